import { schemaOf } from '../../../analyzer/relation.ts';
import { SparkError } from '../../../core/errors.ts';
import { temporaryPath } from '../../../core/temporary.ts';
import { rowsOf } from '../../../data/to-values.ts';
import { type ResolvedPlan, type ResolvedPlanOf, resolvedInputsOf, type Source } from '../../../plan/resolved-plan.ts';
import type { StructType } from '../../../types/data-types.ts';
import { type StoredRows, storePartitions } from '../run/stored-rows.ts';
import type { RowSource, Table } from '../scan/table.ts';
import { localTable, rangeTable } from '../scan/tables.ts';
import { Compiler, type CompilerOptions } from './compiler.ts';
import { type PartitionPlan, planOf } from './partition-plan.ts';
import { type Demand, sourceFilter } from './pushdown.ts';
import { FIXED_ORDER } from './row-order.ts';

export type TablePlan = ResolvedPlanOf<'range' | 'local' | 'scan' | 'cache' | 'observe' | 'recursion'>;

/** The operators that are read as tables: true sources, and those whose rows are run and kept first. */
export class Leaves {
  constructor(
    private readonly compiler: Compiler,
    /** Tables that stand in for a placeholder source. */
    readonly substitutes: ReadonlyMap<Source, Table> = new Map(),
  ) {}

  /** `asOne` says that the partitions do not matter. */
  async partitions(plan: TablePlan, demand: Demand, asOne: boolean): Promise<PartitionPlan[]> {
    const { execution, liveness } = this.compiler;
    const table = await this.table(plan, demand.limit);
    const columns = liveness.livePositions(plan);
    const names = new Map(table.schema.fields.map(({ name }, index) => [plan.output[index]!.id, name]));
    const filters = demand.conditions.flatMap(
      (condition) => sourceFilter(condition, names, execution.job.settings) ?? [],
    );
    const request = { columns, filters, limit: demand.limit };
    const sources =
      asOne && table.whole ? [await table.whole(request, execution)] : await table.partitions(request, execution);
    const picked = columns.map((index) => plan.output[index]!);
    return sources.map((rows) =>
      planOf(
        rows,
        picked.map(({ id }) => id),
        picked.map(({ type }) => type),
      ),
    );
  }

  /** A cache holds the columns that the user saw. A query that reaches behind them runs the plan anew. */
  bypasses(cache: ResolvedPlanOf<'cache'>): boolean {
    const isRead = this.compiler.liveness.above(cache);
    const kept = new Set(cache.output.map(({ id }) => id));
    for (
      let level: readonly ResolvedPlan[] = [cache.input];
      level.length > 0;
      level = level.flatMap(resolvedInputsOf)
    ) {
      const columns = level.flatMap((plan): readonly { id: number }[] =>
        plan.kind === 'aggregate' ? [...plan.output, ...plan.aggregates] : plan.output,
      );
      if (columns.some(({ id }) => isRead(id) && !kept.has(id))) return true;
    }
    return false;
  }

  async table(plan: TablePlan, limit = Number.POSITIVE_INFINITY): Promise<Table> {
    const schema = schemaOf(plan.output);
    switch (plan.kind) {
      case 'range':
        return rangeTable(plan, schema);
      case 'local':
        return localTable(plan.batches, schema);
      case 'scan':
        return this.substitutes.get(plan.source) ?? (plan.source as Table);
      case 'cache':
        return this.compiler.cache.table(plan.key, this.compiler.execution.job, async () =>
          storePartitions(
            await this.compilerOf(plan.input, { need: FIXED_ORDER }).partitions(),
            schema,
            this.compiler.execution,
            temporaryPath,
          ),
        );
      case 'observe':
        return this.observed(plan, schema);
      case 'recursion':
        return this.recursion(plan, schema, limit);
    }
  }

  /** A compiler for a part of the query that is run first. */
  compilerOf(root: ResolvedPlan, options: CompilerOptions = {}, ...added: (readonly [Source, Table])[]): Compiler {
    const { execution, cache } = this.compiler;
    return new Compiler(root, execution, cache, { ...options, substitutes: new Map([...this.substitutes, ...added]) });
  }

  private keep(partitions: readonly RowSource[], schema: StructType): Promise<StoredRows> {
    const { execution } = this.compiler;
    return storePartitions(partitions, schema, execution, (suffix) => execution.job.temporaryPath(suffix));
  }

  private async observed(
    { input, name, metrics, observed }: ResolvedPlanOf<'observe'>,
    schema: StructType,
  ): Promise<Table> {
    const { execution, order } = this.compiler;
    const { table } = await this.keep(await this.compilerOf(input, { need: order.needOf(input) }).partitions(), schema);
    const rows = await this.compilerOf(metrics, {}, [observed, table]).whole();
    const types = metrics.output.map(({ type }) => type);
    for await (const batch of execution.stream(rows, types))
      execution.job.observed({ name, schema: schemaOf(metrics.output), values: rowsOf(batch, types)[0]! });
    return table;
  }

  private async recursion(
    { anchor, step, previous, maxRounds }: ResolvedPlanOf<'recursion'>,
    schema: StructType,
    limit: number,
  ): Promise<Table> {
    const need = this.compiler.order.needOf(anchor);
    const rounds = [await this.keep([await this.compilerOf(anchor, { need }).whole()], schema)];
    for (let last = rounds[0]!; last.rows > 0; last = rounds.at(-1)!) {
      if (rounds.reduce((total, { rows }) => total + rows, 0) >= limit) break;
      if (rounds.length > maxRounds) {
        throw new SparkError(
          'RECURSION_LEVEL_LIMIT_EXCEEDED',
          `The recursion has not ended after ${maxRounds} levels.`,
          {
            hint: 'Check its end condition, or raise spark.sql.cteRecursionLevelLimit.',
          },
        );
      }
      const next = this.compilerOf(step, { need, round: rounds.length }, [previous, last.table]);
      rounds.push(await this.keep([await next.whole()], schema));
    }
    return {
      schema,
      description: 'recursion',
      partitions: async (request, execution) =>
        (await Promise.all(rounds.map(({ table }) => table.partitions(request, execution)))).flat(),
    };
  }
}
