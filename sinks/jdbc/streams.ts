// A stream's last batch comes again after a crash. Each batch notes its id in the transaction that adds its rows.
import { invalidArgument, type StreamBatch } from 'firesteel/connector';
import type { Connection } from './connection.ts';

/** In the schema of the table that is written. Its name holds the version of its layout. */
export const LEDGER = 'firesteel_streams_v1';

export const createLedger = (ledger: string): string =>
  `CREATE TABLE IF NOT EXISTS ${ledger} (query_id VARCHAR(64) PRIMARY KEY, batch_id BIGINT NOT NULL)`;

/** False if the batch was written before. */
export async function claimBatch(
  connection: Connection,
  ledger: string,
  { queryId, batchId }: StreamBatch,
): Promise<boolean> {
  if (!/^[\w-]{1,64}$/.test(queryId)) throw invalidArgument("A stream's id must be a UUID.");
  const row = `query_id = '${queryId}'`;
  const last = await connection.value(`SELECT batch_id FROM ${ledger} WHERE ${row} FOR UPDATE`);
  if (last === undefined) await connection.run(`INSERT INTO ${ledger} VALUES ('${queryId}', ${batchId})`);
  else if (Number(last) >= batchId) return false;
  else await connection.run(`UPDATE ${ledger} SET batch_id = ${batchId} WHERE ${row}`);
  return true;
}
