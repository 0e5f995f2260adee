import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Papa from 'papaparse';
import { expect, it } from 'vitest';
import { EMBEDDED } from '../support/sessions.ts';
import { NO_DETECTION, notices, partFiles, scratch, session } from './support.ts';

const spark = session(EMBEDDED, NO_DETECTION);
const { file, path: newPath } = scratch();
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

it('writes CSV that papaparse reads, and reads it back across many blocks', async () => {
  const texts = ['plain', 'a, b', 'say "hi"', 'two\nlines', 'é😀', 'back\\slash', `"${'long '.repeat(200)}"`];
  const rows = Array.from({ length: 20_000 }, (_, id) => [String(id), texts[id % texts.length]]);
  const [target, schema, options] = [newPath(), 'id STRING, note STRING', { header: true, escape: '"' }];
  await spark.createDataFrame(rows, schema).coalesce(1).write.options(options).csv(target);
  const written = readFileSync(join(target, partFiles(target)[0]), 'utf8');
  expect(Papa.parse(written, { skipEmptyLines: true })).toMatchObject({ data: [['id', 'note'], ...rows], errors: [] });
  expect(
    await spark.read
      .schema(schema)
      .csv(target, { ...options, multiLine: true })
      .collectArrays(),
  ).toEqual(rows);
});

it('gives the rows before a fault of a multi-line file, and its line', async () => {
  const source = file(`${'1,"a\nb"\n'.repeat(3)}2,"c","d"\n`);
  const frame = spark.read.schema('id INT, note STRING').csv(source, { multiLine: true, maxColumns: 2 });
  expect(await frame.take(3)).toEqual(Array(3).fill({ id: 1, note: 'a\nb' }));
  await expect(frame.groupBy('id').count().collect()).rejects.toThrow(/line 7 of .*'maxColumns' allows 2/);
});
