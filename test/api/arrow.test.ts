import { execFileSync } from 'node:child_process';
import { createReadStream, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as arrow from '@uwdata/flechette';
import fc from 'fast-check';
import { SparkError } from 'firesteel';
import { afterAll, describe, expect, test } from 'vitest';
import { messagesOf } from '../../src/data/arrow/messages.ts';
import { ArrowDecoder } from '../../src/data/arrow/streams.ts';
import { python } from '../support/services.ts';
import { bothEngines } from './engines.ts';

const [engines, interpreter] = [await bothEngines(), await python('spark')];
const folder = mkdtempSync(join(tmpdir(), 'firesteel-arrow-'));
afterAll(() => rmSync(folder, { recursive: true }));

const MIXED = `SELECT id, IF(id = 1, NULL, 'é' || id) AS s, -1.25 AS d, DATE'2024-02-29' AS day,
  TIMESTAMP'2024-01-02 03:04:05.000006' AS at, array(id > 0, NULL) AS flags, map('k', named_struct('x', 0.5D)) AS m`;
const ipc = (columns: Record<string, unknown[]>, types = {}): Uint8Array =>
  arrow.tableToIPC(arrow.tableFromArrays(columns, { types }), { format: 'stream' })!;

describe.each(engines)('Arrow on $name', ({ spark }) => {
  test('rows go out and come back, also none', async () => {
    const rows = spark.sql(`${MIXED} FROM range(5000)`);
    const back = spark.fromArrow(rows.toArrowStream());
    expect(await back.orderBy('id').collect()).toEqual(await rows.collect());
    expect(await back.count()).toBe(5000);
    expect(await spark.fromArrow(await rows.limit(0).toArrow()).dtypes()).toEqual(await rows.dtypes());
  });

  test('mapInArrow takes and gives streams', async () => {
    const doubled = spark.range(0, 5000, 1, 2).mapInArrow(async function* (batches) {
      for await (const bytes of batches) {
        const ids = arrow.tableFromIPC(bytes).getChild('id');
        yield ipc({ twice: Array.from(ids, (id) => 2 * Number(id)) }, { twice: arrow.int32() });
      }
    }, 'twice INT');
    expect(await doubled.selectExpr('count(*)', 'sum(twice)').collectArrays()).toEqual([[5000n, 4999n * 5000n]]);
  });
});

describe('Arrow', () => {
  const { spark } = engines[0]!;

  test.skipIf(!interpreter)('pyarrow reads ours, and we read its types, files, codecs and dictionaries', async () => {
    writeFileSync(join(folder, 'ours'), await spark.sql(`${MIXED} FROM range(1, 2)`).toArrow());
    const seen = execFileSync(interpreter!, [join(import.meta.dirname, 'arrow_peer.py'), folder], { encoding: 'utf8' });
    expect(JSON.parse(seen)).toEqual([
      ['int64', [1]],
      ['string', [null]],
      ['decimal128(3, 2)', ['-1.25']],
      ['date32[day]', ['2024-02-29']],
      ['timestamp[us, tz=UTC]', ['2024-01-02 03:04:05.000006+00:00']],
      ['list<element: bool>', [[true, null]]],
      ['map<string, struct<x: double not null>>', [[['k', { x: 0.5 }]]]],
    ]);
    for (const name of ['plain', 'lz4', 'zstd']) {
      const frame = spark.fromArrow(createReadStream(join(folder, name), { highWaterMark: 100 }));
      const texts = frame.selectExpr((await frame.columns()).map((column) => `CAST(${column} AS STRING)`));
      const [values, nulls] = await texts.collectArrays();
      expect(values!.join('|')).toBe(
        '255|4294967295|18446744073709551615|1.5|-1.25|-1.25|1969-12-31|1969-12-31 23:59:59.999999|1970-01-01 00:00:01|' +
          '00:01:01|longer than twelve bytes é|[a, null]|ab|2024-02-29|{k -> {1}}',
      );
      expect(new Set(nulls)).toEqual(new Set([null]));
    }
    expect((await spark.fromArrow(readFileSync(join(folder, 'words'))).collectArrays()).join('')).toBe('aabc');
  });

  test('what cannot be held is named', async () => {
    const nanos = ipc({ at: [1n] }, { at: arrow.duration(arrow.TimeUnit.NANOSECOND) });
    await expect(spark.fromArrow(nanos).count()).rejects.toThrow('microseconds');
    await expect(spark.fromArrow(ipc({ a: [1] }).subarray(0, -12)).count()).rejects.toThrow('in the middle');
    await expect(spark.fromArrow([ipc({ a: [1] }), ipc({ a: ['x'] })]).count()).rejects.toThrow('schema changes');
    await expect(spark.fromArrow([{ a: 1 }] as never).count()).rejects.toThrow('tableToIPC');
    await expect(spark.sql("SELECT parse_json('1') AS v").toArrow()).rejects.toThrow('VARIANT');
    await expect(
      spark
        .range(1)
        .mapInArrow((batches) => batches, 'id INT')
        .count(),
    ).rejects.toThrow('ARROW_TYPE_MISMATCH');
  });

  test('damaged bytes give rows or an error of ours', async () => {
    const bytes = await spark.sql(`${MIXED} FROM range(3)`).toArrow();
    await fc.assert(
      fc.asyncProperty(fc.nat(bytes.length - 1), fc.nat(255), async (at, byte) => {
        const decoder = new ArrowDecoder();
        try {
          for await (const message of messagesOf(bytes.map((old, place) => (place === at ? byte : old))))
            for (const { length } of decoder.read(message)) expect(length).toBeLessThan(1000);
        } catch (error) {
          if (!(error instanceof SparkError)) throw error;
        }
      }),
      { seed: 5, numRuns: 500 },
    );
  });
});
