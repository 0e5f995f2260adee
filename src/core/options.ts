import { SparkError } from './errors.ts';

export type OptionValue = string | number | boolean | bigint;

const BYTE_UNITS = 'bkmgtp';

/** Options of a read or write, or a session's settings: text values under keys that match in any case. Immutable. */
export class Options implements Iterable<[string, string]> {
  readonly #entries = new Map<string, [string, string]>();

  constructor(entries: Iterable<readonly [string, OptionValue]> = []) {
    for (const [key, value] of entries) this.#entries.set(key.toLowerCase(), [key, String(value)]);
  }

  /** The entries, with keys as they were spelt. */
  [Symbol.iterator](): Iterator<[string, string]> {
    return this.#entries.values();
  }

  keys(): string[] {
    return Array.from(this, ([key]) => key);
  }

  with(entries: Readonly<Record<string, OptionValue>>): Options {
    return new Options([...this, ...Object.entries(entries)]);
  }

  without(...keys: string[]): Options {
    return new Options([...this].filter(([name]) => keys.every((key) => name.toLowerCase() !== key.toLowerCase())));
  }

  has(key: string): boolean {
    return this.#entries.has(key.toLowerCase());
  }

  get(key: string): string | undefined {
    return this.#entries.get(key.toLowerCase())?.[1];
  }

  boolean(key: string, fallback: boolean): boolean {
    const text = this.get(key)?.trim().toLowerCase();
    if (text === undefined) return fallback;
    if (text !== 'true' && text !== 'false') throw this.invalid(key, 'true or false');
    return text === 'true';
  }

  integer(key: string, fallback: number, least = Number.MIN_SAFE_INTEGER): number {
    const text = this.get(key)?.trim();
    if (text === undefined) return fallback;
    if (!/^[+-]?\d+$/.test(text)) throw this.invalid(key, 'a whole number');
    if (Number(text) < least) throw this.invalid(key, `at least ${least}`);
    return Number(text);
  }

  /** A size such as `128m` or `1gb`, in bytes. */
  bytes(key: string, fallback: number): number {
    const text = this.get(key)?.trim().toLowerCase();
    if (text === undefined) return fallback;
    const match = /^(\d+)\s*(?:([kmgtp])i?)?b?$/.exec(text);
    if (!match) throw this.invalid(key, 'a size such as 512k, 128m or 2g');
    return Number(match[1]) * 1024 ** BYTE_UNITS.indexOf(match[2] ?? 'b');
  }

  /** One of `choices`, matched in any case. */
  choice<Choice extends string>(key: string, choices: readonly Choice[], fallback: Choice): Choice {
    const text = this.get(key)?.trim().toLowerCase();
    if (text === undefined) return fallback;
    const choice = choices.find((candidate) => candidate.toLowerCase() === text);
    if (choice === undefined) throw this.invalid(key, `one of ${choices.join(', ')}`);
    return choice;
  }

  invalid(key: string, expected: string): SparkError {
    return new SparkError('INVALID_OPTION_VALUE', `'${key}' is '${this.get(key)}', but must be ${expected}.`);
  }
}

/** The items of a value with commas between them. */
export const splitList = (text = ''): string[] =>
  text
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);
