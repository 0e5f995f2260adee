import { onAbort, sharedAbortController } from '../../../core/tasks.ts';
import { type Batch, type Partition, sizeOfBatch } from '../../../data/batch.ts';
import { constantVector } from '../../../data/from-values.ts';
import { replayed, Spool, type SpooledBatch } from '../../../data/spool.ts';
import type { Sql } from '../../../functions/definition.ts';
import { BooleanType, type DataType } from '../../../types/data-types.ts';
import type { BatchRows } from '../scan/table.ts';
import { addJsTable } from './js-tables.ts';
import type { Statement } from './statement.ts';

/** A statement's many partitions share one allowance of memory. */
const spools = new WeakMap<Statement, Spool>();

/** A source that ends within so many bytes is known to the planner by its exact size. */
const HEAD_BYTES = 16 << 20;
/** Each source that stands half read holds a connection, and a union may have hundreds. */
const MAX_OPEN_SOURCES = 4;
const openSources = new WeakMap<Statement, number>();

/**
 * Makes the rows once, and keeps them until the statement ends. A long source with `estimatedRows` is read only as the
 * query asks, until `stop`.
 */
async function spooled(source: BatchRows, statement: Statement): Promise<BatchRows & { stop(): Promise<void> }> {
  const spool = spools.get(statement) ?? new Spool();
  if (!spools.has(statement)) statement.defer(() => spool.remove());
  spools.set(statement, spool);
  const reading = sharedAbortController();
  statement.defer(onAbort(statement.signal, (reason) => reading.abort(reason)));
  const kept: SpooledBatch[] = [];
  let [rows, bytes] = [0, 0];
  const rest = (async function* (): AsyncGenerator<Batch> {
    for await (const batch of source.batches(reading.signal)) {
      reading.signal.throwIfAborted();
      if (batch.length === 0) continue;
      kept.push(await spool.add(batch));
      rows += batch.length;
      bytes += sizeOfBatch(batch);
      yield batch;
    }
  })();
  const mayStayOpen = !statement.connection.isInProcess && (openSources.get(statement) ?? 0) < MAX_OPEN_SOURCES;
  const estimate = mayStayOpen ? source.estimatedRows : undefined;
  while (estimate === undefined || bytes < HEAD_BYTES)
    if ((await rest.next()).done)
      return { batches: replayed(kept), repeatable: { expectedRows: rows, needsNoThreads: true }, async stop() {} };
  openSources.set(statement, (openSources.get(statement) ?? 0) + 1);
  // Several scans may wait for the same batch, and each must see a failure.
  let latest: Promise<IteratorResult<Batch>> | undefined;
  let latestIndex = -1;
  return {
    async *batches() {
      for (let index = 0; ; index++) {
        if (index < kept.length) yield kept[index]!();
        else {
          if (index !== latestIndex) [latest, latestIndex] = [rest.next(), index];
          const { done, value } = await latest!;
          if (done) return;
          yield value;
        }
      }
    },
    repeatable: { expectedRows: Math.max(estimate, 2 * rows) },
    async stop() {
      reading.abort();
      await rest.return(undefined);
    },
  };
}

/** Rows from JavaScript as a SELECT: made as the query runs where that is safe, and else before it. */
export async function loadBatches(statement: Statement, source: BatchRows, types: readonly DataType[]): Promise<Sql> {
  if (types.length === 0)
    return loadBatches(statement, { ...source, batches: withAColumn(source.batches) }, [BooleanType]);
  const { batches, repeatable } = source;
  const { connection, signal } = statement;
  // In this process, queries that wait for files could hold all the threads that read them.
  if (!repeatable || (connection.isInProcess && !repeatable.needsNoThreads)) {
    const rows = await spooled(source, statement);
    // The last clean-up runs first, and the table's own would wait for a batch that is on its way.
    return loadBatches(statement, rows, types).finally(() => statement.defer(rows.stop));
  }
  const { id, sql, remove } = addJsTable({
    types,
    open: () => batches(signal),
    onError: (error) => statement.messageFor(error),
  });
  statement.defer(remove);
  statement.defer(connection.declareTable(id, types, repeatable.expectedRows));
  return sql;
}

/** SQL has no rows without columns. */
function withAColumn(batches: Partition): Partition {
  return async function* (signal) {
    for await (const { length } of batches(signal))
      yield { length, vectors: [constantVector(true, BooleanType, length)] };
  };
}
