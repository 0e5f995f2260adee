import { viewOf } from '../catalog/views.ts';
import { invalidArgument, unsupported } from '../core/errors.ts';
import { ignoredOptions, isAmong, noEffect } from '../core/option-names.ts';
import type { OptionValue } from '../core/options.ts';
import { describeValue } from '../data/js/import.ts';
import { plan } from '../plan/plan.ts';
import { CSV_OPTIONS, OWN_CSV_OPTIONS } from '../records/csv/options.ts';
import { JSON_OPTIONS, OWN_JSON_OPTIONS } from '../records/json/options.ts';
import { parseTableName } from '../sql/index.ts';
import { type StructType, toStructType } from '../types/data-types.ts';
import { isOptionsObject } from './arguments.ts';
import { type AnyFrame, DataFrame } from './dataframe.ts';
import type { RowOfDdl } from './ddl-types.ts';
import { FormatOptions, type Keywords, type OptionsRecord } from './io-options.ts';
import { isLocalMaster } from './master.ts';
import type { OpenRow } from './row-types.ts';
import type { SparkSession } from './session.ts';

type Paths = string | readonly string[];
/** A format's options, and PySpark's keywords: `schema` and, for `load`, `format`. */
type ReadOptions = Readonly<Record<string, OptionValue | StructType | Paths | null | undefined>>;
/** Files, folders or globs, and then perhaps more options. */
type Sources = readonly Paths[] | readonly [...Paths[], ReadOptions];

const PARSED_FORMATS = {
  csv: { names: CSV_OPTIONS, forFiles: OWN_CSV_OPTIONS },
  json: { names: JSON_OPTIONS, forFiles: OWN_JSON_OPTIONS },
};

/** Describes a read. Nothing is opened before the frame's first action. */
export class DataFrameReader<Row extends object = OpenRow> extends FormatOptions {
  readonly #session: SparkSession;
  #schema: StructType | undefined;

  /** @internal */
  constructor(session: SparkSession) {
    super();
    this.#session = session;
  }

  /** A StructType, or DDL such as `'id INT, name STRING'`. */
  schema<const Schema extends StructType | string>(schema: Schema): DataFrameReader<RowOfDdl<Schema>>;
  schema(schema: StructType | string): DataFrameReader {
    this.#schema = toStructType(schema, this.#session.runtime.settings());
    return this;
  }

  load(...sources: Sources): DataFrame<Row> {
    return this.#read(sources, { format: (name: string) => this.format(name) });
  }

  /**
   * Reads CSV files. Without a schema or `inferSchema`, every column is text.
   * @example
   * spark.read.option('header', true).schema('store INT, price DOUBLE').csv('sales/*.csv');
   */
  csv(...sources: Sources): DataFrame<Row>;
  /** Parses a frame of one column of text, each value as a record. */
  csv(lines: AnyFrame, options?: ReadOptions): DataFrame<Row>;
  csv(...sources: readonly unknown[]): AnyFrame {
    return this.#readOrParse('csv', sources);
  }

  /**
   * Reads files that have an object on each line, or with `multiLine` one document.
   * @example
   * spark.read.json('events.jsonl');
   */
  json(...sources: Sources): DataFrame<Row>;
  /** Parses a frame of one column of text, each value as a record. */
  json(lines: AnyFrame, options?: ReadOptions): DataFrame<Row>;
  json(...sources: readonly unknown[]): AnyFrame {
    return this.#readOrParse('json', sources);
  }

  /**
   * Reads Parquet files, and the values in the names of partition folders.
   * @example
   * spark.read.parquet('out/sales').filter("day = '2024-03-01'");
   */
  parquet(...sources: Sources): DataFrame<Row> {
    return this.format('parquet').#read(sources);
  }

  orc(...sources: Sources): DataFrame<Row> {
    return this.format('orc').#read(sources);
  }

  avro(...sources: Sources): DataFrame<Row> {
    return this.format('avro').#read(sources);
  }

  /** A row for each element that the option `rowTag` names. */
  xml(...sources: Sources): DataFrame {
    return this.format('xml').#read(sources);
  }

  /** YTsaurus tables, or folders of them. */
  yt(...sources: Sources): DataFrame {
    return this.format('yt').#read(sources);
  }

  /**
   * A table of PostgreSQL or MySQL. It is one partition, unless a column is divided into ranges, or each partition is
   * given a condition. `properties` are options, such as `user`.
   *
   * @example
   * spark.read.jdbc('jdbc:postgresql://localhost/shop', 'sales', 'id', 0, 1_000_000, 8, { user: 'reports' });
   */
  jdbc(url: string, table: string, properties?: ReadOptions): DataFrame;
  jdbc(url: string, table: string, predicates: readonly string[], properties?: ReadOptions): DataFrame;
  jdbc(
    url: string,
    table: string,
    column: string,
    lowerBound: number | bigint | string,
    upperBound: number | bigint | string,
    numPartitions: number,
    properties?: ReadOptions,
  ): DataFrame;
  jdbc(url: string, table: string, ...rest: readonly unknown[]): DataFrame {
    const [first, lowerBound, upperBound, numPartitions] = rest as OptionValue[];
    const keywords = {
      properties: (properties: OptionsRecord) => this.options(properties),
      column: (name: string) => this.option('partitionColumn', name),
      // A cluster would pass over the option.
      predicates: (list: string[]) => this.format('firesteel.jdbc').option('predicates', JSON.stringify(list)),
    };
    this.format('jdbc').options({ url, dbtable: table });
    if (Array.isArray(first)) keywords.predicates(first);
    if (typeof first === 'string') this.options({ partitionColumn: first, lowerBound, upperBound, numPartitions });
    return this.#read(rest.filter(isOptionsObject), keywords);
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

  /** A table, read with options such as `versionAsOf`. How its text is parsed is part of its definition. */
  table(name: string): DataFrame {
    const { runtime } = this.#session;
    const parts = parseTableName(name);
    const isView = viewOf(runtime, parts) !== undefined;
    const unused = this.chosenOptions.keys().filter((key) => isView || isAmong(CSV_OPTIONS, key));
    for (const key of [...unused, ...(this.#schema ? ['schema'] : [])])
      runtime.notice(noEffect(key, 'read.table()', 'A table is read as it was defined.'));
    const options = unused.reduce((kept, key) => kept.without(key), this.chosenOptions);
    return new DataFrame(this.#session, plan({ kind: 'table', name: parts, catalog: runtime.catalog, options }));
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

  #readOrParse(format: keyof typeof PARSED_FORMATS, sources: readonly unknown[]): DataFrame {
    const [lines, given = {}] = sources;
    this.format(format);
    if (!(lines instanceof DataFrame)) return this.#read(sources);
    if (lines.sparkSession !== this.#session) throw invalidArgument('The frame belongs to another session.');
    this.withArguments(given, { schema: (schema: string) => this.schema(schema) });
    const { chosenOptions: options } = this;
    const { names, forFiles } = PARSED_FORMATS[format];
    const refused = forFiles.find((key) => options.has(key));
    if (refused) throw unsupported(`The option '${refused}' with a frame of lines`);
    const { runtime } = this.#session;
    const keys = (isLocalMaster(runtime.master) ? options : options.without('samplingRatio')).keys();
    for (const message of ignoredOptions(keys, `${format} in a frame`, names, 'read')) runtime.notice(message);
    return new DataFrame(this.#session, lines.planOver({ kind: 'parse', format, options, schema: this.#schema }));
  }

  #read(sources: readonly unknown[], keywords?: Keywords): AnyFrame {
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
