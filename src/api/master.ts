import { availableParallelism } from 'node:os';

/** The second number, Spark's count of tries for a task, is taken and has no effect. */
const LOCAL = /^local(?:\[([1-9]\d{0,3}|\*)(?:,\s*\d+)?\])?$/;

export const isLocalMaster = (master: string): boolean => LOCAL.test(master);

export const isConnectMaster = (master: string | undefined): master is `sc://${string}` =>
  master?.startsWith('sc://') ?? false;

/** How many cores of this machine a session uses. */
export function coresOf(master: string): number {
  const given = LOCAL.exec(master);
  return given && given[1] !== '*' ? Number(given[1] ?? 1) : availableParallelism();
}
