import { findInPlan } from '../../../analyzer/sql/subquery-places.ts';
import { AnalysisError } from '../../../core/errors.ts';
import { runTasks } from '../../../core/tasks.ts';
import type { Partition } from '../../../data/batch.ts';
import { concatenated, gathered } from '../../../data/partitions.ts';
import type { Sql } from '../../../functions/definition.ts';
import { groupingKey } from '../../../functions/ordering.ts';
import { newId, type Resolved } from '../../../plan/resolved-expr.ts';
import type { ResolvedPlan, ResolvedPlanOf } from '../../../plan/resolved-plan.ts';
import type { DataType } from '../../../types/data-types.ts';
import type { Execution } from '../run/execution.ts';
import type { Statement } from '../run/statement.ts';
import type { Cache } from '../run/stored-rows.ts';
import type { RowSource } from '../scan/table.ts';
import { numberedColumns, sqlType } from '../sql-values.ts';
import { noRows, readStaged, stageRows } from '../write/copy.ts';
import { compileAggregate } from './aggregates.ts';
import { compileFilter } from './filters.ts';
import { isComputedEarly } from './folding.ts';
import { compileJoin } from './joins.ts';
import { Leaves } from './leaves.ts';
import { Liveness, subqueriesIn } from './liveness.ts';
import { type PartitionPlan, sourceOf } from './partition-plan.ts';
import { Partitioner } from './partitioner.ts';
import { type Demand, demandBeneath, EVERYTHING } from './pushdown.ts';
import { ANY_ORDER, type OrderNeed, orderByKeys, RowOrder } from './row-order.ts';
import { compileGenerate, compileProject, compileSlice, compileSort } from './rows.ts';
import { deepest, Select, unionAll } from './select.ts';
import { SharedGroupings } from './shared-groupings.ts';
import { columnName } from './sql-text.ts';
import { Step } from './step.ts';
import { compileWindows } from './windows.ts';

/** DuckDB's planner slows down, and at last crashes, on deeply nested subqueries. Past this depth the rows are staged. */
const MAX_SELECT_DEPTH = 120;

export type UnaryPlan = ResolvedPlan & { readonly input: ResolvedPlan };

export interface CompilerOptions {
  readonly need?: OrderNeed;
  readonly substitutes?: Leaves['substitutes'];
  /** Which round of a recursion it is. */
  readonly round?: number;
}

/** Compiles one resolved plan. Where nothing can see partitions, that gives a single SQL statement. */
export class Compiler {
  readonly order: RowOrder;
  readonly liveness: Liveness;
  readonly leaves: Leaves;
  readonly partitioner = new Partitioner(this);
  private readonly shared = new SharedGroupings(this);
  /** For a statement that is inside correlated subqueries, which cannot be run by themselves: their outer columns. */
  private readonly outer = new Map<Statement, readonly Resolved[]>();
  private readonly round: number | undefined;

  constructor(
    readonly root: ResolvedPlan,
    readonly execution: Execution,
    readonly cache: Cache,
    { need = ANY_ORDER, substitutes, round }: CompilerOptions = {},
  ) {
    this.round = round;
    this.order = new RowOrder(root, need);
    this.liveness = new Liveness(root, this.order);
    this.leaves = new Leaves(this, substitutes);
  }

  /** All the rows, as one source. If the caller `holdsAll` of them anyway, JavaScript may make several partitions at once. */
  async whole(holdsAll = false): Promise<RowSource> {
    const ids = this.root.output.map(({ id }) => id);
    const types = this.root.output.map(({ type }) => type);
    const partitions = this.comesFromJs(this.root) ? await this.partitioner.partitions(this.root) : undefined;
    if (!partitions) return { sql: async (statement) => (await this.select(this.root, statement)).finish(ids, types) };
    const sources = partitions.map((partition) => sourceOf(partition, ids));
    const streams = sources.map(
      (source): Partition =>
        (signal) =>
          this.execution.stream(source, types, signal),
    );
    return { batches: holdsAll ? gathered(streams, this.execution.job.settings.cores) : concatenated(streams) };
  }

