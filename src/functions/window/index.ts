import { literal } from '../../plan/expr.ts';
import type { Following } from '../../plan/formulas.ts';
import type { DataType } from '../../types/data-types.ts';
import { BooleanType, DoubleType, IntegerType, NullType } from '../../types/data-types.ts';
import { firstType, intDefault } from '../arguments.ts';
import { type Col, type Fn, type Val, windowFunction } from '../define.ts';
import type { AnalysedCall, CompiledAggregate, NativeAggregateOptions } from '../definition.ts';

const RANKS = ['rank', 'dense_rank', 'percent_rank'];

function ranking(name: string, type: DataType, options: NativeAggregateOptions = {}): Fn<[], number> {
  const isRank = RANKS.includes(name);
  return windowFunction({
    name,
    args: [],
    // Spark's ranks take any arguments, and use none.
    ...(isRank && { rest: 'any' }),
    label: () => `${isRank ? name.toUpperCase() : name}()`,
    returns: type,
    nullable: false,
    readsOrder: options.order === 'input',
    duckdb: (call) => `CAST(${call.native(name, [], options)} AS ${call.sqlType(type)})`,
  });
}

/** The row's place in its window, from 1. */
export const row_number: Fn<[], number> = ranking('row_number', IntegerType, { order: 'input' });
/** One more than the number of rows before this one and its equals. */
export const rank: Fn<[], number> = ranking('rank', IntegerType);
/** Like `rank`, with no gaps after ties. */
export const dense_rank: Fn<[], number> = ranking('dense_rank', IntegerType);
/** The rank as a share, from 0 to 1. */
export const percent_rank: Fn<[], number> = ranking('percent_rank', DoubleType);
/** The share of the rows that come before this one or equal it. */
export const cume_dist: Fn<[], number> = ranking('cume_dist', DoubleType);

function requirePositive(call: AnalysedCall, index: number): void {
  const value = call.requireConstant(index) as number | null;
  if (value === null || value < 1)
    throw call.mismatch('VALUE_OUT_OF_RANGE', `"${call.args[index]!.label}" must be at least 1.`);
}

/** Which of so many nearly equal buckets the row is in, from 1. */
export const ntile: Fn<[buckets: number], number> = windowFunction({
  name: 'ntile',
  args: [IntegerType],
  defaults: [intDefault(1)],
  returns: (call) => {
    requirePositive(call, 0);
    return IntegerType;
  },
  nullable: false,
  readsOrder: true,
  duckdb: (call, buckets) => `CAST(${call.native('ntile', [buckets], { order: 'input' })} AS INTEGER)`,
});

/** Spark Connect gives IGNORE NULLS as one more argument. */
const skipsNulls = (call: CompiledAggregate, index: number): boolean =>
  call.ignoreNulls === true || call.constant(index) === true;

const shifted = (name: 'lag' | 'lead'): Fn<[value: Col, offset?: number, fallback?: Val, ignoreNulls?: boolean]> =>
  windowFunction({
    name,
    args: ['any', IntegerType, 'any'],
    defaults: [intDefault(1), literal(null, NullType)],
    rest: BooleanType,
    textAt: [2],
    clauses: ['ignoreNulls'],
    readsOrder: true,
    coerce: (call) => {
      if (call.requireConstant(1) === null) throw call.mismatch('UNEXPECTED_NULL', 'The offset must not be null.');
      const { type } = call.args[0]!;
      if (!call.implicitType(call.args[2]!.type, type)) throw call.unexpectedType(2, type);
      return [undefined, undefined, type];
    },
    label: (labels) => `${name}(${labels.slice(0, 3).join(', ')})`,
    returns: firstType,
    nullable: ({ args }) => args[0]!.nullable || args[2]!.nullable,
    duckdb: (call, value, offset, fallback) =>
      call.native(name, [value, offset, fallback], { order: 'input', ignoreNulls: skipsNulls(call, 3) }),
  });

/** The value so many rows before this one, or the fallback if there is no such row. */
export const lag: Following<'orNull', [offset?: number, fallback?: Val, ignoreNulls?: boolean]> = shifted('lag');
/** The value so many rows after this one, or the fallback if there is no such row. */
export const lead: Following<'orNull', [offset?: number, fallback?: Val, ignoreNulls?: boolean]> = shifted('lead');

/** The value in the frame's row at this place, from 1. */
export const nth_value: Fn<[value: Col, place: number, ignoreNulls?: boolean]> = windowFunction({
  name: 'nth_value',
  args: ['any', IntegerType, BooleanType],
  required: 2,
  clauses: ['ignoreNulls'],
  readsOrder: true,
  label: ([value, place], call) =>
    `nth_value(${value}, ${place})${call.ignoreNulls || call.constant(2) ? ' ignore nulls' : ''}`,
  returns: (call) => {
    requirePositive(call, 1);
    return call.args[0]!.type;
  },
  duckdb: (call, value, place) =>
    call.native('nth_value', [value, place], { order: 'input', ignoreNulls: skipsNulls(call, 2) }),
});
