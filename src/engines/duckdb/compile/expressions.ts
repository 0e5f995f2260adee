import { applyFunction } from '../../../analyzer/calls.ts';
import { constantOf, isFoldable } from '../../../analyzer/constants.ts';
import { findInPlan } from '../../../analyzer/sql/subquery-places.ts';
import { unsupported } from '../../../core/errors.ts';
import { loadUdfKernel } from '../../../data/js/udf-kernel.ts';
import { typesOf } from '../../../functions/arguments.ts';
import type {
  CompiledCall,
  GeneratorDefinition,
  Operand,
  RowPlace,
  ScalarDefinition,
  Sql,
  SqlTools,
} from '../../../functions/definition.ts';
import { ownKernel } from '../../../functions/native.ts';
import { findFunction } from '../../../functions/table.ts';
import {
  isOuterColumn,
  newAttribute,
  newId,
  type Resolved,
  type ResolvedOf,
  refer,
  rewrite,
} from '../../../plan/resolved-expr.ts';
import type { ResolvedPlan } from '../../../plan/resolved-plan.ts';
import { type DataType, StructField, StructType } from '../../../types/data-types.ts';
import { type CallNode, comparesColumns, mayBeFoldedAway, prerequisites, withoutDeadOperands } from './laziness.ts';
import { placedAt } from './places.ts';
import {
  callsJs,
  columnName,
  inLoop,
  isCheap,
  isRepeatable,
  isVolatile,
  mayFail,
  mayOverflow,
  ONCE,
  operand,
  REPEAT_BUDGET,
  SUBQUERY,
} from './sql-text.ts';
import { membershipSql, partsToHandIn } from './subqueries.ts';

export interface Bindings {
  /** The SQL of each column. One that is missing belongs to an enclosing query. */
  readonly columns?: ReadonlyMap<number, Sql>;
  readonly subqueries?: ReadonlyMap<ResolvedPlan, Sql>;
  readonly partition?: RowPlace | undefined;
  /** Spark evaluates the expression before its optimizer has left any operand out. */
  readonly isComputedEarly?: boolean;
}

/** These bound the tests for null before an argument, which would else grow with the square of a long sum. */
const MAX_NULL_TESTS = 8;
const MAX_TESTED_LENGTH = 400;

let lastMark = 0;

function kernelCall(call: CompiledCall, { name, args, label }: CallNode, operands: readonly Operand[]): Operand {
  const definition = findFunction(name) as ScalarDefinition;
  if (!definition.js) throw unsupported(`"${label}" on the embedded engine`);
  const { takesNulls = false, volatile = false } = definition;
  // A volatile kernel may keep a state from row to row.
  const origin = volatile ? undefined : ({ kind: 'call', name, args } as const);
  const neverFails = typeof definition.neverFails === 'function' ? definition.neverFails(call) : definition.neverFails;
  return call.js(call.type, operands, ownKernel(definition, call), { takesNulls, volatile, neverFails, origin });
}

/** Turns resolved expressions into SQL. */
export class ExpressionCompiler {
  /** The SQL of the parts so far. To write one anew for each test for null would take exponential time. */
  private readonly written = new Map<Resolved, Sql>();

  constructor(
    private readonly tools: SqlTools,
    private readonly bindings: Bindings = {},
    /** Lambda parameters, and the operands of `apply`. */
    private readonly locals: ReadonlyMap<number, Sql> = new Map(),
  ) {}

  operand(expr: Resolved): Operand {
    return operand(this.sql(expr), expr);
  }

  sql(expr: Resolved): Sql {
    const simpler = this.bindings.isComputedEarly ? undefined : withoutDeadOperands(expr);
    const sql = simpler ? this.sql(simpler) : this.write(expr);
    this.written.set(expr, sql);
    return sql;
  }

  /** An equality that a join hashes on. Each side is evaluated by itself, even where the other is null. */
  joinKeys(equality: Resolved): Sql {
    return this.call(equality as CallNode, false);
  }

  private write(expr: Resolved): Sql {
    const { tools } = this;
    switch (expr.kind) {
      case 'literal':
        return tools.literal(expr.value, expr.type);
      case 'attribute':
        return this.locals.get(expr.id) ?? this.bindings.columns?.get(expr.id) ?? columnName(expr.id);
      case 'cast':
        return this.folded(expr) ?? `${placedAt(tools, expr).cast(this.operand(expr.child), expr.type, expr.mode)}`;
      case 'field':
        return `struct_extract(${this.sql(expr.child)}, 'f${expr.index}')`;
      case 'call':
      case 'generator':
        return this.call(expr);
      case 'udf':
        return this.udf(expr);
      case 'subquery':
        return this.subquery(expr);
      default:
        throw unsupported(`"${expr.label}" in this place`);
    }
  }

