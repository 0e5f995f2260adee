import { balanced } from '../../plan/balanced.ts';
import { findIn, type Resolved } from '../../plan/resolved-expr.ts';
import { BooleanType, type DataType, LongType, StringType } from '../../types/data-types.ts';
import { Decimal, powerOfTen } from '../../types/decimal.ts';
import { floorDivide } from '../../types/temporal.ts';
import { fitsLong } from '../../types/time/calendar.ts';
import { containsType, isIntegral, isNested, isOrderable, sameShape } from '../../types/type-traits.ts';
import { allNullable, firstType, notComparable, typesOf } from '../arguments.ts';
import { type Col, definitions, type Fn, type Num, scalar } from '../define.ts';
import type { AnalysedCall, CompiledCall, Operand, Sql } from '../definition.ts';
import { keepingSigns, nullFirstKey, orderingKey } from '../ordering.ts';
import { sharing } from '../sharing.ts';
import { fieldAt, packed } from '../sql-pieces.ts';
import { comparisonType, infix } from './operands.ts';

function comparable(call: AnalysedCall, type: DataType, isEquality: boolean): DataType[] {
  const allowed =
    isOrderable(type) || (isEquality && !containsType(type, ({ kind }) => kind === 'map' || kind === 'variant'));
  if (!allowed) throw notComparable(call, type);
  return call.args.map(() => type);
}

/**
 * Spark compares a whole number with a decimal literal by rounding the literal, and names the column after that. Past
 * the range of a long the answer is a constant, even for a null.
 */
function againstRounded(symbol: string, call: AnalysedCall): Resolved | undefined {
  const at = call.args.findIndex((arg) => arg.kind === 'literal' && arg.value instanceof Decimal);
  if (at < 0 || !isIntegral(call.args[1 - at]!.type)) return undefined;
  const { unscaled, scale } = call.constant(at) as Decimal;
  const unit = powerOfTen(scale);
  const [floor, ceiling] = [floorDivide(unscaled, unit), -floorDivide(-unscaled, unit)];
  if (!fitsLong(floor) || !fitsLong(ceiling)) {
    const rightIsGreater = unscaled > 0n === (at === 1);
    return call.literal(rightIsGreater === symbol.startsWith('<'), BooleanType);
  }
  const roundsUp = (symbol === '<' || symbol === '>=') === (at === 1);
  return call.apply(symbol, ...call.args.with(at, call.literal(roundsUp ? ceiling : floor, LongType)));
}

/** Spark puts a null in the place of whatever has no type and is compared with a string, even if it would fail. */
function againstNull(symbol: string, call: AnalysedCall): Resolved | undefined {
  const at = call.args.findIndex((arg) => arg.type.kind === 'void' && arg.label !== 'NULL');
  if (at < 0 || call.args[1 - at]!.type.kind !== 'string') return undefined;
  return call.apply(symbol, ...call.args.with(at, call.literal(null, StringType)));
}

function comparison(
  name: string,
  sqlOperator: string,
  aliases: readonly string[] = [],
): Fn<[left: Col, right: Col], boolean> {
  const isEquality = name === '=' || name === '<=>';
  const replaced = (call: AnalysedCall): Resolved | undefined =>
    againstNull(name, call) ?? (isEquality ? undefined : againstRounded(name, call));
  return scalar({
    name,
    aliases,
    args: ['any', 'any'],
    coerce: (call) =>
      replaced(call)
        ? []
        : comparable(call, comparisonType(call, call.args[0]!, call.args[1]!, isEquality), isEquality),
    rewrite: replaced,
    label: (labels, call) => replaced(call)?.label ?? infix(name)(labels),
    returns: BooleanType,
    ...(name === '<=>' && { nullable: false }),
    duckdb: (call, a, b) => {
      if (!isNested(a.type)) return `${a} ${sqlOperator} ${b}`;
      // As a filter, DuckDB's own would change the order of the rows.
      if (name === '<=>') return `${nullFirstKey(call, a)} = ${nullFirstKey(call, b)}`;
      const test = `${orderingKey(call, a)} ${sqlOperator} ${orderingKey(call, b)}`;
      // DuckDB joins two bounds into a BETWEEN, which takes no nested value, unless they are hidden.
      return isEquality ? test : `CASE WHEN ${a} IS NOT NULL THEN ${test} END`;
    },
  });
}

