import { plan } from '../plan/plan.ts';
import { type StructType, toStructType } from '../types/data-types.ts';
import { invalidArgument } from '../types/errors.ts';
import { describeValue } from '../types/js-import.ts';
import { noEffect } from '../types/option-names.ts';
import type { OptionValue } from '../types/options.ts';
import { isOptionsObject } from './arguments.ts';
import { DataFrame } from './dataframe.ts';
import { FormatOptions, type Keywords } from './io-options.ts';
import type { SparkSession } from './session.ts';

type Paths = string | readonly string[];
/** A format's options, and PySpark's keywords: `schema` and, for `load`, `format`. */
type ReadOptions = Readonly<Record<string, OptionValue | StructType | Paths | null | undefined>>;
/** Files, folders or globs, and then perhaps more options. */
type Sources = readonly Paths[] | readonly [...Paths[], ReadOptions];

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
    return this.#read(sources, { format: (name: string) => this.format(name) });
  }

  csv(...sources: Sources): DataFrame {
    return this.format('csv').#read(sources);
  }

  json(...sources: Sources): DataFrame {
    return this.format('json').#read(sources);
  }

  parquet(...sources: Sources): DataFrame {
    return this.format('parquet').#read(sources);
  }

  orc(...sources: Sources): DataFrame {
    return this.format('orc').#read(sources);
  }

  avro(...sources: Sources): DataFrame {
    return this.format('avro').#read(sources);
  }

  /** YTsaurus tables, or folders of them. */
  yt(...sources: Sources): DataFrame {
    return this.format('yt').#read(sources);
  }

  /** A row for each line, in the column `value`. */
  text(...sources: Sources): DataFrame {
    return this.format('text').#read(sources);
  }

  /** Like `text`, without partition columns. */
  textFile(...sources: Sources): DataFrame<{ value: string }> {
    return this.text(...sources)
      .select('value')
      .as<{ value: string }>();
  }

  table(name: string): DataFrame {
    for (const key of [...this.chosenOptions.keys(), ...(this.#schema ? ['schema'] : [])])
      this.#session.runtime.notice(noEffect(key, 'read.table()', 'A table is read as it was defined.'));
    return this.#session.table(name);
  }

  /** Takes the options at the end of the arguments, and gives the rest. */
  #withoutOptions(sources: readonly unknown[], keywords: Keywords = {}): unknown[] {
    const last = sources.at(-1);
    if (!isOptionsObject(last)) return sources.flat();
    const paths = sources.slice(0, -1).flat();
    this.withArguments(last, {
      ...keywords,
      schema: (schema: string) => this.schema(schema),
      path: (path: Paths) => (Array.isArray(path) ? paths.push(...path) : this.option('path', path as string)),
    });
    return paths;
  }

  #read(sources: readonly unknown[], keywords?: Keywords): DataFrame {
    const paths = this.#withoutOptions(sources, keywords);
    if (this.chosenOptions.has('path')) paths.push(this.chosenOptions.get('path'));
    if (!paths.every((path) => typeof path === 'string')) {
      throw invalidArgument(
        `A path is a string, and not ${describeValue(paths.find((path) => typeof path !== 'string'))}.`,
        'A schema and options follow the paths in one object, as in { schema, header: true }.',
      );
    }
    const format = this.formatIn(this.#session.runtime.conf);
    const request = { format, paths, options: this.chosenOptions.without('path'), schema: this.#schema };
    return new DataFrame(this.#session, plan({ kind: 'read', request }));
  }
}