  /** A cast of a constant becomes a plain literal, which DuckDB can push into a scan. */
  private folded(cast: Resolved): Sql | undefined {
    try {
      const value = constantOf(cast, this.tools.settings);
      return value === undefined ? undefined : this.tools.literal(value, cast.type);
    } catch {
      // It must fail only if a row reaches it.
      return undefined;
    }
  }

  private udf({ udf, type, args }: ResolvedOf<'udf'>): Sql {
    const { name, fn, nullable } = udf;
    const operands = args.map((arg) => this.operand(arg));
    const kernel = loadUdfKernel(udf, typesOf(args), this.tools.settings);
    const origin = typeof fn === 'function' ? undefined : ({ kind: 'module', name, fn, nullable } as const);
    return `${this.tools.js(type, operands, kernel, { takesNulls: true, volatile: true, origin })}`;
  }

  private subquery({ mode, plan, values, outer, unknownIs }: ResolvedOf<'subquery'>): Sql {
    const query = `(${SUBQUERY} ${this.bindings.subqueries?.get(plan)})`;
    if (mode !== 'in') return mode === 'exists' ? `(EXISTS ${query})` : query;
    return membershipSql(
      values.map((value) => this.sql(value)),
      query,
      unknownIs,
      outer.length > 0 || findInPlan(plan, isOuterColumn) !== undefined,
    );
  }

  private call(expr: CallNode, skipsForNull = true): Sql {
    const definition = findFunction(expr.name) as ScalarDefinition & Partial<GeneratorDefinition>;
    const call = this.context(expr);
    // A lambda is reached through `invoke`.
    const args = expr.args
      .map((arg) => (arg.kind === 'lambda' ? operand('NULL', arg) : this.operand(arg)))
      .map((value, index) => (skipsForNull ? this.skippedForNull(value, expr, index) : value));
    const write = (operands: readonly Operand[]): Sql =>
      `${definition.duckdb?.(call, ...operands) ?? call.kernel(...operands)}`;
    const kept = this.bindings.isComputedEarly
      ? args.filter((value, index) => (mayFail(`${value}`) || mayOverflow(`${value}`)) && mayBeFoldedAway(expr, index))
      : [];
    const sql = this.evaluating(kept, args, (all) => (definition.lazy ? write(all) : this.shareRepeats(all, write)));
    const handedIn = sql.includes('lambda ') ? partsToHandIn(expr, (id) => this.locals.has(id)) : [];
    if (handedIn.length > 0) return this.handingIn(handedIn, expr);
    return isCheap(sql) ? sql : `(${definition.volatile ? ONCE : ''}${sql})`;
  }

  /** An argument. One that can fail is null where a null in another keeps Spark from evaluating it. */
  private skippedForNull(value: Operand, call: CallNode, index: number): Operand {
    if (!mayFail(`${value}`) || isFoldable(call.args[index]!)) return value;
    const tested = prerequisites(call, index)
      .slice(-MAX_NULL_TESTS)
      .map((part) => this.written.get(part) ?? this.sql(part));
    const tests = [...new Set(tested)].filter(
      (sql) => isRepeatable(sql) && !callsJs(sql) && sql.length <= MAX_TESTED_LENGTH,
    );
    if (tests.length === 0) return value;
    const condition = tests.map((sql) => `${sql} IS NOT NULL`).join(' AND ');
    return operand(`(CASE WHEN ${condition} THEN ${value} END)`, { type: value.type, nullable: true });
  }

  /** Writes a call whose `kept` operands are evaluated first, whatever DuckDB's optimizer makes of the rest. */
  private evaluating(kept: readonly Operand[], all: readonly Operand[], write: (all: readonly Operand[]) => Sql): Sql {
    if (kept.length === 0) return write(all);
    return this.letAll(kept, (names) =>
      write(all.map((value) => (kept.includes(value) ? operand(names[kept.indexOf(value)]!, value) : value))),
    );
  }

  /** The call, with these parts of it evaluated outside of its lambdas. */
  private handingIn(parts: readonly Resolved[], call: Resolved): Sql {
    const ids = parts.map((part) => (part.kind === 'attribute' ? part.id : newId()));
    const body = rewrite(call, (part) =>
      part.kind === 'subquery' ? refer({ ...part, id: ids[parts.indexOf(part)]!, name: part.label }) : undefined,
    );
    return this.letAll(
      parts.map((part) => this.operand(part)),
      (names) => this.withLocals(ids.map((id, index) => [id, names[index]!])).sql(body),
    );
  }

