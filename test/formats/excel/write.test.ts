import { existsSync, statSync } from 'node:fs';
import fc from 'fast-check';
import { Decimal, Timestamp } from 'firesteel';
import { expect, it } from 'vitest';
import { service } from '../../support/services.ts';
import { EMBEDDED } from '../../support/sessions.ts';
import { notices, partFiles, rowsOf, scratch, session } from '../support.ts';
import { contentOf, LOSSLESS } from './support.ts';

const run = { numRuns: Number(process.env.EXCEL_RUNS ?? 10), seed: Number(process.env.EXCEL_SEED ?? 1) };
const master = await service('spark');
const [spark, cluster] = [session(EMBEDDED), master && session(master)];
const { path } = scratch();
const said = notices();

const text = fc.string({ unit: fc.constantFrom(...'a é😀<>&"=\t\n\r\0\x1f\uffff1', '_x000D_', '_x0041') });
const millis = fc.bigInt(-62135596800000n, 253402300799999n).map((value) => new Timestamp(value * 1000n));
const COLUMNS = {
  'b BOOLEAN': fc.boolean(),
  'i INT': fc.integer(),
  'l BIGINT': fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  'f FLOAT': fc.float().map((value) => value + 0),
  'd DOUBLE': fc.double().map((value) => value + 0),
  'n DECIMAL(38,12)': fc.bigInt(1n - 10n ** 38n, 10n ** 38n - 1n).map((digits) => new Decimal(digits, 12)),
  's STRING': text,
  'day DATE': fc.integer({ min: -719162, max: 2932896 }).map((days) => new Date(days * 86_400_000)),
  'ntz TIMESTAMP_NTZ': millis,
  'ts TIMESTAMP': millis,
};

it('gives back any rows', async () => {
  const schema = Object.keys(COLUMNS).join(', ');
  const row = fc.tuple(...Object.values(COLUMNS).map((values: fc.Arbitrary<unknown>) => fc.option(values)));
  const holds = async (rows: unknown[][]) => {
    const [frame, target] = [spark.createDataFrame([...rows, Array(10).fill(null)], schema), path('out.xlsx')];
    await frame.write.format('excel').save(target);
    const back = spark.read.format('excel').option('treatEmptyValuesAsNulls', false).schema(schema).load(target);
    expect(await rowsOf(back)).toEqual(await rowsOf(frame));
  };
  await fc.assert(fc.asyncProperty(fc.array(row, { size: 'medium' }), holds), run);
});

it('says what Excel cannot hold as a number or a date', async () => {
  const target = path('out.xlsx');
  const query = "SELECT * FROM VALUES (9007199254740993L, DATE'1850-01-02'), (1L, DATE'2024-01-31') AS t(id, born)";
  await spark.sql(query).write.format('excel').save(target);
  expect(said()).toMatch(/`id`, numbers of over 15 digits are written as text.*\n.*`born`, dates before March 1900/);
  expect(await contentOf(spark.read.format('excel').options(LOSSLESS).load(target))).toEqual({
    schema: 'id:bigint,born:date',
    rows: [
      ['9007199254740993n', '1850-01-02'],
      ['1n', '2024-01-31'],
    ],
  });
});

it('writes one file to a name that ends in .xlsx, and else a folder', async () => {
  const [single, parts, frame] = [path('out.xlsx'), path(), spark.range(0, 5, 1, 2)];
  await frame.limit(0).write.format('excel').option('dataAddress', "'R&D'!B3").save(single);
  await frame.write.format('excel').save(parts);
  expect([statSync(single).isFile(), partFiles(parts).length]).toEqual([true, 2]);
  const empty = spark.read.format('excel').option('dataAddress', "'R&D'!B3:B9").load(single);
  expect(await contentOf(empty)).toEqual({ schema: 'id:string', rows: [] });
  expect(await spark.read.format('excel').load(parts).count()).toBe(5);
});

it.each([
  ['SELECT * FROM range(3)', { dataAddress: 'A1048574' }, /ends at row 1048576, which leaves room for 2 rows/],
  ['SELECT * FROM range(3)', { dataAddress: 'A1:A3' }, /'dataAddress' ends at row 3/],
  ['SELECT 1 AS a, 2 AS b', { dataAddress: 'XFD1' }, /2 columns, and the sheet has room for 1/],
  ["SELECT repeat('x', 32768) AS s", {}, /`s` has a text of 32768 characters/],
  ['SELECT array(1) AS a', {}, /UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE/],
  ['SELECT 1 AS a', { dataAddress: "'a/b'!A1" }, /INVALID_OPTION_VALUE/],
  ['SELECT 1 DIV (id - 2) AS n FROM range(3)', {}, /DIVIDE_BY_ZERO/],
])('fails on %s with %j, and leaves no file', async (query, options, message) => {
  const target = path('out.xlsx');
  await expect(spark.sql(query).write.format('excel').options(options).save(target)).rejects.toThrow(message);
  expect(existsSync(target)).toBe(false);
});

it.skipIf(!cluster)('is written and read by a session on a cluster', async () => {
  const target = path('out.xlsx');
  await cluster.range(0, 3, 1, 2).selectExpr('id', "concat('=', id) AS s").write.format('excel').save(target);
  expect(await contentOf(cluster.read.format('excel').options(LOSSLESS).load(target).where('id > 0'))).toEqual({
    schema: 'id:int,s:string',
    rows: [
      [1, '=1'],
      [2, '=2'],
    ],
  });
});
