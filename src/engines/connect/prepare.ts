import { AnalysisError } from '../../core/errors.ts';
import type { Partition } from '../../data/batch.ts';
import { columnExpr } from '../../plan/column.ts';
import { call, type Expr, mapChildren } from '../../plan/expr.ts';
import { inputsOf, type Plan, type PlanOf, plan, viewKey, withInputs } from '../../plan/plan.ts';
import { expressionsOf, mapExpressions } from '../../plan/plan-expressions.ts';
import { isNumeric } from '../../types/type-traits.ts';
import { SettledReads } from '../settled-reads.ts';
import type { Action, Purpose, Release } from './action.ts';
import { namesClientTable, readOfStore } from './client-tables.ts';
import { partitionsOf } from './download.ts';
import type { Route } from './files/read.ts';
import { firstRows, type Limit, limitedBelow } from './javascript/limits.ts';
import { redirected } from './javascript/lineage.ts';
import type { SqlLowering } from './javascript/sql-with-udfs.ts';
import { withRowsComputedFirst } from './javascript/table-functions.ts';
import { callsUdf, emptyPlan, project, subqueriesOf } from './plan-tools.ts';
import { SeedWriter } from './seeds.ts';
import { callsAny, needsSession, selfContained, viewsNamedIn } from './sql-text.ts';
import { uploadLocal, uploadPartitions } from './upload.ts';

/** What outlives an action, for as long as the session on the server does. */
export class Retained {
  readonly uploads = new WeakMap<Plan, Plan>();
  readonly routes = new SettledReads<Route>();
  /** By plan id. An entry is filled by the first action that needs its rows. */
  readonly cached = new Map<number, { prepared?: Promise<Plan> | undefined; releases: Release[] }>();
}

/** Does the client's share of a plan, and gives a plan that the server can run alone. Nodes keep their ids. */
export class Preparer {
  /** Whether an empty table stands in, for the shape, for rows that the client would make. */
  hasStandIns = false;
  /** Whether the shape has a frame in it that is to be cached and is not yet. */
  awaitsCaching = false;
  /** The reads of files that it has met. A stand-in hides those below it from the server. */
  readonly routes: Route[] = [];
  readonly #prepared = new Map<Plan, Promise<Plan>>();

  constructor(
    private readonly action: Action,
    private readonly retained: Retained,
    private readonly purpose: Purpose,
  ) {}

