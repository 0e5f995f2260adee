import { cachesReading } from '../catalog/refresh.ts';
import { AnalysisError, invalidArgument } from '../core/errors.ts';
import { isAmong, noEffect } from '../core/option-names.ts';
import type { OptionValue } from '../core/options.ts';
import type { SaveMode as Mode, Plan, WriteResult } from '../plan/plan.ts';
import type { TableWrite } from '../plan/table-statement.ts';
import { PARSE_MODES } from '../records/options.ts';
import { parseTableName } from '../sql/index.ts';
import { refuseUnheededOptions } from '../storage/overwrite-options.ts';
import type { ActionOptions } from './action.ts';
import { isOptionsObject, type ListOf, listOf, stringOf } from './arguments.ts';
import { FormatOptions, type Keywords, type OptionsRecord } from './io-options.ts';
import type { Runtime } from './runtime.ts';

/** What a write does if its target exists. */
export const SaveMode = {
  Append: 'append',
  Overwrite: 'overwrite',
  ErrorIfExists: 'errorifexists',
  Ignore: 'ignore',
} as const satisfies Record<string, Mode>;
export type SaveMode = (typeof SaveMode)[keyof typeof SaveMode];

/** A format's options, those of the action, and PySpark's keywords: `mode`, `partitionBy` and, for `save`, `format`. */
type WriteOptions = ActionOptions &
  Readonly<Record<string, OptionValue | readonly string[] | ActionOptions[keyof ActionOptions] | null>>;

const columnNames = (names: ListOf<string>): string[] => listOf(names).map((name) => stringOf("A column's name", name));

/** Describes a write. It is staged and committed last, so one that fails leaves what was there before. */
export class DataFrameWriter extends FormatOptions {
  readonly #runtime: Runtime;
  readonly #plan: Plan;
  #mode: SaveMode = SaveMode.ErrorIfExists;
  #partitionBy: readonly string[] = [];
  #sortBy: readonly string[] = [];
  #buckets: { count: number; columns: readonly string[] } | undefined;

  /** @internal */
  constructor(runtime: Runtime, plan: Plan) {
    super();
    this.#runtime = runtime;
    this.#plan = plan;
  }

  mode(mode: SaveMode | 'error' | (string & {})): this {
    const name = String(mode).toLowerCase();
    const known =
      name === 'error' || name === 'default'
        ? SaveMode.ErrorIfExists
        : Object.values(SaveMode).find((value) => value === name);
    if (!known)
      throw new AnalysisError('INVALID_SAVE_MODE', `The save mode "${mode}" is unknown.`, {
        hint: 'Use append, overwrite, ignore or errorifexists.',
      });
    this.#mode = known;
    return this;
  }

  /** A folder for each value of these columns. */
  partitionBy(...names: ListOf<string>): this {
    this.#partitionBy = columnNames(names);
    return this;
  }

  /** For `saveAsTable` on a cluster: so many files for each partition, by a hash of these columns. */
  bucketBy(count: number, ...names: ListOf<string>): this {
    this.#buckets = { count, columns: columnNames(names) };
    return this;
  }

  /** The key of a sorted table, where the format has them. */
  sortBy(...names: ListOf<string>): this {
    this.#sortBy = columnNames(names);
    return this;
  }

  save(path?: string, options?: ActionOptions | WriteOptions): Promise<WriteResult>;
  save(options: WriteOptions): Promise<WriteResult>;
  save(first?: string | WriteOptions, second?: ActionOptions | WriteOptions): Promise<WriteResult> {
    const [path, options] = isOptionsObject(first) && !second ? [undefined, first] : [first, second];
    return this.#write(path, options, { format: (name: string) => this.format(name) });
  }

  csv(path: string, options?: WriteOptions): Promise<WriteResult> {
    return this.format('csv').#write(path, options);
  }

  json(path: string, options?: WriteOptions): Promise<WriteResult> {
    return this.format('json').#write(path, options);
  }

  parquet(path: string, options?: WriteOptions): Promise<WriteResult> {
    return this.format('parquet').#write(path, options);
  }

  orc(path: string, options?: WriteOptions): Promise<WriteResult> {
    return this.format('orc').#write(path, options);
  }

  /** An element for each row, named by the option `rowTag`. */
  xml(path: string, options?: WriteOptions): Promise<WriteResult> {
    return this.format('xml').#write(path, options);
  }

  avro(path: string, options?: WriteOptions): Promise<WriteResult> {
    return this.format('avro').#write(path, options);
  }

  /** A YTsaurus table. */
  yt(path: string, options?: WriteOptions): Promise<WriteResult> {
    return this.format('yt').#write(path, options);
  }

