import { runAsTask } from '../connector/task-context.ts';
import { invalidArgument, SparkError } from '../core/errors.ts';
import type { Settings } from '../core/settings.ts';
import { BATCH_BYTES, type Batch, sizeOfBatch } from '../data/batch.ts';
import { batchImporter } from '../data/js/batch-import.ts';
import { describeValue } from '../data/js/import.ts';
import type { PartitionContext, PartitionMapper } from '../plan/plan.ts';
import type { StructType } from '../types/data-types.ts';
import type { Encoder } from './encoders.ts';
import { inUserCode } from './interrupts.ts';

const OUTPUT_BATCH_ROWS = 2048;
/** Nothing is known of the size of a function's results until the first few have been converted. */
const FIRST_OUTPUT_ROWS = 16;
const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined };

/** One partition's rows. They arrive as they are taken, and can be read once. */
export interface PartitionRows<Row> extends AsyncIterable<Row> {
  readonly schema: StructType;
  /** The same rows, an array at a time, which is faster. */
  batches(): AsyncIterable<Row[]>;
}

export type Decoder<Row> = (batch: Batch) => Row[];

/** Gives arrays' items one by one, at far less cost than an async generator has. */
export function flattened<Row>(arrays: AsyncIterable<Row[]>, signal?: AbortSignal): AsyncIterableIterator<Row> {
  const source = arrays[Symbol.asyncIterator]();
  let rows: Row[] = [];
  let index = 0;
  let filling: Promise<boolean> | undefined;
  // Dropping the rows in hand makes the next call ask the source, which then throws.
  const drop = (): void => {
    rows = [];
  };
  signal?.addEventListener('abort', drop, { once: true });
  const fill = async (): Promise<boolean> => {
    try {
      const result = await source.next();
      signal?.throwIfAborted();
      if (!result.done) [rows, index] = [result.value, 0];
      return !result.done;
    } finally {
      filling = undefined;
    }
  };
  const next = async (): Promise<IteratorResult<Row>> => {
    if (index < rows.length) return { done: false, value: rows[index++]! };
    // Several workers may share one iterator.
    filling ??= fill();
    return filling.then((hasMore) => (hasMore ? next() : DONE));
  };
  return {
    next,
    return: async () => {
      drop();
      await source.return?.();
      return DONE;
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

/** One partition on its way through a user's function. */
export class PartitionTask<Row> {
  readonly rows: PartitionRows<Row>;
  private source: AsyncGenerator<Row[]> | undefined;
  private failure: { error: unknown } | undefined;

  constructor(
    private readonly input: AsyncIterable<Batch>,
    private readonly schema: StructType,
    private readonly decode: Decoder<Row>,
    readonly context: PartitionContext,
  ) {
    this.rows = {
      schema,
      batches: () => this.open(),
      [Symbol.asyncIterator]: () => flattened(this.open(), context.signal),
    };
  }

  /** Runs the user's code. What it throws gains the partition's id. */
  async call<Result>(callback: () => Result | Promise<Result>): Promise<Result> {
    try {
      const result = await inUserCode(() => runAsTask({ ...this.context, schema: this.schema }, callback));
      // A callback that catches the query's failure must not make the query look finished.
      if (this.failure) throw this.failure.error;
      return result;
    } catch (error) {
      throw this.context.signal.aborted ? error : inPartition(error, this.context.partitionId);
    }
  }

  async close(): Promise<void> {
    await this.source?.return(undefined);
  }

  private open(): AsyncGenerator<Row[]> {
    if (this.source)
      throw invalidArgument(
        "A partition's rows can be read only once.",
        'Keep the rows that you need again in an array.',
      );
    this.source = this.read();
    return this.source;
  }

  private async *read(): AsyncGenerator<Row[]> {
    try {
      for await (const batch of this.input) {
        this.context.signal.throwIfAborted();
        if (batch.length > 0) yield this.decode(batch);
      }
    } catch (error) {
      this.failure = { error };
      throw error;
    }
  }
}

function inPartition(thrown: unknown, partitionId: number): unknown {
  const error =
    thrown instanceof Error && Object.isExtensible(thrown)
      ? thrown
      : new SparkError('TASK_FAILED', `Partition ${partitionId} threw ${describeValue(thrown)}.`, { cause: thrown });
  return 'partitionId' in error ? error : Object.assign(error, { partitionId });
}

export type Produced<Item> = Iterable<Item> | AsyncIterable<Item>;

/** Results, an array at a time. The taker may tell `next` how many it wants at most. */
type Arrays<Item> = AsyncGenerator<Item[], void, number | undefined>;

/** A mapper whose function gives each partition's results, an array at a time. `name` is the method, for errors. */
export function partitionMapper<Row>(
  name: string,
  decoderFor: (schema: StructType) => Decoder<Row>,
  encoder: Encoder<object, unknown>,
  produce: (rows: PartitionRows<Row>, context: PartitionContext) => Arrays<unknown>,
  settings: () => Settings,
): PartitionMapper {
  return async function* (batches, schema, context) {
    const task = new PartitionTask(batches, schema, decoderFor(schema), context);
    let count = 0;
    const toBatches = batchImporter(
      encoder.schema,
      (index) => `Row ${count + index} that ${name} gave in partition ${context.partitionId}`,
      settings(),
    );
    const results = produce(task.rows, context);
    try {
      for (let wanted: number | undefined; ; ) {
        const next = await task.call(() => results.next(wanted));
        if (next.done) return;
        let bytes = 1;
        for (const batch of toBatches(next.value.map(encoder.toRow))) {
          bytes += sizeOfBatch(batch);
          yield batch;
        }
        count += next.value.length;
        wanted = Math.min(OUTPUT_BATCH_ROWS, Math.ceil((next.value.length * BATCH_BYTES) / bytes));
      }
    } finally {
      await results.return();
      await task.close();
    }
  };
}

export function requireRows<Item>(name: string, produced: Produced<Item>): Produced<Item> {
  const isObject = typeof produced === 'object' && produced !== null;
  if (isObject && (Symbol.iterator in produced || Symbol.asyncIterator in produced)) return produced;
  throw invalidArgument(
    `The function given to ${name} must yield or return rows, but gave ${describeValue(produced)}.`,
  );
}

/** Groups whatever a user's function produced into arrays, up to `limit` items in all. */
export async function* inArrays<Item>(
  name: string,
  produce: () => Produced<Item> | Promise<Produced<Item>>,
  limit = Number.POSITIVE_INFINITY,
): Arrays<Item> {
  const produced = requireRows(name, await produce());
  let items: Item[] = [];
  let [left, wanted] = [limit, FIRST_OUTPUT_ROWS];
  for await (const item of produced) {
    items.push(item);
    if (--left <= 0) break;
    if (items.length < wanted) continue;
    wanted = (yield items) ?? OUTPUT_BATCH_ROWS;
    items = [];
  }
  if (items.length > 0) yield items;
}

/** Calls a function for each row, in turn, waiting only if it gives a promise. */
export async function* mapEach<Row, Result>(
  rows: PartitionRows<Row>,
  fn: (row: Row) => Result | Promise<Result>,
  signal: AbortSignal,
): Arrays<Result> {
  let wanted = FIRST_OUTPUT_ROWS;
  for await (const batch of rows.batches()) {
    for (let next = 0; next < batch.length; ) {
      const results = new Array<Result>(Math.min(wanted, batch.length - next));
      for (let index = 0; index < results.length; index++) {
        const result = fn(batch[next++]!);
        if (typeof (result as PromiseLike<Result> | undefined)?.then === 'function') {
          results[index] = await result;
          signal.throwIfAborted();
        } else {
          results[index] = result as Result;
        }
      }
      wanted = (yield results) ?? OUTPUT_BATCH_ROWS;
    }
  }
}
