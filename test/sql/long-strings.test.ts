import { col, udf } from 'firesteel/functions';
import { expect, test } from 'vitest';
import { scratch, session } from '../formats/support.ts';
import { EMBEDDED } from '../support/sessions.ts';

const spark = session(EMBEDDED);
const { path } = scratch();

// A page leaves gaps between its strings, and a dictionary gives them in any order.
test.each([
  ['each its own', "IF(id % 7 = 0, NULL, rpad(id, id % 40, 'é'))"],
  ['of a small dictionary', "concat('one of a few words: ', id * id % 11)"],
  ['of a dictionary of many pages', "repeat(concat(id * id % 1009, '-'), 50)"],
])('a function sees the long strings of a Parquet file, %s', async (_, text) => {
  const folder = path();
  await spark.range(0, 30_000, 1, 1).selectExpr(`${text} AS s`).write.parquet(folder);
  const seen = spark.read.parquet(folder).withColumn('same', udf((value: string | null) => value)(col('s')));
  expect(await seen.where('s <=> same').count()).toBe(30_000);
});

test("xxhash64 is still Spark's once V8 has optimized it", async () => {
  const hashes = spark.range(200_000).selectExpr('bit_xor(xxhash64(repeat(id, id % 20), id * -7777777777, int(-id)))');
  expect(await hashes.collectArrays()).toEqual([[-5495354924098479205n]]);
});
