import { invalidArgument } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import type { Batch, FixedVector } from '../../data/batch.ts';
import { valueExporter } from '../../data/js/export.ts';
import { sliceBatch } from '../../data/select.ts';
import { Spool, type SpooledBatch } from '../../data/spool.ts';
import { type Values, valuesOf } from '../../data/to-values.ts';
import type { PartitionMapper } from '../../plan/plan.ts';
import type { DataType, StructType } from '../../types/data-types.ts';
import { comparatorOf } from '../../types/value-order.ts';
import type { Value } from '../../types/values.ts';
import { type Encoder, rowDecoder } from '../encoders.ts';
import {
  type Decoder,
  flattened,
  inArrays,
  type PartitionRows,
  type Produced,
  partitionMapper,
  requireRows,
} from '../partition-rows.ts';
import type { OpenRow } from '../row-types.ts';
import { type Side, sidesOf } from './shuffle.ts';

/** One group's rows. They arrive as they are taken, and can be read once, until the function is done with the group. */
export interface GroupRows<Row> extends PartitionRows<Row> {
  /** All of them at once, for a group that fits in memory. */
  toArray(): Promise<Row[]>;
}

export type GroupFunction = (
  key: unknown,
  // biome-ignore lint/suspicious/noExplicitAny: the public methods state each side's row
  ...sides: GroupRows<any>[]
) => Produced<unknown> | Promise<Produced<unknown>>;

/** Neighbouring rows of one batch that have the same key and side. */
interface Run {
  readonly key: Value;
  readonly side: number;
  /** The first run of a group. */
  readonly isFirst: boolean;
  readonly batch: Batch;
}

/** Cuts sorted batches where the key or the side changes. */
function runCutter(keyType: DataType, isPair: boolean): Decoder<Run> {
  const compare = comparatorOf(keyType);
  let last: Value | undefined;
  const isSame = (a: Value, b: Value): boolean => a === b || compare(a, b) === 0;
  return (batch) => {
    const keys: Values = valuesOf(batch.vectors[0]!, keyType);
    const sides = isPair ? ((batch.vectors[1] as FixedVector).data as Int32Array) : undefined;
    const runs: Run[] = [];
    for (let start = 0, end = 1; start < batch.length; start = end++) {
      const [key, side] = [keys[start]!, sides?.[start]];
      while (end < batch.length && isSame(keys[end]!, key) && sides?.[end] === side) end++;
      const isFirst = last === undefined || !isSame(last, key);
      runs.push({ key, side: side ?? 0, isFirst, batch: sliceBatch(batch, start, end) });
      // The user's function may change the key that it is given.
      last = keys[end - 1]!;
    }
    if (typeof last === 'object')
      last = valuesOf(sliceBatch(batch, batch.length - 1, batch.length).vectors[0]!, keyType)[0];
    return runs;
  };
}

/** A partition's runs, with a look at the next. */
class Runs {
  #next: Run | undefined;

  constructor(private readonly source: AsyncIterator<Run>) {}

  async peek(): Promise<Run | undefined> {
    this.#next ??= (await this.source.next()).value;
    return this.#next;
  }

  skip(): void {
    this.#next = undefined;
  }
}

/** The rows of one key. The left side's come first, and wait in a spool if the right side's are asked for sooner. */
class Group {
  readonly #passed: SpooledBatch[] = [];
  #spool: Spool | undefined;
  #isOver = false;
  /** Both sides may be read at once, but they share one stream. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly runs: Runs,
    private readonly first: Run,
  ) {}

  take(side: number): Promise<Batch | undefined> {
    const taken = this.#turn.then(() => this.#take(side));
    this.#turn = taken;
    return taken;
  }

  /** Passes over whatever was not read. */
  async finish(): Promise<void> {
    this.#isOver = true;
    await this.#turn;
    while (await this.#peek()) this.runs.skip();
  }

  async close(): Promise<void> {
    await this.#spool?.remove();
  }

  async #peek(): Promise<Run | undefined> {
    const run = await this.runs.peek();
    return run?.isFirst && run !== this.first ? undefined : run;
  }

  async #take(side: number): Promise<Batch | undefined> {
    if (this.#isOver) return undefined;
    if (side === 0 && this.#passed.length > 0) return this.#passed.shift()!();
    for (let run = await this.#peek(); run && run.side <= side; run = await this.#peek()) {
      this.runs.skip();
      if (run.side === side) return run.batch;
      this.#spool ??= new Spool();
      this.#passed.push(await this.#spool.add(run.batch));
    }
    return undefined;
  }

  checkOpen(): void {
    if (!this.#isOver) return;
    throw invalidArgument(
      "A group's rows were read after its function had finished.",
      'Await the rows inside the function, or keep them with toArray().',
    );
  }
}

class SideRows implements GroupRows<OpenRow> {
  #isOpened = false;

  constructor(
    private readonly group: Group,
    private readonly side: number,
    readonly schema: StructType,
    private readonly decode: Decoder<OpenRow>,
  ) {}

  [Symbol.asyncIterator](): AsyncIterator<OpenRow> {
    return flattened(this.batches());
  }

  batches(): AsyncIterable<OpenRow[]> {
    if (this.#isOpened) throw invalidArgument("A group's rows can be read only once.", 'Keep them with toArray().');
    this.#isOpened = true;
    return this.#read();
  }

  async toArray(): Promise<OpenRow[]> {
    const rows: OpenRow[] = [];
    for await (const batch of this.batches()) for (const row of batch) rows.push(row);
    return rows;
  }

  async *#read(): AsyncGenerator<OpenRow[]> {
    for (;;) {
      const batch = await this.group.take(this.side);
      this.group.checkOpen();
      if (!batch) return;
      yield this.decode(batch);
    }
  }
}

/** Calls `fn` for each group of a partition that `sortedByKey` made. `name` is the method, for errors. */
export function groupMapper(
  name: string,
  sides: readonly Side[],
  fn: GroupFunction,
  encoder: Encoder<object, unknown>,
  settings: Settings,
): PartitionMapper {
  async function* results(partition: PartitionRows<Run>): AsyncGenerator<unknown> {
    const { key, rows } = sidesOf(partition.schema, sides);
    const exportKey = valueExporter(key.dataType, settings);
    const readers = rows.map(({ schema, of }, side) => {
      const { encoder: own } = sides[side]!;
      const decode = rowDecoder<OpenRow>(schema, own, settings);
      return { schema: own?.schema ?? schema, decode: (batch: Batch) => decode(of(batch)) };
    });
    const runs = new Runs(partition[Symbol.asyncIterator]());
    for (let first = await runs.peek(); first; first = await runs.peek()) {
      const group = new Group(runs, first);
      try {
        const given = readers.map(({ schema, decode }, side) => new SideRows(group, side, schema, decode));
        yield* requireRows(name, await fn(exportKey(first.key), ...given));
        await group.finish();
      } finally {
        await group.close();
      }
    }
  }
  return partitionMapper<Run>(
    name,
    ({ fields }) => runCutter(fields[0]!.dataType, sides.length > 1),
    encoder,
    (partition) => inArrays(name, () => results(partition)),
    () => settings,
  );
}
