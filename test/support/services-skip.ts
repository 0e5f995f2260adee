import { logToStderr } from '../../docker/service.ts';

/** Says what the tests go without, and why. With CI=true they may go without nothing. */
export function skipWithout(what: string, why: string): undefined {
  if (process.env.CI === 'true') throw new Error(`With CI=true the tests must have ${what}. ${why}`);
  logToStderr(`SKIPPED: the tests that need ${what}. ${why}`);
  return undefined;
}
