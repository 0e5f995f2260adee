import { readFileSync, readlinkSync } from 'node:fs';
import { hostname, userInfo } from 'node:os';
import { systemCodeOf } from './errors.ts';

export function systemUser(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    // A container may run under an id that has no name.
    return undefined;
  }
}

function onLinux(readFromProc: () => string): string {
  try {
    return readFromProc();
  } catch {
    return '';
  }
}

let space: string | undefined;

/** Names the place in which our process ids mean something. Containers may share a host name, but not their ids. */
export function processSpace(): string {
  space ??= hostname() + onLinux(() => readlinkSync('/proc/self/ns/pid'));
  return space;
}

/** True only when that is certain. */
export function hasEnded(pid: number): boolean {
  try {
    process.kill(pid, 0);
    // In a container, a killed process often stays as a zombie.
    return /^State:\s+Z/m.test(onLinux(() => readFileSync(`/proc/${pid}/status`, 'utf8')));
  } catch (error) {
    return systemCodeOf(error) === 'ESRCH';
  }
}

/** One word for a POSIX shell, whatever it holds. */
export const shellWord = (word: string): string => `'${word.replaceAll("'", "'\\''")}'`;
