import { UsageError } from './command.ts';

/** For a flag that takes one value: if it is repeated, the last counts. */
export const lastOf = <Value>(value: Value | Value[]): Value => (Array.isArray(value) ? value.at(-1)! : value);

export const textFlag = (describe: string) =>
  ({ type: 'string', requiresArg: true, coerce: lastOf<string>, describe }) as const;

/** A flag that may be repeated, with one value each time. */
export const listFlag = (describe: string) => ({ type: 'string', array: true, requiresArg: true, describe }) as const;

export const saveModeFlag = (describe: string) =>
  ({
    ...textFlag(describe),
    coerce: (mode: string | string[]): string => lastOf(mode).toLowerCase(),
    choices: ['errorifexists', 'error', 'append', 'overwrite', 'ignore'],
    default: 'errorifexists',
  }) as const;

/** Reads repeated `key=value` flags. */
export function parsePairs(flag: string, pairs: readonly string[] = []): Record<string, string> {
  return Object.fromEntries(
    pairs.map((pair) => {
      const at = pair.indexOf('=');
      if (at < 1) throw new UsageError(`--${flag} takes key=value.`);
      return [pair.slice(0, at), pair.slice(at + 1)];
    }),
  );
}