  /** The partitions. `fileEach` says that they are only written, each to a file. */
  async partitions(fileEach = false): Promise<RowSource[]> {
    const { root, partitioner } = this;
    const ids = root.output.map(({ id }) => id);
    const partitions = await (fileEach ? partitioner.partitionsForFiles(root) : partitioner.partitions(root));
    return partitions.map((partition) => sourceOf(partition, ids));
  }

  /** Whether the rows are made in JavaScript and only pass through, partition after partition. */
  private comesFromJs(root: ResolvedPlan): boolean {
    let plan = root;
    while (plan.kind === 'project' || plan.kind === 'filter') plan = plan.input;
    return plan.kind === 'mapPartitions' || (plan.kind === 'scan' && !('whole' in plan.source));
  }

  async select(plan: ResolvedPlan, statement: Statement, demand = EVERYTHING): Promise<Select> {
    // Leaving the stack at each operator lets a chain of steps be of any length.
    await undefined;
    return this.shallow(await this.operator(plan, statement, demand), plan, statement);
  }

  /** The select, staged first if it has grown too deep. */
  async shallow(select: Select, plan: ResolvedPlan, statement: Statement): Promise<Select> {
    if (select.depth <= MAX_SELECT_DEPTH) return select;
    if (!this.isCorrelated(statement)) return this.staged(select, plan, statement);
    throw new AnalysisError(
      'NESTING_TOO_DEEP',
      `A correlated subquery has more than ${MAX_SELECT_DEPTH} nested steps.`,
    );
  }

  private async operator(plan: ResolvedPlan, statement: Statement, demand: Demand): Promise<Select> {
    switch (plan.kind) {
      case 'values':
        return this.values(plan, statement);
      case 'join': {
        const left = await this.select(plan.left, statement);
        const right = await this.within(statement, plan.outer ?? [], () => this.select(plan.right, statement));
        return compileJoin(plan, left, right, await this.step(plan, statement));
      }
      case 'union':
      case 'intersect':
      case 'except':
        return this.setOperation(plan, statement);
      case 'coalesce':
      case 'repartition':
        return this.unordered(plan, await this.select(plan.input, statement));
      case 'aggregate':
        return this.grouped(plan, statement);
      case 'mapPartitions':
        return this.united(await this.partitioner.partitions(plan), plan, statement, demand.limit);
      case 'range':
      case 'local':
      case 'scan':
      case 'observe':
      case 'recursion':
      case 'cache':
        if (plan.kind === 'cache' && this.leaves.bypasses(plan)) return this.select(plan.input, statement, demand);
        return this.united(await this.leaves.partitions(plan, demand, true), plan, statement, demand.limit);
      default:
        return this.apply(plan, await this.inputOf(plan, statement, demand), statement);
    }
  }

  /** All the rows of an operator's input, with their partitions if the operator can see them. */
  async inputOf(plan: UnaryPlan, statement: Statement, demand = EVERYTHING): Promise<Select> {
    if (!this.seesPartitions(plan)) return this.select(plan.input, statement, demandBeneath(plan, demand));
    const staysWhole = isComputedEarly(plan) || this.outerColumns(plan.input, statement).length > 0;
    const partitions = staysWhole ? [] : await this.partitioner.partitions(plan.input);
    // An input that is not cut, or has no partitions, counts as one.
    if (partitions.length === 0) partitions.push({ select: () => this.select(plan.input, statement) });
    const numbered = partitions.map((partition, id) => this.numbered(partition, id, plan));
    const select = await this.united(numbered, plan.input, statement);
    select.arrivesSorted = true;
    return select;
  }

  private async grouped(plan: ResolvedPlanOf<'aggregate'>, statement: Statement): Promise<Select> {
    const stored = await this.shared.rowsOf(plan);
    if (!stored) return this.apply(plan, await this.inputOf(plan, statement), statement);
    const select = await stored.select(statement);
    select.shuffleKeys = plan.keys.map(({ id, expr }) => statement.operand(columnName(id), expr.type, expr.nullable));
    if (this.order.matters(plan)) orderByKeys(select, statement, plan.groupingId);
    return select;
  }

  private unordered(plan: ResolvedPlan, select: Select): Select {
    if (plan.kind === 'repartition' && !this.order.matters(plan)) select.order = [];
    return select;
  }

