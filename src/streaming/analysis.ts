// A batch must give the rows that the whole input would have given for its part. This refuses what does not.

import { viewOf } from '../catalog/views.ts';
import { type AnalysisError, SparkError, unsupported } from '../core/errors.ts';
import type { Settings } from '../core/settings.ts';
import '../functions/index.ts';
import { findFunction } from '../functions/table.ts';
import { childrenOf, type Expr } from '../plan/expr.ts';
import { type Catalog, inputsOf, type JoinType, type Plan, type PlanOf } from '../plan/plan.ts';
import { expressionsOf } from '../plan/plan-expressions.ts';
import { identifiersIn, parseExpression, parseStatement } from '../sql/index.ts';
import { streamReads } from './api/reads.ts';

type Kind = Plan['kind'];

/** Operators that give one row for each row, unless they call a generator. */
const ROW_FOR_ROW: ReadonlySet<Kind> = new Set([
  ...(['project', 'withColumns', 'setColumn', 'rename', 'drop', 'toDF', 'toSchema', 'fillNa', 'replace'] as const),
  ...(['alias', 'hint', 'coalesce', 'repartition', 'observe', 'select'] as const),
] as const);

/** The other operators that look at one row at a time. */
const ROW_WISE: ReadonlySet<Kind> = new Set([
  ...(['filter', 'dropNa', 'sampleBy', 'mapPartitions', 'parse', 'unpivot', 'unpivotClause', 'lateralView'] as const),
] as const);

const NAMES: Readonly<Partial<Record<Kind, string>>> = {
  aggregate: 'An aggregation (groupBy or agg)',
  numericAggregate: 'An aggregation (groupBy)',
  deduplicate: 'dropDuplicates or distinct',
  sort: 'Sorting or grouping (orderBy, sort or groupByKey)',
  orderBy: 'Sorting (ORDER BY)',
  limitBy: 'LIMIT',
  offsetBy: 'OFFSET',
  pivotClause: 'An aggregation (PIVOT)',
};

/** The sides of a join on which a stream may be: those whose rows each give their results by themselves. */
const STREAM_SIDES: Readonly<Record<JoinType, readonly ('left' | 'right')[]>> = {
  inner: ['left', 'right'],
  cross: ['left', 'right'],
  left: ['left'],
  semi: ['left'],
  anti: ['left'],
  right: ['right'],
  full: [],
};

/** Aggregates that only a cluster has, and that the table of functions takes for scalars. */
const CLUSTER_AGGREGATE = /_agg$|^(approx_top_k_(accumulate|combine)|measure)$/;

const refusal = (what: string): AnalysisError =>
  unsupported(
    `${what} on a stream`,
    'A stream takes row-wise operations, and joins with frames that are not streams. Do the rest in foreachBatch, and keep any state in a Delta table with MERGE.',
  );

/** What the names in SQL text stand for. */
interface Scope {
  readonly catalog: Catalog;
  /** The tables of WITH, in lower case, and whether each is a stream. */
  readonly tables: ReadonlyMap<string, boolean>;
}

/** The expressions of an operator, those of SQL's clauses too. */
function ownExpressions(node: Plan): readonly Expr[] {
  if (node.kind === 'select') return node.columns;
  if (node.kind === 'setColumn') return [node.value];
  if (node.kind === 'lateralView') return [node.call];
  return node.kind === 'values' ? node.rows.flat() : expressionsOf(node);
}

function refuseClauses(node: PlanOf<'select'>): void {
  if (node.groupBy || node.having) throw refusal('An aggregation (GROUP BY)');
  if (node.distinct) throw refusal('DISTINCT');
  if (node.orderBy) throw refusal(NAMES.orderBy!);
  if (node.qualify) throw refusal('QUALIFY');
}

/** Finds the streams in a query, and throws for each operation on one that needs more than a batch. */
export class StreamAnalysis {
  /** The reads of streams, from left to right. */
  readonly leaves = new Set<Plan>();
  /** The nodes that are streams, in the plan and in the views that it names. */
  readonly streams = new Set<Plan>();
  /** Whether the query gives as many rows as it reads. */
  keepsRowCount = true;
  readonly #static = new Set<Plan>();

  constructor(
    query: Plan,
    catalog: Catalog,
    private readonly settings: Settings,
  ) {
    this.#isStream(query, { catalog, tables: new Map() });
  }

