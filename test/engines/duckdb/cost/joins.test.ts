// A join that DuckDB cannot hash compares every pair of rows, which at this size would take hours.
import { udf } from 'firesteel/functions';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { EMBEDDED, openSession } from '../../../support/sessions.ts';

const ROWS = 200_000;
const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

beforeAll(async () => {
  const keys = spark.range(ROWS + 1).selectExpr(`nullif(id, ${ROWS}) AS n`);
  const rows = keys.selectExpr('n', 'string(n) AS digits', "concat('É', n) AS word", "concat('é', n) AS small");
  await rows.cache().createOrReplaceTempView('t');
  spark.udf.register(
    'same',
    udf((text: string | null) => text),
  );
});

const countOf = async (from: string) => Number((await spark.sql(`SELECT count(*) FROM ${from}`).collectArrays())[0][0]);

test.each([
  't a JOIN t b ON a.small = lower(b.word)',
  't a JOIN t b ON upper(a.small) = upper(b.word)',
  't a JOIN t b ON a.n = b.digits',
  't a JOIN t b ON a.n = b.n * 2 / 2',
  't a JOIN t b ON a.word = same(b.word)',
  't a LEFT SEMI JOIN t b ON a.n = b.digits',
  't a, t b WHERE a.n = b.digits',
  't a, t b WHERE a.n = b.n * 2 / (b.n * 0 + 2)',
  "t a, t b WHERE b.digits RLIKE '^[0-9]+$' AND a.n = b.digits",
  't a, t b, t c WHERE a.n = c.digits AND a.small = lower(b.word)',
  't a WHERE EXISTS (SELECT 1 FROM t b WHERE a.n = b.digits)',
  't a WHERE EXISTS (SELECT 1 FROM t b WHERE a.n + 1 = b.n + 1 AND a.n / (b.n + 1) < 1)',
  't a WHERE n = (SELECT max(n) FROM t b WHERE b.small = lower(a.word))',
])('hashes the keys of %s', async (from) => expect(await countOf(from)).toBe(ROWS));

test.each([
  "t a, mixed b WHERE b.text RLIKE '^[0-9]+$' AND a.n = b.text",
  "t a JOIN mixed b ON a.n = b.text AND b.text <> 'n/a'",
  't a WHERE EXISTS (SELECT 1 FROM mixed b WHERE a.n = b.text AND 1 / sign(b.id + 0.5) > 0)',
  'mixed b JOIN t c ON b.id = c.n JOIN t a ON a.n = b.text',
])('casts no key that has been dropped in %s', async (from) => {
  const mixed = spark.range(-5, 5).selectExpr('id', "IF(id < 0, 'n/a', string(id)) AS text");
  await mixed.cache().createOrReplaceTempView('mixed');
  expect(await countOf(from)).toBe(5);
});
