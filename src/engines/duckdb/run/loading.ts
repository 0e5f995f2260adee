import type { Partition } from '../../../data/batch.ts';
import { constantVector } from '../../../data/from-values.ts';
import { replayed, Spool, type SpooledBatch } from '../../../data/spool.ts';
import type { Sql } from '../../../functions/definition.ts';
import { BooleanType, type DataType } from '../../../types/data-types.ts';
import type { BatchRows } from '../scan/table.ts';
import { addJsTable } from './js-tables.ts';
import type { Statement } from './statement.ts';

/** A statement's many partitions share one allowance of memory. */
const spools = new WeakMap<Statement, Spool>();

/** Makes the rows once, and keeps them until the statement ends. */
async function spooled({ batches }: BatchRows, statement: Statement): Promise<BatchRows> {
  const spool = spools.get(statement) ?? new Spool();
  if (!spools.has(statement)) statement.defer(() => spool.remove());
  spools.set(statement, spool);
  const kept: SpooledBatch[] = [];
  let expectedRows = 0;
  for await (const batch of batches(statement.signal)) {
    statement.signal.throwIfAborted();
    if (batch.length > 0) kept.push(await spool.add(batch));
    expectedRows += batch.length;
  }
  return { batches: replayed(kept), repeatable: { expectedRows, needsNoThreads: true } };
}

/** Rows from JavaScript as a SELECT: made as the query runs where that is safe, and else before it. */
export async function loadBatches(statement: Statement, source: BatchRows, types: readonly DataType[]): Promise<Sql> {
  if (types.length === 0)
    return loadBatches(statement, { ...source, batches: withAColumn(source.batches) }, [BooleanType]);
  const { batches, repeatable } = source;
  const { connection, signal } = statement;
  // In this process, queries that wait for files could hold all the threads that read them.
  if (!repeatable || (connection.isInProcess && !repeatable.needsNoThreads))
    return loadBatches(statement, await spooled(source, statement), types);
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
