// VALUES, the inline table.

import { AnalysisError, SparkError } from '../../core/errors.ts';
import { batchOfColumns } from '../../data/from-values.ts';
import type { Expr } from '../../plan/expr.ts';
import type { Resolved } from '../../plan/resolved-expr.ts';
import { findIn, isOuterColumn, newAttribute } from '../../plan/resolved-expr.ts';
import type { Value } from '../../types/values.ts';
import type { Analyzer } from '../analyzer.ts';
import { widestType } from '../coercion.ts';
import { constantOf, implicitCast, isUnfoldable } from '../constants.ts';
import { resolveExpr } from '../expressions.ts';
import type { Relation } from '../relation.ts';
import { Scope } from '../scope.ts';

function inlineValue(expr: Expr, scope: Scope): Resolved {
  const value = resolveExpr(expr, scope);
  const unfit = findIn(
    value,
    (part) =>
      ['subquery', 'aggregate', 'window', 'generator'].includes(part.kind) || isUnfoldable(part) || isOuterColumn(part),
  );
  if (!unfit) return value;
  const errorClass =
    unfit.kind === 'subquery'
      ? 'UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.SCALAR_SUBQUERY_IN_VALUES'
      : 'INVALID_INLINE_TABLE.CANNOT_EVALUATE_EXPRESSION_IN_INLINE_TABLE';
  throw new AnalysisError(errorClass, `VALUES takes constants, and "${value.label}" is none.`, {
    hint: 'Use SELECT and UNION ALL.',
  });
}

function cellValue(cell: Resolved, { settings }: Analyzer): Value | undefined {
  try {
    return constantOf(cell, settings);
  } catch (cause) {
    if (!(cause instanceof SparkError)) throw cause;
    const detail = `"${cell.label}" in VALUES fails: ${cause.detail}`;
    throw new AnalysisError('INVALID_INLINE_TABLE.FAILED_SQL_EXPRESSION_EVALUATION', detail, { cause });
  }
}

export function resolveValues(given: readonly (readonly Expr[])[], analyzer: Analyzer): Relation {
  const { settings } = analyzer;
  const scope = new Scope(analyzer, []);
  const width = given[0]!.length;
  const resolved = given.map((row, index) => {
    if (row.length === width) return row.map((expr) => inlineValue(expr, scope));
    const detail = `The first row of VALUES has ${width} columns, but row ${index + 1} has ${row.length}.`;
    throw new AnalysisError('INVALID_INLINE_TABLE.NUM_COLUMNS_MISMATCH', detail);
  });
  const output = given[0]!.map((_, index) => {
    const cells = resolved.map((row) => row[index]!);
    const types = [...new Set(cells.map(({ type }) => type))];
    const type = widestType(types, settings, false);
    if (type) return newAttribute(`col${index + 1}`, { type, nullable: cells.some(({ nullable }) => nullable) });
    const detail = `Column ${index + 1} of VALUES mixes ${[...new Set(types.map((each) => each.sql()))].join(' and ')}.`;
    throw new AnalysisError('INVALID_INLINE_TABLE.INCOMPATIBLE_TYPES_IN_INLINE_TABLE', detail);
  });
  const rows = resolved.map((row) => row.map((cell, index) => implicitCast(cell, output[index]!.type, settings)));
  // Plain rows go to the engine as data, which costs far less than their text would.
  const columns = output.map((_, index) => rows.map((row) => cellValue(row[index]!, analyzer)));
  if (columns.some((column) => column.includes(undefined))) return { plan: { kind: 'values', rows, output } };
  const batch = batchOfColumns(
    rows.length,
    columns as Value[][],
    output.map(({ type }) => type),
  );
  return { plan: { kind: 'local', batches: [batch], output } };
}
