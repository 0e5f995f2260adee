import type { Partition } from '../../../data/batch.ts';
import { constantVector } from '../../../data/from-values.ts';
import type { Sql } from '../../../functions/definition.ts';
import { BooleanType, type DataType } from '../../../types/data-types.ts';
import type { BatchRows } from '../scan/table.ts';
import { addJsTable } from './js-tables.ts';
import { stageBatches } from './staging.ts';
import type { Statement } from './statement.ts';

/** Rows from JavaScript as a SELECT: read as the query runs where that is safe, and else staged before it. */
export async function loadBatches(statement: Statement, source: BatchRows, types: readonly DataType[]): Promise<Sql> {
  if (types.length === 0)
    return loadBatches(statement, { ...source, batches: withAColumn(source.batches) }, [BooleanType]);
  const { batches, repeatable } = source;
  const { connection, signal } = statement;
  // In this process, queries that wait for files could hold all the threads that read them.
  if (!repeatable || (connection.isInProcess && !repeatable.inMemory)) return stageBatches(statement, batches, types);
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
