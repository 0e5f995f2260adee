import type { Options } from '../core/options.ts';

type Found = Readonly<Record<string, string | number | boolean>>;

/** The options of one file: those that were given, and those that were found, each with the words that tell the user. */
export class Detected {
  options: Options;
  readonly findings: string[] = [];
  /** What could not be settled. */
  readonly doubts: string[] = [];

  constructor(readonly given: Options) {
    this.options = given;
  }

  /** Whether the user left all of these open. */
  isUnset(...keys: string[]): boolean {
    return !keys.some((key) => this.given.has(key));
  }

  add(what: string, found: Found): void {
    this.assume(found);
    const shown = Object.entries(found).map(
      ([key, value]) => `${key}=${typeof value === 'string' ? JSON.stringify(value) : value}`,
    );
    this.findings.push(`${what} (${shown.join(', ')})`);
  }

  /** For what would be no news to the user. */
  assume(found: Found): void {
    this.options = this.options.with(found);
  }
}