  #isStream(node: Plan, scope: Scope): boolean {
    if (!this.streams.has(node) && !this.#static.has(node))
      (this.#visit(node, scope) ? this.streams : this.#static).add(node);
    return this.streams.has(node);
  }

  #visit(node: Plan, scope: Scope): boolean {
    if (streamReads.has(node)) return Boolean(this.leaves.add(node));
    if (node.kind === 'sql') return this.#visitText(node);
    if (node.kind === 'table') return this.#visitName(node.name, { ...scope, catalog: node.catalog ?? scope.catalog });
    if (node.kind === 'with') {
      const tables = new Map(scope.tables);
      for (const { name, plan } of node.tables) {
        const isStream = this.#isStream(plan, { ...scope, tables });
        if (isStream && node.recursive) throw refusal('WITH RECURSIVE');
        tables.set(name.toLowerCase(), isStream);
        // The text may leave it unused.
        if (isStream) this.keepsRowCount = false;
      }
      return this.#isStream(node.input, { ...scope, tables });
    }
    const inputs = inputsOf(node).map((input) => this.#isStream(input, scope));
    const isStream = inputs.includes(true);
    if (isStream) this.#checkOperator(node, inputs);
    // The aggregates of `observe` are not part of the rows.
    if (node.kind !== 'observe') for (const expr of ownExpressions(node)) this.#checkExpression(expr, isStream, scope);
    return isStream;
  }

  #visitName(name: readonly string[], { catalog, tables }: Scope): boolean {
    const common = name.length === 1 ? tables.get(name[0]!.toLowerCase()) : undefined;
    const view = viewOf({ catalog }, name);
    return common ?? (view !== undefined && this.#isStream(view, { catalog, tables: new Map() }));
  }

  #visitText(node: PlanOf<'sql'>): boolean {
    const scope = { catalog: node.catalog, tables: new Map() };
    const statement = this.#parsed(node.text, scope, () => parseStatement(node.text, node, this.settings), false);
    return statement?.kind === 'query' && this.#isStream(statement.plan, scope);
  }

  /** Text that only a cluster can read cannot be checked, so it must have nothing to do with a stream. */
  #parsed<Result>(text: string, scope: Scope, parse: () => Result, isOnStream: boolean): Result | undefined {
    try {
      return parse();
    } catch (error) {
      const mayNameStream = (): boolean => [...identifiersIn(text)].some((name) => this.#visitName([name], scope));
      if (!(error instanceof SparkError) || isOnStream || mayNameStream()) throw error;
      return undefined;
    }
  }

  #checkOperator(node: Plan, [left, right]: readonly boolean[]): void {
    if (!ROW_FOR_ROW.has(node.kind)) this.keepsRowCount = false;
    if (node.kind === 'join') {
      if (left && right) throw refusal('A join with another stream');
      if (!STREAM_SIDES[node.type].includes(left ? 'left' : 'right') || (node.lateral && right))
        throw refusal(
          `A ${node.lateral ? 'lateral' : node.type} join with the stream on the ${left ? 'left' : 'right'}`,
        );
    } else if (node.kind === 'setOperation') {
      if (node.operation !== 'union') throw refusal(node.operation);
      if (!node.all) throw refusal('A UNION without ALL');
      if (left !== right) throw refusal('A union with a frame that is not a stream');
    } else if (node.kind === 'select') refuseClauses(node);
    else if (node.kind === 'parse' && !node.schema) throw refusal(`Inferring a schema for ${node.format}`);
    else if (!ROW_FOR_ROW.has(node.kind) && !ROW_WISE.has(node.kind)) throw refusal(NAMES[node.kind] ?? node.kind);
  }

  #checkExpression(root: Expr, isOnStream: boolean, scope: Scope): void {
    const found = [root];
    for (const expr of found) {
      for (const child of childrenOf(expr)) found.push(child);
      if (expr.kind === 'sql') {
        const parsed = this.#parsed(expr.text, scope, () => parseExpression(expr.text, this.settings), isOnStream);
        if (parsed) found.push(parsed);
      } else if (expr.kind === 'subquery' && this.#isStream(expr.plan, scope)) throw refusal('A subquery');
      else if (isOnStream && expr.kind === 'window') throw refusal('A window function');
      else if (isOnStream && expr.kind === 'call') this.#checkCall(expr.name.toLowerCase(), scope);
    }
  }

  #checkCall(name: string, { catalog }: Scope): void {
    const own = catalog.functions.get(name);
    const kind = own ? undefined : findFunction(name)?.kind;
    if (own ? own.aggregator : kind === 'aggregate' || CLUSTER_AGGREGATE.test(name))
      throw refusal(`An aggregation (${name})`);
    if (name === 'monotonically_increasing_id') throw refusal(`The function ${name}`);
    // A sliding `window` repeats rows, as a generator does.
    if (kind !== 'scalar' || name === 'window') this.keepsRowCount = false;
  }
}
