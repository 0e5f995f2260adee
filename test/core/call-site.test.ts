import { afterAll, expect, test } from 'vitest';
import { col, lit, upper } from '../../src/functions/index.ts';
import { SparkError } from '../../src/index.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

/** The line that this is called on. */
const here = () => /call-site\.test\.ts:\d+:/.exec(new Error().stack!.split('\n')[2]!)![0];
const failure = (frame: { collect(): Promise<unknown> }) =>
  frame.collect().then(
    () => expect.unreachable(),
    (error: SparkError) => error,
  );

const rows = spark.createDataFrame([{ n: 0, big: 2 ** 31 - 1, text: 'x' }], 'n INT, big INT, text STRING');

test.each([
  ['UNRESOLVED_COLUMN.WITH_SUGGESTION', '42703', col('nn'), here()],
  ['DATATYPE_MISMATCH.UNEXPECTED_INPUT_TYPE', '42K09', upper(lit([1])), here()],
  ['DIVIDE_BY_ZERO', '22012', col('big').divide(col('n')), here()],
  ['CAST_INVALID_INPUT', '22018', col('text').cast('int'), here()],
  ['CAST_INVALID_INPUT', '22018', col('text').multiply(2), here()],
  ['ARITHMETIC_OVERFLOW', '22003', col('big').plus(col('big')), here()],
])('%s points to the line that made the column', async (errorClass, sqlState, faulty, line) => {
  const harmless = col('n').divide(col('big'));
  const error = await failure(rows.withColumn('a', harmless).select('a', faulty.cast('string')).limit(5));
  expect(error).toMatchObject({ errorClass, sqlState, callSite: expect.stringContaining(line) });
  for (const text of [error.message, error.stack]) expect(text).toContain(`The column was made at ${error.callSite}`);
});

test.each([
  [rows.select('nn'), here()],
  [rows.union(rows.select('n')), here()],
  [rows.filter('big / n > 1'), here()],
  [spark.sql('SELECT * FROM nowhere'), here()],
  [spark.read.parquet('/no/such/folder'), here()],
])('a step with no column at fault points to its own line', async (frame, line) => {
  const error = await failure(frame.distinct().limit(1));
  expect(error.callSite).toContain(line);
  expect(error.message).toContain('The step was made at');
});

test('an overflow that either of two lines may have caused points to neither', async () => {
  const one = col('big').plus(col('n'));
  const error = await failure(rows.select(one, col('big').plus(col('big'))));
  expect([error.errorClass, error.callSite]).toEqual(['ARITHMETIC_OVERFLOW', undefined]);
});

test("a class has Spark's or Delta's SQLSTATE, and one of ours has none", () => {
  const stateOf = (errorClass: string) => new SparkError(errorClass, '').sqlState;
  expect(['PARSE_SYNTAX_ERROR', 'UNSUPPORTED_FEATURE.TIME_TRAVEL', 'DELTA_CONCURRENT_APPEND'].map(stateOf)).toEqual([
    '42601',
    '0A000',
    '2D521',
  ]);
  expect(['ENGINE_LOST', 'DIVIDE', '22012', ''].map(stateOf)).toEqual([undefined, undefined, undefined, undefined]);
});
