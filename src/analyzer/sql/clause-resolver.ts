import { AnalysisError } from '../../core/errors.ts';
import { findFunction } from '../../functions/table.ts';
import type { ColumnExpr, Expr } from '../../plan/expr.ts';
import { mapChildren } from '../../plan/expr.ts';
import type { PlanOf } from '../../plan/plan.ts';
import type { Attribute, Resolved } from '../../plan/resolved-expr.ts';
import { isUngrouped } from '../aggregation.ts';
import { resolveExpr } from '../expressions.ts';
import type { Scope } from '../scope.ts';
import { unresolvedColumn } from '../scope.ts';
/** Finds a name among the results of the select list. */
export type Results = (column: ColumnExpr) => Resolved | undefined;

const AMBIGUOUS = ['AMBIGUOUS_REFERENCE'];

/** Resolves HAVING, QUALIFY and ORDER BY, where a name may be the input's or a result's. */
export class ClauseResolver {
  constructor(
    private readonly node: PlanOf<'select'>,
    private readonly scope: Scope,
    private readonly lift: (expr: Resolved) => Resolved,
    private readonly results: Results,
    private readonly suggestions: readonly Attribute[],
  ) {}

  inputFirst(expr: Expr): Resolved {
    return this.firstGrouped(
      expr,
      AMBIGUOUS,
      () => this.eachFreeColumn(expr, (column) => (this.lacksField(column) ? this.asResult(column) : column)),
      () => this.preferResults(expr),
    );
  }

  resultsFirst(expr: Expr): Resolved {
    return this.firstGrouped(
      expr,
      [...AMBIGUOUS, 'INVALID_EXTRACT_BASE_FIELD_TYPE'],
      () => this.preferResults(expr),
      () => expr,
    );
  }

  /** A reading gives way to the next if a column is neither grouped by nor aggregated, or for one of `errorClasses`. */
  private firstGrouped(expr: Expr, errorClasses: readonly string[], ...readings: (() => Expr)[]): Resolved {
    const scope = this.scope.with({
      lift: this.lift,
      fallback: (column) => this.results({ kind: 'column', parts: column.parts }),
    });
    let failure: unknown;
    for (const reading of readings) {
      try {
        return this.lift(resolveExpr(reading(), scope));
      } catch (error) {
        if (!isUngrouped(error) && !(error instanceof AnalysisError && errorClasses.includes(error.errorClass)))
          throw error;
        failure = error;
      }
    }
    this.eachFreeColumn(expr, (column) => {
      if (this.results(column) || this.isGrouped(column)) return column;
      throw unresolvedColumn(column.parts, this.suggestions);
    });
    throw failure;
  }

  private isGrouped(column: ColumnExpr): boolean {
    try {
      return this.lift(this.scope.resolve(column)) !== undefined;
    } catch (error) {
      if (isUngrouped(error)) return false;
      throw error;
    }
  }

  /** Whether the input has the column that a dotted name starts with, but not the field. */
  private lacksField(column: ColumnExpr): boolean {
    if (column.parts.length === 1) return false;
    try {
      const match = this.scope.match(column);
      if (match) this.scope.valueOf(match);
      return false;
    } catch (error) {
      if (error instanceof AnalysisError) return true;
      throw error;
    }
  }

  /** Ties a name that a result has to this block, so that the input does not answer for it. */
  private asResult(column: ColumnExpr): ColumnExpr {
    return this.results(column) ? { ...column, planId: this.node.id } : column;
  }

  private preferResults(expr: Expr): Expr {
    return this.eachFreeColumn(expr, (column) => this.asResult(column));
  }

  /** Maps the columns that are outside aggregates, and are no parameters of a lambda. */
  private eachFreeColumn(root: Expr, map: (column: ColumnExpr) => Expr): Expr {
    const visit = (expr: Expr, bound: readonly string[], windowed: boolean): Expr => {
      if (expr.kind === 'column')
        return bound.some((name) => this.scope.settings.sameName(name, expr.parts[0]!)) ? expr : map(expr);
      if (expr.kind === 'call' && !windowed && readsGroups(expr.name)) return expr;
      const inner = expr.kind === 'lambda' ? [...bound, ...expr.parameters] : bound;
      return mapChildren(expr, (child) => visit(child, inner, expr.kind === 'window' && child === expr.child));
    };
    return visit(root, [], false);
  }
}

const readsGroups = (name: string): boolean =>
  name.startsWith('grouping') || findFunction(name.toLowerCase())?.kind === 'aggregate';
