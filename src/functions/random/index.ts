import type { Resolved } from '../../plan/resolved-expr.ts';
import { BooleanType, DoubleType, IntegerType, LongType, StringType } from '../../types/data-types.ts';
import { unsupported } from '../../types/errors.ts';
import { isIntegral } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { type Col, type Fn, type Num, scalar } from '../define.ts';
import type { CompiledCall, Operand, Sql } from '../definition.ts';
import { randomSeed, requireSeed, seededDraws } from './draws.ts';
import { XorShiftRandom } from './xorshift.ts';

type Seed = number | bigint;

function drawing(
  name: string,
  aliases: string[],
  draw: (random: XorShiftRandom) => number,
  unseeded: (call: CompiledCall) => Sql | Operand,
): Fn<[seed?: Seed], number> {
  // With no seed there is nothing to reproduce, so the partitions need not be known.
  scalar({ name: `_${name}`, args: [], returns: DoubleType, nullable: false, volatile: true, duckdb: unseeded });
  return scalar({
    name,
    aliases,
    args: ['any'],
    required: 0,
    label: ([seed = '']) => `${name}(${seed})`,
    rewrite: (call) => {
      requireSeed(call, 0);
      return call.args.length === 0 ? call.apply(`_${name}`) : undefined;
    },
    returns: DoubleType,
    nullable: false,
    volatile: true,
    perPartition: true,
    duckdb: (call) => seededDraws(call, 0, DoubleType, draw),
  });
}

/** A uniform number from 0 up to 1. A seed gives Spark's own numbers, for the same partitions. */
export const rand: Fn<[seed?: Seed], number> = drawing(
  'rand',
  ['random'],
  (random) => random.nextDouble(),
  () => 'random()',
);

/** A number from the standard normal distribution. A seed gives Spark's own numbers, for the same partitions. */
export const randn: Fn<[seed?: Seed], number> = drawing(
  'randn',
  [],
  (random) => random.nextGaussian(),
  (call) => {
    const random = new XorShiftRandom(randomSeed());
    return call.js(DoubleType, [], () => random.nextGaussian(), { volatile: true });
  },
);

/** A uniform number between two constants: a whole one, if both are. */
export const uniform: Fn<[min: Num, max: Num, seed?: Seed]> = scalar({
  name: 'uniform',
  args: ['numeric', 'numeric', 'any'],
  nullable: false,
  required: 2,
  rewrite: (call) => {
    const [min, max] = [0, 1].map((index) => {
      call.requireConstant(index);
      return call.cast(call.args[index]!, DoubleType);
    }) as [Resolved, Resolved];
    const [a, b] = [call.args[0]!.type, call.args[1]!.type];
    // Beside a whole bound, one with a fraction keeps its own type.
    const fractional = [a, b].filter((bound) => !isIntegral(bound));
    const type = call.commonType(fractional.length === 1 ? fractional : [a, b]);
    return call.cast(
      call.apply('+', min, call.apply('*', call.apply('-', max, min), call.apply('rand', ...call.args.slice(2)))),
      type,
    );
  },
});

/** The array's elements in a random order. A seed repeats the order, though not Spark's. */
export const shuffle: Fn<[array: Col, seed?: Seed], unknown[] | null> = scalar({
  name: 'shuffle',
  args: ['array', 'any'],
  required: 1,
  label: ([array]) => `shuffle(${array})`,
  returns: (call) => {
    requireSeed(call, 1);
    return call.args[0]!.type;
  },
  volatile: true,
  js: (call) => {
    const random = new XorShiftRandom(call.args[1] ? BigInt((call.constant(1) as Seed | null) ?? 0) : randomSeed());
    return (values: Value[]) =>
      values
        .map((value) => ({ value, key: random.nextDouble() }))
        .sort((a, b) => a.key - b.key)
        .map(({ value }) => value);
  },
});

/** A random UUID, as text. */
export const uuid: Fn<[], string> = scalar({
  name: 'uuid',
  args: [LongType],
  required: 0,
  returns: ({ args }) => {
    if (args.length === 0) return StringType;
    throw unsupported('uuid with a seed on the embedded engine');
  },
  nullable: false,
  volatile: true,
  duckdb: () => 'CAST(uuid() AS VARCHAR)',
});

/** The id of the row's partition. */
export const spark_partition_id: Fn<[], number> = scalar({
  name: 'spark_partition_id',
  args: [],
  label: () => 'SPARK_PARTITION_ID()',
  returns: IntegerType,
  perPartition: true,
  duckdb: (call) => call.partition().id,
});

/** A long that is unique and grows with the rows, with gaps between partitions. */
export const monotonically_increasing_id: Fn<[], bigint> = scalar({
  name: 'monotonically_increasing_id',
  args: [],
  returns: LongType,
  perPartition: true,
  duckdb: (call) => `CAST(${call.partition().id} AS BIGINT) * ${2 ** 33} + ${call.partition().row}`,
});

// For `sample`.
scalar({
  name: '_within',
  args: [DoubleType, DoubleType, DoubleType],
  returns: BooleanType,
  duckdb: (_call, draw, lower, upper) => `${draw} >= ${lower} AND ${draw} < ${upper}`,
});
scalar({
  name: '_poisson',
  args: [DoubleType, DoubleType],
  returns: IntegerType,
  // The count whose cumulative probability first passes the draw. Logarithms keep a large mean from underflowing.
  js: () => (draw: number, mean: number) => {
    let [count, logTerm] = [0, -mean];
    let total = Math.exp(logTerm);
    // Past the mean the terms only fall, and at last no longer move the total.
    while (total <= draw && (count < mean || Math.exp(logTerm) > 1e-17)) {
      logTerm += Math.log(mean / ++count);
      total += Math.exp(logTerm);
    }
    return count;
  },
});
