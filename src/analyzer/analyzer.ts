import { callSiteOf, pointingAt } from '../core/call-site.ts';
import { AnalysisError } from '../core/errors.ts';
import type { Settings } from '../core/settings.ts';
import type { SqlFunction } from '../plan/declarations.ts';
import type { ColumnExpr } from '../plan/expr.ts';
import { type Catalog, inputsOf, type NamedTable, type Plan, type PlanOf, type TableLookup } from '../plan/plan.ts';
import { type Attribute, findIn, newAttribute, type Resolved, refer, rewrite } from '../plan/resolved-expr.ts';
import type { ResolvedPlan, Source } from '../plan/resolved-plan.ts';
import type { Value } from '../types/values.ts';
import { constantOf } from './constants.ts';
import { fingerprint } from './fingerprint.ts';
import { passedThrough, type Relation } from './relation.ts';
import { resolveLeaf, resolveOperator, resolvesOwnInput } from './resolvers.ts';
import { isInTable, type Scope } from './scope.ts';
import { atSiteOf } from './sites.ts';
import { readsAny } from './sql/subquery-places.ts';
import { withTimeWindow } from './time-windows.ts';

/** What analysis asks of the engine. */
export interface Environment {
  readonly settings: Settings;
  readonly catalog: Catalog;
  open(node: PlanOf<'read' | 'stored'>): Promise<Source>;
  /** The read that a name stands for, if the table is in a registered catalog. */
  readOf?(table: PlanOf<'table'>): Plan | undefined;
  /** The table or permanent view of a name. */
  table?(lookup: TableLookup): Promise<NamedTable | undefined>;
  /** The permanent SQL function of a name. `database` is the current one. */
  routine?(name: readonly string[], database: string): Promise<SqlFunction | undefined>;
  /** Runs a query whose rows decide a schema, as a pivot's values do. */
  rows(plan: ResolvedPlan): Promise<Value[][]>;
  isCached(plan: Plan): boolean;
}

/** How deep subqueries, views and the right sides of joins may nest. A chain of steps has no limit. */
const MAX_PLAN_DEPTH = 200;

/** Thrown to leave the synchronous analysis while something is fetched. It then starts again. */
class Suspension {
  constructor(readonly ready: Promise<unknown>) {}
}

interface Enclosing {
  readonly scope: Scope;
  readonly references: Map<number, Resolved>;
}

/** Resolves a plan by Spark's rules. */
export async function analyze(plan: Plan, environment: Environment): Promise<ResolvedPlan> {
  const fetched = new Map<unknown, unknown>();
  for (const node of sourcesOf(plan)) {
    const source = environment.open(node).catch((error) => Promise.reject(pointingAt(error, callSiteOf(node))));
    fetched.set(node, await source);
  }
  for (;;) {
    try {
      return new Analyzer(environment, fetched).resolve(plan).plan;
    } catch (thrown) {
      if (!(thrown instanceof Suspension)) throw thrown;
      await thrown.ready;
    }
  }
}

/** The reads that are in plain sight, left to right: opening them first saves a restart for each. */
function sourcesOf(root: Plan): PlanOf<'read' | 'stored'>[] {
  const seen = new Set<Plan>();
  for (const pending = [root]; pending.length > 0; ) {
    const node = pending.pop()!;
    if (!seen.has(node)) pending.push(...inputsOf(node).reverse());
    seen.add(node);
  }
  return [...seen].filter((node) => node.kind === 'read' || node.kind === 'stored');
}

export class Analyzer {
  /** The session's, or those of the permanent view that is being resolved. */
  settings: Settings;
  /** The views and functions of the SQL text that is being resolved. */
  catalog: Catalog | undefined;
  private enclosing: readonly Enclosing[] = [];
  private depth = 0;

  constructor(
    readonly environment: Environment,
    private readonly fetched: Map<unknown, unknown>,
  ) {
    this.settings = environment.settings;
    this.catalog = environment.catalog;
  }

  /** Each use of a plan gets columns of its own, so the sides of a self-join never share an id. */
  resolve(root: Plan): Relation {
    if (++this.depth > MAX_PLAN_DEPTH)
      throw new AnalysisError('NESTING_TOO_DEEP', `Queries nest deeper than ${MAX_PLAN_DEPTH} levels.`);
    try {
      // A loop down the first inputs, so that a long chain of steps needs no stack.
      const chain: Plan[] = [];
      let leaf = root;
      for (let next = firstInput(leaf); next; next = firstInput(leaf)) {
        chain.push(leaf);
        leaf = next;
      }
      let relation = this.finish(
        leaf,
        atSiteOf(leaf, () => resolveLeaf(leaf, this)),
        [],
      );
      for (const node of chain.reverse()) {
        const right = 'right' in node && !('lateral' in node && node.lateral) ? this.resolve(node.right) : undefined;
        // A union's columns are new ones, but Spark lets the first side's `df.col` name them.
        const inputs = right && node.kind === 'join' ? [relation, right] : [relation];
        relation = this.finish(
          node,
          atSiteOf(node, () =>
            withTimeWindow(node, relation, this, (step, rows) => resolveOperator(step, rows, right, this)),
          ),
          inputs,
        );
      }
      return relation;
    } finally {
      this.depth--;
    }
  }

  private finish(node: Plan, relation: Relation, inputs: readonly Relation[]): Relation {
    const kept = this.environment.isCached(node)
      ? passedThrough(relation, { kind: 'cache', key: String(node.id) })
      : relation;
    return {
      ...kept,
      origin: { id: node.id, inputs: node.kind === 'join' ? (relation.origin?.inputs ?? inputs) : inputs },
    };
  }

