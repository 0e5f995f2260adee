import { isMainThread } from 'node:worker_threads';
import type { Sql } from '../../functions/definition.ts';
import { BooleanType, type DataType } from '../../types/data-types.ts';
import type { Partition } from '../../types/values.ts';
import { stageBatches } from './staging.ts';
import type { Statement } from './statement.ts';
import type { BatchPart } from './table.ts';

/** More than the default is not counted on: a program may have asked for it after the pool had started. */
const NODE_POOL_THREADS = Math.min(4, Number.parseInt(process.env.UV_THREADPOOL_SIZE ?? '4', 10) || 1);
/**
 * A query holds a thread of Node's pool, and reading a file needs another. If queries that wait for files held them
 * all, none would end. Workers share the pool but not this count, so they get none.
 */
const MAX_WAITING_STATEMENTS = isMainThread ? Math.floor(NODE_POOL_THREADS / 2) : 0;
const waitingStatements = new Set<Statement>();

/** Rows from JavaScript as a SELECT: read as the query runs where that is safe, and else staged before it. */
export async function loadBatches(statement: Statement, part: BatchPart, types: readonly DataType[]): Promise<Sql> {
  if (types.length === 0) return loadBatches(statement, { ...part, batches: withAColumn(part.batches) }, [BooleanType]);
  const { batches, repeatable } = part;
  if (!repeatable || !(repeatable.inMemory || mayWait(statement))) return stageBatches(statement, batches, types);
  const { sql, remove } = statement.execution.database.jsTables.add({
    types,
    expectedRows: repeatable.expectedRows,
    open: () => batches(statement.signal),
    onError: (error) => statement.messageFor(error),
  });
  statement.defer(remove);
  return sql;
}

function mayWait(statement: Statement): boolean {
  if (!waitingStatements.has(statement) && waitingStatements.size < MAX_WAITING_STATEMENTS) {
    waitingStatements.add(statement);
    statement.defer(() => void waitingStatements.delete(statement));
  }
  return waitingStatements.has(statement);
}

/** SQL has no rows without columns. */
function withAColumn(batches: Partition): Partition {
  return async function* (signal) {
    for await (const { length } of batches(signal)) yield { length, columns: [new Array(length).fill(true)] };
  };
}
