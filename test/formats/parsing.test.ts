import { expect, it } from 'vitest';
import { EMBEDDED } from '../support/sessions.ts';
import { NO_DETECTION, notices, scratch, session } from './support.ts';

const spark = session(EMBEDDED, NO_DETECTION);
const { file } = scratch();
const said = notices();

it('brings partitions to JavaScript in order, and places a bad row among good ones', async () => {
  const lines = Array.from({ length: 60_000 }, (_, id) => `${id},name ${id},${id === 40_000 ? 'x' : id / 4}\n`);
  const path = file(`id,name,price\n${lines.join('')}`);
  const frame = spark.read.option('header', true).schema('id LONG, name STRING, price DOUBLE').csv(path);
  const seen: unknown[] = [];
  await frame.select('price', 'id').foreachPartition(async (rows) => {
    for await (const row of rows) seen.push(row);
  });
  expect(seen).toEqual(lines.map((_, id) => ({ price: id === 40_000 ? null : id / 4, id: BigInt(id) })));
  expect(said()).toMatch(/1 malformed row .* line 40002 of/);
});

it.each([
  ['csv', '1,a\nb|'],
  ['json', '{"id":1,\n"name":"a\\nb"}|'],
])('never cuts %s at a line feed when lines end otherwise', async (format, record) => {
  const frame = spark.read.format(format).option('lineSep', '|').schema('id INT, name STRING');
  const counts = frame
    .load(file(record.repeat(30_000)))
    .groupBy('id', 'name')
    .count();
  expect(await counts.collectArrays()).toEqual([[1, 'a\nb', 30_000n]]);
});
