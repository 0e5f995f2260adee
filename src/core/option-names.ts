import { excerpt } from './errors.ts';
import { nearest } from './suggest.ts';
import { printNotice } from './terminal.ts';

export type Use = 'read' | 'write';

/** PySpark's keywords that are no options of a format. Each has a method of its name. */
const KEYWORDS = { read: ['schema', 'format'], write: ['mode', 'partitionBy', 'format'] } as const;

export const wordsOf = (text = ''): string[] => text.match(/\S+/g) ?? [];

export const isAmong = (names: readonly string[], key: string): boolean =>
  names.some((name) => name.toLowerCase() === key.toLowerCase());

/** It never holds the value, which may be a secret. */
export const noEffect = (key: string, subject: string, advice: string): string =>
  `The option '${excerpt(key)}' has no effect on ${subject}. ${advice}`;

const nearestName = (key: string, names: readonly string[]): string =>
  `The nearest name is '${nearest(key, names, 1)[0]}'.`;

/** A notice for each key that is none of a format's `names`. Reads and writes share those, as they may share options. */
export function ignoredOptions(keys: readonly string[], format: string, names: readonly string[], use: Use): string[] {
  const advice = (key: string): string => {
    const keyword = KEYWORDS[use].find((name) => isAmong([name], key));
    return keyword
      ? `The ${keyword} of a ${use} is set with ${keyword}().`
      : nearestName(key, [...names, ...KEYWORDS[use]]);
  };
  return keys.filter((key) => !isAmong(names, key)).map((key) => noEffect(key, `a ${use} of ${format}`, advice(key)));
}

const said = new Set<string>();

/** Once a process, for a call that has no session to keep count of its notices. */
export function noticeOnce(message: string): void {
  if (!said.has(message)) printNotice(message);
  said.add(message);
}

/** Says which keys a call does not know. */
export function noticeUnknownKeys(
  given: object | undefined,
  known: readonly string[],
  subject: string,
  isKnown = (key: string): boolean => known.includes(key),
): void {
  for (const key of Object.keys(given ?? {}))
    if (!isKnown(key)) noticeOnce(noEffect(key, subject, nearestName(key, known)));
}
