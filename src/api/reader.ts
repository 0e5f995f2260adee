import { plan } from '../plan/plan.ts';
import { type StructType, toStructType } from '../types/data-types.ts';
import { invalidArgument } from '../types/errors.ts';
import { describeValue, isRecord } from '../types/js-import.ts';
import { DataFrame } from './dataframe.ts';
import { FormatOptions, type OptionsRecord } from './io-options.ts';
import type { SparkSession } from './session.ts';

type Paths = string | readonly string[];
/** Files, folders or globs, and then perhaps more options. */
type Sources = readonly Paths[] | readonly [...Paths[], OptionsRecord];

/** Describes a read. Nothing is opened before the frame's first action. */
export class DataFrameReader extends FormatOptions {
  readonly #session: SparkSession;
  #schema: StructType | undefined;

  /** @internal */
  constructor(session: SparkSession) {
    super();
    this.#session = session;
  }

  /** A StructType, or DDL such as `'id INT, name STRING'`. */
  schema(schema: StructType | string): this {
    this.#schema = toStructType(schema);
    return this;
  }

  load(...sources: Sources): DataFrame {
    const last = sources.at(-1);
    if (isRecord(last)) this.options(last as OptionsRecord);
    const paths: unknown[] = (isRecord(last) ? sources.slice(0, -1) : sources).flat();
    if (this.chosenOptions.has('path')) paths.push(this.chosenOptions.get('path'));
    if (!paths.every((path) => typeof path === 'string')) {
      throw invalidArgument(
        `A path is a string, and not ${describeValue(paths.find((path) => typeof path !== 'string'))}.`,
      );
    }
    const format = this.formatIn(this.#session.runtime.conf);
    return new DataFrame(
      this.#session,
      plan({
        kind: 'read',
        request: { format, paths, options: this.chosenOptions.without('path'), schema: this.#schema },
      }),
    );
  }

  csv(...sources: Sources): DataFrame {
    return this.format('csv').load(...sources);
  }

  json(...sources: Sources): DataFrame {
    return this.format('json').load(...sources);
  }

  parquet(...sources: Sources): DataFrame {
    return this.format('parquet').load(...sources);
  }

  orc(...sources: Sources): DataFrame {
    return this.format('orc').load(...sources);
  }

  avro(...sources: Sources): DataFrame {
    return this.format('avro').load(...sources);
  }

  /** YTsaurus tables, or folders of them. */
  yt(...sources: Sources): DataFrame {
    return this.format('yt').load(...sources);
  }

  /** A row for each line, in the column `value`. */
  text(...sources: Sources): DataFrame {
    return this.format('text').load(...sources);
  }

  /** Like `text`, without partition columns. */
  textFile(...sources: Sources): DataFrame<{ value: string }> {
    return this.text(...sources)
      .select('value')
      .as<{ value: string }>();
  }

  table(name: string): DataFrame {
    return this.#session.table(name);
  }
}
