import { AnalysisError } from '../../core/errors.ts';
import { Settings } from '../../core/settings.ts';
import { typesOf } from '../../functions/arguments.ts';
import type { PlanOf } from '../../plan/plan.ts';
import { type Attribute, type Resolved, refer, visitReferences } from '../../plan/resolved-expr.ts';
import type { Analyzer } from '../analyzer.ts';
import { builder } from '../builder.ts';
import { applyFunction } from '../calls.ts';
import { widestType } from '../coercion.ts';
import { combine, resolveExpr } from '../expressions.ts';
import { type Item, itemOf, resolveItem } from '../items.ts';
import { pivot } from '../operators/pivot.ts';
import { project } from '../projection.ts';
import { passedThrough, type Relation } from '../relation.ts';
import type { Scope } from '../scope.ts';

export interface Unpivot {
  readonly ids: readonly Item[];
  readonly variable: string;
  readonly valueNames: readonly string[];
  /** Each gives one row for an input row: its name, and a value for each of `valueNames`. */
  readonly groups: readonly Readonly<{ name: string; values: readonly Resolved[] }>[];
  readonly includeNulls: boolean;
}

/** A row for each input row and group. */
export function unpivot(
  input: Relation,
  { ids, variable, valueNames, groups, includeNulls }: Unpivot,
  analyzer: Analyzer,
): Relation {
  const { settings } = analyzer;
  const { apply, cast, struct, text } = builder(analyzer);
  if (groups.length === 0) throw new AnalysisError('UNPIVOT_REQUIRES_VALUE_COLUMNS', 'There is no column to unpivot.');
  if (groups.some(({ values }) => values.length !== valueNames.length)) {
    throw new AnalysisError(
      'UNPIVOT_VALUE_SIZE_MISMATCH',
      `Each group of columns to unpivot must have ${valueNames.length}.`,
    );
  }
  const types = valueNames.map((_, index) => {
    const columns = groups.map(({ values }) => values[index]!);
    const type = widestType(
      typesOf(columns),
      // Spark widens these by the rules of ANSI mode off: an int and a float give a float.
      new Settings(settings.conf.with({ 'spark.sql.ansi.enabled': false })),
      false,
    );
    if (type) return type;
    const listed = columns.map((column) => `${column.label} (${column.type.sql()})`).join(', ');
    throw new AnalysisError(
      'UNPIVOT_VALUE_DATA_TYPE_MISMATCH',
      `The columns to unpivot have no type in common: ${listed}.`,
    );
  });
  const rows = groups.map(({ name, values }) => {
    const cells = [text(name), ...values.map((value, index) => cast(value, types[index]!))];
    return struct(cells.map((cell, index) => [`c${index}`, cell]));
  });
  const generated = { expr: apply('inline', applyFunction('array', rows, analyzer)), names: [variable, ...valueNames] };
  const result = { plan: project(input, [...ids, generated], analyzer).plan };
  if (includeNulls) return result;
  const present = result.plan.output.slice(-valueNames.length).map((column) => apply('isnotnull', refer(column)));
  return passedThrough(result, { kind: 'filter', condition: combine('or', present, analyzer) });
}

function unmentioned(columns: readonly Attribute[], exprs: readonly Resolved[]): Item[] {
  const mentioned = new Set<number>();
  for (const expr of exprs) visitReferences(expr, ({ id }) => mentioned.add(id));
  return columns.filter(({ id }) => !mentioned.has(id)).map(itemOf);
}

export function resolvePivotClause(node: PlanOf<'pivotClause'>, input: Relation, scope: Scope): Relation {
  const column = resolveExpr(
    node.columns.length === 1 ? node.columns[0]! : { kind: 'call', name: 'struct', args: node.columns },
    scope,
  );
  const aggregates = node.aggregates.map((expr) => resolveItem(expr, scope));
  const values = node.values.map((expr) =>
    expr.kind === 'alias'
      ? { value: resolveExpr(expr.child, scope), name: expr.names[0] }
      : { value: resolveExpr(expr, scope) },
  );
  const keys = unmentioned(scope.columns, [column, ...aggregates.map(({ expr }) => expr)]);
  return pivot(input, { keys, column, values, aggregates }, scope.analyzer);
}

export function resolveUnpivotClause(node: PlanOf<'unpivotClause'>, input: Relation, scope: Scope): Relation {
  const groups = node.groups.map(({ columns, name }) => {
    const items = columns.map((expr) => resolveItem(expr, scope));
    return { name: name ?? items.map(({ names }) => names[0]).join('_'), values: items.map(({ expr }) => expr) };
  });
  const ids = unmentioned(
    scope.columns,
    groups.flatMap(({ values }) => values),
  );
  return unpivot(input, { ...node, ids, groups }, scope.analyzer);
}
