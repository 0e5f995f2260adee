import { literal } from '../../plan/expr.ts';
import {
  ArrayType,
  BinaryType,
  BooleanType,
  ByteType,
  type DataType,
  IntegerType,
  LongType,
  NullType,
  StringType,
} from '../../types/data-types.ts';
import { AnalysisError } from '../../types/errors.ts';
import { containsType } from '../../types/type-traits.ts';
import { equalityKey } from '../../types/value-order.ts';
import type { Value } from '../../types/values.ts';
import { fieldAt, firstType } from '../collection/parts.ts';
import { aggregate, aliasOf, type Col, type Fn, type Num, scalar, type Val } from '../define.ts';
import type { CompiledAggregate, NativeAggregateOptions, Operand, Sql } from '../definition.ts';
import { groupingKey, keepingSigns, orderingKey, orderTerm, picked } from '../ordering.ts';
import { distinctCall } from './distinct.ts';
import { refuseGrouping, valuesOf, withinGroupLabel } from './values.ts';

const keepsNulls = ({ ignoreNulls }: { ignoreNulls?: boolean | undefined }): boolean => ignoreNulls === false;

function collected(call: CompiledAggregate, value: Operand, options: NativeAggregateOptions): Sql {
  return keepsNulls(call)
    ? `coalesce(${call.native('list', [value], options)}, [])`
    : `${valuesOf(call, value, options)}`;
}

/** The group's values that are not null, in the order of its rows. */
export const collect_list: Fn<[value: Col], unknown[]> = aggregate({
  name: 'collect_list',
  aliases: ['array_agg'],
  args: ['any'],
  clauses: ['ignoreNulls'],
  label: ([value], call) =>
    `collect_list(${call.distinct ? 'DISTINCT ' : ''}${value})${keepsNulls(call) ? ' RESPECT NULLS' : ''}`,
  returns: (call) => new ArrayType(firstType(call), keepsNulls(call)),
  nullable: false,
  duckdb: (call, value) => collected(call, value, { order: 'input' }),
});
/** The same as `collect_list`. */
export const array_agg: Fn<[value: Col], unknown[]> = aliasOf(collect_list, 'array_agg');

/** The group's different values that are not null. Spark gives them in no set order; here they are sorted. */
export const collect_set: Fn<[value: Col], unknown[]> = aggregate({
  name: 'collect_set',
  args: ['any'],
  clauses: ['ignoreNulls'],
  label: ([value], call) =>
    `collect_set(${call.distinct ? 'DISTINCT ' : ''}${value})${keepsNulls(call) ? ' RESPECT NULLS' : ''}`,
  returns: (call) => {
    if (containsType(firstType(call), ({ kind }) => kind === 'map'))
      throw call.mismatch('UNSUPPORTED_INPUT_TYPE', 'A set cannot hold maps.');
    return new ArrayType(firstType(call), keepsNulls(call));
  },
  nullable: false,
  duckdb: (call, value) =>
    `list_sort(${collected(call, call.operand(groupingKey(call, value), value.type), { distinct: true })}, 'ASC', 'NULLS FIRST')`,
});

const withinGroupOrder = (call: CompiledAggregate): Sql =>
  call.withinGroup.map((key) => orderTerm(orderingKey(call, key.child), key)).join(', ');

