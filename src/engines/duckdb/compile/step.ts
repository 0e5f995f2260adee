import type { RowPlace, Sql } from '../../../functions/definition.ts';
import { type Resolved, visitReferences } from '../../../plan/resolved-expr.ts';
import type { ResolvedPlan } from '../../../plan/resolved-plan.ts';
import { IntegerType, LongType } from '../../../types/data-types.ts';
import type { Statement } from '../run/statement.ts';
import { ExpressionCompiler } from './expressions.ts';
import type { OrderNeed } from './row-order.ts';
import type { Select } from './select.ts';
import { callsJs, columnName, isCheap, isRepeatable, mayFail } from './sql-text.ts';

/** A column with longer SQL than this is named by a subquery before another expression uses it. */
const MAX_INLINED_LENGTH = 400;
const MAX_MOVED_LENGTH = 4000;

/** Spark moves a column to its only use, where a branch may then keep it from failing. */
function isInlined(sql: Sql, isOnlyUse: boolean): boolean {
  if (!isRepeatable(sql)) return false;
  if (isOnlyUse && mayFail(sql)) return sql.length <= MAX_MOVED_LENGTH;
  return isCheap(sql) || (sql.length <= MAX_INLINED_LENGTH && !callsJs(sql));
}

/** The compiling of one operator. */
export class Step {
  constructor(
    readonly statement: Statement,
    /** Whether an operator above this one reads a column. */
    readonly isReadAbove: (id: number) => boolean,
    /** Whether this operator or one above it does. */
    readonly isRead: (id: number) => boolean,
    private readonly expressions: readonly Resolved[],
    private readonly subqueries: ReadonlyMap<ResolvedPlan, Sql>,
    /** What is asked of the order of the operator's result. */
    readonly order: OrderNeed['order'],
    private readonly run: RowPlace['run'],
    /** Whether Spark computes the operator while it plans, before any optimizing. */
    readonly isComputedEarly: boolean,
  ) {}

  get hasSubqueries(): boolean {
    return this.subqueries.size > 0;
  }

  /** A compiler for the operator's expressions over this select, which is closed first if they cannot merge into it. */
  compilerOver(select: Select): ExpressionCompiler {
    // A subquery names the outer columns, so they must be names.
    let merges = this.subqueries.size === 0 || select.isPlain;
    const uses = new Map<number, number>();
    for (const expr of this.expressions) visitReferences(expr, ({ id }) => uses.set(id, (uses.get(id) ?? 0) + 1));
    for (const [id, count] of uses) merges &&= isInlined(select.column(id), count === 1 && !this.isReadAbove(id));
    if (!merges) select.closeFor(new Set(uses.keys()), this.isRead);
    const { statement, subqueries, isComputedEarly } = this;
    const partition = select.partition && {
      id: statement.operand(columnName(select.partition.id), IntegerType, false),
      row: statement.operand(columnName(select.partition.row), LongType, false),
      run: this.run,
    };
    select.partition = undefined;
    return new ExpressionCompiler(statement, { columns: select.columns, subqueries, partition, isComputedEarly });
  }

  /** A compiler for expressions over closed selects. */
  plainCompiler(): ExpressionCompiler {
    return new ExpressionCompiler(this.statement, { subqueries: this.subqueries });
  }
}
