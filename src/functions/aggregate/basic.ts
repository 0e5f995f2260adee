import type { Column } from '../../plan/column.ts';
import { literal } from '../../plan/expr.ts';
import type { CastMode } from '../../plan/resolved-expr.ts';
import {
  BooleanType,
  type DataType,
  DayTimeIntervalType,
  DecimalType,
  DoubleType,
  IntegerType,
  LongType,
  YearMonthIntervalType,
} from '../../types/data-types.ts';
import { boundedDecimal } from '../../types/decimal-types.ts';
import { isAnsiInterval, isIntegral, isNested } from '../../types/type-traits.ts';
import { firstType } from '../collection/parts.ts';
import { aggregate, aliasOf, type Col, type Fn } from '../define.ts';
import type { AnalysedCall, CompiledAggregate, Operand, Sql } from '../definition.ts';
import { decimalSql, unscaled } from '../operators/decimal-arithmetic.ts';
import { modeOf, narrowed } from '../operators/overflow.ts';
import { orderingKey } from '../ordering.ts';
import { distinctCall } from './distinct.ts';

const ADDABLE = ['numeric', 'yearMonthInterval', 'dayTimeInterval'] as const;
/** Up to this many digits, Spark's optimizer averages decimals as doubles. */
const MAX_DOUBLE_DIGITS = 15;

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
      where: values.map((value) => `${value} IS NOT NULL`).join(' AND '),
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
  return isIntegral(type) ? LongType : isAnsiInterval(type) ? type : DoubleType;
}

function total(call: CompiledAggregate, value: Operand, mode: CastMode): Operand {
  const type = sumType(value.type);
  const sum = call.native('sum', [type.kind === 'double' ? call.cast(value, DoubleType) : value]);
  if (type.kind === 'double') return call.operand(sum, type);
  if (type.kind !== 'decimal') {
    const held = type.kind === 'yearMonthInterval' ? IntegerType : LongType;
    return call.operand(
      narrowed(
        call,
        sum,
        held,
        isAnsiInterval(type) && mode === 'legacy' ? 'ansi' : mode,
        `The sum of "${call.args[0]!.label}"`,
      ),
      type,
    );
  }
  const bound = `'${'9'.repeat(type.precision - type.scale) || '0'}.${'9'.repeat(type.scale)}'::DECIMAL(38,${type.scale})`;
  const overflow =
    mode === 'ansi'
      ? call.fail(
          'ARITHMETIC_OVERFLOW',
          `The sum of "${call.args[0]!.label}" overflows ${type.sql()}. Use try_sum to get null instead.`,
        )
      : 'NULL';
  return call.operand(
    `CAST(CASE WHEN abs(${sum}) > ${bound} THEN ${overflow} ELSE ${sum} END AS ${call.sqlType(type)})`,
    type,
  );
}

const summing = (name: string): Fn<[value: Col]> =>
  aggregate({
    name,
    args: [ADDABLE],
    returns: ({ args }) => sumType(args[0]!.type),
    duckdb: (call, value) => total(call, value, modeOf(call)),
  });

/** The sum: a long for whole numbers, a double for floating ones, and ten more digits for a decimal. */
export const sum: Fn<[value: Col]> = summing('sum');
/** The sum, or null if it overflows. */
export const try_sum: Fn<[value: Col]> = summing('try_sum');
/** The sum of the different values. */
export const sum_distinct: Fn<[value: Col]> = distinctCall(sum);

function averageType({ args }: AnalysedCall): DataType {
  const { type } = args[0]!;
  if (type.kind === 'decimal') return boundedDecimal(type.precision + 4, type.scale + 4);
  return type.kind === 'yearMonthInterval'
    ? new YearMonthIntervalType()
    : type.kind === 'dayTimeInterval'
      ? new DayTimeIntervalType()
      : DoubleType;
}

