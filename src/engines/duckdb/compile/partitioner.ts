import { schemaOf } from '../../../analyzer/relation.ts';
import type { Partition } from '../../../data/batch.ts';
import type { ResolvedPlan, ResolvedPlanOf } from '../../../plan/resolved-plan.ts';
import type { Compiler, UnaryPlan } from './compiler.ts';
import { Exchange } from './exchange.ts';
import { isComputedEarly } from './folding.ts';
import { compileJoin, equalities } from './joins.ts';
import { type PartitionPlan, planOf, sourceOf } from './partition-plan.ts';
import { type Demand, demandBeneath, EVERYTHING } from './pushdown.ts';
import type { Select } from './select.ts';

const BROADCAST_THRESHOLD = 'spark.sql.autoBroadcastJoinThreshold';

/**
 * Divides a plan into Spark's partitions. Row-by-row operators run on each of their input's partitions; an operator that
 * shuffles runs once, into files that its partitions then read.
 */
export class Partitioner {
  private readonly exchange: Exchange;

  constructor(private readonly compiler: Compiler) {
    this.exchange = new Exchange(compiler);
  }

  async partitions(plan: ResolvedPlan, demand = EVERYTHING): Promise<PartitionPlan[]> {
    await undefined;
    const { compiler, exchange } = this;
    if (this.isDividedAnew(plan)) return exchange.asLocalRows(plan);
    switch (plan.kind) {
      case 'range':
      case 'local':
      case 'scan':
      case 'observe':
      case 'recursion':
      case 'cache':
        return plan.kind === 'cache' && compiler.leaves.bypasses(plan)
          ? this.partitions(plan.input, demand)
          : compiler.leaves.partitions(plan, demand, false);
      case 'project':
      case 'filter':
      case 'generate':
        return this.rowByRow(plan, demand);
      case 'sort':
        return plan.global ? exchange.sorted(plan) : this.rowByRow(plan, demand);
      case 'union':
        return this.union(plan);
      case 'coalesce':
        return this.coalesce(plan);
      case 'repartition':
        return plan.partitions === 1 ? this.single(plan) : exchange.repartitioned(plan);
      case 'mapPartitions':
        return this.mapped(plan);
      case 'join':
        return this.join(plan);
      case 'aggregate':
        return plan.keys.length === 0 ? this.single(plan) : exchange.shuffled(plan);
      case 'window':
      case 'intersect':
      case 'except':
        return exchange.shuffled(plan);
      case 'values':
      case 'limit':
      case 'offset':
      case 'tail':
        return this.single(plan);
    }
  }

  /** For a file each, where nothing sees which rows a round robin has put together. */
  partitionsForFiles(plan: ResolvedPlan): Promise<PartitionPlan[]> {
    const count = plan.kind === 'repartition' && plan.by.kind === 'roundRobin' ? (plan.partitions ?? 1) : 1;
    return count > 1 ? this.exchange.evenRanges(plan, count) : this.partitions(plan);
  }

  /** Spark runs simple steps over given rows as one partition, and divides only their result. A draw can tell. */
  private isDividedAnew(plan: ResolvedPlan): boolean {
    const { order } = this.compiler;
    const dropsRows = plan.kind === 'filter' || plan.kind === 'limit';
    return (order.draws(plan) || (dropsRows && order.needOf(plan).isDrawnFrom)) && isComputedEarly(plan);
  }

  private single(plan: ResolvedPlan): PartitionPlan[] {
    return [{ select: (statement) => this.compiler.select(plan, statement) }];
  }

  private async rowByRow(plan: UnaryPlan, demand: Demand): Promise<PartitionPlan[]> {
    const { compiler } = this;
    const seesPartitions = compiler.seesPartitions(plan);
    const inputs = await this.partitions(plan.input, seesPartitions ? EVERYTHING : demandBeneath(plan, demand));
    if (plan.kind === 'project' && compiler.liveness.expressions(plan).length === 0) return inputs;
    return inputs.map((given, id) => {
      const input = seesPartitions ? compiler.numbered(given, id, plan) : given;
      return {
        select: async (statement) => {
          await undefined;
          return compiler.shallow(
            await compiler.apply(plan, await input.select(statement), statement),
            plan,
            statement,
          );
        },
      };
    });
  }

