import { userInfo } from 'node:os';

export function systemUser(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    // A container may run under an id that has no name.
    return undefined;
  }
}

/** One word for a POSIX shell, whatever it holds. */
export const shellWord = (word: string): string => `'${word.replaceAll("'", "'\\''")}'`;
