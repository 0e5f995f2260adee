import { isOptionsObject, type ListOf, listOf, stringOf } from '../../api/arguments.ts';
import type { AnyFrame, DataFrame } from '../../api/dataframe.ts';
import { FormatOptions } from '../../api/io-options.ts';
import type { Flat, OpenRow } from '../../api/row-types.ts';
import { AnalysisError, invalidArgument, unsupported } from '../../core/errors.ts';
import type { Options, OptionValue } from '../../core/options.ts';
import type { StreamingQuery } from '../query.ts';
import type { Trigger } from '../trigger.ts';
import { isStreaming } from './reads.ts';

/** A format's options, and PySpark's keywords: `format`, `outputMode`, `partitionBy` and `queryName`. */
type StreamWriteOptions = Readonly<Record<string, OptionValue | readonly string[] | null | undefined>>;

/** Takes the rows of each partition of a batch. Partitions run side by side, and share the object. */
export interface ForeachWriter<Row> {
  /** If it gives false, the partition is passed over. */
  open?(partitionId: number, batchId: number): unknown;
  process(row: Row): unknown;
  /** It gets the error, if `process` or the query has failed. */
  close?(error: unknown): unknown;
}

/** All that a writer was told. @internal */
export interface StreamWrite {
  readonly frame: AnyFrame;
  readonly name: string | undefined;
  readonly trigger: Trigger | undefined;
  readonly format: string;
  readonly path: string | undefined;
  readonly table: string | undefined;
  readonly options: Options;
  readonly partitionBy: readonly string[];
  readonly eachBatch: ((batch: AnyFrame, batchId: number) => unknown) | undefined;
  readonly eachRow: ForeachWriter<unknown> | undefined;
}

/** Describes where a stream goes, and starts it. */
export class DataStreamWriter<Row extends object = OpenRow> extends FormatOptions {
  readonly #frame: AnyFrame;
  #name: string | undefined;
  #trigger: Trigger | undefined;
  #partitionBy: readonly string[] = [];
  #eachBatch: StreamWrite['eachBatch'];
  #eachRow: StreamWrite['eachRow'];

  /** @internal */
  constructor(frame: AnyFrame) {
    super();
    this.#frame = frame;
  }

  /** `append` and `update` are the same, since a stream keeps no state. `complete` is refused. */
  outputMode(mode: 'append' | 'update' | 'complete' | (string & {})): this {
    const name = stringOf('An output mode', mode).toLowerCase();
    if (name === 'append' || name === 'update') return this;
    if (name !== 'complete') throw invalidArgument(`The output mode '${mode}' is unknown.`, 'Use append or update.');
    throw unsupported('The output mode complete', 'Use foreachBatch, and MERGE each batch into a Delta table.');
  }

  /** When batches start. Without a trigger, one starts as soon as there is something new. */
  trigger(trigger: Trigger): this {
    this.#trigger = trigger;
    return this;
  }

  /** No two active queries of a session have the same name. */
  queryName(name: string): this {
    this.#name = stringOf("A query's name", name);
    return this;
  }

  /** A folder for each value of these columns. */
  partitionBy(...names: ListOf<string>): this {
    this.#partitionBy = listOf(names).map((name) => stringOf("A column's name", name));
    return this;
  }

  /** Calls `fn` with each batch, as an ordinary frame. After a crash, the last batch may come again with the same id. */
  foreachBatch(fn: (batch: DataFrame<Row>, batchId: number) => unknown): this {
    if (typeof fn !== 'function') throw invalidArgument('foreachBatch takes a function.');
    this.#eachBatch = fn;
    return this.format('foreachBatch');
  }

  /** Calls a function for each row. After a crash, the rows of the last batch may come again. */
  foreach(writer: ((row: Flat<Row>) => unknown) | ForeachWriter<Flat<Row>>): this {
    const eachRow = typeof writer === 'function' ? { process: writer } : writer;
    if (typeof eachRow?.process !== 'function')
      throw invalidArgument('foreach takes a function, or an object with the method process.');
    this.#eachRow = eachRow;
    return this.format('foreach');
  }

  /** Checks the query and takes its checkpoint. The batches then run in the background. */
  start(path?: string, options?: StreamWriteOptions): Promise<StreamingQuery>;
  start(options: StreamWriteOptions): Promise<StreamingQuery>;
  async start(first?: string | StreamWriteOptions, second?: StreamWriteOptions): Promise<StreamingQuery> {
    const [given, options] = isOptionsObject(first) && !second ? [undefined, first] : [first, second];
    this.#withOptions(options);
    const path = given === undefined ? this.chosenOptions.get('path') : stringOf('A path', given);
    return this.#start(this.formatIn(this.#frame.sparkSession.runtime.conf), path, undefined);
  }

  /** Starts a stream into a Delta table by its name. The first batch makes the table if there is none. */
  async toTable(name: string, options?: StreamWriteOptions): Promise<StreamingQuery> {
    this.#withOptions(options);
    return this.#start(this.chosenFormat ?? 'delta', this.chosenOptions.get('path'), stringOf("A table's name", name));
  }

  #withOptions(options: StreamWriteOptions = {}): void {
    this.withArguments(options, {
      format: (name: string) => this.format(name),
      outputmode: (mode: string) => this.outputMode(mode),
      partitionby: (names: string) => this.partitionBy(names),
      queryname: (name: string) => this.queryName(name),
    });
  }

  async #start(format: string, path: string | undefined, table: string | undefined): Promise<StreamingQuery> {
    const frame = this.#frame;
    if (!isStreaming(frame.plan, frame.sparkSession.runtime))
      throw new AnalysisError('WRITE_STREAM_NOT_ALLOWED', 'writeStream can be used only on a streaming frame.', {
        hint: 'Read with spark.readStream, or write with frame.write.',
      });
    const write: StreamWrite = {
      frame,
      format,
      path,
      table,
      name: this.#name ?? this.chosenOptions.get('queryName'),
      trigger: this.#trigger,
      options: this.chosenOptions.without('path', 'queryName'),
      partitionBy: this.#partitionBy,
      eachBatch: this.#eachBatch,
      eachRow: this.#eachRow,
    };
    return (await import('../start.ts')).startQuery(write);
  }
}
