import type { SparkSession } from 'firesteel';
import { afterAll } from 'vitest';
import { service } from '../support/services.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';

/** A session on the embedded engine, then one on a real Spark if there is one. They stop when the file's tests end. */
export async function bothEngines(): Promise<{ name: string; spark: SparkSession }[]> {
  const cluster = await service('spark');
  const engines = [{ name: 'the embedded engine', spark: openSession(EMBEDDED) }];
  if (cluster) engines.push({ name: 'a cluster', spark: openSession(cluster) });
  afterAll(() => Promise.all(engines.map(({ spark }) => spark.stop())));
  return engines;
}
