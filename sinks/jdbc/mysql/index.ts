import type { Dialect } from '../dialect.ts';
import { describe, quote } from './columns.ts';
import { connect, type MysqlConnection } from './connection.ts';
import { typeName } from './encoders.ts';
import { startQuery } from './protocol.ts';
import { write } from './write.ts';

const REPEATABLE = 'SET TRANSACTION ISOLATION LEVEL REPEATABLE READ';
/** Writers queue behind a lock that waits, so it must not wait long. */
const SHORT_WAIT = 'SET SESSION lock_wait_timeout = 1';
/** The place of the column `rows` in a plan. */
const PLAN_ROWS = 9;

export const mysql: Dialect<MysqlConnection> = {
  quote,
  connect,
  describe,
  startQuery,
  typeName,
  write,

  /** EXPLAIN may run a subquery, so it is asked only about a table. */
  async estimateRows(connection, { table }) {
    if (table === undefined) return undefined;
    const [plan] = await connection.rows(`EXPLAIN FORMAT = TRADITIONAL SELECT * FROM ${table}`);
    return Number(plan?.[PLAN_ROWS]) || undefined;
  },

  beginRead: () => [REPEATABLE, 'START TRANSACTION READ ONLY'],

  /** MySQL cannot hand a snapshot on, but those that are taken while nobody writes the table agree on it. */
  async shareSnapshot(connection, { table }) {
    if (table === undefined) return undefined;
    await connection.runAll([SHORT_WAIT, `LOCK TABLES ${table} READ`]);
    return [SHORT_WAIT, REPEATABLE, 'START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY'];
  },
};
