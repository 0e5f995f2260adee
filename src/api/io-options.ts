import { Options, type OptionValue } from '../types/options.ts';

export type OptionsRecord = Readonly<Record<string, OptionValue | null | undefined>>;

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
    for (const [key, value] of Object.entries(options)) this.option(key, value);
    return this;
  }

  /** @internal */
  protected formatIn(conf: Options): string {
    return this.chosenFormat ?? conf.get('spark.sql.sources.default')?.toLowerCase() ?? 'parquet';
  }
}
