import { unsupported } from '../../../core/errors.ts';
import type {
  AggregateDefinition,
  CompiledAggregate,
  FewRows,
  NativeAggregateOptions,
  Operand,
  Sql,
} from '../../../functions/definition.ts';
import { fieldAt, packed } from '../../../functions/sql-pieces.ts';
import { findFunction } from '../../../functions/table.ts';
import { mapSortKeys } from '../../../plan/expr.ts';
import type { Resolved, ResolvedOf } from '../../../plan/resolved-expr.ts';
import { newId } from '../../../plan/resolved-expr.ts';
import type { ExpressionCompiler } from './expressions.ts';
import { type Aggregated, type Masking, maskedCall } from './masking.ts';
import type { Select } from './select.ts';
import { columnName, isCheap, mayFail, mayOverflow, operand } from './sql-text.ts';
import type { Step } from './step.ts';

/** One of DuckDB's aggregate or window calls, before its ORDER BY and OVER are known. */
export interface NativeCall extends NativeAggregateOptions {
  readonly name: string;
  write(order: Sql | undefined): Sql;
}

/** What the operator knows of its rows. */
interface Rows {
  readonly fewRows?: FewRows | undefined;
  /** Like `CompiledAggregate.groupMean`, of the rows that pass the filter. */
  readonly groupMean?: ((value: Operand, filter: Operand | undefined) => Sql) | undefined;
  readonly masking?: Masking | undefined;
  /** Gives a column that numbers the rows in their order. */
  readonly place?: (() => Sql) | undefined;
}

const orderClause = (order: Sql | undefined): Sql => (order ? ` ORDER BY ${order}` : '');

export const filterClause = (condition: Operand | Sql | undefined): Sql =>
  condition ? ` FILTER (WHERE ${condition})` : '';

/** Collects DuckDB's own aggregates for the calls of one operator, whose arguments become columns beneath it. */
export class NativeCalls {
  /** The columns that the calls read. */
  readonly inputs = new Set<number>();
  /** Each call's SQL, and the id of its result. */
  readonly calls = new Map<Sql, number>();
  private readonly compiler: ExpressionCompiler;
  private readonly idsOfInputs = new Map<Sql, number>();

  constructor(
    private readonly select: Select,
    step: Step,
  ) {
    this.compiler = step.compilerOver(select);
  }

  /** The expression as a column of the input, in the form that `shape` gives it. */
  input(expr: Resolved, shape: (value: Operand) => Sql = String): Operand {
    return operand(this.inputColumn(shape(this.compiler.operand(expr))), expr);
  }

  /** The first `limit` rows, which Spark has in so many even `partitions`, or else in a window. */
  fewRows(limit: number, partitions?: number): FewRows {
    const place = 'row_number() OVER ()';
    const partition = partitions === 1 ? '0' : `(${place} * ${partitions} - 1) // count(*) OVER ()`;
    return {
      isAmongThem: this.inputColumn(`${place} <= ${limit}`),
      partition: partitions === undefined ? undefined : this.inputColumn(`CAST(${partition} AS BIGINT)`),
    };
  }

  /** The SQL of an aggregate over the results of its native calls. `complete` writes each of those. */
  compile(
    expr: ResolvedOf<'aggregate' | 'window'>,
    { fewRows, groupMean, masking, place }: Rows,
    complete: (call: NativeCall) => Sql,
  ): Sql {
    const { duckdb } = findFunction(expr.name) as AggregateDefinition;
    if (!duckdb) throw unsupported(`"${expr.label}" on the embedded engine`);
    const filter = expr.filter && this.input(expr.filter);
    const aggregate = ({ args, ...options }: Aggregated): Sql => {
      const { name, where: condition, distinct } = options;
      const result = (write: NativeCall['write']): Sql => this.result(complete({ ...options, write }));
      if (expr.kind === 'window' && condition && (name === 'first' || name === 'last')) {
        // DuckDB takes these two for its window functions, which have no FILTER. In a struct, a null is not skipped.
        const kept = `CASE WHEN ${condition} THEN ${packed(args)} END`;
        return fieldAt(
          result((terms) => `${name}(${kept}${orderClause(terms)} IGNORE NULLS)`),
          0,
        );
      }
      if (name === 'list' && options.order === 'input' && place) {
        // DuckDB's own ORDER BY sets up a sort for each group, which takes four times as long as sorting the lists.
        const entries = `list_sort(list(${packed([place(), args[0]!])})${filterClause(condition)})`;
        return this.result(`list_transform(${entries}, lambda entry: ${fieldAt('entry', 1)})`);
      }
      const list = `${distinct ? 'DISTINCT ' : ''}${args.join(', ')}`;
      const nulls = options.ignoreNulls ? ' IGNORE NULLS' : '';
      return result((terms) => `${name}(${list}${orderClause(terms)}${nulls})${filterClause(condition)}`);
    };
    const native: CompiledAggregate['native'] = (name, args, options = {}) => {
      const distinct = options.distinct ?? expr.distinct;
      const conditions = [filter, options.where].filter((condition) => condition !== undefined);
      const where = conditions.map((each) => `(${each})`).join(' AND ');
      // Distinct values have no place among the rows.
      const order = distinct && options.order === 'input' ? undefined : options.order;
      const filtered = { ...options, name, args, where, distinct, order };
      return (where && masking && maskedCall(filtered, masking, aggregate, call)) || aggregate(filtered);
    };
    const input = (arg: Resolved): Operand => this.input(arg, (value) => this.filtered(value, expr));
    const argument = (arg: Resolved): Operand => (arg.kind === 'literal' ? this.compiler.operand(arg) : input(arg));
    const withinGroup = mapSortKeys(expr.withinGroup ?? [], input);
    const call: CompiledAggregate = Object.assign(this.compiler.context(expr), {
      distinct: expr.distinct,
      ignoreNulls: expr.ignoreNulls,
      withinGroup,
      fewRows,
      groupMean: groupMean && ((value: Operand) => groupMean(value, filter)),
      native,
    });
    const sql = `${duckdb(call, ...expr.args.map(argument))}`;
    return isCheap(sql) ? sql : `(${sql})`;
  }

  /** Spark evaluates an argument only for the rows that pass the FILTER, except with DISTINCT or over a window. */
  private filtered(value: Operand, { kind, filter, distinct }: ResolvedOf<'aggregate' | 'window'>): Sql {
    const sql = `${value}`;
    const isSkipped = filter && kind === 'aggregate' && !distinct && (mayFail(sql) || mayOverflow(sql));
    return isSkipped ? `CASE WHEN ${this.compiler.sql(filter)} THEN ${sql} END` : sql;
  }

  private inputColumn(sql: Sql): Sql {
    // A key that stays the same column lets DuckDB move a filter on it beneath the operator, as Spark does.
    const named = Number(sql.slice(1));
    const id =
      sql === columnName(named) && this.select.columns.get(named) === sql
        ? named
        : (this.idsOfInputs.get(sql) ?? this.select.add(sql));
    this.idsOfInputs.set(sql, id);
    this.inputs.add(id);
    return columnName(id);
  }

  private result(sql: Sql): Sql {
    if (!this.calls.has(sql)) this.calls.set(sql, newId());
    return columnName(this.calls.get(sql)!);
  }
}
