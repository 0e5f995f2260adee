import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { scratchFolder } from '../../../support/processes.ts';
import { EMBEDDED, openSession } from '../../../support/sessions.ts';
import { collectWithSql, upTo } from './support.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

test.each(['parquet', 'csv', 'json'])('5,000 columns come back from %s', async (format) => {
  const path = join(scratchFolder(), format);
  const rows = upTo(2).map((row) => upTo(5000).map((n) => (n % 2 ? row + n : `text ${row} ${n}`)));
  const schema = upTo(5000)
    .map((n) => `c${n} ${n % 2 ? 'INT' : 'STRING'}`)
    .join(', ');
  await spark.createDataFrame(rows, schema).coalesce(1).write.format(format).save(path);
  expect(await spark.read.format(format).schema(schema).load(path).collectArrays()).toEqual(rows);
});

// DuckDB takes quadratic time to plan a BETWEEN or an OR of two bounds for each of many columns.
test.each([
  ['sum(id)', 2n],
  ['int(id)', 2],
  ['try_add(id, 1)', 3n],
  ['string(date_from_unix_date(int(id)))', '1970-01-03'],
  ["date_format(date_from_unix_date(int(id)), 'yyyy')", '1970'],
])('%s checks each bound of its range in a branch of its own', async (expression, value) => {
  const { rows, sql } = await collectWithSql(spark.range(2, 3).selectExpr(expression));
  expect(rows).toEqual([[value]]);
  expect(sql).not.toMatch(/ BETWEEN | OR /);
});
