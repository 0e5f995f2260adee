import type { Column } from '../../plan/column.ts';
import type { Applied, Coalesced, Computed, FormulaOf, NamedBy, ReadBy } from '../../plan/formulas.ts';
import type { Resolved } from '../../plan/resolved-expr.ts';
import { BooleanType, type DataType, DoubleType, FloatType, IntegerType, NullType } from '../../types/data-types.ts';
import { allNullable, firstType, toCommonType, typesOf } from '../arguments.ts';
import { type Col, type Fn, type Num, scalar, type Val } from '../define.ts';
import type { AnalysedCall } from '../definition.ts';
import { sharing } from '../sharing.ts';

const isValueAt = (index: number, count: number): boolean => index % 2 === 1 || index === count - 1;
const valuesOf = ({ args }: AnalysedCall): Resolved[] => args.filter((_, index) => isValueAt(index, args.length));

function branchTypes(call: AnalysedCall): DataType[] {
  const common = call.commonType(typesOf(valuesOf(call)));
  return call.args.map(({ type }, index) => {
    if (isValueAt(index, call.args.length)) return common;
    if (type.kind === 'boolean' || (type.kind === 'void' && call.name === 'if')) return BooleanType;
    throw call.unexpectedType(index, BooleanType);
  });
}

function caseText(parts: readonly unknown[]): string {
  const words = parts.map((part, index) => {
    if (!isValueAt(index, parts.length)) return `WHEN ${part}`;
    return index % 2 === 1 ? `THEN ${part}` : `ELSE ${part}`;
  });
  return `CASE ${words.join(' ')} END`;
}

type When = <Test extends Column, Value extends Val>(
  condition: Test,
  value: Value,
) => Computed<Applied<'orNull', FormulaOf<Value>>, ReadBy<Test | Value>>;

type FirstValue<Allowed extends readonly unknown[]> = <const Given extends Allowed>(
  ...values: Given
) => Computed<Coalesced<Given>, NamedBy<Given[number]>>;

/** The value where the condition holds. `when` and `otherwise` on the result add branches; with no match it is null. */
export const when: When = scalar({
  name: 'when',
  args: ['any', 'any'],
  rest: 'any',
  textAt: [1],
  coerce: branchTypes,
  label: caseText,
  returns: ({ args }) => args[1]!.type,
  nullable: (call) => {
    // Nothing after a condition that is plainly true can be reached.
    const last = call.args.findIndex(
      (arg, index) => !isValueAt(index, call.args.length) && arg.kind === 'literal' && arg.value === true,
    );
    const reachable = last < 0 ? valuesOf(call) : valuesOf(call).slice(0, last / 2 + 1);
    return (last < 0 && call.args.length % 2 === 0) || reachable.some((value) => value.nullable);
  },
  lazy: true,
  duckdb: (_call, ...parts) => caseText(parts),
});

scalar({
  name: 'if',
  args: ['any', 'any', 'any'],
  coerce: branchTypes,
  label: (labels) => `(IF(${labels.join(', ')}))`,
  returns: ({ args }) => args[1]!.type,
  nullable: (call) => valuesOf(call).some((value) => value.nullable),
  lazy: true,
  duckdb: (_call, ...parts) => caseText(parts),
});

/** The first value that is not null. */
export const coalesce: FirstValue<[first: Col, ...others: Num[]]> = scalar({
  name: 'coalesce',
  args: ['any'],
  rest: 'any',
  coerce: toCommonType,
  returns: firstType,
  nullable: allNullable,
  lazy: true,
  duckdb: (_call, ...values) => `coalesce(${values.join(', ')})`,
});

const firstOfTwo = (name: string): Fn<[value: Col, fallback: Num]> =>
  scalar({ name, args: ['any', 'any'], rewrite: (call) => call.apply('coalesce', ...call.args) });

/** The value, or the fallback where it is null. */
export const nvl: FirstValue<[value: Col, fallback: Num]> = firstOfTwo('nvl');
/** The value, or the fallback where it is null. */
export const ifnull: FirstValue<[value: Col, fallback: Num]> = firstOfTwo('ifnull');

/** One value where the first is not null, and another where it is. */
export const nvl2: Fn<[tested: Col, ifPresent: Num, ifNull: Num]> = scalar({
  name: 'nvl2',
  args: ['any', 'any', 'any'],
  rewrite: (call) => call.apply('if', call.apply('isnotnull', call.args[0]!), ...call.args.slice(1)),
});

/** The value, or null where it equals the other. */
export const nullif: Fn<[value: Col, other: Num]> = scalar({
  name: 'nullif',
  args: ['any', 'any'],
  rewrite: (call) =>
    sharing((share) => {
      const [value, other] = [share(call.args[0]!), call.args[1]!];
      return call.apply('if', call.apply('=', value, other), call.literal(null, NullType), value);
    }),
});

/** The value, or null where it is zero. */
export const nullifzero: Fn<[value: Col]> = scalar({
  name: 'nullifzero',
  args: ['any'],
  rewrite: (call) => call.apply('nullif', call.args[0]!, call.literal(0, IntegerType)),
});
/** The value, or zero where it is null. */
export const zeroifnull: Fn<[value: Col]> = scalar({
  name: 'zeroifnull',
  args: ['any'],
  rewrite: (call) => call.apply('coalesce', call.args[0]!, call.literal(0, IntegerType)),
});

/** The value, or the fallback where it is NaN. */
export const nanvl: Fn<[value: Col, fallback: Num], number | null> = scalar({
  name: 'nanvl',
  args: [
    [DoubleType, FloatType],
    [DoubleType, FloatType],
  ],
  coerce: ({ args }) => {
    const [value, fallback] = args as [Resolved, Resolved];
    const wasNull = fallback.kind === 'cast' && fallback.child.type.kind === 'void';
    const type = value.type.kind === 'float' && (fallback.type.kind === 'float' || wasNull) ? FloatType : DoubleType;
    return [type, type];
  },
  returns: firstType,
  lazy: true,
  duckdb: (call, value, fallback) =>
    call.shared(value, (number) => `CASE WHEN isnan(${number}) THEN ${fallback} ELSE ${number} END`),
});