  /** Applies an operator of one input to that input's rows: all of them, or one partition's. */
  async apply(plan: UnaryPlan, input: Select, statement: Statement): Promise<Select> {
    const step = await this.step(plan, statement);
    // DuckDB runs a subquery as a join, and all the steps of a correlated one too.
    const isJoined = step.hasSubqueries || this.isCorrelated(statement);
    const sorts = plan.kind === 'window' || (plan.kind === 'sort' && plan.global);
    if (step.order === 'fixed' ? sorts || isJoined : input.arrivesSorted && isJoined) input.holdOrder(step.isRead);
    switch (plan.kind) {
      case 'project':
        return compileProject(plan, input, step);
      case 'filter':
        return compileFilter(plan, input, step);
      case 'generate':
        return compileGenerate(plan, input, step);
      case 'sort':
        return compileSort(plan.keys, !plan.global, input, step);
      case 'aggregate': {
        const select = await compileAggregate(plan, input, step);
        if (step.order !== 'any') orderByKeys(select, statement, plan.groupingId);
        return select;
      }
      case 'window':
        return compileWindows(plan, input, step);
      case 'limit':
      case 'offset':
      case 'tail':
        return compileSlice(plan, input, step);
      default:
        throw new Error(`${plan.kind} does not apply to a select.`);
    }
  }

  async step(plan: ResolvedPlan, statement: Statement): Promise<Step> {
    const expressions = this.liveness.expressions(plan);
    const subqueries = new Map<ResolvedPlan, Sql>();
    for (const subquery of expressions.flatMap(subqueriesIn)) {
      const select = await this.within(statement, subquery.outer, () => this.select(subquery.plan, statement));
      select.order = [];
      subqueries.set(subquery.plan, select.finish(subquery.plan.output.map(({ id }) => id)));
    }
    const { order } = this.order.needOf(plan);
    const round = this.round === undefined ? [] : [`${this.round}`];
    const run = this.order.draws(plan) ? [...round, ...this.outerColumns(plan, statement)] : [];
    return new Step(
      statement,
      this.liveness.above(plan),
      this.liveness.from(plan),
      expressions,
      subqueries,
      order,
      run,
      subqueries.size === 0 && !this.isCorrelated(statement) && isComputedEarly(plan),
    );
  }

  private async within(
    statement: Statement,
    outer: readonly Resolved[],
    compile: () => Promise<Select>,
  ): Promise<Select> {
    const before = this.outer.get(statement) ?? [];
    this.outer.set(statement, [...before, ...outer]);
    const select = await compile();
    this.outer.set(statement, before);
    return select;
  }

  private isCorrelated(statement: Statement): boolean {
    return Boolean(this.outer.get(statement)?.length);
  }

  /** The columns of enclosing queries that the plan reads. */
  private outerColumns(plan: ResolvedPlan, statement: Statement): Sql[] {
    const ids = (this.outer.get(statement) ?? []).flatMap((column) => (column.kind === 'attribute' ? [column.id] : []));
    return ids.filter((id) => findInPlan(plan, (part) => part.kind === 'attribute' && part.id === id)).map(columnName);
  }

  seesPartitions(plan: ResolvedPlan): boolean {
    return (plan.kind === 'sort' && !plan.global) || this.order.draws(plan);
  }

  /** The partition with the columns that tell `reader` each row's partition and place. */
  numbered(partition: PartitionPlan, partitionId: number, reader: ResolvedPlan): PartitionPlan {
    return {
      select: async (statement) => {
        const select = await partition.select(statement);
        const row = select.addPlace(this.liveness.from(reader));
        select.partition = { id: select.add(`CAST(${partitionId} AS INTEGER)`), row };
        return select.close(this.liveness.from(reader));
      },
    };
  }

  /** The columns of a select that are read above the plan that it is of. */
  liveColumns(select: Select, plan: ResolvedPlan): { ids: number[]; types: DataType[] } {
    const ids = [...select.columns.keys()].filter(this.liveness.above(plan));
    return { ids, types: ids.map((id) => this.liveness.typeOf(id)) };
  }

