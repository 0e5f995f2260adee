import { SparkError } from '../../core/errors.ts';
import { batchOfRows } from '../../data/from-values.ts';
import { ArrayType, type DataType, IntegerType, LongType, StructField, StructType } from '../../types/data-types.ts';
import { isDatetime, isNumeric } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { intDefault } from '../arguments.ts';
import { aggregate, type Col, type Fn, type Num } from '../define.ts';
import type { AnalysedCall } from '../definition.ts';
import { rowHasher } from '../hash/vector-hasher.ts';
import { countsOf } from './arguments.ts';
import { avalanche } from './murmur128.ts';

type Entry = [item: Value, count: bigint];

const MAX_TRACKED = 1_000_000;
const INVERSE_GOLDEN_RATIO = 0.6180339887498949;

/** Java's `hashCode`, for all but decimals. */
function hashCodeOf(type: DataType): (value: Value) => number {
  if (type.kind === 'boolean') return (value) => (value ? 1231 : 1237);
  const ofText = (text: string): number =>
    text.split('').reduce((hash, unit) => (Math.imul(hash, 31) + unit.charCodeAt(0)) | 0, 0);
  if (type.kind === 'string' || type.kind === 'decimal') return (value) => ofText(String(value));
  return (value) => {
    let code = 0;
    const keep = (low: number, high = 0): void => {
      code = low ^ high;
    };
    rowHasher(batchOfRows([[value]], [type]), [type], { int: keep, long: keep, bytes: () => {} })(0);
    return code;
  };
}

/** The entries as Spark's sketch walks its hash table, which decides the order of items that are equally frequent. */
function inTableOrder(entries: readonly Entry[], hashCode: (value: Value) => number): Entry[] {
  let size = 8;
  while (entries.length > size * 0.75) size *= 2;
  const slots = new Array<Entry | undefined>(size);
  for (const entry of entries) {
    let slot = Number(avalanche(BigInt(hashCode(entry[0]))) % BigInt(size));
    while (slots[slot]) slot = (slot + 1) % size;
    slots[slot] = entry;
  }
  const stride = Math.floor(size * INVERSE_GOLDEN_RATIO) | 1;
  return Array.from({ length: size }, (_, step) => slots[(step * stride) % size]).filter(
    (entry) => entry !== undefined,
  );
}

function checkSizes(call: AnalysedCall): void {
  const [count, tracked] = [call.requireConstant(1), call.requireConstant(2)] as [number | null, number | null];
  const fail = (problem: string, detail: string): never => {
    throw new SparkError(`APPROX_TOP_K_${problem}`, `In \`approx_top_k\`, ${detail}.`);
  };
  if (count === null || tracked === null) fail('NULL_ARG', 'k and maxItemsTracked must not be null');
  else if (count <= 0 || tracked <= 0) fail('NON_POSITIVE_ARG', 'k and maxItemsTracked must be positive');
  else if (tracked > MAX_TRACKED) fail('MAX_ITEMS_TRACKED_EXCEEDS_LIMIT', `maxItemsTracked is at most ${MAX_TRACKED}`);
  else if (tracked < count) fail('MAX_ITEMS_TRACKED_LESS_THAN_K', 'maxItemsTracked must be at least k');
}

/** The `k` most frequent values (5 by default), each as `item` and `count`. Spark's counts are estimates; these are exact. */
export const approx_top_k: Fn<[value: Col, k?: Num, maxItemsTracked?: Num]> = aggregate({
  name: 'approx_top_k',
  args: ['any', IntegerType, IntegerType],
  defaults: [intDefault(5), intDefault(10_000)],
  returns: (call) => {
    const { type } = call.args[0]!;
    if (!(isNumeric(type) || isDatetime(type) || type.kind === 'string' || type.kind === 'boolean'))
      throw call.mismatch('TYPE_CHECK_FAILURE_WITH_HINT', `Values of the type "${type.sql()}" cannot be counted.`);
    checkSizes(call);
    const fields = [new StructField('item', type), new StructField('count', LongType, false)];
    return new ArrayType(new StructType(fields), false);
  },
  nullable: false,
  duckdb: (call, value) => {
    const nulls = call.operand(call.native('count', ['1'], { where: `${value} IS NULL` }), LongType, false);
    const [hashCode, most] = [hashCodeOf(value.type), call.constant(1) as number];
    return call.js(call.type, [countsOf(call, value), nulls], (counts: Map<Value, bigint>, nullCount: bigint) => {
      const entries = inTableOrder([...counts], hashCode);
      if (nullCount > 0n) entries.push([null, nullCount]);
      return entries.sort(([, a], [, b]) => Number(b - a)).slice(0, most);
    });
  },
});
