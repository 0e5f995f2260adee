import { AnalysisError } from '../../core/errors.ts';
import { batchOfColumns } from '../../data/from-values.ts';
import type { Expr } from '../../plan/expr.ts';
import type { PlanOf } from '../../plan/plan.ts';
import { newAttribute, refer } from '../../plan/resolved-expr.ts';
import { type DataType, StringType } from '../../types/data-types.ts';
import { isNested } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { Aggregation } from '../aggregation.ts';
import type { Analyzer } from '../analyzer.ts';
import { builder } from '../builder.ts';
import { requireOrderable } from '../checks.ts';
import { tightestType } from '../coercion.ts';
import { parsed } from '../expressions.ts';
import { type Item, itemOf, resolveItem, resolveItems } from '../items.ts';
import { project } from '../projection.ts';
import { passedThrough, type Relation } from '../relation.ts';
import type { Scope } from '../scope.ts';
import { unpivot } from '../sql/reshape.ts';
import { type Pivot, pivot } from './pivot.ts';

/** The first rows in the order of the first column: one more than `limit` if there are more. */
function sortedRows(key: unknown, input: Relation, limit: number, analyzer: Analyzer): Value[][] {
  const keys = [{ child: requireOrderable(refer(input.plan.output[0]!)), descending: false, nullsFirst: true }];
  return analyzer.rows(
    key,
    passedThrough(passedThrough(input, { kind: 'sort', keys, global: true }), { kind: 'limit', count: limit + 1 }).plan,
  );
}

/** A pivot on the column's own distinct values. `key` identifies the lookup. */
export function pivotOnValues(
  key: unknown,
  input: Relation,
  given: Omit<Pivot, 'values'>,
  analyzer: Analyzer,
): Relation {
  const { column } = given;
  const limit = analyzer.settings.conf.integer('spark.sql.pivotMaxValues', 10_000, 1);
  const rows = sortedRows(key, new Aggregation(input, [column], analyzer).relation, limit, analyzer);
  if (rows.length > limit) {
    throw new AnalysisError(
      'PIVOT_TOO_MANY_VALUES',
      `The pivot column "${column.label}" has more than ${limit} distinct values.`,
      {
        hint: 'Name the values that you want, or raise spark.sql.pivotMaxValues.',
      },
    );
  }
  const { literal } = builder(analyzer);
  const values = rows.map(([value]) => ({ value: literal(value!, column.type) }));
  return pivot(input, { ...given, values, coversAllRows: true }, analyzer);
}

export function resolvePivot(
  grouping: { column: Expr; values?: readonly Expr[] | undefined },
  keys: readonly Item[],
  aggregates: readonly Item[],
  input: Relation,
  scope: Scope,
): Relation {
  const given = { keys, column: resolveItem(grouping.column, scope).expr, aggregates };
  if (!grouping.values?.length) return pivotOnValues(grouping, input, given, scope.analyzer);
  const values = grouping.values.map((value) => {
    const { expr, names } = resolveItem(value, scope);
    return { value: expr, name: parsed(value, scope).kind === 'alias' ? names[0] : undefined };
  });
  return pivot(input, { ...given, values }, scope.analyzer);
}

export function resolveUnpivot(node: PlanOf<'unpivot'>, input: Relation, scope: Scope): Relation {
  const ids = resolveItems(node.ids, scope);
  const others = (): Item[] =>
    scope.columns.filter(({ id }) => !ids.some(({ source }) => source?.id === id)).map(itemOf);
  const groups = (node.values ? resolveItems(node.values, scope) : others()).map(({ expr, names }) => ({
    name: names[0]!,
    values: [expr],
  }));
  return unpivot(
    input,
    { ids, variable: node.variable, valueNames: [node.value], groups, includeNulls: true },
    scope.analyzer,
  );
}

/** The rows decide the columns, so they are fetched while the query is analysed. */
export function resolveTranspose(node: PlanOf<'transpose'>, input: Relation, scope: Scope): Relation {
  const { analyzer, settings } = scope;
  const { apply, cast } = builder(analyzer);
  const index = node.index ? resolveItem(node.index, scope) : scope.columns[0] && itemOf(scope.columns[0]);
  if (!index || isNested(index.expr.type))
    throw new AnalysisError('TRANSPOSE_INVALID_INDEX_COLUMN', 'transpose needs an index column of single values.');
  const others = scope.columns.filter(({ id }) => id !== index.source?.id);
  const type = others
    .map((column) => column.type)
    .reduce<DataType | undefined>(
      (common, next) => common && tightestType(common, next, settings),
      others[0]?.type ?? StringType,
    );
  if (!type)
    throw new AnalysisError(
      'TRANSPOSE_NO_LEAST_COMMON_TYPE',
      `The columns ${others.map(({ name }) => name).join(', ')} have no type in common.`,
    );
  const present = passedThrough(input, { kind: 'filter', condition: apply('isnotnull', index.expr) });
  const values = [index.expr, cast(index.expr, StringType), ...others.map((column) => cast(refer(column), type))];
  const limit = settings.conf.integer('spark.sql.transposeMaxValues', 500, 1);
  const rows = sortedRows(
    node,
    project(
      present,
      values.map((expr) => ({ expr, names: [''] })),
      analyzer,
    ),
    limit,
    analyzer,
  );
  if (rows.length > limit)
    throw new AnalysisError('TRANSPOSE_EXCEED_ROW_LIMIT', `transpose takes at most ${limit} rows.`, {
      hint: 'Raise spark.sql.transposeMaxValues.',
    });
  const output = [
    newAttribute('key', { type: StringType, nullable: false }),
    ...rows.map(([, name]) => newAttribute(name as string, { type, nullable: true })),
  ];
  const columns = [others.map(({ name }) => name), ...rows.map((row) => row.slice(2))];
  const batch = batchOfColumns(
    others.length,
    columns,
    output.map(({ type }) => type),
  );
  return { plan: { kind: 'local', batches: [batch], output } };
}