  /** The partitions of a plan, one after another. With a `limit`, JavaScript makes no more rows than that. */
  async united(
    partitions: readonly PartitionPlan[],
    plan: ResolvedPlan,
    statement: Statement,
    limit?: number,
  ): Promise<Select> {
    const [first] = partitions;
    if (!first)
      return Select.over(
        noRows(plan.output.map(({ type }) => type)),
        plan.output.map(({ id }) => id),
      );
    if (limit !== undefined && first.direct && partitions.every(({ direct }) => direct)) {
      const { ids } = first.direct;
      const batches = concatenated(
        partitions.map(({ direct }) => direct!.batches),
        limit,
      );
      const types = ids.map((id) => plan.output.find((column) => column.id === id)!.type);
      return Select.over(await statement.sqlOf({ batches }, types), ids);
    }
    if (partitions.length === 1) return first.select(statement);
    // Rows from JavaScript are loaded on connections of their own, so several partitions can be at once.
    const atOnce = partitions.every(({ direct }) => direct) ? statement.settings.cores : 1;
    const selects = await runTasks(partitions, atOnce, statement.signal, (partition, _, signal) =>
      statement.abortingOn(signal, () => partition.select(statement)),
    );
    const { ids } = this.liveColumns(selects[0]!, plan);
    const place = selects[0]!.partition && { id: newId(), row: newId() };
    const withPartition = (hidden: Select['partition']): number[] => (hidden ? [...ids, hidden.id, hidden.row] : ids);
    const united = Select.over(
      unionAll(selects.map((select) => select.finish(withPartition(select.partition)))),
      withPartition(place),
      deepest(selects),
    );
    united.partition = place;
    return united;
  }

  /** Runs the select into a file, and gives a select of that. */
  private async staged(select: Select, plan: ResolvedPlan, statement: Statement): Promise<Select> {
    const { ids, types } = this.liveColumns(select, plan);
    const path = this.execution.job.temporaryPath('.parquet');
    await stageRows(statement, select.finish(ids), 'kept', path);
    return Select.over(readStaged([path], types), ids);
  }

  private async values(plan: ResolvedPlanOf<'values'>, statement: Statement): Promise<Select> {
    const compiler = (await this.step(plan, statement)).plainCompiler();
    const rows = plan.rows.map((row) =>
      row.map((value, index) => `CAST(${compiler.sql(value)} AS ${sqlType(plan.output[index]!.type)})`),
    );
    const ids = plan.output.map(({ id }) => id);
    if (rows.length === 0) return Select.over(noRows(plan.output.map(({ type }) => type)), ids);
    return Select.over(
      rows.length === 1
        ? `SELECT ${numberedColumns(rows[0]!)}`
        : `VALUES ${rows.map((row) => `(${row.join(', ') || 'true'})`).join(', ')}`,
      ids,
    );
  }

  private async setOperation(
    plan: ResolvedPlanOf<'union' | 'intersect' | 'except'>,
    statement: Statement,
  ): Promise<Select> {
    const positions = plan.kind === 'union' ? this.liveness.livePositions(plan) : plan.output.map((_, index) => index);
    const idsAt = ({ output }: ResolvedPlan): number[] => positions.map((index) => output[index]!.id);
    const selects: Select[] = [];
    const queries: Sql[] = [];
    for (const input of plan.kind === 'union' ? plan.inputs : [plan.left, plan.right]) {
      const select = await this.select(input, statement);
      if (plan.kind !== 'union') select.order = [];
      queries.push(select.finish(idsAt(input)));
      selects.push(select);
    }
    if (plan.kind === 'union') return Select.over(unionAll(queries), idsAt(plan), deepest(selects));
    const select = Select.over(
      `(${queries[0]}) ${plan.kind.toUpperCase()}${plan.all ? ' ALL' : ''} (${queries[1]})`,
      idsAt(plan),
      deepest(selects),
    );
    select.shuffleKeys = plan.output.map(({ id, type }) => statement.operand(select.column(id), type));
    // -0.0 and 0.0 are one value here, and Spark shows it as 0.0.
    for (const [index, { id }] of plan.output.entries())
      select.columns.set(id, groupingKey(statement, select.shuffleKeys[index]!));
    if (this.order.matters(plan)) orderByKeys(select, statement);
    return select;
  }
}
