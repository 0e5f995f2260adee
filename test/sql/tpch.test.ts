// Real Spark's results are committed as digests. RECORD=1 makes them again, on a live Spark.
import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { SparkSession } from 'firesteel';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { GENERATOR_PACKAGES, generateTpch, openTpch, type Tpch } from '../../bench/tpch/data.ts';
import { FRAME_QUERIES } from '../../bench/tpch/frames.ts';
import { SQL_QUERIES } from '../../bench/tpch/sql.ts';
import { python, service } from '../support/services.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';

const SCALE = 0.05;
const RECORDING = new URL('recordings/tpch.json', import.meta.url);
const isRecording = process.env.RECORD === '1';
const interpreter = await python('tpch', GENERATOR_PACKAGES);
const master = isRecording ? await service('spark') : EMBEDDED;

async function summary(frame) {
  const { fields } = await frame.schema();
  const rows = (await frame.collectArrays()).map((row) =>
    row.map((value) => value?.toJSON?.() ?? String(value)).join('|'),
  );
  return {
    schema: fields.map((field) => field.toDDL()).join(', '),
    count: rows.length,
    first: rows[0],
    digest: createHash('sha256').update(rows.join('\n')).digest('hex').slice(0, 16),
  };
}

describe.skipIf(!interpreter)('TPC-H', () => {
  const recorded = isRecording ? {} : JSON.parse(readFileSync(RECORDING, 'utf8'));
  let directory: string;
  let spark: SparkSession;
  let tables: Tpch;

  beforeAll(async () => {
    directory = mkdtempSync(join(tmpdir(), 'firesteel-tpch-'));
    await generateTpch(interpreter, SCALE, directory);
    spark = openSession(master);
    tables = openTpch(spark, SCALE, directory);
  });

  afterAll(async () => {
    if (isRecording) writeFileSync(RECORDING, `${JSON.stringify(recorded, null, 1)}\n`);
    await spark.stop();
    rmSync(directory, { recursive: true });
  });

  test.each(SQL_QUERIES.map((_, index) => index + 1))(
    "query %i gives Spark's result, as SQL and as a frame",
    async (number) => {
      const sql = await summary(spark.sql(SQL_QUERIES[number - 1], { fraction: tables.fraction }));
      if (isRecording) recorded[number] = sql;
      expect(sql).toEqual(recorded[number]);
      expect(sql.first).not.toMatch(/^(null)?$/);
      expect(await summary(FRAME_QUERIES[number - 1](tables))).toEqual(recorded[number]);
    },
  );
});
