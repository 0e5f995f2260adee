import type { Batch, Partition, PartitionedRows } from '../../data/batch.ts';
import { sliceBatches } from '../../data/select.ts';
import { unionOf } from '../../plan/balanced.ts';
import { alias, call, column, countOfRows, type Expr, literal } from '../../plan/expr.ts';
import { type Plan, plan } from '../../plan/plan.ts';
import { LongType, type StructType } from '../../types/data-types.ts';
import { isNested } from '../../types/type-traits.ts';
import { type Action, CLIENT_PARALLELISM } from './action.ts';
import { brokenResult } from './client/responses.ts';
import { byPosition, filter, project, sqlExpr, withColumn, without } from './plan-tools.ts';
import { ID_COLUMN, ROW_ID, rowId } from './row-ids.ts';
import { spooledPartitions } from './spool.ts';

// Spark's driver buffers a whole result, however slowly it is read, and says nothing of partitions. So the rows
// are first checkpointed on the executors, then measured, then fetched a window at a time.

/** The most that one query asks for, and so the most that the driver holds for one reader. */
const WINDOW_BYTES = 64 * 2 ** 20;
/** Neighbouring partitions share a query while they fit in this, which the client holds until they are read. */
const SHARED_WINDOW_BYTES = 4 * 2 ** 20;

interface Size {
  readonly rows: number;
  readonly bytes: number;
}

function rowBytes({ fields }: StructType): Expr {
  const lengths = fields.flatMap(({ dataType }, index) => {
    if (dataType.kind === 'string' || dataType.kind === 'binary') return [`octet_length(c${index})`];
    return isNested(dataType) || dataType.kind === 'variant' ? [`octet_length(CAST(c${index} AS STRING))`] : [];
  });
  return sqlExpr([`${8 * fields.length + 1}L`, ...lengths.map((length) => `coalesce(${length}, 0)`)].join(' + '));
}

/** The size of every partition, empty ones too. */
async function measure(stable: Plan, schema: StructType, { session, job }: Action): Promise<Size[]> {
  const named = byPosition(stable, schema);
  // No call gives the number of partitions, but a union numbers the next plan's partitions from it on.
  const marker = plan({ kind: 'range', start: 0n, end: 2n, step: 1n, partitions: 2 });
  const rows = unionOf([project(named, alias(rowBytes(schema), 'bytes')), project(marker, literal(0n, LongType))]);
  const sizes = plan({
    kind: 'aggregate',
    input: project(rows, alias(call('spark_partition_id'), 'part'), column('bytes')),
    grouping: { kind: 'groupBy' },
    keys: [column('part')],
    aggregates: [countOfRows(), call('sum', column('bytes'))],
  });
  const found = new Map<number, Size>();
  let partitions = Number.POSITIVE_INFINITY;
  for (const [part, count, bytes] of await session.rows(sizes, job)) {
    if (bytes === 0n) partitions = Math.min(partitions, Number(part));
    else found.set(Number(part), { rows: Number(count), bytes: Number(bytes) });
  }
  if ([...found.keys()].some((part) => part >= partitions)) throw brokenResult('its partitions are out of order');
  return Array.from({ length: partitions }, (_, part) => found.get(part) ?? { rows: 0, bytes: 0 });
}

async function* fetchWindow(
  numbered: Plan,
  from: bigint,
  to: bigint,
  rows: number,
  action: Action,
): AsyncGenerator<Batch> {
  const id = column(ID_COLUMN);
  const inside = call('and', call('>=', id, literal(from, LongType)), call('<', id, literal(to, LongType)));
  const input = filter(numbered, inside);
  const window = without(input, ID_COLUMN);
  let seen = 0;
  for await (const batch of (await action.session.query(window, action.job)).batches) {
    seen += batch.length;
    yield batch;
  }
  if (seen !== rows) throw brokenResult(`${seen} rows came where ${rows} were counted`);
}

function largePartition(numbered: Plan, part: number, { rows, bytes }: Size, action: Action): Partition {
  const step = Math.ceil(rows / Math.ceil(bytes / WINDOW_BYTES));
  return async function* (signal) {
    for (let start = 0; start < rows; start += step) {
      const end = Math.min(start + step, rows);
      yield* fetchWindow(numbered, rowId(part, start), rowId(part, end), end - start, action.under(signal));
    }
  };
}

/** Neighbours that one query fetches when the first of them is opened. */
function smallPartitions(numbered: Plan, first: number, sizes: readonly Size[], action: Action): Partition[] {
  const total = sizes.reduce((sum, size) => sum + size.rows, 0);
  const fetchAll = async (): Promise<Batch[][]> => {
    const batches: Batch[] = [];
    for await (const batch of fetchWindow(numbered, rowId(first, 0), rowId(first + sizes.length, 0), total, action))
      batches.push(batch);
    let end = 0;
    return sizes.map(({ rows }) => {
      end += rows;
      return [...sliceBatches(batches, end - rows, end)];
    });
  };
  let fetched: Promise<Batch[][]> | undefined;
  return sizes.map(
    ({ rows }, index) =>
      async function* (signal) {
        if (rows === 0) return;
        fetched ??= fetchAll();
        for (const batch of (await fetched)[index]!.splice(0)) {
          signal.throwIfAborted();
          yield batch;
        }
      },
  );
}

/** The partitions of a checkpoint, or of a plan that only computes columns over one. */
export async function stablePartitions(stable: Plan, action: Action): Promise<PartitionedRows> {
  const schema = await action.schema(stable);
  const sizes = await measure(stable, schema, action);
  const numbered = withColumn(stable, ID_COLUMN, ROW_ID);
  // Each window would read the whole checkpoint. Spark's cache knows each block's range of ids, and skips the others.
  if (sizes.reduce((sum, size) => sum + size.bytes, 0) > WINDOW_BYTES) await action.persist(numbered);
  const partitions: Partition[] = [];
  while (partitions.length < sizes.length) {
    const first = partitions.length;
    let [end, bytes] = [first, 0];
    while (end < sizes.length && bytes + sizes[end]!.bytes <= SHARED_WINDOW_BYTES) bytes += sizes[end++]!.bytes;
    const next =
      end > first
        ? smallPartitions(numbered, first, sizes.slice(first, end), action)
        : [largePartition(numbered, first, sizes[first]!, action)];
    for (const partition of next) partitions.push(partition);
  }
  return { schema, partitions, parallelism: CLIENT_PARALLELISM };
}

export async function partitionsOf(node: Plan, action: Action): Promise<PartitionedRows> {
  const stable = await action.checkpoint(node);
  return stable ? stablePartitions(stable, action) : spooledPartitions(node, action);
}
