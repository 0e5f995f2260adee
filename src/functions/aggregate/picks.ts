// Aggregates that give one of the group's own values.

import { AnalysisError } from '../../core/errors.ts';
import { literal } from '../../plan/expr.ts';
import type { TypedAggregate } from '../../plan/formulas.ts';
import { ArrayType, BooleanType, IntegerType } from '../../types/data-types.ts';
import { isNested } from '../../types/type-traits.ts';
import { callLabel, firstType, requireEarlyConstant } from '../arguments.ts';
import type { Col, Fn, Num } from '../define.ts';
import { aggregate, aliasOf } from '../define.ts';
import { keepingSigns, orderingKey, picked } from '../ordering.ts';
import { fieldAt, packed } from '../sql-pieces.ts';
import { refuseDistinctOrder } from './values.ts';

const extreme = (name: 'min' | 'max'): TypedAggregate<'orNull'> =>
  aggregate({
    name,
    args: ['orderable'],
    returns: firstType,
    duckdb: (call, value) =>
      isNested(value.type)
        ? picked(call, value, (carried) => call.native(`arg_${name}`, [carried, orderingKey(call, value)]))
        : call.native(name, [value]),
  }) as TypedAggregate<'orNull'>;

/** The least value. */
export const min: TypedAggregate<'orNull'> = extreme('min');
/** The greatest value. NaN is greater than any number. */
export const max: TypedAggregate<'orNull'> = extreme('max');

function picking(name: string, aliases: string[], native: 'first' | 'last'): Fn<[value: Col, ignoreNulls?: boolean]> {
  return aggregate({
    name,
    aliases,
    args: ['any', BooleanType],
    defaults: [literal(false, BooleanType)],
    clauses: ['ignoreNulls'],
    readsOrder: true,
    label: ([value], call) => callLabel(call.ignoreNulls ? name : call.name, [value!], call.distinct),
    returns: (call) => {
      call.requireConstant(1);
      return firstType(call);
    },
    duckdb: (call, value) =>
      picked(call, value, (carried) =>
        call.native(native, [carried], {
          order: 'input',
          where: call.ignoreNulls || call.constant(1) ? `${value} IS NOT NULL` : undefined,
        }),
      ),
  });
}

/** The value of the group's first row, or its first that is not null. */
export const first = picking('first', ['first_value'], 'first') as TypedAggregate<'orNull', [ignoreNulls?: boolean]>;
/** The same as `first`. */
export const first_value = aliasOf(first, 'first_value') as TypedAggregate<'orNull', [ignoreNulls?: boolean]>;
/** The value of the group's last row, or its last that is not null. */
export const last = picking('last', ['last_value'], 'last') as TypedAggregate<'orNull', [ignoreNulls?: boolean]>;
/** The same as `last`. */
export const last_value = aliasOf(last, 'last_value') as TypedAggregate<'orNull', [ignoreNulls?: boolean]>;
/** Some value of the group. */
export const any_value = picking('any_value', [], 'first') as TypedAggregate<'orNull', [ignoreNulls?: boolean]>;

const MAX_TOP_COUNT = 100_000;

const extremeBy = (which: 'min' | 'max'): Fn<[value: Col, ordering: Col, count?: Num]> =>
  aggregate({
    name: `${which}_by`,
    args: ['any', 'orderable', IntegerType],
    required: 2,
    returns: (call) => {
      if (call.args.length < 3) return firstType(call);
      const count = call.requireConstant(2) as number;
      if (!(count >= 1 && count <= MAX_TOP_COUNT))
        throw call.mismatch('VALUE_OUT_OF_RANGE', `The count must be from 1 to ${MAX_TOP_COUNT}.`);
      return new ArrayType(firstType(call));
    },
    duckdb: (call, value, ordering, count) => {
      const [key, where] = [orderingKey(call, ordering), `${ordering} IS NOT NULL`];
      if (!count) return picked(call, value, (carried) => call.native(`arg_${which}_null`, [carried, key], { where }));
      // In a struct, a null value is not skipped.
      return keepingSigns(call, [value], call.type, (carried) => {
        const entries = call.native(`arg_${which}`, [packed([carried]), key, count], { where });
        return `list_transform(${entries}, ${call.lambda([value.type], (entry) => fieldAt(entry, 0))})`;
      });
    },
  });

/** The value in the row whose ordering is least; or an array of so many. */
export const min_by: Fn<[value: Col, ordering: Col, count?: Num]> = extremeBy('min');
/** The value in the row whose ordering is greatest; or an array of so many. */
export const max_by: Fn<[value: Col, ordering: Col, count?: Num]> = extremeBy('max');

/** The commonest value. Of several, the least. */
export const mode: Fn<[value: Col, deterministic?: boolean]> = aggregate({
  name: 'mode',
  args: ['any', 'any'],
  required: 0,
  coerce: (call) => {
    const flag = call.args[1];
    if (flag && requireEarlyConstant(call, 1, 'second argument') === null)
      throw call.mismatch('UNEXPECTED_NULL', 'The second argument must not be null.');
    if (!flag || flag.type.kind === 'boolean') return [];
    throw new AnalysisError(
      'UNEXPECTED_INPUT_TYPE',
      `The second argument of \`mode\` is a boolean, and "${flag.label}" is none.`,
    );
  },
  clauses: ['withinGroup'],
  label: ([value], call) => {
    // Spark's name has the direction the wrong way round.
    const [key] = call.withinGroup ?? [];
    return key || call.constant(1)
      ? `mode() WITHIN GROUP (ORDER BY ${key?.child.label ?? value}${key?.descending ? '' : ' DESC'})`
      : `mode(${value})`;
  },
  returns: (call) => {
    refuseDistinctOrder(call);
    const [value, other] = [...call.args.slice(0, 1), ...(call.withinGroup ?? []).map(({ child }) => child)];
    if (value && !other) return value.type;
    throw new AnalysisError(
      `INVALID_WITHIN_GROUP_EXPRESSION.${other ? 'WRONG_NUM_ORDERINGS' : 'WITHIN_GROUP_MISSING'}`,
      'mode takes one value: as its argument, or in WITHIN GROUP.',
    );
  },
  duckdb: (call, given) => {
    const [key] = call.withinGroup;
    const value = key?.child ?? given;
    // With a constant and an order, DuckDB takes this for a percentile.
    if (!key && call.constant(0) !== undefined) return call.native('mode', [value]);
    // DuckDB takes the value that it met first.
    return call.native('mode', [value], { order: `${orderingKey(call, value)} ${key?.descending ? 'DESC' : 'ASC'}` });
  },
});
