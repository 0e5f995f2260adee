import type { TypedAggregate } from '../../plan/formulas.ts';
import {
  BooleanType,
  type DataType,
  DecimalType,
  DoubleType,
  IntegerType,
  LongType,
  MAX_PRECISION,
} from '../../types/data-types.ts';
import { Decimal } from '../../types/decimal.ts';
import { boundedDecimal } from '../../types/decimal-types.ts';
import type { CastMode } from '../../types/text/cast-atoms.ts';
import { isAnsiInterval, isIntegral } from '../../types/type-traits.ts';
import { AMOUNT } from '../arguments.ts';
import { aggregate, aliasOf, type Col, type Fn } from '../define.ts';
import type { AnalysedCall, CompiledAggregate, Operand, Sql } from '../definition.ts';
import { decimalSql, unscaled } from '../operators/decimal-arithmetic.ts';
import { fitted, modeOf, narrowed } from '../operators/overflow.ts';
import { distinctCall } from './distinct.ts';
import { allPresent, meanType } from './values.ts';

/** Up to this many digits, Spark's optimizer averages decimals as doubles. */
const MAX_DOUBLE_DIGITS = 15;
/** Ten billion values of so many digits add up within 38. */
const SAFE_SUM_DIGITS = 28;

/** The number of rows in which the value is not null. `count('*')` counts every row. */
export const count: Fn<[value: Col], bigint> = aggregate({
  name: 'count',
  args: ['any'],
  rest: 'any',
  returns: LongType,
  nullable: false,
  duckdb: (call, ...values) => {
    if (values.length === 1) return call.native('count', !call.distinct && !values[0]!.nullable ? [] : values);
    return call.native('count', [`row(${values.join(', ')})`], {
      where: allPresent(values),
    });
  },
});

/** The number of different values, or combinations of values, that hold no null. */
export const count_distinct: Fn<[first: Col, ...others: Col[]], bigint> = distinctCall(count as Fn<Col[], bigint>);
/** The same as `count_distinct`. */
export const countDistinct: Fn<[first: Col, ...others: Col[]], bigint> = count_distinct;

/** The number of rows in which the condition holds. */
export const count_if: Fn<[condition: Col], bigint> = aggregate({
  name: 'count_if',
  args: [BooleanType],
  returns: LongType,
  nullable: false,
  duckdb: (call, condition) => call.native('count', [condition], { where: `${condition}` }),
});

function sumType(type: DataType): DataType {
  if (type.kind === 'decimal') return boundedDecimal(type.precision + 10, type.scale);
  if (isAnsiInterval(type)) return type;
  return isIntegral(type) ? LongType : DoubleType;
}

/** DuckDB fails where a sum passes 128 bits. To give null instead, the values that could take it there are added in halves. */
function wideTotal(call: CompiledAggregate, value: Operand, type: DecimalType): Operand {
  const isSmall = `abs(CAST(${value} AS DOUBLE)) < 1e${SAFE_SUM_DIGITS - type.scale}`;
  const small = call.operand(call.native('sum', [value], { where: isSmall }), type);
  const halves = ['>> 64', `& ${2n ** 64n - 1n}`].map((half) => {
    const sum = call.native('sum', [`(CASE WHEN NOT ${isSmall} THEN ${unscaled(value)} END) ${half}`]);
    return call.operand(`CAST(${sum} AS DECIMAL(38,0))`, new DecimalType(MAX_PRECISION, 0));
  });
  const add = (rest: Decimal | null, high: Decimal, low: Decimal): Decimal | null =>
    fitted(new Decimal((rest?.unscaled ?? 0n) + (high.unscaled << 64n) + low.unscaled, type.scale), type, 'try');
  const all = call.js(type, [small, ...halves], add, { takesNulls: true });
  return call.operand(`(CASE WHEN ${halves[0]} IS NULL THEN ${small} ELSE ${all} END)`, type);
}

