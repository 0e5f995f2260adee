// For each FILTER, DuckDB allocates vectors for the arguments of all the operator's aggregates, so that its memory grows
// with the square of their number. Where there are many, the rows to leave out are masked with null instead.

import type { NativeAggregateOptions, Operand, Sql, SqlTools } from '../../../functions/definition.ts';
import { fieldAt, packed } from '../../../functions/sql-pieces.ts';
import type { ResolvedPlanOf } from '../../../plan/resolved-plan.ts';
import { NullType } from '../../../types/data-types.ts';
import type { Execution } from '../run/execution.ts';
import { likelyRows } from './few-rows.ts';

/** An operator with no more aggregates than this keeps its FILTERs. */
const FEW_AGGREGATES = 8;
/** About so many masked rows take the memory that one more aggregate adds to each FILTER. */
const ROWS_PER_AGGREGATE = 128;

export interface Masking {
  /** Whether the rows are few enough for an aggregate that holds even the masked ones: a list, or one with an order. */
  readonly holdsRows: boolean;
  /** Gives a column that numbers the rows in their order. */
  place(): Sql;
}

/** How an operator with so many aggregates masks rows, if it does. */
export async function maskingFor(
  { input }: ResolvedPlanOf<'aggregate'>,
  count: number,
  place: Masking['place'],
  execution: Execution,
): Promise<Masking | undefined> {
  if (count <= FEW_AGGREGATES) return undefined;
  return { holdsRows: (await likelyRows(input, execution)) <= count * ROWS_PER_AGGREGATE, place };
}

/** One of DuckDB's aggregates. */
export interface Aggregated extends NativeAggregateOptions {
  readonly name: string;
  readonly args: readonly (Operand | Sql)[];
}

/** The result of a call over the rows that pass `where`, or undefined if it needs a FILTER. */
export function maskedCall(
  { where, ...call }: Aggregated,
  { holdsRows, place }: Masking,
  aggregate: (unfiltered: Aggregated) => Sql,
  tools: SqlTools,
): Sql | undefined {
  const { name, args, order, distinct } = call;
  const masked = (value: Operand | Sql): Sql => `CASE WHEN ${where} THEN ${value} END`;
  if (name === 'first' || name === 'last')
    return aggregate({ name: `arg_${name === 'first' ? 'min' : 'max'}_null`, args: [args[0]!, masked(place())] });
  if (!holdsRows && (order || (name === 'list' && !distinct))) return undefined;
  if (name === 'list') {
    // In a struct, a null that belongs to the list differs from a masked row.
    const entries = aggregate({ ...call, args: [masked(packed(args))] });
    const present = `list_filter(${entries}, ${tools.lambda([NullType], (entry) => `${entry} IS NOT NULL`)})`;
    return `list_transform(${present}, ${tools.lambda([NullType], (entry) => fieldAt(entry, 0))})`;
  }
  // The others skip a row whose first argument is null; `arg_min` and its kin, one whose key is.
  const at = name.startsWith('arg_') ? 1 : 0;
  return aggregate({ ...call, args: args.length === 0 ? [masked('true')] : args.with(at, masked(args[at]!)) });
}
