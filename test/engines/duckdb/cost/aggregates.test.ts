// DuckDB's memory grows with the number of FILTERs times the number of aggregates, outside of its limit.
import { col, count, first, sum } from 'firesteel/functions';
import { afterAll, expect, test } from 'vitest';
import { EMBEDDED, openSession } from '../../../support/sessions.ts';
import { collectWithSql, upTo } from './support.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

const occurrences = (sql: string, pattern: RegExp) => sql.match(pattern)?.length ?? 0;

test('pivots on hundreds of values with as many aggregates as on a hundred', async () => {
  const pivoted = (days: number) =>
    collectWithSql(
      spark
        .range(10 * days)
        .selectExpr(`id DIV ${days} AS store`, `id % ${days} AS day`, 'id')
        .groupBy('store')
        .pivot('day')
        .agg(sum('id'), count('id'), first(col('day').cast('string')))
        .orderBy('store'),
    );
  const [few, many] = [await pivoted(100), await pivoted(365)];
  const cells = (store: number) => upTo(365).flatMap((day) => [BigInt(365 * store + day), 1n, String(day)]);
  expect(many.rows).toEqual(upTo(10).map((store) => [BigInt(store), ...cells(store)]));
  const aggregates = /\b(?:sum|count|first|list|any_value|arg_m\w+|FILTER) ?\(/g;
  expect(occurrences(many.sql, aggregates)).toBe(occurrences(few.sql, aggregates));
});

test.each(['describe', 'summary'] as const)('%s needs no FILTER for each column', async (method) => {
  const described = (columns: number) =>
    collectWithSql(
      spark
        .range(1, 4)
        .selectExpr(...upTo(columns).map((n) => `id + ${n} AS c${n}`))
        [method](),
    );
  const [few, many] = [await described(10), await described(100)];
  expect(many.rows[1]).toEqual(['mean', ...upTo(100).map((n) => `${n + 2}.0`)]);
  expect(many.rows[2]).toEqual(['stddev', ...upTo(100).map(() => '1.0')]);
  expect(occurrences(many.sql, /FILTER \(/g)).toBe(occurrences(few.sql, /FILTER \(/g));
  expect(many.sql.length).toBeLessThan(11 * few.sql.length);
});