function average(call: CompiledAggregate, value: Operand): Sql {
  const { type } = call;
  const mode = modeOf(call);
  const rows = `nullif(${call.native('count', [value])}, 0)`;
  if (type.kind === 'double') {
    // Small integers add up exactly either way, and faster as they are.
    const term = value.type.kind === 'long' || !isIntegral(value.type) ? call.cast(value, DoubleType) : value;
    return `CAST(${call.native('sum', [term])} AS DOUBLE) / ${rows}`;
  }
  const sum = total(call, value, mode);
  if (type.kind !== 'decimal')
    return `CAST((CAST(${sum} AS HUGEINT) * 2 + sign(${sum}) * ${rows}) // (${rows} * 2) AS ${call.sqlType(type)})`;
  if (type.precision > MAX_DOUBLE_DIGITS || mode === 'try') {
    return decimalSql(
      call,
      '/',
      sum,
      call.operand(`CAST(${rows} AS DECIMAL(20,0))`, new DecimalType(20, 0)),
      type,
      mode,
    );
  }
  const mean = `(CAST(${unscaled(sum)} AS DOUBLE) / ${rows} / 1e${(value.type as DecimalType).scale})`;
  return `${call.cast(call.operand(mean, DoubleType), type)}`;
}

const averaging = (name: string, aliases: string[] = []): Fn<[value: Col]> =>
  aggregate({ name, aliases, args: [ADDABLE], returns: averageType, duckdb: average });

/** The mean: a double, or for a decimal one with four more digits. */
export const avg: Fn<[value: Col]> = averaging('avg', ['mean']);
/** The same as `avg`. */
export const mean: Fn<[value: Col]> = aliasOf(avg, 'avg');
/** The mean, or null if its sum overflows. */
export const try_avg: Fn<[value: Col]> = averaging('try_avg');

/** The type of a column's values, with null for a group that has none. */
type OfValues = <T>(value: Column<T> | string) => Column<T | null>;

const extreme = (name: 'min' | 'max'): OfValues =>
  aggregate({
    name,
    args: ['orderable'],
    returns: firstType,
    duckdb: (call, value) =>
      isNested(value.type) ? call.native(`arg_${name}`, [value, orderingKey(call, value)]) : call.native(name, [value]),
  }) as OfValues;

/** The least value. */
export const min: OfValues = extreme('min');
/** The greatest value. NaN is greater than any number. */
export const max: OfValues = extreme('max');

function picking(name: string, aliases: string[], native: 'first' | 'last'): Fn<[value: Col, ignoreNulls?: boolean]> {
  return aggregate({
    name,
    aliases,
    args: ['any', BooleanType],
    defaults: [literal(false, BooleanType)],
    clauses: ['ignoreNulls'],
    label: ([value], call) => `${call.ignoreNulls ? name : call.name}(${call.distinct ? 'DISTINCT ' : ''}${value})`,
    returns: (call) => {
      call.requireConstant(1);
      return firstType(call);
    },
    duckdb: (call, value) =>
      call.native(native, [value], {
        order: 'input',
        where: call.ignoreNulls || call.constant(1) ? `${value} IS NOT NULL` : undefined,
      }),
  });
}

/** The value of the group's first row, or its first that is not null. */
export const first: Fn<[value: Col, ignoreNulls?: boolean]> = picking('first', ['first_value'], 'first');
/** The same as `first`. */
export const first_value: Fn<[value: Col, ignoreNulls?: boolean]> = aliasOf(first, 'first_value');
/** The value of the group's last row, or its last that is not null. */
export const last: Fn<[value: Col, ignoreNulls?: boolean]> = picking('last', ['last_value'], 'last');
/** The same as `last`. */
export const last_value: Fn<[value: Col, ignoreNulls?: boolean]> = aliasOf(last, 'last_value');
/** Some value of the group. */
export const any_value: Fn<[value: Col, ignoreNulls?: boolean]> = picking('any_value', [], 'first');
