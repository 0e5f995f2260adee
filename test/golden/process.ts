import crypto from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';
import { SparkSession } from 'firesteel';
import { ZONE } from './suite.ts';

/** A table's files have UUIDs in their names and are read in that order, which decides ties and `first`. */
function makeUuidsAscend(): void {
  const prefix = crypto.randomUUID().slice(0, -12);
  let count = 0;
  crypto.randomUUID = () => `${prefix}${String(++count).padStart(12, '0')}` as crypto.UUID;
  syncBuiltinESMExports();
}

/** Makes this process give the same answers on every run. It returns what to call after the last file. */
export async function prepareProcess(): Promise<() => Promise<void>> {
  process.env.TZ = ZONE;
  makeUuidsAscend();
  // DuckDB's process ends with the last session, so one that stays open saves a start for each file.
  const spark = SparkSession.builder.master('local[1]').create();
  await spark.range(1).collect();
  return () => spark.stop();
}
