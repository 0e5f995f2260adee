import { unsupported } from '../../core/errors.ts';
import type { Column } from '../../plan/column.ts';
import { BinaryType, DoubleType, IntegerType, LongType, StringType } from '../../types/data-types.ts';
import { aggregate, type Col, type Num } from '../define.ts';
import type { Call } from '../definition.ts';
import { murmur3 } from '../hash/murmur3.ts';
import { countsOf, requireSetting } from './arguments.ts';
import { JavaRandom } from './java-random.ts';

type Item = number | bigint | string | Uint8Array;

const FORMAT_VERSION = 1;
const HEADER_BYTES = 20;
const MAX_COUNTERS = 2 ** 27;

const shapeOf = (call: Call): { width: number; depth: number } => ({
  width: Math.ceil(2 / (call.constant(1) as number)),
  depth: Math.ceil(-Math.log1p(-(call.constant(2) as number)) / Math.log(2)),
});

/** An item's hash for each row of counters. */
function hashesOf(item: Item, factors: readonly bigint[]): number[] {
  if (typeof item === 'number' || typeof item === 'bigint') {
    const products = factors.map((factor) => BigInt.asIntN(64, factor * BigInt(item)));
    return products.map((product) => Number(BigInt.asUintN(31, product + (product >> 32n))));
  }
  const bytes = typeof item === 'string' ? Buffer.from(item) : item;
  const first = murmur3(bytes, 0);
  const second = murmur3(bytes, first);
  return factors.map((_, row) => Math.abs((first + Math.imul(row, second)) | 0));
}

function sketcher(call: Call): (counts: ReadonlyMap<Item, bigint>) => Uint8Array {
  const { width, depth } = shapeOf(call);
  const random = new JavaRandom(Number(BigInt.asIntN(32, BigInt(call.constant(3) as number | bigint))));
  const factors = Array.from({ length: depth }, () => BigInt(random.next(31)));
  return (counts) => {
    const sketch = Buffer.alloc(HEADER_BYTES + 8 * depth * (1 + width));
    const add = (at: number, count: bigint): number => sketch.writeBigInt64BE(sketch.readBigInt64BE(at) + count, at);
    sketch.writeInt32BE(FORMAT_VERSION, 0);
    sketch.writeInt32BE(depth, 12);
    sketch.writeInt32BE(width, 16);
    for (const [row, factor] of factors.entries()) add(HEADER_BYTES + 8 * row, factor);
    for (const [item, count] of counts) {
      add(4, count);
      for (const [row, hash] of hashesOf(item, factors).entries())
        add(HEADER_BYTES + 8 * (depth + row * width + (hash % width)), count);
    }
    return sketch;
  };
}

const sketch = aggregate<[value: Col, error: Num, confidence: Num, seed: Num], Uint8Array>({
  name: 'count_min_sketch',
  args: [['integral', StringType, BinaryType], DoubleType, DoubleType, [IntegerType, LongType]],
  parameterNames: ['column', 'epsilon', 'confidence', 'seed'],
  returns: (call) => {
    const [error, confidence] = ['error', 'confidence', 'seed'].map((what, index) =>
      Number(requireSetting(call, index + 1, what)),
    );
    if (!(error! > 0 && confidence! > 0 && confidence! < 1))
      throw call.mismatch('VALUE_OUT_OF_RANGE', 'The error must be over 0, and the confidence between 0 and 1.');
    const { width, depth } = shapeOf(call);
    if (width * depth > MAX_COUNTERS) throw unsupported(`A count_min_sketch of over ${MAX_COUNTERS} counters`);
    return BinaryType;
  },
  nullable: false,
  duckdb: (call, value) => call.js(BinaryType, [countsOf(call, value)], sketcher(call)),
});

/** A count-min sketch of a group, in the bytes that Spark's `CountMinSketch` reads. Without a seed, it takes a random one. */
export const count_min_sketch = (
  value: Col,
  error: Num,
  confidence: Num,
  seed: Num = Math.floor(Math.random() * 2 ** 31),
): Column<Uint8Array> => sketch(value, error, confidence, seed);
