import { SparkSession } from 'firesteel';
import { SALE_FIELDS } from '../../exercises/foodmart.ts';
import { decoderOf } from '../../sinks/ytsaurus/decoders.ts';
import { encoderOf } from '../../sinks/ytsaurus/encoders.ts';
import { RowDecoder } from '../../sinks/ytsaurus/row-decoder.ts';
import { RowEncoder } from '../../sinks/ytsaurus/row-encoder.ts';
import { optional, ytTypeOf } from '../../sinks/ytsaurus/types.ts';
import type { Batch, FixedVector } from '../../src/data/batch.ts';
import { batchOfRows } from '../../src/data/from-values.ts';
import { DoubleType, IntegerType, LongType } from '../../src/types/data-types.ts';
import type { Value } from '../../src/types/values.ts';

// JSON gets its best case: a thousand rows in each call, longs as numbers, and no conversion to or from bytes.
const GROUP_ROWS = 1000;
const PASSES = 10;
const MAX_ROW_BYTES = 200;
const CHUNK_BYTES = 64 * 1024;
const TYPES = { long: LongType, int: IntegerType, double: DoubleType };

const [format, direction, sales] = process.argv.slice(2) as [string, string, string];
const fields = Object.entries(SALE_FIELDS).map(([name, type]) => ({ name, type: TYPES[type] }));
const spark = SparkSession.builder.getOrCreate();
const schema = Object.entries(SALE_FIELDS).map((field) => field.join(' '));
const rows = (await spark.read.option('sep', ';').schema(schema.join()).csv(sales).collectArrays()) as Value[][];
await spark.stop();
const groups = Array.from({ length: Math.ceil(rows.length / GROUP_ROWS) }, (_, at) =>
  rows.slice(at * GROUP_ROWS, (at + 1) * GROUP_ROWS),
);

/** The seconds of all the passes, and the result of the last. */
async function timed<Result>(work: () => Result | Promise<Result>): Promise<[seconds: number, result: Result]> {
  const startedAt = performance.now();
  let result = await work();
  for (let pass = 1; pass < PASSES; pass++) result = await work();
  return [(performance.now() - startedAt) / 1000, result];
}

/** Each gives the seconds to encode and to decode, and the sum of the decoded store ids. */
async function json(): Promise<number[]> {
  const objects = groups.map((group) =>
    group.map((row) => Object.fromEntries(fields.map(({ name }, at) => [name, Number(row[at])]))),
  );
  const [encoding, texts] = await timed(() => objects.map((group) => JSON.stringify(group)));
  const flat = texts.map((text) => Buffer.from(text).toString());
  const sumOf = (text: string): number =>
    (JSON.parse(text) as { storeId: number }[]).reduce((sum, row) => sum + row.storeId, 0);
  return [encoding, ...(await timed(() => flat.reduce((sum, text) => sum + sumOf(text), 0)))];
}

async function yson(): Promise<number[]> {
  const batches = groups.map((group) =>
    batchOfRows(
      group,
      fields.map(({ type }) => type),
    ),
  );
  const columns = fields.map(({ name, type }) => ({ name, type, encode: encoderOf(type, optional(ytTypeOf(type))) }));
  const room = Buffer.alloc(rows.length * MAX_ROW_BYTES);
  const [encoding, bytes] = await timed(async () => {
    let length = 0;
    for await (const chunk of new RowEncoder(columns, 'sales').encode(batches)) length += chunk.copy(room, length);
    return room.subarray(0, length);
  });
  const decoder = new RowDecoder(
    fields.map(({ name, type }) => ({
      name,
      type,
      nullable: true,
      decode: decoderOf(ytTypeOf(type)),
      kind: ytTypeOf(type).kind,
    })),
  );
  const storeAt = fields.findIndex(({ name }) => name === 'storeId');
  const sumOf = ({ vectors }: Batch): number =>
    ((vectors[storeAt] as FixedVector).data as Int32Array).reduce((sum, id) => sum + id, 0);
  const decode = (): number => {
    let sum = 0;
    for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
      decoder.stream.push(bytes.subarray(at, at + CHUNK_BYTES));
      if (decoder.length >= GROUP_ROWS) sum += sumOf(decoder.take());
    }
    decoder.stream.end();
    return sum + sumOf(decoder.take());
  };
  return [encoding, ...(await timed(decode))];
}

const [encoding, decoding, answer] = await (format === 'json' ? json() : yson());
console.log(JSON.stringify({ seconds: direction === 'encode' ? encoding : decoding, answer }));
