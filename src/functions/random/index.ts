import { AnalysisError } from '../../core/errors.ts';
import type { Resolved } from '../../plan/resolved-expr.ts';
import { newSeed } from '../../plan/seeds.ts';
import { BooleanType, type DataType, DoubleType, IntegerType, LongType, StringType } from '../../types/data-types.ts';
import { isIntegral } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { type Col, type Fn, type Num, scalar } from '../define.ts';
import type { CompiledCall, Sql } from '../definition.ts';
import { asLong, randomBits, requireSeed, rowId, seededDraws } from './draws.ts';
import { MersenneTwister } from './mersenne-twister.ts';
import { XorShiftRandom } from './xorshift.ts';

type Seed = number | bigint;

/** With no seed of the user's there are no values of Spark's to match, so `name` is rewritten to this quicker twin. */
function unseeded(name: string, returns: DataType, duckdb: (call: CompiledCall) => Sql): string {
  const twin = `_${name}`;
  scalar({
    name: twin,
    args: [LongType],
    required: 0,
    returns,
    nullable: false,
    volatile: true,
    perPartition: true,
    duckdb,
  });
  return twin;
}

/** From 0 up to 1. */
const fraction = (bits: Sql): Sql => `(CAST(${bits} >> 11 AS DOUBLE) / ${2 ** 53})`;

function drawing(
  name: string,
  aliases: string[],
  draw: (random: XorShiftRandom) => number,
  native: (call: CompiledCall) => Sql,
): Fn<[seed?: Seed], number> {
  const twin = unseeded(name, DoubleType, native);
  return scalar({
    name,
    aliases,
    args: ['any'],
    required: 0,
    label: ([seed = '']) => `${name}(${seed})`,
    rewrite: (call) => {
      requireSeed(call, 0);
      return call.args.length === 0 ? call.apply(twin) : undefined;
    },
    returns: DoubleType,
    nullable: false,
    volatile: true,
    perPartition: true,
    duckdb: (call) => seededDraws(call, 0, DoubleType, XorShiftRandom, draw),
  });
}

/** A uniform number from 0 up to 1. A seed gives Spark's own numbers, for the same partitions. */
export const rand: Fn<[seed?: Seed], number> = drawing(
  'rand',
  ['random'],
  (random) => random.nextDouble(),
  (call) => fraction(randomBits(call, 0)),
);

/** A number from the standard normal distribution. A seed gives Spark's own numbers, for the same partitions. */
export const randn: Fn<[seed?: Seed], number> = drawing(
  'randn',
  [],
  (random) => random.nextGaussian(),
  // By the Box-Muller transform.
  (call) => `sqrt(-2 * ln(1 - ${fraction(randomBits(call, 0))})) * cos(2 * pi() * ${fraction(randomBits(call, 0, 1))})`,
);

/** A uniform number between two constants: a whole one, if both are. */
export const uniform: Fn<[min: Num, max: Num, seed?: Seed]> = scalar({
  name: 'uniform',
  args: ['numeric', 'numeric', 'any'],
  uncastAt: [0, 1],
  nullable: false,
  required: 2,
  rewrite: (call) => {
    if (call.args[2]) call.requireConstant(2);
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
  nullable: ({ args }) => args[0]!.nullable,
  volatile: true,
  perPartition: true,
  duckdb: (call, array) => call.js(call.type, [array, asLong(call, randomBits(call, 1))], shuffled),
});

function shuffled(values: Value[], seed: bigint): Value[] {
  const random = new XorShiftRandom(seed);
  return values
    .map((value) => ({ value, key: random.nextDouble() }))
    .sort((a, b) => a.key - b.key)
    .map(({ value }) => value);
}

/** Of version 4: six of its bits are fixed. */
function uuidOf(random: MersenneTwister): string {
  const words = [
    random.next(),
    (random.next() & ~0xf000) | 0x4000,
    (random.next() & ~(3 << 30)) | (2 << 30),
    random.next(),
  ];
  const digits = words.map((word) => (word >>> 0).toString(16).padStart(8, '0')).join('');
  return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

const unseededUuid = unseeded('uuid', StringType, (call) => {
  const high = `(${randomBits(call, 0)} & ~CAST(${0xf000} AS UBIGINT)) | ${0x4000}`;
  const low = `(${randomBits(call, 0, 1)} >> 2) | CAST(${2n ** 63n} AS UBIGINT)`;
  return `CAST(CAST(unhex(lpad(hex(${high}), 16, '0') || hex(${low})) AS UUID) AS VARCHAR)`;
});

/** A random UUID, as text. A seed gives Spark's own, for the same partitions. */
export const uuid: Fn<[seed?: Seed], string> = scalar({
  name: 'uuid',
  args: ['any'],
  required: 0,
  label: () => 'uuid()',
  rewrite: (call) => {
    const [seed] = call.args;
    if (!seed) return call.apply(unseededUuid);
    if (seed.type.kind === 'void') return call.apply(unseededUuid, call.literal(newSeed(), LongType));
    if (seed.kind === 'literal' && ['integer', 'long'].includes(seed.type.kind)) return undefined;
    throw new AnalysisError(
      'INVALID_PARAMETER_VALUE.LONG',
      `The seed of \`uuid\` must be a whole number, not "${seed.label}".`,
    );
  },
  returns: StringType,
  nullable: false,
  volatile: true,
  perPartition: true,
  duckdb: (call) => seededDraws(call, 0, StringType, MersenneTwister, uuidOf),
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
  duckdb: rowId,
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