  private async union(plan: ResolvedPlanOf<'union'>): Promise<PartitionPlan[]> {
    const positions = this.compiler.liveness.livePositions(plan);
    const columns = positions.map((index) => plan.output[index]!);
    const partitions: PartitionPlan[] = [];
    for (const input of plan.inputs) {
      for (const partition of await this.partitions(input)) {
        const rows = sourceOf(
          partition,
          positions.map((index) => input.output[index]!.id),
        );
        partitions.push(
          planOf(
            rows,
            columns.map(({ id }) => id),
            columns.map(({ type }) => type),
          ),
        );
      }
    }
    return partitions;
  }

  private async coalesce(plan: ResolvedPlanOf<'coalesce'>): Promise<PartitionPlan[]> {
    if (plan.partitions === 1) return this.single(plan);
    const inputs = await this.partitions(plan.input);
    if (inputs.length <= plan.partitions) return inputs;
    const start = (group: number): number => Math.floor((group * inputs.length) / plan.partitions);
    return Array.from({ length: plan.partitions }, (_, group) => ({
      select: (statement) => this.compiler.united(inputs.slice(start(group), start(group + 1)), plan.input, statement),
    }));
  }

  private async mapped({ input, mapper, output }: ResolvedPlanOf<'mapPartitions'>): Promise<PartitionPlan[]> {
    const schema = schemaOf(input.output);
    const types = input.output.map(({ type }) => type);
    return (await this.partitions(input)).map((partition, partitionId) => {
      const rows = sourceOf(
        partition,
        input.output.map(({ id }) => id),
      );
      const batches: Partition = (signal) =>
        mapper(this.compiler.execution.stream(rows, types, signal), schema, { partitionId, signal });
      return planOf(
        { batches },
        output.map(({ id }) => id),
        output.map(({ type }) => type),
      );
    });
  }

  /** A side that is broadcast runs once, and each partition of the other is joined to it. */
  private async join(plan: ResolvedPlanOf<'join'>): Promise<PartitionPlan[]> {
    const { compiler } = this;
    const small = plan.outer ? undefined : await this.broadcastSide(plan);
    if (!small) return plan.outer || equalities(plan).length === 0 ? this.single(plan) : this.exchange.shuffled(plan);
    const broadcast = await this.exchange.kept(plan[small]);
    return (await this.partitions(small === 'left' ? plan.right : plan.left)).map((partition) => ({
      select: async (statement) => {
        const sides = [await partition.select(statement), await broadcast.select(statement)] as [Select, Select];
        const [left, right] = small === 'left' ? sides.reverse() : sides;
        return compileJoin(plan, left!, right!, await compiler.step(plan, statement));
      },
    }));
  }

  private async broadcastSide(plan: ResolvedPlanOf<'join'>): Promise<'left' | 'right' | undefined> {
    const { type, broadcast } = plan;
    const either = type === 'inner' || type === 'cross';
    const allowed = (['right', 'left'] as const).filter(
      (side) => either || (type !== 'full' && (side === 'left') === (type === 'right')),
    );
    if (broadcast && allowed.includes(broadcast)) return broadcast;
    const { conf } = this.compiler.execution.job.settings;
    const threshold = conf.get(BROADCAST_THRESHOLD)?.startsWith('-') ? -1 : conf.bytes(BROADCAST_THRESHOLD, 10 << 20);
    const sizes = await Promise.all(allowed.map((side) => this.sizeOf(plan[side])));
    const least = Math.min(...sizes);
    return least <= threshold || equalities(plan).length === 0 ? allowed[sizes.indexOf(least)] : undefined;
  }

  /** About how many bytes a plan gives, where that is known without running it. */
  private async sizeOf(root: ResolvedPlan): Promise<number> {
    let plan = root;
    while ('input' in plan && plan.kind !== 'mapPartitions' && plan.kind !== 'generate') plan = plan.input;
    if (plan.kind === 'values') return 0;
    if (plan.kind !== 'range' && plan.kind !== 'local' && plan.kind !== 'scan') return Number.POSITIVE_INFINITY;
    return (await (await this.compiler.leaves.table(plan)).size?.(this.compiler.execution)) ?? Number.POSITIVE_INFINITY;
  }
}
