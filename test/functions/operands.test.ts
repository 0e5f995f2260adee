import { afterAll, expect, test } from 'vitest';
import { EMBEDDED, openSession } from '../support/sessions.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

test.each([
  ["counted('b') BETWEEN 'a' AND 'c'", true],
  ["counted('b') IN ('a', 'b', 'c')", true],
  ["nullif(counted('b'), 'a')", 'b'],
  ["regexp_substr(counted('abc'), 'b')", 'b'],
  ["substring_index(counted('a.b.c'), '.', 1)", 'a'],
  ["substring_index(counted('a.b.c'), '.', -2)", 'b.c'],
  ["str_to_map('a:1,b:2', counted(','))['b']", '2'],
  ["str_to_map('a:1,b:2', ',', counted(':'))['b']", '2'],
])('%s calls its function once a row', async (expression, value) => {
  let calls = 0;
  const counted = (text: string) => {
    calls++;
    return text;
  };
  spark.udf.register('counted', counted, 'string');
  expect(await spark.range(3).selectExpr(expression).collectArrays()).toEqual([[value], [value], [value]]);
  expect(calls).toBe(3);
});