comparison('=', '=', ['==']);
comparison('<=>', 'IS NOT DISTINCT FROM');
for (const symbol of ['<', '<=', '>', '>=']) comparison(symbol, symbol);
scalar({
  name: '!=',
  aliases: ['<>'],
  args: ['any', 'any'],
  label: (labels, call) => `(NOT ${againstNull('=', call)?.label ?? infix('=')(labels)})`,
  rewrite: (call) => call.apply('not', call.apply('=', ...call.args)),
});

/** Whether the two are equal, or both null. */
export const equal_null: Fn<[left: Col, right: Col], boolean> = scalar({
  name: 'equal_null',
  args: ['any', 'any'],
  rewrite: (call) => call.apply('<=>', ...call.args),
});

/** A UDF, a draw, or what may be a BETWEEN itself. */
function mustNotRepeat(part: Resolved): boolean {
  if (part.kind !== 'call') return part.kind === 'udf';
  const definition = definitions.get(part.name);
  return part.name === 'and' || (definition?.kind === 'scalar' && definition.volatile === true);
}

scalar({
  name: 'between',
  args: ['any', 'any', 'any'],
  rewrite: (call) => {
    const [value, lower, upper] = call.args as [Resolved, Resolved, Resolved];
    const within = (tested: Resolved): Resolved =>
      call.apply('and', call.apply('>=', tested, lower), call.apply('<=', tested, upper));
    // Two plain comparisons serve a scan or a join better, so a value is shared only where it must be.
    return findIn(value, mustNotRepeat) ? sharing((share) => within(share(value))) : within(value);
  },
});

scalar({
  name: 'in',
  args: ['any'],
  rest: 'any',
  coerce: (call) => {
    const types = typesOf(call.args);
    return comparable(
      call,
      types.every((type) => sameShape(type, types[0]!)) ? types[0]! : call.commonType(types),
      false,
    );
  },
  label: ([value, ...list]) => `(${value} IN (${list.join(', ')}))`,
  returns: BooleanType,
  lazy: true,
  duckdb: (call, value, ...list) => {
    if (list.length === 0) return 'false';
    const key = call.operand(orderingKey(call, value), value.type);
    const items = list.map((item) => call.operand(orderingKey(call, item), item.type));
    if (
      list.some(
        (item, index) => call.mayFail(item) && findIn(call.args[index + 1]!, ({ kind }) => kind === 'attribute'),
      )
    )
      return call.shared(key, (bound) => firstMatch(call, bound, items));
    const test = (bound: Operand): Sql => `${bound} IN (${items.join(', ')})`;
    // DuckDB makes a comparison of each item of a short list, and evaluates the value anew for each.
    return call.isVolatile(value) ? call.let(key, test) : test(key);
  },
});

/** IN that stops at the first match, as Spark's does. */
function firstMatch(call: CompiledCall, value: Operand, items: readonly Operand[]): Sql {
  const matches = items.map((item) => call.operand(`(${value} = ${item})`, BooleanType));
  return `CASE WHEN ${value} IS NOT NULL THEN ${balanced(matches, (left, right) => call.apply('or', left, right))} END`;
}

function extreme(name: 'greatest' | 'least'): Fn<[first: Num, second: Num, ...others: Num[]]> {
  return scalar({
    name,
    args: ['any', 'any'],
    rest: 'any',
    coerce: (call) => comparable(call, call.commonType(typesOf(call.args), false), false),
    returns: firstType,
    nullable: allNullable,
    duckdb: (call: CompiledCall, ...values: Operand[]): Sql => {
      // DuckDB compares floats by their sort keys, where -0.0 is 0.0.
      if (call.type.kind === 'float')
        return `CAST(${name}(${values.map((value) => `CAST(${value} AS DOUBLE)`).join(', ')}) AS FLOAT)`;
      if (orderingKey(call, values[0]!) === `${values[0]}`) return `${name}(${values.join(', ')})`;
      return keepingSigns(call, values, call.type, (...carried) => {
        const keyed = values.map((value, index) => {
          // Of equal values, Spark takes the first.
          const place = `${name === 'least' ? index : -index}`;
          return `CASE WHEN ${value} IS NOT NULL THEN ${packed([orderingKey(call, value), place, carried[index]!])} END`;
        });
        return fieldAt(`${name}(${keyed.join(', ')})`, 2);
      });
    },
  });
}

/** The greatest of the values that are not null. */
export const greatest: Fn<[first: Num, second: Num, ...others: Num[]]> = extreme('greatest');
/** The least of the values that are not null. */
export const least: Fn<[first: Num, second: Num, ...others: Num[]]> = extreme('least');