  /** What a definition's template is given. */
  context(expr: CallNode): CompiledCall {
    const { tools } = this;
    const call: Omit<CompiledCall, keyof SqlTools> & Pick<SqlTools, 'apply'> = {
      name: expr.name,
      args: expr.args,
      type: expr.type,
      constant: (index) => expr.args[index] && constantOf(expr.args[index], tools.settings),
      apply: (name, ...args) => this.apply(name, args),
      kernel: (...args) => kernelCall(compiled, expr, args),
      invoke: (index, ...values) => {
        const { parameters, body } = expr.args[index] as ResolvedOf<'lambda'>;
        const partition = this.bindings.partition && { ...this.bindings.partition, isInLambda: true };
        const inside = new ExpressionCompiler(tools, { ...this.bindings, partition }, this.locals);
        return inside.withLocals(parameters.map(({ id }, position) => [id, `${values[position]}`])).operand(body);
      },
      partition: () => {
        if (this.bindings.partition) return this.bindings.partition;
        throw unsupported(`"${expr.label}" in this place`, 'Compute it as a column first.');
      },
      mayFail: (value) => mayFail(`${value}`) || (mayOverflow(`${value}`) && !comparesColumns(expr)),
      isVolatile: (value) => isVolatile(`${value}`),
    };
    // The rest is the statement's own.
    const compiled: CompiledCall = Object.assign(placedAt(tools, expr), call);
    return compiled;
  }

  apply(name: string, args: readonly (Operand | Resolved)[]): Operand {
    const locals: [number, Sql][] = [];
    const resolved = args.map((arg) => {
      if ('kind' in arg) return arg;
      const standIn = newAttribute('value', arg);
      locals.push([standIn.id, `${arg}`]);
      return refer(standIn);
    });
    return this.withLocals(locals).operand(applyFunction(name, resolved, this.tools));
  }

  private withLocals(added: readonly (readonly [number, Sql])[]): ExpressionCompiler {
    return new ExpressionCompiler(this.tools, this.bindings, new Map([...this.locals, ...added]));
  }

  /**
   * Writes a template that may print its operands many times. Those that must not be repeated, or would make the SQL
   * grow by much, are evaluated once and named; without this, nested calls would grow exponentially.
   */
  shareRepeats(operands: readonly Operand[], write: (operands: readonly Operand[]) => Sql): Sql {
    const watched = operands.map((value) => ({
      value,
      sql: `${value}`,
      mark: isCheap(`${value}`) ? undefined : `\0${++lastMark}\0`,
    }));
    if (watched.every(({ mark }) => mark === undefined)) return write(operands);
    // A mark is odd in this list, and the SQL between marks is even.
    const pieces = write(watched.map(({ value, mark }) => (mark ? operand(mark, value) : value))).split(/(\0\d+\*?\0)/);
    const uses = new Map<string | undefined, number>();
    for (let index = 1; index < pieces.length; index += 2) uses.set(pieces[index], (uses.get(pieces[index]) ?? 0) + 1);
    const isRepeated = ({ sql, mark }: (typeof watched)[number]): boolean => {
      // In a lambda it would be evaluated again for each element.
      if (mark && uses.has(inLoop(mark)) && sql.includes('(')) return true;
      const repeats = (uses.get(mark) ?? 0) - 1;
      return repeats > 0 && (repeats * sql.length > REPEAT_BUDGET || sql.includes(ONCE) || callsJs(sql));
    };
    // DuckDB takes no subquery inside a lambda.
    const hasLambda = watched.some(isRepeated) || pieces.some((piece) => piece.includes('lambda '));
    const named = watched.filter(
      (entry) => isRepeated(entry) || (hasLambda && uses.has(entry.mark) && entry.sql.includes(SUBQUERY)),
    );
    const filled = (names: readonly Sql[]): Sql => {
      const texts = new Map<Sql, Sql>();
      for (const { mark, sql } of watched) if (mark) texts.set(mark, sql).set(inLoop(mark), inLoop(sql));
      for (const [index, { mark }] of named.entries())
        texts.set(mark!, names[index]!).set(inLoop(mark!), names[index]!);
      return pieces.map((piece) => texts.get(piece) ?? piece).join('');
    };
    if (named.length === 0) return filled([]);
    if (named.length === 1) return this.tools.let(named[0]!.value, (bound) => filled([`${bound}`]));
    return this.letAll(
      named.map(({ value }) => value),
      filled,
    );
  }

  /** Evaluates each value once, for a body that reads them by name. */
  private letAll(values: readonly Operand[], body: (names: readonly Sql[]) => Sql): Sql {
    const types: DataType = new StructType(values.map(({ type }) => new StructField('', type)));
    const all = operand(`struct_pack(${values.map((value, index) => `f${index} := ${value}`).join(', ')})`, {
      type: types,
      nullable: false,
    });
    return this.tools.let(all, (bound) => body(values.map((_, index) => `struct_extract(${bound}, 'f${index}')`)));
  }
}
