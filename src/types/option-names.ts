import { excerpt } from './records/parser.ts';
import { nearest } from './suggest.ts';
import { printNotice } from './terminal.ts';

export type Use = 'read' | 'write';

/** The options that have an effect on each use of a format. */
export type OptionNames = Readonly<Record<Use, readonly string[]>>;

/** PySpark's keywords that are no options of the format. Each has a method of its name. */
const KEYWORDS = { read: ['schema', 'format'], write: ['mode', 'partitionBy', 'format'] } as const;

export const wordsOf = (text = ''): string[] => text.match(/\S+/g) ?? [];

/** From lists with spaces between the names. */
export const optionNames = ({
  both = '',
  read = '',
  write = '',
}: Partial<Record<Use | 'both', string>>): OptionNames => ({
  read: wordsOf(`${both} ${read}`),
  write: wordsOf(`${both} ${write}`),
});

export const allOptionNames = (...lists: readonly OptionNames[]): OptionNames => ({
  read: lists.flatMap(({ read }) => read),
  write: lists.flatMap(({ write }) => write),
});

export const isAmong = (names: readonly string[], key: string): boolean =>
  names.some((name) => name.toLowerCase() === key.toLowerCase());

/** It never holds the value, which may be a secret. */
export const noEffect = (key: string, subject: string, advice: string): string =>
  `The option '${excerpt(key)}' has no effect on ${subject}. ${advice}`;

const nearestName = (key: string, names: readonly string[]): string =>
  `The nearest name is '${nearest(key, names, 1)[0]}'.`;

/** A notice for each of the keys that a read or write of `format` would ignore. */
export function ignoredOptions(
  keys: readonly string[],
  format: string,
  names: OptionNames,
  use: Use,
  keywords: readonly string[] = KEYWORDS[use],
): string[] {
  const other = use === 'read' ? 'write' : 'read';
  const advice = (key: string): string => {
    const keyword = keywords.find((name) => isAmong([name], key));
    if (keyword) return `The ${keyword} of a ${use} is set with ${keyword}().`;
    return isAmong(names[other], key) ? `It is for a ${other}.` : nearestName(key, [...names[use], ...keywords]);
  };
  return keys
    .filter((key) => !isAmong(names[use], key))
    .map((key) => noEffect(key, `a ${use} of ${format}`, advice(key)));
}

const said = new Set<string>();

/** For a call that has no session to keep count of its notices. */
export function noticeOnce(message: string): void {
  if (!said.has(message)) printNotice(message);
  said.add(message);
}

/** Says which keys of a function's object of options it does not know. */
export function noticeUnknownKeys(given: object | undefined, known: readonly string[], subject: string): void {
  for (const key of Object.keys(given ?? {}))
    if (!known.includes(key)) noticeOnce(noEffect(key, subject, nearestName(key, known)));
}
