// Each of these would never finish if its cost grew exponentially.
import type { Column } from 'firesteel';
import { coalesce, col, lit, nullif, struct, when } from 'firesteel/functions';
import { afterAll, expect, test } from 'vitest';
import { EMBEDDED, openSession } from '../../../support/sessions.ts';
import { collectWithSql, upTo } from './support.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

const s = col('s');
const fields = (places: number[], value: (place: number) => unknown) =>
  Object.fromEntries(places.map((place) => [`f${place}`, value(place)]));
/** A null struct, and one whose field `f7` is 7. */
const structs = (width: number) =>
  spark.range(2).select(when(col('id').gt(0), struct(...upTo(width).map((n) => lit(n).as(`f${n}`)))).as('s'));

test('drops hundreds of fields', async () => {
  const dropped = upTo(600).map((n) => `f${2 * n}`);
  const kept = upTo(600).map((n) => 2 * n + 1);
  const frame = structs(1200).select(s.dropFields(...dropped));
  expect(await frame.collectArrays()).toEqual([[null], [fields(kept, (n) => n)]]);
});

test('sets hundreds of fields, in SQL that grows with their number', async () => {
  const set = (count: number) =>
    collectWithSql(
      structs(count).select(upTo(count).reduce((c, n) => c.withField(`f${n}`, col(`s.f${n}`).plus(1)), s)),
    );
  const [few, many] = [await set(60), await set(600)];
  expect(many.rows).toEqual([[null], [fields(upTo(600), (n) => n + 1)]]);
  expect(many.sql.length).toBeLessThan(12 * few.sql.length);
});

test('sets hundreds of nested fields, under a name of bounded length', async () => {
  const frame = structs(1)
    .select(struct(struct('s').as('inner')).as('s'))
    .select(upTo(300).reduce((c, n) => c.withField(`inner.s.f${n}`, lit(-n - 1)), s));
  expect(await frame.collectArrays()).toEqual([
    [{ inner: { s: null } }],
    [{ inner: { s: fields(upTo(300), (n) => -n - 1) } }],
  ]);
  expect((await frame.schema()).fields[0]!.name.length).toBeLessThan(100_000);
});

test('updates a struct through other calls', async () => {
  const updated = upTo(40).reduce<Column>((c, n) => coalesce(c.withField(`s.f${n}`, lit(1))), struct('s'));
  expect(await structs(20).select(updated).collectArrays()).toEqual([
    [{ s: null }],
    [{ s: fields(upTo(40), () => 1) }],
  ]);
});

test('updates a struct in step after step', async () => {
  const frame = upTo(100).reduce(
    (rows, n) => rows.withColumn('s', s.withField(`f${n + 20}`, col(`s.f${n + 19}`).plus(1)).dropFields(`f${n}`)),
    structs(20).toDF(),
  );
  const last = upTo(20).map((n) => n + 100);
  expect(await frame.collectArrays()).toEqual([[null], [fields(last, (n) => n)]]);
});

test('nests calls that mention their argument twice', async () => {
  const nested = (call: (inner: string) => string) => upTo(40).reduce(call, 'id');
  const frame = spark
    .range(39, 41)
    .withColumn(
      'kept',
      upTo(40).reduce<Column>((c, n) => nullif(c, lit(n)), col('id')),
    )
    .selectExpr(
      'kept',
      nested((inner) => `decode(${inner}, 39, 1, 1, 39, 0)`),
      nested((inner) => `if(${inner} BETWEEN 0 AND 39, 1, 40)`),
    );
  expect(await frame.collectArrays()).toEqual([
    [null, 39, 1],
    [40n, 0, 40],
  ]);
});

test('sorts by a deeply nested struct', async () => {
  const deep = upTo(28).reduce<Column>((c) => struct(c.as('a')), col('id').multiply(-1));
  expect(await spark.range(3).orderBy(deep).collectArrays()).toEqual([[2n], [1n], [0n]]);
});

test('takes a nullif of constants for a constant', async () => {
  const frame = spark.sql('SELECT * FROM VALUES (nullif(1 + 1, 2)), (nullif(1 + 2, 2))');
  expect(await frame.collectArrays()).toEqual([[null], [3]]);
});
