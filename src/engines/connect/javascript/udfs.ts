import { isDeepStrictEqual } from 'node:util';
import { AnalysisError, unsupported } from '../../../core/errors.ts';
import { alias, call, childrenOf, column, type Expr, mapChildren } from '../../../plan/expr.ts';
import { type Plan, type PlanOf, plan } from '../../../plan/plan.ts';
import { mapExpressions } from '../../../plan/plan-expressions.ts';
import { withoutList } from '../../../plan/user-functions.ts';
import type { Action, Purpose } from '../action.ts';
import { allOf, byPosition, callsUdf, conjunctsOf, filter, newColumnName, project, without } from '../plan-tools.ts';
import { redirected } from './lineage.ts';
import { aggregates, hasUdf, isAggregateCall, replaceReadyCalls, type UdfCall } from './udf-calls.ts';
import { type UdfColumn, withUdfColumns } from './udf-columns.ts';

type Aggregate = PlanOf<'aggregate'>;

/** Stands where a call stood. A bare column would lend its name to a cast or a struct's field, and a call does not. */
const standIn = (name: string): Expr => call('coalesce', column(name));

/** Rewrites a node's JavaScript calls as columns that the client has computed. */
export class UdfRewriter {
  constructor(
    private readonly action: Action,
    private readonly purpose: Purpose,
  ) {}

  async rewrite(original: Plan): Promise<Plan> {
    const node = redirected(original, this.action.job.settings);
    if (!callsUdf(node)) return node;
    if (node.kind === 'join') return this.#join(node);
    if (node.kind === 'project' && node.columns.some(aggregates)) {
      const { input, columns } = node;
      return this.rewrite(
        plan({ kind: 'aggregate', input, grouping: { kind: 'groupBy' }, keys: [], aggregates: columns }),
      );
    }
    if (node.kind === 'aggregate' && node.aggregates.some((expr) => callsOnGroups(expr, node))) {
      return this.#afterAggregate(node);
    }
    if (!('input' in node)) return node;

    const { fields } = await this.action.schema(node.input);
    const columns: UdfColumn[] = [];
    const columnFor = (found: UdfCall): Expr => {
      // A grouping key must stay the same expression wherever it is repeated.
      const isShared = found.expr.udf.deterministic || node.kind === 'aggregate';
      const same = columns.find(
        ({ expr, guard }) =>
          isShared && isDeepStrictEqual(expr, found.expr) && (!guard || isDeepStrictEqual(guard, found.guard)),
      );
      if (!same) columns.push({ ...found, name: newColumnName() });
      return standIn((same ?? columns.at(-1)!).name);
    };
    const all = fields.map(({ name }) => column(name));
    const rest = mapExpressions(node, (expr) =>
      replaceReadyCalls(expandInnerStars(expr, all), columnFor, node.kind === 'filter'),
    );
    // What is left takes a lambda's parameter, and the encoder refuses it by name.
    if (columns.length === 0) return node;
    const labels = await this.#labels(columns, node.input);
    const input = await withUdfColumns(node.input, columns, this.action, this.purpose);
    const result = await this.rewrite(plan({ ...(rest as typeof node), input }));
    return this.#relabel(without(result, ...labels.keys()), labels);
  }