  prepare(node: Plan): Promise<Plan> {
    let prepared = this.#prepared.get(node);
    // Starting from a fresh stack lets a plan be as deep as the server takes.
    prepared ??= Promise.resolve().then(() => this.#cachedOrFresh(node));
    this.#prepared.set(node, prepared);
    return prepared;
  }

  #cachedOrFresh(node: Plan): Promise<Plan> {
    const entry = this.retained.cached.get(node.id);
    if (!entry) return this.#fresh(node);
    if (this.purpose === 'shape' && !entry.prepared) {
      this.awaitsCaching = true;
      return this.#fresh(node);
    }
    const lasting = this.action.holdingWith((release) => entry.releases.push(release));
    entry.prepared ??= new Preparer(lasting, this.retained, 'rows').#persist(node).catch((error) => {
      entry.prepared = undefined;
      throw error;
    });
    return entry.prepared;
  }

  async #persist(node: Plan): Promise<Plan> {
    return this.action.persist(await this.#fresh(node));
  }

  #isTable(node: Plan): boolean {
    return node.kind === 'read' && this.action.connectors.isTable(node.request);
  }

  async #underFilter({ input, condition }: PlanOf<'filter'>): Promise<Plan> {
    if (this.purpose === 'shape' || this.retained.cached.has(input.id)) return this.prepare(input);
    const { readFiltered } = await import('./files/in-client.ts');
    const rows = await readFiltered(input, condition, this.action);
    return rows ? { ...rows, id: input.id } : this.prepare(input);
  }

  #underLimit(node: Limit): Promise<Plan> {
    const isCached = ({ id }: Plan): boolean => this.retained.cached.has(id);
    const isMadeHere = (below: Plan): boolean => this.#isTable(below) || below.kind === 'mapPartitions';
    const input = limitedBelow(node, isCached, isMadeHere);
    return isMadeHere(input) && !isCached(input) ? this.#fresh(input, node.count) : this.prepare(input);
  }

  /** For an input whose rows decide a shape, so that no empty table may stand in. */
  #withRows(): Preparer {
    return this.purpose === 'rows' ? this : new Preparer(this.action, this.retained, 'rows');
  }

  /** `wanted` says that only so many of the first rows will be read. */
  async #fresh(node: Plan, wanted?: number): Promise<Plan> {
    const hoisted = withRowsComputedFirst(node);
    if (hoisted) return { ...(await this.prepare(hoisted)), id: node.id };
    const inputs: Plan[] = [];
    if (node.kind === 'limit') inputs.push(await this.#underLimit(node));
    else if (node.kind === 'filter' && this.#isTable(node.input)) inputs.push(await this.#underFilter(node));
    else if (node.kind === 'parse' && !node.schema) inputs.push(await this.#withRows().prepare(node.input));
    else for (const input of inputsOf(node)) inputs.push(await this.prepare(input));
    const { catalog } = this.action.job;
    let bound = withInputs(node, inputs);
    if (expressionsOf(node).some((expr) => needsSession(expr, catalog))) {
      bound = await (await this.#lowering()).lowerExpressions(bound, catalog);
    }
    const seeds = new SeedWriter();
    const operator = await this.#operator(await this.#withSubqueries(seeds.write(bound)), node, wanted);
    const prepared = await seeds.withUnseededNames(operator, node, this.action);
    return prepared.id === node.id ? prepared : { ...prepared, id: node.id };
  }

  async #withSubqueries(node: Plan): Promise<Plan> {
    const prepared = new Map<Plan, Plan>();
    for (const subquery of subqueriesOf(node)) prepared.set(subquery, await this.prepare(subquery));
    const replace = (expr: Expr): Expr =>
      mapChildren(expr.kind === 'subquery' ? { ...expr, plan: prepared.get(expr.plan)! } : expr, replace);
    return prepared.size > 0 ? mapExpressions(node, replace) : node;
  }

  async #operator(node: Plan, original: Plan, wanted?: number): Promise<Plan> {
    switch (node.kind) {
      case 'local': {
        const uploaded = this.retained.uploads.get(original) ?? (await uploadLocal(node, this.action));
        this.retained.uploads.set(original, uploaded);
        return uploaded;
      }
      case 'deferred':
        return this.prepare(node.settled());
      case 'read':
        return this.#read(node, original as PlanOf<'read'>, wanted);
      case 'table': {
        if (node.asOf) return node;
        const named =
          this.action.connectors.readOfTable(node) ??
          node.catalog?.views.get(viewKey(node.name))?.plan ??
          (await readOfStore(node, this.action));
        return named ? plan({ kind: 'alias', name: node.name.at(-1)!, input: await this.prepare(named) }) : node;
      }
      case 'sql':
        return this.#sql(node);
      case 'numericAggregate':
        return this.#operator(await this.#numericAggregate(node), original);
      case 'mapPartitions':
        return this.#mapPartitions(node, wanted);
      default:
        return this.#withUdfs(node);
    }
  }

  async #withUdfs(node: Plan): Promise<Plan> {
    if (!callsUdf(node)) return redirected(node, this.action.job.settings);
    this.hasStandIns = true;
    const { UdfRewriter } = await import('./javascript/udfs.ts');
    return new UdfRewriter(this.action, this.purpose).rewrite(node);
  }

  async #read(node: PlanOf<'read'>, original: PlanOf<'read'>, wanted: number | undefined): Promise<Plan> {
    const { action, purpose } = this;
    const { readFiles, readTable, routeOf } = await import('./files/read.ts');
    const table = await readTable(node.request, action, purpose, wanted);
    this.hasStandIns ||= table !== undefined;
    if (table) return table;
    const route = await routeOf(node.request, this.retained.routes.get(original), action);
    const prepared = await readFiles(node, route, action, purpose);
    this.hasStandIns ||= route.obstacle !== undefined;
    this.retained.routes.set(original, route);
    this.routes.push(route);
    return prepared;
  }

  async #lowering(): Promise<SqlLowering> {
    const { SqlLowering } = await import('./javascript/sql-with-udfs.ts');
    const shapes = new Preparer(this.action, this.retained, 'shape');
    return new SqlLowering(this.action.job.settings, async (part) => this.action.schema(await shapes.prepare(part)));
  }

  /** Keeps the views that the text may name. The server defines them while it plans the text, then drops them. */
  async #sql(node: PlanOf<'sql'>): Promise<Plan> {
    if (callsAny(node.text, node.catalog.functions) || (await namesClientTable(node, this.action)))
      return this.prepare(await (await this.#lowering()).lower(node));
    if (node.catalog.views.size === 0) return node;
    const { text, views: named } = viewsNamedIn(node);
    const views = new Map<string, { name: string; plan: Plan }>();
    for (const [key, view] of named) {
      views.set(key, { ...view, plan: await selfContained(await this.prepare(view.plan), this.action) });
    }
    return { ...node, text, catalog: { ...node.catalog, views } };
  }

  async #numericAggregate(node: PlanOf<'numericAggregate'>): Promise<Plan> {
    const { input, grouping, keys, names } = node;
    const named = names.map((name) => columnExpr(name));
    const { fields } = await this.action.schema(named.length > 0 ? project(input, ...named) : input);
    const stranger = fields.findIndex((field) => !isNumeric(field.dataType));
    if (named.length > 0 && stranger >= 0) {
      throw new AnalysisError(
        'NOT_NUMERIC_COLUMNS',
        `"${names[stranger]}" is not a numeric column. Aggregation function can only be applied on a numeric column.`,
      );
    }
    const numeric = fields.filter((field) => isNumeric(field.dataType));
    const columns = named.length > 0 ? named : numeric.map(({ name }): Expr => ({ kind: 'column', parts: [name] }));
    return plan({ kind: 'aggregate', input, grouping, keys, aggregates: columns.map((of) => call(node.function, of)) });
  }

  async #mapPartitions(
    { input, mapper, schema: given, shipped }: PlanOf<'mapPartitions'>,
    wanted: number | undefined,
  ): Promise<Plan> {
    const { action } = this;
    this.hasStandIns = true;
    const schema = typeof given === 'function' ? given(await action.schema(input)) : given;
    if (this.purpose === 'shape') return action.schema(input).then(() => emptyPlan(schema));
    if (shipped) {
      const { onExecutors } = await import('./executors/transform.ts');
      return onExecutors(await selfContained(input, action), shipped, schema, action);
    }
    const source = await partitionsOf(input, action);
    const partitions = source.partitions.map(
      (partition, partitionId): Partition =>
        (signal) =>
          mapper(partition(signal), source.schema, { partitionId, signal }),
    );
    return uploadPartitions(firstRows({ ...source, schema, partitions }, wanted), action);
  }
}