  /** A table of PostgreSQL or MySQL. `properties` are options, such as `user` or `upsertKeyColumns`. */
  jdbc(url: string, table: string, properties?: WriteOptions): Promise<WriteResult> {
    const keywords = { properties: (given: OptionsRecord) => this.options(given) };
    return this.format('jdbc').options({ url, dbtable: table }).#write(undefined, properties, keywords);
  }

  /** A line for each row of a frame that has one string column. */
  text(path: string, options?: WriteOptions): Promise<WriteResult> {
    return this.format('text').#write(path, options);
  }

  /** Makes a table of the rows, or adds them to one by their columns' names. With the option `path`, it is external. */
  async saveAsTable(name: string, options?: ActionOptions | WriteOptions): Promise<WriteResult> {
    return this.#writeTable(
      'saveAsTable',
      name,
      this.#withOptions(options, { format: (format: string) => this.format(format) }),
    );
  }

  /** Adds the rows to a table by their columns' positions. With the mode `overwrite`, they replace its rows. */
  async insertInto(name: string, options?: boolean | ActionOptions | WriteOptions): Promise<WriteResult> {
    const overwrite = (replaces: boolean): this => this.mode(replaces ? 'overwrite' : 'append');
    const action = this.#withOptions(typeof options === 'boolean' ? { overwrite: options } : options, { overwrite });
    if (this.#partitionBy.length > 0)
      throw invalidArgument('insertInto takes no partitionBy, since the table has its partition columns already.');
    return this.#writeTable('insertInto', name, action);
  }

  #writeTable(method: TableWrite['method'], name: string, action: ActionOptions): Promise<WriteResult> {
    if (this.#sortBy.length > 0 && !this.#buckets)
      throw new AnalysisError('SORT_BY_WITHOUT_BUCKETING', `${method} takes sortBy only with bucketBy.`);
    const write: TableWrite = {
      method,
      name: parseTableName(stringOf("A table's name", name)),
      rows: this.#plan,
      mode: this.#mode,
      format: this.chosenFormat,
      options: this.chosenOptions,
      partitionBy: this.#partitionBy,
      buckets: this.#buckets && { ...this.#buckets, sortBy: this.#sortBy },
      properties: {},
    };
    return this.#runtime.run(action, (engine, job) => this.#runtime.metastore.write(write, engine, job));
  }

  /** Takes a call's options, and gives those of its action. */
  #withOptions(options: ActionOptions | WriteOptions | undefined, keywords?: Keywords): ActionOptions {
    const action: ActionOptions = {};
    this.withArguments(options ?? {}, {
      ...keywords,
      // One object may serve a read and a write, whose modes are different things.
      mode: (mode: string) => (isAmong(PARSE_MODES, String(mode)) ? this.option('mode', mode) : this.mode(mode)),
      partitionby: (names: string) => this.partitionBy(names),
      signal: (signal: AbortSignal) => Object.assign(action, { signal }),
      onprogress: (onProgress: unknown) => Object.assign(action, { onProgress }),
    });
    return action;
  }

  #write(given: unknown, options: ActionOptions | WriteOptions | undefined, keywords?: Keywords): Promise<WriteResult> {
    const action = this.#withOptions(options, keywords);
    if (this.#buckets) throw invalidArgument('bucketBy goes with saveAsTable, and not with a write to a path.');
    const optionPath = this.chosenOptions.get('path');
    const path = given === undefined || given === null ? optionPath : stringOf('A path', given);
    if (optionPath !== undefined && optionPath !== path)
      this.#runtime.notice(noEffect('path', 'a write that is given a path', 'Give only one of them.'));
    const request = {
      format: this.formatIn(this.#runtime.conf),
      path,
      mode: this.#mode,
      options: this.chosenOptions.without('path'),
      partitionBy: this.#partitionBy,
      sortBy: this.#sortBy,
    };
    const { connectors } = this.#runtime;
    return this.#runtime.run(action, async (engine, job) => {
      if (request.mode === 'overwrite') await refuseUnheededOptions(request, connectors, job);
      const store = await connectors.storeOf(request);
      if (!store) return engine.write(this.#plan, request, job);
      if (path === undefined) throw invalidArgument(`A write of the format ${request.format} needs a path.`);
      const { storeContext } = await import('../engines/store-context.ts');
      const result = await store.write(this.#plan, { ...request, path }, storeContext(engine, job, connectors));
      // As in Spark, a commit empties the caches of the table.
      for (const frame of cachesReading(this.#runtime, [path], []))
        for (const isKept of [false, true]) await engine.setCached(frame, isKept, job);
      return result;
    });
  }
}