  /** Spark's text for each expression, as it would stand in a column's default name. */
  async #texts(exprs: readonly Expr[], select: (probes: Expr[]) => Plan): Promise<string[]> {
    if (exprs.length === 0) return [];
    const schema = await this.action.schema(select(exprs.map((expr) => call('typeof', expr))));
    const names = schema.fieldNames().slice(-exprs.length);
    return names.map((name) => name.slice('typeof('.length, -1));
  }

  async #labels(columns: readonly UdfColumn[], input: Plan): Promise<Map<string, string>> {
    const args = columns.flatMap(({ expr }) => expr.args);
    const texts = await this.#texts(args, (probes) => project(input, ...probes));
    return new Map(
      columns.map(({ name, expr: { udf, args } }) => {
        const text = texts.splice(0, args.length).join(', ');
        return [name, `${udf.name}(${udf.aggregator ? withoutList(text) : text})`];
      }),
    );
  }

  /** Puts each label where its stand-in shows in a column's name. */
  async #relabel(input: Plan, labels: ReadonlyMap<string, string>): Promise<Plan> {
    const renames = (await this.action.schema(input))
      .fieldNames()
      .map(
        (name) =>
          [name, name.replace(/coalesce\((__firesteel_\d+)\)/g, (text, key) => labels.get(key) ?? text)] as const,
      )
      .filter(([from, to]) => from !== to);
    return renames.length > 0 ? plan({ kind: 'rename', input, renames }) : input;
  }

  /** Aggregates first, then calls the functions on the groups' rows. */
  async #afterAggregate(node: Aggregate): Promise<Plan> {
    if (node.grouping.kind === 'pivot')
      throw unsupported('On a cluster, a JavaScript function over the aggregates of a pivot');
    const parts: Expr[] = [];
    const names: string[] = [];
    const lists = new Set<Expr>();
    const lift = (expr: Expr): Expr => {
      if (expr.kind === 'literal') return expr;
      if (expr.kind === 'udf' && expr.udf.aggregator) lists.add(expr.args[0]!);
      if (callsOnGroups(expr, node)) return mapChildren(expr, lift);
      parts.push(expr);
      return standIn(names[names.push(newColumnName()) - 1]!);
    };
    const above = node.aggregates.map((expr) => (callsOnGroups(expr, node) ? lift(expr) : undefined));
    const unlifted = node.aggregates.filter((_, index) => !above[index]);
    const probe = await new UdfRewriter(this.action, 'shape').rewrite(
      plan({ ...node, aggregates: parts.map((part) => call('typeof', part)) }),
    );
    const texts = await this.#texts(parts, () => probe);
    const grouped = await this.rewrite(
      plan({ ...node, aggregates: [...unlifted, ...parts.map((part, i) => alias(part, names[i]!))] }),
    );

    const schema = await this.action.schema(grouped);
    const kept = schema.fields
      .slice(0, schema.length - parts.length)
      .map(({ name }, index) => alias(column(`c${index}`), name));
    const renames = names.map((name, index) => [`c${kept.length + index}`, name] as const);
    const keys = kept.splice(0, kept.length - unlifted.length);
    const input = plan({ kind: 'rename', input: byPosition(grouped, schema), renames });
    const result = await this.rewrite(project(input, ...keys, ...above.map((expr) => expr ?? kept.shift()!)));
    const labels = texts.map((text, index) => (lists.has(parts[index]!) ? withoutList(text) : text));
    return this.#relabel(result, new Map(names.map((name, index) => [name, labels[index]!])));
  }

  async #resolves(args: readonly Expr[], input: Plan): Promise<boolean> {
    try {
      await this.action.schema(project(input, ...args));
      return true;
    } catch (error) {
      if (error instanceof AnalysisError) return false;
      throw error;
    }
  }

  /** A call that reads one side is computed on that side. One that reads both filters the joined rows. */
  async #join(node: PlanOf<'join'>): Promise<Plan> {
    const condition = node.condition!;
    const expr = firstCall(condition)?.expr;
    if (!expr) return node;
    // A name that both sides have is an error, and must not pass as the left one's.
    await this.action.schema(project(plan({ ...node, type: 'cross', condition: undefined }), ...expr.args));
    for (const side of ['left', 'right'] as const) {
      if (!(await this.#resolves(expr.args, node[side]))) continue;
      const name = newColumnName();
      const input = await withUdfColumns(node[side], [{ expr, guard: undefined, name }], this.action, this.purpose);
      const replace = (part: Expr): Expr => (part === expr ? standIn(name) : mapChildren(part, replace));
      return without(await this.rewrite(plan({ ...node, [side]: input, condition: replace(condition) })), name);
    }
    if (node.type !== 'inner' && node.type !== 'cross') {
      throw unsupported(
        `On a cluster, a JavaScript function of both sides in the condition of a ${node.type} join`,
        'Use an inner join, or give the function the columns of one side.',
      );
    }
    const terms = conjunctsOf(condition);
    const joined = plan({ ...node, condition: allOf(terms.filter((term) => !hasUdf(term))) });
    return this.rewrite(filter(joined, allOf(terms.filter(hasUdf))!));
  }
}

function firstCall(condition: Expr): UdfCall | undefined {
  let first: UdfCall | undefined;
  replaceReadyCalls(
    condition,
    (found) => {
      first ??= found;
      return found.expr;
    },
    true,
  );
  return first;
}

/** Whether an aggregate's output calls JavaScript once a group, as `f(sum(x))` does and `sum(f(x))` does not. */
function callsOnGroups(expr: Expr, node: Aggregate): boolean {
  const isKey = node.keys.some((key) => isDeepStrictEqual(key.kind === 'alias' ? key.child : key, expr));
  if (isKey || isAggregateCall(expr)) return false;
  return expr.kind === 'udf' || childrenOf(expr).some((child) => callsOnGroups(child, node));
}

/** `struct(*)` must not take in the columns that hold results. */
function expandInnerStars(expr: Expr, all: readonly Expr[]): Expr {
  const expanded = mapChildren(expr, (child) => expandInnerStars(child, all));
  if (expanded.kind !== 'udf' && expanded.kind !== 'call') return expanded;
  if (expanded.kind === 'call' && expanded.name === 'count' && !expanded.distinct) return expanded;
  const isBareStar = (arg: Expr): boolean => arg.kind === 'star' && !arg.target && !arg.except;
  return { ...expanded, args: expanded.args.flatMap((arg) => (isBareStar(arg) ? all : [arg])) };
}