  /** A result that takes I/O. `key` must be the same when analysis comes this way again. */
  fetch<Result>(key: unknown, load: () => Promise<Result>): Result {
    if (this.fetched.has(key)) return this.fetched.get(key) as Result;
    throw new Suspension(load().then((result) => this.fetched.set(key, result)));
  }

  /** A result that stays the same object when analysis starts again. */
  remember<Result>(key: unknown, make: () => Result): Result {
    if (!this.fetched.has(key)) this.fetched.set(key, make());
    return this.fetched.get(key) as Result;
  }

  source(node: PlanOf<'read' | 'stored'>): Source {
    return this.fetch(node, () => this.environment.open(node));
  }

  rows(key: unknown, plan: ResolvedPlan): Value[][] {
    return this.fetch(key, () => this.environment.rows(plan));
  }

  /** The value of an expression that `isFoldable`. */
  folded(constant: Resolved): Value {
    const value = constantOf(constant, this.settings);
    return value === undefined ? this.evaluate(constant) : value;
  }

  readonly evaluate = (constant: Resolved): Value =>
    this.rows(fingerprint(constant), {
      kind: 'values',
      rows: [[constant]],
      output: [newAttribute('value', constant)],
    })[0]![0]!;

  /** Resolves a subquery, in which names may be `scope`'s. `outer` lists those that were. */
  correlated<Result>(scope: Scope, resolve: () => Result): { result: Result; outer: Resolved[] } {
    const references = new Map<number, Resolved>();
    const result = this.withEnclosing([...this.enclosing, { scope, references }], resolve);
    return { result, outer: [...references.values()] };
  }

  /** Resolves a view, which sees no enclosing query. */
  uncorrelated<Result>(resolve: () => Result): Result {
    return this.withEnclosing([], resolve);
  }

  /** A way to resolve something later in the enclosing queries of now, as a CTE must be. */
  captured(): <Result>(resolve: () => Result) => Result {
    const { enclosing } = this;
    return (resolve) => this.withEnclosing(enclosing, resolve);
  }

  private withEnclosing<Result>(enclosing: readonly Enclosing[], resolve: () => Result): Result {
    const before = this.enclosing;
    this.enclosing = enclosing;
    try {
      return resolve();
    } finally {
      this.enclosing = before;
    }
  }

  /** A subquery sees the query that it stands in, and none further out. */
  findOuter(column: ColumnExpr): Resolved | undefined {
    const nearest = this.enclosing.at(-1);
    if (!nearest) return undefined;
    const { scope, references } = nearest;
    const match = scope.match(column);
    if (!match) {
      const { lift, fallback } = scope.options;
      const aliased = lift && fallback?.(column);
      return aliased && asOuter(lift(aliased), references);
    }
    const value = asOuter(scope.valueOf(match), references);
    references.set(match.attribute.id, refer(match.attribute));
    const { qualifier, namespace = [] } = match.attribute;
    if (qualifier === undefined) return value;
    // A temporary view's namespace does not show.
    const table = [...(namespace[0] === 'system' ? [] : namespace), qualifier].join('.');
    return { ...value, label: value.label.replace('(', () => `(${table}.`) };
  }

  /** A value from outside all the enclosing queries, such as a function's argument, as it is read here. */
  fromOutside(value: Resolved): Resolved {
    const [outermost] = this.enclosing;
    return outermost ? asOuter(value, outermost.references) : value;
  }

  /** The columns of the enclosing query's table of this name. */
  outerTable(table: readonly string[]): Attribute[] {
    return this.enclosing.at(-1)?.scope.columns.filter((column) => isInTable(column, table, this.settings)) ?? [];
  }

  /** Resolves an aggregate. In a subquery of HAVING, one that reads only the enclosing query's columns is that query's. */
  aggregate(resolve: () => Resolved): Resolved {
    const nearest = this.enclosing.at(-1);
    const lift = nearest?.scope.options.lift;
    if (!lift) return resolve();
    const read = new Map<number, Resolved>();
    const call = this.withEnclosing(this.enclosing.with(-1, { ...nearest, references: read }), resolve);
    if (read.size > 0 && !findIn(call, (part) => part.kind === 'attribute' && !read.has(part.id))) {
      const ofEnclosing = rewrite(call, (part) => (part.kind === 'attribute' ? read.get(part.id) : undefined));
      return asOuter(lift(ofEnclosing), nearest.references);
    }
    for (const [id, column] of read) nearest.references.set(id, column);
    return call;
  }

  /** Whether what has been resolved of a subquery so far reads a column of an enclosing query. */
  get isCorrelated(): boolean {
    return this.enclosing.some(({ references }) => references.size > 0);
  }

  isOuter(id: number): boolean {
    return this.enclosing.some(({ references }) => references.has(id));
  }

  readsOuter(plan: ResolvedPlan): boolean {
    return readsAny(plan, (id) => this.isOuter(id));
  }
}

/** An enclosing query's value, as a subquery reads it. Its columns are noted in `references`. */
function asOuter(value: Resolved, references: Enclosing['references']): Resolved {
  const bound = new Set<number>();
  const marked = rewrite(value, (part) => {
    if (part.kind === 'lambda') for (const { id } of part.parameters) bound.add(id);
    if (part.kind !== 'attribute' || bound.has(part.id)) return undefined;
    references.set(part.id, part);
    return { ...part, isOuter: true };
  });
  return { ...marked, label: `outer(${value.label})` };
}

const firstInput = (node: Plan): Plan | undefined => (resolvesOwnInput(node) ? undefined : inputsOf(node)[0]);
