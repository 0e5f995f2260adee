import {
  caster,
  type DataType,
  daysOf,
  invalidArgument,
  isDatetime,
  isNumeric,
  microsOf,
  type Options,
  type Settings,
  StringType,
  Timestamp,
} from 'firesteel/connector';
import { clockText, MICROS_PER_DAY, shiftTo } from './clocks.ts';
import type { ColumnReader } from './dialect.ts';

const MAX_PARTITIONS = 100_000;
const RANGE_OPTIONS = ['partitionColumn', 'lowerBound', 'upperBound'];

/** The condition of each partition. The whole table has none. */
export type Conditions = readonly (string | undefined)[];

export function checkPartitionOptions(options: Options): void {
  if (!RANGE_OPTIONS.some((key) => options.has(key))) return;
  if (![...RANGE_OPTIONS, 'numPartitions'].every((key) => options.has(key)))
    throw invalidArgument(`The options ${RANGE_OPTIONS.join(', ')} and numPartitions are needed together.`);
  if (options.has('query') || options.has('predicates'))
    throw invalidArgument(
      `The options '${options.has('query') ? 'query' : 'predicates'}' and 'partitionColumn' cannot be given together.`,
      "A query can be the option 'dbtable', as in (SELECT ...) AS name.",
    );
}

export function givenPredicates(options: Options): Conditions {
  const text = options.get('predicates');
  if (text === undefined) return [undefined];
  try {
    const list: unknown = JSON.parse(text);
    if (Array.isArray(list) && list.every((item) => typeof item === 'string')) return list;
  } catch {}
  throw options.invalid('predicates', 'a JSON array of conditions');
}

/** Spark places boundaries with decimals of 34 digits. Here they are whole numbers of this many parts in one. */
const ONE = 10n ** 80n;

function roundedTo(unit: bigint, value: bigint): bigint {
  if (value < 0n) return -roundedTo(unit, -value);
  const [units, rest] = [value / unit, 2n * (value % unit)];
  return (rest > unit || (rest === unit && units % 2n === 1n) ? units + 1n : units) * unit;
}

const asDecimal = (value: bigint): bigint =>
  roundedTo(10n ** BigInt(Math.max(String(value < 0n ? -value : value).length - 34, 0)), value);

/** Where one partition ends and the next begins, as in Spark: equal strides, with half of what is left over at each end. */
function boundaries(lower: bigint, upper: bigint, wanted: number): bigint[] {
  const count = upper - lower < wanted ? upper - lower : BigInt(wanted);
  if (count <= 1n) return [];
  const share = (bound: bigint): bigint => roundedTo(ONE / 10n ** 18n, asDecimal((bound * ONE) / count));
  const exactStride = asDecimal(share(upper) - share(lower));
  const stride = exactStride / ONE;
  const lostStrides = asDecimal(((exactStride % ONE) * count) / stride);
  const start = lower + (asDecimal(asDecimal(lostStrides / 2n) * stride) + ONE / 2n) / ONE;
  return Array.from({ length: Number(count) - 1 }, (_, index) => start + BigInt(index + 1) * stride);
}

/** As a number, as days or as microseconds. */
function boundOf(options: Options, key: string, type: DataType, settings: Settings): bigint {
  const text = options.get(key)!.trim();
  if (isNumeric(type)) {
    if (!/^[+-]?\d+$/.test(text)) throw options.invalid(key, 'a whole number');
    return BigInt(text);
  }
  try {
    const bound = caster(StringType, type, settings)(text) as Date;
    return type.kind === 'date' ? BigInt(daysOf(bound)) : microsOf(bound);
  } catch {
    throw options.invalid(key, `a ${type.simpleString()}`);
  }
}

/** The bounds only place the boundaries: the first partition takes all below them and the nulls, and the last all above. */
export function rangeConditions(sql: string, column: ColumnReader, options: Options, settings: Settings): Conditions {
  const { type, isInstant } = column;
  if (!isNumeric(type) && !isDatetime(type))
    throw invalidArgument(`The partition column ${sql} is ${type.sql()}, but must be a number, a date or a timestamp.`);
  const wanted = options.integer('numPartitions', 1);
  if (wanted > MAX_PARTITIONS) throw options.invalid('numPartitions', `at most ${MAX_PARTITIONS}`);
  const [lower, upper] = ['lowerBound', 'upperBound'].map((key) => {
    const bound = boundOf(options, key, type, settings);
    // Clocks are put back, so rising instants need not give rising wall clocks.
    return type.kind === 'timestamp' && !isInstant ? shiftTo('wall clock', settings)(bound) : bound;
  }) as [bigint, bigint];
  if (lower > upper && wanted > 1) throw options.invalid('lowerBound', "at most 'upperBound'");
  const test = (operator: '<' | '>=', bound: bigint): string | undefined => {
    if (isNumeric(type)) return `${sql} ${operator} ${bound}`;
    if (isInstant) return column.compare!(operator, [new Timestamp(bound)]);
    const text = type.kind === 'date' ? clockText(bound * MICROS_PER_DAY)?.slice(0, 10) : clockText(bound);
    return text && `${sql} ${operator} '${text}'`;
  };
  const cuts = boundaries(lower, upper, wanted).filter((bound) => test('<', bound) !== undefined);
  if (cuts.length === 0) return [undefined];
  return [
    `${test('<', cuts[0]!)} OR ${sql} IS NULL`,
    ...cuts.slice(1).map((bound, index) => `${test('>=', cuts[index]!)} AND ${test('<', bound)}`),
    test('>=', cuts.at(-1)!),
  ];
}
