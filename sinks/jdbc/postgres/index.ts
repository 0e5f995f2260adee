import type { Dialect } from '../dialect.ts';
import { describe, quote } from './columns.ts';
import { connect, type PostgresConnection, textLiteral } from './connection.ts';
import { copyOut } from './copy.ts';
import { storedType } from './encoders.ts';
import { write } from './write.ts';

const BEGIN_SNAPSHOT = 'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY';

export const postgres: Dialect<PostgresConnection> = {
  quote,
  connect,
  describe,
  startQuery: copyOut,
  typeName: (type) => storedType(type)?.sql,
  write,

  async estimateRows(connection, source) {
    const plan = await connection.value(`EXPLAIN ${source.select('*')}`);
    return Number(/ rows=(\d+)/.exec(plan ?? '')?.[1]) || undefined;
  },

  // A snapshot that is older than its lock would find a table empty that was replaced in between.
  beginRead: (queries) => [queries === 'one' ? 'BEGIN ISOLATION LEVEL READ COMMITTED READ ONLY' : BEGIN_SNAPSHOT],

  async shareSnapshot(connection, source) {
    await connection.runAll(postgres.beginRead('one'));
    await connection.rows(source.select('1', 'WHERE 1 = 0'));
    const snapshot = await connection.value('SELECT pg_export_snapshot()');
    // A DROP that waits for this connection would keep the others waiting for ever.
    return [BEGIN_SNAPSHOT, `SET TRANSACTION SNAPSHOT ${textLiteral(snapshot!)}`, "SET LOCAL lock_timeout = '2s'"];
  },
};
