import { AnalysisError } from '../../core/errors.ts';
import { literal } from '../../plan/expr.ts';
import type { Resolved } from '../../plan/resolved-expr.ts';
import { ArrayType, BinaryType, IntegerType, NullType, StringType } from '../../types/data-types.ts';
import { containsType, isFloating, isNested } from '../../types/type-traits.ts';
import { equalityKey } from '../../types/value-order.ts';
import type { Value } from '../../types/values.ts';
import { callLabel, firstType } from '../arguments.ts';
import { aggregate, aliasOf, type Col, type Fn, type Val } from '../define.ts';
import type { AnalysedCall, CompiledAggregate, NativeAggregateOptions, Operand, Sql } from '../definition.ts';
import { groupingKey, orderingKey, orderTerm } from '../ordering.ts';
import { distinctCall } from './distinct.ts';
import { valuesOf, withinGroupLabel } from './values.ts';

const keepsNulls = ({ ignoreNulls }: { ignoreNulls?: boolean | undefined }): boolean => ignoreNulls === false;

const collectingLabel = (name: string, labels: readonly string[], call: AnalysedCall): string =>
  callLabel(name, labels, call.distinct) + (keepsNulls(call) ? ' RESPECT NULLS' : '');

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
  readsOrder: true,
  label: (labels, call) => collectingLabel('collect_list', labels, call),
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
  label: (labels, call) => collectingLabel('collect_set', labels, call),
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

/** With DISTINCT, the order is by the value itself, or by what it was cast from if that keeps values apart. */
function checkDistinctOrder(value: Resolved, key: Resolved): void {
  const isKey = ({ label, type }: Resolved): boolean => label === key.label && type.kind === key.type.kind;
  if (isKey(value)) return;
  const isCastOfKey = value.kind === 'cast' && isKey(value.child);
  if (isCastOfKey && !isFloating(key.type) && !isNested(key.type) && key.type.kind !== 'timestamp') return;
  throw new AnalysisError(
    `INVALID_WITHIN_GROUP_EXPRESSION.MISMATCH_WITH_DISTINCT_INPUT${isCastOfKey ? '_UNSAFE_CAST' : ''}`,
    'With DISTINCT, the order must be by the value itself.',
  );
}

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
  readsOrder: true,
  label: (labels, call) =>
    callLabel(call.withinGroup ? 'listagg' : call.name, labels, call.distinct) + withinGroupLabel(call, true),
  returns: (call) => {
    call.requireConstant(1);
    const delimiter = call.args[1]!.type;
    if (delimiter.kind !== 'void' && delimiter.kind !== firstType(call).kind)
      throw call.mismatch('DATA_DIFF_TYPES', 'The values and the delimiter should be of one type.');
    if (call.distinct) for (const { child } of call.withinGroup ?? []) checkDistinctOrder(call.args[0]!, child);
    return firstType(call);
  },
  duckdb: (call, value) => {
    const delimiter = call.constant(1) ?? null;
    const options = { order: withinGroupOrder(call) || 'input', distinct: false };
    if (value.type.kind === 'string' && !call.distinct)
      return `list_aggr(${valuesOf(call, value, options)}, 'string_agg', ${call.literal(delimiter ?? '', StringType)})`;
    return call.js(call.type, [valuesOf(call, value, options)], (all: (string | Uint8Array)[]) => {
      const values = call.distinct ? [...new Map(all.map((item) => [equalityKey(item), item])).values()] : all;
      const parts = values.flatMap((item, index) =>
        index > 0 && delimiter !== null ? [delimiter as typeof item, item] : [item],
      );
      if (values.length === 0) return null;
      return value.type.kind === 'string' ? parts.join('') : new Uint8Array(Buffer.concat(parts as Uint8Array[]));
    });
  },
});
/** The same as `listagg`. */
export const string_agg: Fn<[value: Col, delimiter?: Val]> = aliasOf(listagg, 'string_agg');
/** Like `listagg`, of the different values. */
export const listagg_distinct: Fn<[value: Col, delimiter?: Val]> = distinctCall(listagg);
/** The same as `listagg_distinct`. */
export const string_agg_distinct: Fn<[value: Col, delimiter?: Val]> = distinctCall(string_agg);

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
