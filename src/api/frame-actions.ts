import { noteCallSite } from '../core/call-site.ts';
import { invalidArgument } from '../core/errors.ts';
import type { Settings } from '../core/settings.ts';
import { runTasks } from '../core/tasks.ts';
import type { Batch } from '../data/batch.ts';
import { arrayRows } from '../data/js/export.ts';
import { fieldTypes } from '../data/layout.ts';
import { concatArrays } from '../data/select.ts';
import { rowsOf } from '../data/to-values.ts';
import type { EngineJob, ExplainMode } from '../engines/engine.ts';
import type { Column } from '../plan/column.ts';
import { literal } from '../plan/expr.ts';
import { countPlan, type PartitionContext, type Plan, type PlanNode, plan } from '../plan/plan.ts';
import { IntegerType, type StructType } from '../types/data-types.ts';
import type { Value } from '../types/values.ts';
import type { ActionOptions } from './action.ts';
import { refuseKeywords } from './arguments.ts';
import { type Encoder, rowDecoder } from './encoders.ts';
import { type Json, jsonRow } from './json-rows.ts';
import { MergeIntoWriter } from './merge-writer.ts';
import { moduleNode, type PartitionModule } from './partition-module.ts';
import { type Decoder, flattened, mapEach, type PartitionRows, PartitionTask } from './partition-rows.ts';
import type { Flat } from './row-types.ts';
import type { SparkSession } from './session.ts';
import { tableText } from './show.ts';
import { DataFrameWriter } from './writer.ts';
import { DataFrameWriterV2 } from './writer-v2.ts';

const EXPLAIN_MODES: readonly string[] = ['simple', 'extended', 'codegen', 'cost', 'formatted'] satisfies ExplainMode[];
const PROGRESS_MILLIS = 100;

type ShowArguments = [numRows?: number, truncate?: boolean | number, vertical?: boolean] | [truncate: boolean];

/** What runs a frame. Every method here may need I/O, and so gives a promise. */
export abstract class FrameActions<Row extends object> {
  /** Never set: it carries the type parameter. */
  declare readonly $type?: { row: Row };
  /** @internal */
  readonly plan: Plan;
  /** @internal */
  readonly encoder: Encoder<object, unknown> | undefined;

  /** @internal */
  constructor(
    readonly sparkSession: SparkSession,
    query: Plan,
    encoder?: Encoder<object, unknown>,
  ) {
    this.plan = query;
    noteCallSite(query, 'step', new.target);
    this.encoder = encoder;
  }

  /**
   * Describes a write to files, a table or an index.
   * @example
   * await sales.write.mode('overwrite').partitionBy('day').parquet('out/sales');
   */
  get write(): DataFrameWriter {
    return new DataFrameWriter(this.sparkSession.runtime, this.plan);
  }

  /** Describes a write to a table by name. */
  writeTo(table: string): DataFrameWriterV2 {
    return new DataFrameWriterV2(this.sparkSession.runtime, this.plan, table);
  }

  /** Describes a MERGE of these rows into a table. The condition names the table's columns as `table.column`. */
  mergeInto(table: string, condition: Column | string): MergeIntoWriter {
    return new MergeIntoWriter(this.sparkSession.runtime, this.plan, table, condition);
  }

  schema(): Promise<StructType> {
    return this.sparkSession.runtime.run(undefined, async (engine, job) => {
      const schema = await engine.schema(this.plan, job);
      if (this.encoder) rowDecoder(schema, this.encoder, job.settings);
      return schema;
    });
  }

  async columns(): Promise<string[]> {
    return (await this.schema()).fieldNames();
  }

  /** Each column's name and type. */
  async dtypes(): Promise<[name: string, type: string][]> {
    return (await this.schema()).fields.map((field) => [field.name, field.dataType.simpleString()]);
  }

  async printSchema(maxDepth?: number): Promise<void> {
    refuseKeywords('printSchema(maxDepth)', maxDepth);
    print((await this.schema()).treeString(maxDepth));
  }

  async explainString(mode: boolean | ExplainMode = 'simple'): Promise<string> {
    refuseKeywords('explain(mode)', mode);
    const name = typeof mode === 'boolean' ? (mode ? 'extended' : 'simple') : mode.toLowerCase();
    if (!EXPLAIN_MODES.includes(name))
      throw invalidArgument(`Unknown explain mode '${mode}'.`, `Use one of ${EXPLAIN_MODES.join(', ')}.`);
    return this.sparkSession.runtime.run(undefined, (engine, job) =>
      engine.explain(this.plan, name as ExplainMode, job),
    );
  }

  /** The URLs of the files that the frame reads, each once. Its filters are not applied to them. */
  inputFiles(): Promise<string[]> {
    return this.sparkSession.runtime.run(undefined, (engine, job) => engine.inputFiles(this.plan, job));
  }

  /** Prints the operators that will run. */
  async explain(mode?: boolean | ExplainMode): Promise<void> {
    print(await this.explainString(mode));
  }