/** The group's values as one text, or one run of bytes, with a constant delimiter between them. */
export const listagg: Fn<[value: Col, delimiter?: Val]> = aggregate({
  name: 'listagg',
  aliases: ['string_agg'],
  args: [
    [StringType, BinaryType],
    [StringType, BinaryType, NullType],
  ],
  defaults: [literal(null, NullType)],
  textAt: [1],
  clauses: ['withinGroup'],
  label: (labels, call) =>
    `${call.withinGroup ? 'listagg' : call.name}(${call.distinct ? 'DISTINCT ' : ''}${labels.join(', ')})${withinGroupLabel(call, true)}`,
  returns: (call) => {
    call.requireConstant(1);
    const delimiter = call.args[1]!.type;
    if (delimiter.kind !== 'void' && delimiter.kind !== firstType(call).kind)
      throw call.mismatch('DATA_DIFF_TYPES', 'The values and the delimiter should be of one type.');
    if (call.distinct && call.withinGroup?.some(({ child }) => child.label !== call.args[0]!.label)) {
      throw new AnalysisError(
        'INVALID_WITHIN_GROUP_EXPRESSION.MISMATCH_WITH_DISTINCT_INPUT',
        'With DISTINCT, the order must be by the value itself.',
      );
    }
    return firstType(call);
  },
  duckdb: (call, value) => {
    const delimiter = call.constant(1) ?? null;
    const options = { order: withinGroupOrder(call) || 'input', distinct: false };
    if (value.type.kind === 'string' && !call.distinct)
      return call.native('string_agg', [value, call.literal(delimiter ?? '', StringType)], options);
    return call.js(call.type, [valuesOf(call, value, options)], (all: (string | Uint8Array)[]) => {
      const values = call.distinct ? [...new Map(all.map((item) => [equalityKey(item), item])).values()] : all;
      const parts = values.flatMap((item, index) =>
        index > 0 && delimiter !== null ? [delimiter as typeof item, item] : [item],
      );
      return values.length === 0
        ? null
        : value.type.kind === 'string'
          ? parts.join('')
          : new Uint8Array(Buffer.concat(parts as Uint8Array[]));
    });
  },
});
/** The same as `listagg`. */
export const string_agg: Fn<[value: Col, delimiter?: Val]> = aliasOf(listagg, 'string_agg');
/** Like `listagg`, of the different values. */
export const listagg_distinct: Fn<[value: Col, delimiter?: Val]> = distinctCall(listagg);
/** The same as `listagg_distinct`. */
export const string_agg_distinct: Fn<[value: Col, delimiter?: Val]> = distinctCall(string_agg);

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
        const entries = call.native(`arg_${which}`, [`struct_pack(f0 := ${carried})`, key, count], { where });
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
  args: ['any', BooleanType],
  required: 0,
  clauses: ['withinGroup'],
  label: ([value], call) => {
    // Spark's name has the direction the wrong way round.
    const [key] = call.withinGroup ?? [];
    return key || call.constant(1)
      ? `mode() WITHIN GROUP (ORDER BY ${key?.child.label ?? value}${key?.descending ? '' : ' DESC'})`
      : `mode(${value})`;
  },
  returns: (call) => {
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

const folding = <Result>(
  name: string,
  native: string,
  aliases: string[],
  argument: DataType | 'integral',
): Fn<[value: Col], Result> =>
  aggregate({
    name,
    aliases,
    args: [argument],
    returns: firstType,
    duckdb: (call, value) => call.native(native, [value]),
  });

/** Whether the condition holds in every row where it is not null. */
export const bool_and: Fn<[condition: Col], boolean | null> = folding('bool_and', 'bool_and', ['every'], BooleanType);
/** The same as `bool_and`. */
export const every: Fn<[condition: Col], boolean | null> = aliasOf(bool_and, 'every');
/** Whether the condition holds in some row. */
export const bool_or: Fn<[condition: Col], boolean | null> = folding(
  'bool_or',
  'bool_or',
  ['some', 'any'],
  BooleanType,
);
/** The same as `bool_or`. */
export const some: Fn<[condition: Col], boolean | null> = aliasOf(bool_or, 'some');
/** The bits that every value has. */
export const bit_and: Fn<[value: Col]> = folding('bit_and', 'bit_and', [], 'integral');
/** The bits that some value has. */
export const bit_or: Fn<[value: Col]> = folding('bit_or', 'bit_or', [], 'integral');
/** The bits that an odd number of the values have. */
export const bit_xor: Fn<[value: Col]> = folding('bit_xor', 'bit_xor', [], 'integral');

// The analyzer replaces these two with the grouping's own column.
/** 1 where a cube or a rollup has left this key out of the grouping, and else 0. */
export const grouping: Fn<[key: Col], number> = scalar({
  name: 'grouping',
  args: ['any'],
  returns: ByteType,
  nullable: false,
  volatile: true,
  duckdb: refuseGrouping,
});
/** The `grouping` of every key, as the bits of one number. */
export const grouping_id: Fn<Col[], bigint> = scalar({
  name: 'grouping_id',
  args: [],
  rest: 'any',
  returns: LongType,
  nullable: false,
  volatile: true,
  duckdb: refuseGrouping,
});

// For `freqItems`: so many counters, which all fall when a value finds none free.
aggregate({
  name: '_frequent_items',
  args: ['any', IntegerType],
  returns: ({ args }) => new ArrayType(args[0]!.type, args[0]!.nullable),
  nullable: false,
  duckdb: (call, value, size) =>
    call.js(
      call.type,
      [call.operand(`coalesce(${call.native('list', [value], { order: 'input' })}, [])`, call.type), size],
      (values: Value[], limit: number) => {
        const counters = new Map<unknown, { value: Value; count: number }>();
        for (const item of values) {
          const counter = counters.get(equalityKey(item));
          if (counter) counter.count++;
          else if (counters.size < limit) counters.set(equalityKey(item), { value: item, count: 1 });
          else for (const [key, other] of counters) if (--other.count === 0) counters.delete(key);
        }
        return Array.from(counters.values(), (counter) => counter.value);
      },
    ),
});
