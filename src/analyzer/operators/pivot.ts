import { AnalysisError } from '../../core/errors.ts';
import { mapResolved, operandsOf, type Resolved, type ResolvedOf, refer, rewrite } from '../../plan/resolved-expr.ts';
import { ArrayType, type DataType, StringType } from '../../types/data-types.ts';
import { isNumeric, isOrderable } from '../../types/type-traits.ts';
import { Aggregation } from '../aggregation.ts';
import type { Analyzer } from '../analyzer.ts';
import { builder } from '../builder.ts';
import { applyFunction } from '../calls.ts';
import { canCast } from '../cast-rules.ts';
import { implicitCast, isFoldable, sessionCastMode } from '../constants.ts';
import { fingerprint } from '../fingerprint.ts';
import { type Item, itemOf } from '../items.ts';
import { project } from '../projection.ts';
import type { Relation } from '../relation.ts';

/**
 * Up to so many values, each has an aggregate of its own, which tests every cell but can spill to disk. For more, a group
 * lists its cells, in time that does not grow with the number of values.
 */
const FEW_VALUES = 64;

export interface Pivot {
  readonly keys: readonly Item[];
  readonly column: Resolved;
  /** A value with no name is named by its text. */
  readonly values: readonly Readonly<{ value: Resolved; name?: string | undefined }>[];
  readonly aggregates: readonly Item[];
  /** Whether the values are known to be all that the column has. */
  readonly coversAllRows?: boolean;
}

/**
 * A column for each value and aggregate. The rows are first grouped by the keys and the pivot column, so that each is
 * aggregated once however many values there are. A second grouping spreads those cells over the columns.
 */
export function pivot(input: Relation, given: Pivot, analyzer: Analyzer): Relation {
  const { keys, column, values, aggregates } = given;
  const { apply, cast } = builder(analyzer);
  if (!isOrderable(column.type))
    throw new AnalysisError('INCOMPARABLE_PIVOT_COLUMN', `Cannot pivot on "${column.label}".`);
  for (const { expr } of aggregates) requireAggregated(expr);
  const constants = values.map(({ value }) => pivotValue(value, column.type, analyzer));

  // For these types Spark gives null for a cell with no rows, even for a count. For others it aggregates no rows.
  const nullIfAbsent = aggregates.every(({ expr }) => isNumeric(expr.type) || expr.type.kind === 'boolean');
  const measures = aggregates.flatMap(({ expr }) => (nullIfAbsent ? [expr] : aggregatesIn(expr)));
  const isListed = nullIfAbsent || given.coversAllRows ? undefined : isAmong(column, constants, analyzer);
  const computed = measures.map((measure) =>
    nullIfAbsent ? measure : masked(measure as ResolvedOf<'aggregate'>, isListed, analyzer),
  );
  const defaults = measures.map((measure) =>
    nullIfAbsent || measure.nullable ? undefined : ofNoRows(measure, analyzer),
  );

  const grouping = new Aggregation(input, [...keys.map(({ expr }) => expr), column], analyzer);
  const cells = grouping.project([...keys, ...[column, ...computed].map((expr) => ({ expr, names: [expr.label] }))]);
  const cellKeys = cells.plan.output.slice(0, keys.length);
  const [cellValue, ...results] = cells.plan.output.slice(keys.length).map(refer);

  const rows = new Aggregation({ plan: cells.plan }, cellKeys.map(refer), analyzer);
  const spread = results.map((result) => spreadCells(result, cellValue!, constants, rows, analyzer));

  const items = values.flatMap(({ value, name }, position) => {
    const cellOf = (part: Resolved): Resolved | undefined => {
      const index = measures.indexOf(part);
      const cell = spread[index]?.[position];
      return cell && defaults[index] ? apply('coalesce', cell, defaults[index]) : cell;
    };
    const text = name ?? String(analyzer.folded(cast(value, StringType)));
    return aggregates.map(({ expr, names }) => ({
      expr: rewrite(expr, cellOf),
      names: [aggregates.length === 1 ? text : `${text}_${names[0]}`],
    }));
  });
  return { plan: project(rows.relation, [...cellKeys.map(itemOf), ...items], analyzer).plan };
}

/** A result for each pivot value, over the groups of `rows`. */
function spreadCells(
  result: Resolved,
  cellValue: Resolved,
  values: readonly Resolved[],
  rows: Aggregation,
  analyzer: Analyzer,
): Resolved[] {
  const { apply, int, literal } = builder(analyzer);
  if (values.length <= FEW_VALUES)
    return values.map((value) =>
      rows.lift(apply('_pivot_cell', apply('when', apply('<=>', cellValue, value), result))),
    );
  const all = literal(
    values.map((value) => analyzer.folded(value)),
    new ArrayType(cellValue.type),
  );
  const cells = { ...rows.lift(apply('_pivot_cells', result, cellValue, all)), label: result.label };
  return values.map((_, position) => apply('get', cells, int(position)));
}

const aggregatesIn = (expr: Resolved): Resolved[] =>
  expr.kind === 'aggregate' ? [expr] : operandsOf(expr).flatMap(aggregatesIn);

function isAmong(column: Resolved, values: readonly Resolved[], analyzer: Analyzer): Resolved {
  const isListed = applyFunction('in', [column, ...values], analyzer);
  const { apply } = builder(analyzer);
  return values.some((value) => analyzer.folded(value) === null)
    ? apply('or', apply('isnull', column), isListed)
    : isListed;
}

/** Spark masks the rows of other values with null: it evaluates nothing for them, and `first` and `last` skip nulls. */
function masked(call: ResolvedOf<'aggregate'>, isListed: Resolved | undefined, analyzer: Analyzer): Resolved {
  const filter =
    call.filter && isListed ? builder(analyzer).apply('and', isListed, call.filter) : (call.filter ?? isListed);
  return { ...call, filter, ignoreNulls: /^(?:first|last)(?:_value)?$/.test(call.name) || call.ignoreNulls };
}

/** An aggregate's result for no rows, as a literal. */
function ofNoRows(call: Resolved, analyzer: Analyzer): Resolved {
  const { literal } = builder(analyzer);
  const expr = mapResolved(call, (operand) => (isFoldable(operand) ? operand : literal(null, operand.type)));
  const none: Relation = { plan: { kind: 'local', batches: [], output: [] } };
  const { plan } = new Aggregation(none, [], analyzer).project([{ expr, names: [''] }]);
  return literal(analyzer.rows(fingerprint(expr), plan)[0]![0]!, call.type);
}

function requireAggregated(expr: Resolved): void {
  if (expr.kind === 'attribute') {
    throw new AnalysisError(
      '_LEGACY_ERROR_TEMP_1006',
      `A pivot needs aggregates, but "${expr.label}" is not inside one.`,
    );
  }
  if (expr.kind !== 'aggregate') operandsOf(expr).forEach(requireAggregated);
}

function pivotValue(value: Resolved, type: DataType, { settings }: Analyzer): Resolved {
  if (!isFoldable(value))
    throw new AnalysisError('NON_LITERAL_PIVOT_VALUES', `The pivot value "${value.label}" is not a constant.`);
  if (canCast(value.type, type, sessionCastMode(settings))) return implicitCast(value, type, settings);
  const detail = `The pivot value "${value.label}" is "${value.type.sql()}", but the column is "${type.sql()}".`;
  throw new AnalysisError('PIVOT_VALUE_DATA_TYPE_MISMATCH', detail);
}