  /** The text that `show` prints. */
  async showString(...args: ShowArguments): Promise<string> {
    refuseKeywords('show(numRows, truncate, vertical)', ...args);
    const [count = 20, cut = true, vertical = false] = typeof args[0] === 'boolean' ? [20, args[0]] : args;
    const truncate = typeof cut === 'boolean' ? (cut ? 20 : 0) : cut;
    return this.#rendered(count as number, (schema, rows, numRows, settings) =>
      tableText(schema, rows, { numRows, truncate, vertical }, settings),
    );
  }

  /** The first rows as an HTML table, in which the data stays text. */
  async toHTML(numRows = 20): Promise<string> {
    return this.#rendered(numRows, (await import('./show-html.ts')).tableHtml);
  }

  /** How a Jupyter kernel shows a cell's value. @internal */
  async [Symbol.for('Jupyter.display')](): Promise<Record<string, string>> {
    const { tableHtml } = await import('./show-html.ts');
    return this.#rendered(20, (schema, rows, numRows, settings) => ({
      'text/html': tableHtml(schema, rows, numRows, settings),
      'text/plain': tableText(schema, rows, { numRows, truncate: 20, vertical: false }, settings),
    }));
  }

  /**
   * Prints the first 20 rows, with cells cut at 20 characters, unless told otherwise.
   * @example
   * await sales.show(5);
   */
  async show(...args: ShowArguments): Promise<void> {
    print(await this.showString(...args));
  }

  /**
   * Every row, as a plain object. This alone holds a whole result in memory.
   * @example
   * for (const { store, price } of await sales.collect()) console.log(store, price);
   */
  collect(options?: ActionOptions): Promise<Flat<Row>[]> {
    return this.#rowsOf(this.plan, options);
  }

  /**
   * Every row in values that `JSON.stringify` takes: longs as numbers, and decimals, dates and binaries as text.
   * @example
   * const body = JSON.stringify(await sales.groupBy('store').count().collectJson());
   */
  async collectJson(options?: ActionOptions): Promise<Json<Flat<Row>>[]> {
    return (await this.collect(options)).map(jsonRow);
  }

  /** Every row as an array, so that columns may share a name. */
  collectArrays(options?: ActionOptions): Promise<unknown[][]> {
    return this.#gathered(this.plan, options, arrayRows);
  }

  /**
   * The rows in order, fetched no faster than they are taken.
   * @example
   * for await (const sale of sales.toLocalIterator()) console.log(sale.store);
   */
  toLocalIterator(options?: ActionOptions): AsyncIterableIterator<Flat<Row>> {
    const { plan: query, encoder } = this;
    return flattened(
      this.sparkSession.runtime.stream(options, async function* (engine, job) {
        const { schema, batches } = await engine.execute(query, job, false);
        const decode = rowDecoder<Flat<Row>>(schema, encoder, job.settings);
        for await (const batch of batches) yield decode(batch);
      }),
    );
  }

  /** Every row, as the bytes of an Arrow IPC stream. Any Arrow library's `tableFromIPC` takes them. */
  async toArrow(options?: ActionOptions): Promise<Uint8Array> {
    const pieces: Uint8Array[] = [];
    for await (const piece of this.toArrowStream(options)) pieces.push(piece);
    return concatArrays(pieces);
  }

  /** The same bytes in pieces, fetched no faster than they are taken. */
  toArrowStream(options?: ActionOptions): AsyncIterableIterator<Uint8Array> {
    const { plan: query } = this;
    return this.sparkSession.runtime.stream(options, async function* (engine, job) {
      const { arrowStream } = await import('../data/arrow/streams.ts');
      const { schema, batches } = await engine.execute(query, job, false);
      yield* arrowStream(schema, batches);
    });
  }

  async count(options?: ActionOptions): Promise<number> {
    const rows = await this.#gathered(countPlan(this.plan), options, innerRows);
    return Number(rows[0]![0]);
  }

  async isEmpty(options?: ActionOptions): Promise<boolean> {
    const none = plan({
      kind: 'limit',
      count: 1,
      input: this.planOver({ kind: 'project', columns: [literal(1, IntegerType)] }),
    });
    return (await this.#gathered(none, options, innerRows)).length === 0;
  }

  take(count: number, options?: ActionOptions): Promise<Flat<Row>[]> {
    return this.#rowsOf(this.planOver({ kind: 'limit', count }), options);
  }

  /** The last rows. */
  tail(count: number, options?: ActionOptions): Promise<Flat<Row>[]> {
    return this.#rowsOf(this.planOver({ kind: 'tail', count }), options);
  }

  /** The first row, or undefined if there is none. */
  async first(options?: ActionOptions): Promise<Flat<Row> | undefined> {
    return (await this.take(1, options))[0];
  }

  head(): Promise<Flat<Row> | undefined>;
  head(count: number): Promise<Flat<Row>[]>;
  head(count?: number): Promise<Flat<Row> | Flat<Row>[] | undefined> {
    return count === undefined ? this.first() : this.take(count);
  }

  /** Folds the rows, in order, with the first as the start. */
  async reduce(combine: (total: Flat<Row>, row: Flat<Row>) => Flat<Row>, options?: ActionOptions): Promise<Flat<Row>> {
    let total: Flat<Row> | undefined;
    for await (const row of this.toLocalIterator(options)) total = total ? combine(total, row) : row;
    if (total) return total;
    throw invalidArgument('There are no rows to reduce.');
  }

  /** After a shuffle, this runs the query as far as that shuffle, as Spark does. */
  getNumPartitions(options?: ActionOptions): Promise<number> {
    return this.sparkSession.runtime.run(
      options,
      async (engine, job) => (await engine.partitions(this.plan, job)).partitions.length,
    );
  }

  /** Calls `fn` for each row. Within a partition, a promise that it gives is awaited before the next. */
  foreach(fn: (row: Flat<Row>) => unknown, options?: ActionOptions): Promise<void> {
    return this.foreachPartition(async (rows, { signal }) => {
      for await (const _results of mapEach(rows, fn, signal));
    }, options);
  }

  /**
   * Calls `fn` for each partition, as many at once as the master has cores. If one throws, the others are cancelled,
   * and the action rejects with that error, which gains a `partitionId`. On a cluster, a function given as a module
   * runs on the executors, and any other in this process.
   */
  async foreachPartition(
    fn: ((rows: PartitionRows<Flat<Row>>, context: PartitionContext) => unknown) | PartitionModule,
    options?: ActionOptions,
  ): Promise<void> {
    if (typeof fn !== 'function') {
      await this.#gathered(this.planOver(moduleNode(fn, undefined, this.sparkSession.runtime)), options, innerRows);
      return;
    }
    return this.sparkSession.runtime.run(options, async (engine, job) => {
      const { schema, partitions, parallelism } = await engine.partitions(this.plan, job);
      const decode = withProgress(rowDecoder<Flat<Row>>(schema, this.encoder, job.settings), job);
      await runTasks(partitions, parallelism, job.signal, async (partition, partitionId, signal) => {
        const task = new PartitionTask(partition(signal), this.encoder?.schema ?? schema, decode, {
          partitionId,
          signal,
        });
        try {
          await task.call(() => fn(task.rows, task.context));
        } finally {
          await task.close();
        }
      });
    });
  }

  /** A plan with this frame as its input. @internal */
  planOver(node: OverInput): Plan {
    return plan({ ...node, input: this.plan } as PlanNode);
  }

  /** `render` gets one more row than `numRows` if there are more. */
  #rendered<Result>(
    count: number,
    render: (schema: StructType, rows: Value[][], numRows: number, settings: Settings) => Result,
  ): Promise<Result> {
    const numRows = Math.min(Math.max(count, 0), 2 ** 31 - 2);
    return this.sparkSession.runtime.run(undefined, async (engine, job) => {
      const { schema, batches } = await engine.execute(this.planOver({ kind: 'limit', count: numRows + 1 }), job, true);
      return render(schema, await gather(batches, innerRows(schema)), numRows, job.settings);
    });
  }

  #rowsOf(query: Plan, options: ActionOptions | undefined): Promise<Flat<Row>[]> {
    return this.#gathered(query, options, (schema, settings) => rowDecoder(schema, this.encoder, settings));
  }

  #gathered<Item>(
    query: Plan,
    options: ActionOptions | undefined,
    decoderFor: (schema: StructType, settings: Settings) => Decoder<Item>,
  ): Promise<Item[]> {
    return this.sparkSession.runtime.run(options, async (engine, job) => {
      const { schema, batches } = await engine.execute(query, job, true);
      return gather(batches, decoderFor(schema, job.settings));
    });
  }
}

/** A plan node of one input, without that input. */
export type OverInput = PlanNode extends infer Node
  ? Node extends { input: Plan }
    ? Omit<Node, 'input'>
    : never
  : never;

const print = (text: string): void => console.log('%s', text);
const innerRows =
  (schema: StructType): Decoder<Value[]> =>
  (batch) =>
    rowsOf(batch, fieldTypes(schema));

async function gather<Item>(batches: AsyncIterable<Batch>, decode: Decoder<Item>): Promise<Item[]> {
  const items: Item[] = [];
  for await (const batch of batches) for (const item of decode(batch)) items.push(item);
  return items;
}

function withProgress<Row>(decode: Decoder<Row>, job: EngineJob): Decoder<Row> {
  let rows = 0;
  let reportedAt = performance.now();
  return (batch) => {
    rows += batch.length;
    if (performance.now() - reportedAt >= PROGRESS_MILLIS) {
      reportedAt = performance.now();
      job.progress({ rows });
    }
    return decode(batch);
  };
}
