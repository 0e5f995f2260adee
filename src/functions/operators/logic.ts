import { BooleanType, DoubleType, FloatType } from '../../types/data-types.ts';
import { type Col, type Fn, scalar } from '../define.ts';
import type { AnalysedCall } from '../definition.ts';
import { differentTypes, infix } from './operands.ts';

function booleans(call: AnalysedCall): [typeof BooleanType, typeof BooleanType] {
  const [a, b] = [call.args[0]!.type, call.args[1]!.type];
  const common =
    call.settings.ansi && [a, b].some(({ kind }) => kind === 'boolean')
      ? call.widestType([a, b])
      : call.tightestType(a, b);
  if (!common) throw differentTypes(call, a, b);
  if (common.kind === 'boolean' || common.kind === 'void') return [BooleanType, BooleanType];
  throw call.mismatch('BINARY_OP_WRONG_TYPE', `the operator requires the type "BOOLEAN", not "${common.sql()}".`);
}

for (const [name, decisive] of [
  ['and', false],
  ['or', true],
] as const) {
  const keyword = name.toUpperCase();
  scalar({
    name,
    args: ['any', 'any'],
    coerce: booleans,
    label: infix(keyword),
    returns: BooleanType,
    lazy: true,
    // Spark skips the right side where the left decides, and DuckDB does not.
    duckdb: (call, a, b) =>
      call.mayFail(b)
        ? call.shared(a, (left) => `CASE WHEN ${left} = ${decisive} THEN ${decisive} ELSE ${left} ${keyword} ${b} END`)
        : `${a} ${keyword} ${b}`,
  });
}

/** The opposite of a condition. Null stays null. */
export const not: Fn<[condition: Col], boolean | null> = scalar({
  name: 'not',
  aliases: ['!'],
  args: [BooleanType],
  label: ([value]) => `(NOT ${value})`,
  returns: BooleanType,
  duckdb: (_call, value) => `NOT ${value}`,
});

const nullTest = (name: string, test: string): Fn<[value: Col], boolean> =>
  scalar({
    name,
    args: ['any'],
    label: ([value]) => `(${value} ${test})`,
    returns: BooleanType,
    nullable: false,
    duckdb: (_call, value) => `${value} ${test}`,
  });

/** Whether the value is null. */
export const isnull: Fn<[value: Col], boolean> = nullTest('isnull', 'IS NULL');
/** Whether the value is not null. */
export const isnotnull: Fn<[value: Col], boolean> = nullTest('isnotnull', 'IS NOT NULL');

/** Whether the value is NaN. Null is not. */
export const isnan: Fn<[value: Col], boolean> = scalar({
  name: 'isnan',
  args: [[DoubleType, FloatType]],
  returns: BooleanType,
  nullable: false,
  duckdb: (_call, value) => `coalesce(isnan(${value}), false)`,
});