function total(call: CompiledAggregate, value: Operand, mode: CastMode): Operand {
  const type = sumType(value.type);
  const isWide = value.type.kind === 'decimal' && value.type.precision > SAFE_SUM_DIGITS;
  if (isWide && mode !== 'ansi' && !call.distinct) return wideTotal(call, value, type as DecimalType);
  const sum = call.native('sum', [type.kind === 'double' ? call.cast(value, DoubleType) : value]);
  if (type.kind === 'double') return call.operand(sum, type);
  const what = `The sum of "${call.args[0]!.label}"`;
  if (type.kind !== 'decimal') {
    const held = type.kind === 'yearMonthInterval' ? IntegerType : LongType;
    // Intervals never wrap round.
    const overflowMode = isAnsiInterval(type) && mode === 'legacy' ? 'ansi' : mode;
    return call.operand(narrowed(call, sum, held, overflowMode, what), type);
  }
  const bound = `'${'9'.repeat(type.precision - type.scale) || '0'}.${'9'.repeat(type.scale)}'::DECIMAL(38,${type.scale})`;
  const overflow =
    mode === 'ansi'
      ? call.fail('ARITHMETIC_OVERFLOW', `${what} overflows ${type.sql()}. Use try_sum to get null instead.`)
      : 'NULL';
  return call.operand(
    `CAST(CASE WHEN abs(${sum}) > ${bound} THEN ${overflow} ELSE ${sum} END AS ${call.sqlType(type)})`,
    type,
  );
}

/** Spark adds up timestamps as seconds. */
const SUMMED = {
  args: ['any'],
  coerce(call: AnalysedCall): DataType[] {
    const { type } = call.args[0]!;
    const summed = type.kind === 'timestamp' ? DoubleType : call.implicitType(type, AMOUNT);
    if (summed) return [summed];
    throw call.unexpectedType(0, AMOUNT);
  },
} as const;

const summing = (name: string): Fn<[value: Col]> =>
  aggregate({
    name,
    ...SUMMED,
    returns: ({ args }) => sumType(args[0]!.type),
    duckdb: (call, value) => total(call, value, modeOf(call)),
  });

/** The sum: a long for whole numbers, a double for floating ones, and ten more digits for a decimal. */
export const sum = summing('sum') as TypedAggregate<'sum'>;
/** The sum, or null if it overflows. */
export const try_sum = summing('try_sum') as TypedAggregate<'sum'>;
/** The sum of the different values. */
export const sum_distinct = distinctCall(sum) as TypedAggregate<'sum'>;

function averageType({ args }: AnalysedCall): DataType {
  const { type } = args[0]!;
  if (type.kind === 'decimal') return boundedDecimal(type.precision + 4, type.scale + 4);
  return meanType(type);
}

function average(call: CompiledAggregate, value: Operand): Sql {
  const { type } = call;
  const mode = modeOf(call);
  const rows = `nullif(${call.native('count', [value])}, 0)`;
  if (type.kind === 'double') {
    // Small integers add up exactly either way, and faster as they are. Longs that differ may be one double.
    const addsExactly = isIntegral(value.type) && (value.type.kind !== 'long' || call.distinct);
    const term = addsExactly ? value : call.cast(value, DoubleType);
    return `CAST(${call.native('sum', [term])} AS DOUBLE) / ${rows}`;
  }
  const sum = total(call, value, mode);
  // An interval's mean is rounded half away from zero.
  if (type.kind !== 'decimal')
    return `CAST((CAST(${sum} AS HUGEINT) * 2 + sign(${sum}) * ${rows}) // (${rows} * 2) AS ${call.sqlType(type)})`;
  if (type.precision > MAX_DOUBLE_DIGITS || mode === 'try') {
    const divisor = call.operand(`CAST(${rows} AS DECIMAL(20,0))`, new DecimalType(20, 0));
    return call.let(sum, (dividend) => decimalSql(call, '/', dividend, divisor, type, mode));
  }
  const mean = `(CAST(${call.let(sum, unscaled)} AS DOUBLE) / ${rows} / 1e${(value.type as DecimalType).scale})`;
  return `${call.cast(call.operand(mean, DoubleType), type)}`;
}

const averaging = (name: string, aliases: string[] = []): Fn<[value: Col]> =>
  aggregate({ name, aliases, ...SUMMED, returns: averageType, duckdb: average });

/** The mean: a double, or for a decimal one with four more digits. */
export const avg = averaging('avg', ['mean']) as TypedAggregate<'mean'>;
/** The same as `avg`. */
export const mean = aliasOf(avg, 'avg') as TypedAggregate<'mean'>;
/** The mean, or null if its sum overflows. */
export const try_avg = averaging('try_avg') as TypedAggregate<'mean'>;
