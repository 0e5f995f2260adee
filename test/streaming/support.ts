import { mkdirSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { DataFrame, DataStreamWriter, SparkSession } from 'firesteel';
import { onTestFinished } from 'vitest';
import { scratchFolder } from '../support/processes.ts';
import { type Conf, EMBEDDED, openSession } from '../support/sessions.ts';

export const SCHEMA = 'id INT, name STRING';

let clock = Date.parse('2026-01-01T00:00:00Z');

/** Puts a file in a folder. Each is a second younger than the one before, and old enough to be read at once. */
export function drop(folder: string, name: string, text: string, modified?: Date) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
  clock += 1000;
  utimesSync(path, modified ?? new Date(clock), modified ?? new Date(clock));
  return path;
}

export const csvOf = (...ids: number[]) => ids.map((id) => `${id},name ${id}\n`).join('');

/** An empty source folder, and the paths for a checkpoint and a sink. */
export function folders() {
  const root = scratchFolder();
  mkdirSync(join(root, 'in'));
  return { root, input: join(root, 'in'), output: join(root, 'out'), checkpoint: join(root, 'checkpoint') };
}

/** A session that stops with the test. */
export function session(master = EMBEDDED, conf: Conf = {}): SparkSession {
  const spark = openSession(master, conf);
  onTestFinished(() => spark.stop());
  return spark;
}

/** Runs a query over all that is there now. */
export async function runOnce(writer: DataStreamWriter, checkpoint?: string, path?: string) {
  const query = await writer.option('checkpointLocation', checkpoint).trigger({ availableNow: true }).start(path);
  await query.awaitTermination();
  return query;
}

/** The rows of each batch of such a run, sorted by their first column. */
export async function batchesOf(frame: DataFrame, checkpoint?: string) {
  const batches: unknown[][][] = [];
  const collect = async (batch: DataFrame) => batches.push(sorted(await batch.collectArrays()));
  await runOnce(frame.writeStream.foreachBatch(collect), checkpoint);
  return batches;
}

export const sorted = (rows: unknown[][]) =>
  rows.sort((a, b) => String(a).localeCompare(String(b), 'en', { numeric: true }));

/** The ids of each batch. */
export const idsOf = async (frame: DataFrame, checkpoint?: string) =>
  (await batchesOf(frame.select('id'), checkpoint)).map((rows) => rows.flat());

export const idsIn = async (frame: DataFrame) => sorted(await frame.select('id').collectArrays()).flat();
