import { invalidArgument } from '../core/errors.ts';
import { isAmong } from '../core/option-names.ts';
import { Options, type OptionValue } from '../core/options.ts';
import { describeValue } from '../data/js/import.ts';
import { FILE_OPTIONS, LINE_OPTIONS } from '../formats/known-options.ts';
import { CSV_OPTIONS } from '../records/csv/options.ts';
import { isOptionsObject, stringOf } from './arguments.ts';

export type OptionsRecord = Readonly<Record<string, OptionValue | null | undefined>>;

export type Keywords = Readonly<Record<string, (value: never) => unknown>>;

/** An option is kept as text. An object has none, and a list's suits only an option that takes commas. */
function checkOption(key: string, value: unknown): void {
  stringOf("An option's name", key);
  if (
    isOptionsObject(value) ||
    (Array.isArray(value) && value.length > 1 && isAmong([...CSV_OPTIONS, ...LINE_OPTIONS, ...FILE_OPTIONS], key))
  )
    throw invalidArgument(`The option '${key}' takes one string, number or boolean, and not an object or a list.`);
}

/** What a reader and a writer share: a format and its options. */
export abstract class FormatOptions {
  /** @internal */
  protected chosenFormat: string | undefined;
  /** @internal */
  protected chosenOptions = new Options();

  format(name: string): this {
    this.chosenFormat = stringOf('A format', name).toLowerCase();
    return this;
  }

  /** Keys match in any case. Null unsets one. */
  option(key: string, value: OptionValue | null | undefined): this {
    checkOption(key, value);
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
