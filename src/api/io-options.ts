import { invalidArgument } from '../core/errors.ts';
import { Options, type OptionValue } from '../core/options.ts';
import { describeValue } from '../data/js/import.ts';
import { isOptionsObject } from './arguments.ts';

export type OptionsRecord = Readonly<Record<string, OptionValue | null | undefined>>;

export type Keywords = Readonly<Record<string, (value: never) => unknown>>;

/** What a reader and a writer share: a format and its options. */
export abstract class FormatOptions {
  /** @internal */
  protected chosenFormat: string | undefined;
  /** @internal */
  protected chosenOptions = new Options();

  format(name: string): this {
    this.chosenFormat = name.toLowerCase();
    return this;
  }

  /** Keys match in any case. Null unsets one. */
  option(key: string, value: OptionValue | null | undefined): this {
    this.chosenOptions =
      value === null || value === undefined
        ? this.chosenOptions.without(key)
        : this.chosenOptions.with({ [key]: value });
    return this;
  }

  options(options: OptionsRecord): this {
    return this.withArguments(options, {});
  }

  /** Sets the options, and gives each of the `keywords` among them, in lower case, to its function. @internal */
  protected withArguments(given: unknown, keywords: Keywords): this {
    if (!isOptionsObject(given))
      throw invalidArgument(`Options are an object of names and values, and not ${describeValue(given)}.`);
    for (const [key, value] of Object.entries(given)) {
      if (!Object.hasOwn(keywords, key.toLowerCase())) this.option(key, value as OptionValue);
      else if (value !== null && value !== undefined) keywords[key.toLowerCase()]!(value as never);
    }
    return this;
  }

  /** @internal */
  protected formatIn(conf: Options): string {
    return this.chosenFormat ?? conf.get('spark.sql.sources.default')?.toLowerCase() ?? 'parquet';
  }
}
