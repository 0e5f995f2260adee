import { readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Operand, Sql } from '../../../functions/definition.ts';
import { newId } from '../../../plan/resolved-expr.ts';
import type { ResolvedPlan, ResolvedPlanOf } from '../../../plan/resolved-plan.ts';
import { type DataType, LongType } from '../../../types/data-types.ts';
import { containsType } from '../../../types/type-traits.ts';
import type { Statement } from '../run/statement.ts';
import { sqlRows } from '../scan/tables.ts';
import { numberedColumns, sqlText } from '../sql-values.ts';
import { readStaged, stagePartitioned, stageRows } from '../write/copy.ts';
import type { Compiler } from './compiler.ts';
import { type PartitionPlan, planOf } from './partition-plan.ts';
import { compileSort } from './rows.ts';
import { ascending, type Select } from './select.ts';

/** Adaptive execution merges partitions until they have at least this many bytes. */
const MIN_PARTITION_BYTES = 1 << 20;
/** Partitions that must repeat are merged as if values had this size, on so many cores. */
const NOMINAL = { valueBytes: 8, cores: 8 };

/** A plan's rows in one file. After the columns of `ids` comes a number that says where each row belongs. */
interface Staged {
  readonly path: string;
  readonly ids: readonly number[];
  readonly types: readonly DataType[];
  readonly rows: number;
  readonly bytes: number;
  /** Whether the order of the rows, and the partitions that are made of them, must be the same in every run. */
  readonly isFixed: boolean;
}

type Layout = Pick<Staged, 'ids' | 'types'>;

const isShuffle = ({ kind }: ResolvedPlan): boolean => kind === 'join' || kind === 'repartition';

/** Moves rows between partitions, through files, running the query beneath only once. */
export class Exchange {
  constructor(private readonly compiler: Compiler) {}

  /** All of a plan's rows as one partition, which can be read many times. */
  async kept(plan: ResolvedPlan): Promise<PartitionPlan> {
    const staged = await this.stageWhole(plan);
    return this.fromFiles([staged.path], staged);
  }

  /** The result of a grouping, a join or a window, in the partitions of its keys. */
  shuffled(plan: ResolvedPlan): Promise<PartitionPlan[]> {
    let keyed = true;
    const bucketOf = (select: Select, statement: Statement): Sql => {
      keyed = select.shuffleKeys.length > 0;
      return hashBucket(statement, select.shuffleKeys, statement.settings.shufflePartitions);
    };
    return this.stage(plan, (statement) => this.compiler.select(plan, statement), bucketOf).then((staged) =>
      keyed ? this.merged(staged) : [this.fromFiles([staged.path], staged)],
    );
  }

  async sorted(plan: ResolvedPlanOf<'sort'>): Promise<PartitionPlan[]> {
    const staged = await this.stageWhole(plan);
    return this.rowRanges(staged, Math.max(1, Math.min(this.partitionCount(staged), staged.rows)));
  }

  /** Partitions as even as those of a round robin, but of neighbouring rows, which is far quicker. */
  async evenRanges(plan: ResolvedPlan, count: number): Promise<PartitionPlan[]> {
    return this.rowRanges(await this.stageWhole(plan), count);
  }

  /** In the partitions that Spark makes of local rows. */
  async asLocalRows(plan: ResolvedPlan): Promise<PartitionPlan[]> {
    const staged = await this.stageWhole(plan);
    return this.rowRanges(
      staged,
      Math.min(staged.rows, this.compiler.execution.job.settings.leafParallelism),
      Math.floor,
    );
  }

  async repartitioned(plan: ResolvedPlanOf<'repartition'>): Promise<PartitionPlan[]> {
    const { compiler } = this;
    const { by, partitions } = plan;
    if (by.kind === 'range') return this.byRange(plan, by);
    const count = partitions ?? compiler.execution.job.settings.shufflePartitions;
    const isFixed = compiler.order.isFixed(plan);
    // Ranges stay in order without a sort.
    if (isFixed && by.kind === 'roundRobin' && partitions !== undefined) return this.evenRanges(plan, count);
    const isRead = compiler.liveness.from(plan);
    const bucketed = async (statement: Statement): Promise<[Select, Sql]> => {
      const select = await compiler.inputOf(plan, statement);
      if (!isFixed) select.order = [];
      if (by.kind !== 'hash') return [select, `(${select.column(select.addPlace(isRead))}) % ${count}`];
      const expressions = (await compiler.step(plan, statement)).compilerOver(select);
      const keys = by.keys.map((key) => expressions.operand(key));
      return [select, hashBucket(statement, keys, count)];
    };
    if (partitions === undefined) {
      let bucket: Sql;
      const select = async (statement: Statement): Promise<Select> => {
        const made = await bucketed(statement);
        bucket = made[1];
        return made[0];
      };
      return this.merged(await this.stage(plan, select, () => bucket), plan.advisoryBytes);
    }
    return compiler.execution.withStatement(async (statement) => {
      const [select, sql] = await bucketed(statement);
      const layout = compiler.liveColumns(select, plan);
      const bucket = select.add(sql);
      if (!isFixed) return this.scatter(statement, select.finish([...layout.ids, bucket]), layout, count);
      const place = select.addPlace((id) => id === bucket || isRead(id));
      return this.scatterInOrder(statement, select.finish([...layout.ids, place, bucket]), layout, count);
    });
  }

  /** Equal keys stay together: a row goes where the first row of its key would. */
  private async byRange(
    plan: ResolvedPlanOf<'repartition'>,
    { keys }: ResolvedPlanOf<'repartition'>['by'] & { kind: 'range' },
  ): Promise<PartitionPlan[]> {
    const { compiler } = this;
    const sorted = async (statement: Statement): Promise<Select> => {
      const [select, step] = [await compiler.inputOf(plan, statement), await compiler.step(plan, statement)];
      if (step.order === 'fixed') select.holdOrder(step.isRead);
      return compileSort(keys, false, select, step);
    };
    const staged = await this.stage(
      plan,
      sorted,
      (select) => `rank() OVER (ORDER BY ${select.orderTerms().slice(0, keys.length).join(', ')}) - 1`,
    );
    const count = plan.partitions ?? this.partitionCount(staged);
    const rank = `c${staged.ids.length}`;
    const sizes = await compiler.execution.withStatement((statement) =>
      statement.rows(
        `SELECT count(*) FROM read_parquet(${sqlText(staged.path)}) GROUP BY ${rank} * ${count} // ${Math.max(staged.rows, 1)} ORDER BY min(${rank})`,
        [LongType],
      ),
    );
    let end = 0;
    return (sizes.length > 0 ? sizes : [[0]]).map(([size]) => {
      end += Number(size);
      return this.rowRange(staged, end - Number(size), end);
    });
  }

  private stageWhole(plan: ResolvedPlan): Promise<Staged> {
    return this.stage(
      plan,
      (statement) => this.compiler.select(plan, statement),
      () => '0',
    );
  }

  private stage(
    plan: ResolvedPlan,
    selectOf: (statement: Statement) => Promise<Select>,
    placeOf: (select: Select, statement: Statement) => Sql,
  ): Promise<Staged> {
    const { execution } = this.compiler;
    return execution.withStatement(async (statement) => {
      const select = await selectOf(statement);
      const layout = this.compiler.liveColumns(select, plan);
      const path = execution.job.temporaryPath('.parquet');
      const query = select.finish([...layout.ids, select.add(placeOf(select, statement))]);
      const isFixed = this.compiler.order.isFixed(plan);
      const isUnordered = !isFixed && select.order.length === 0 && isShuffle(plan);
      const rows = await stageRows(statement, query, isUnordered ? 'any' : 'kept', path);
      // A file's size depends on which columns the query reads.
      const bytes = isFixed ? rows * plan.output.length * NOMINAL.valueBytes : (await stat(path)).size;
      return { ...layout, path, rows, bytes, isFixed };
    });
  }

  /** How many of `spark.sql.shuffle.partitions` are left when small ones are merged. */
  private partitionCount({ bytes, isFixed }: Staged, mostBytes = Number.POSITIVE_INFINITY): number {
    const { conf, shufflePartitions, defaultParallelism } = this.compiler.execution.job.settings;
    const merges =
      conf.boolean('spark.sql.adaptive.enabled', true) &&
      conf.boolean('spark.sql.adaptive.coalescePartitions.enabled', true);
    if (!merges) return shufflePartitions;
    const advisory = conf.bytes('spark.sql.adaptive.advisoryPartitionSizeInBytes', 64 << 20);
    const share = bytes / (isFixed ? NOMINAL.cores : defaultParallelism);
    const target = Math.max(MIN_PARTITION_BYTES, Math.min(advisory, mostBytes, share));
    return Math.max(1, Math.min(shufflePartitions, Math.round(bytes / target)));
  }

  /** Rows that were staged with their hash bucket, with neighbouring buckets merged. */
  private async merged(staged: Staged, advisoryBytes?: number): Promise<PartitionPlan[]> {
    const { execution } = this.compiler;
    const count = this.partitionCount(staged, advisoryBytes);
    if (count === 1) return [this.fromFiles([staged.path], staged)];
    const columns = staged.ids.map((_, index) => `c${index}`);
    const group = `CAST(c${columns.length} AS BIGINT) * ${count} // ${execution.job.settings.shufflePartitions}`;
    const place = staged.isFixed ? ['file_row_number'] : [];
    const query = `SELECT ${numberedColumns([...columns, ...place, group])} FROM read_parquet(${sqlText(staged.path)}, hive_partitioning = false)`;
    const partitions = await execution.withStatement((statement) =>
      staged.isFixed
        ? this.scatterInOrder(statement, query, staged, count)
        : this.scatter(statement, query, staged, count),
    );
    await rm(staged.path);
    return partitions;
  }

  /** Runs a query, whose last column is each row's partition, into a folder for each partition. */
  private async scatter(statement: Statement, query: Sql, layout: Layout, count: number): Promise<PartitionPlan[]> {
    const folder = this.compiler.execution.job.temporaryPath();
    const column = `c${layout.ids.length}`;
    await stagePartitioned(statement, query, folder, layout.types, count);
    const files = new Map<string, string[]>();
    for (const name of await readdir(folder)) {
      const names = (await readdir(join(folder, name))).sort((a, b) => a.length - b.length || (a < b ? -1 : 1));
      files.set(
        name,
        names.map((file) => join(folder, name, file)),
      );
    }
    return Array.from({ length: count }, (_, index) => this.fromFiles(files.get(`${column}=${index}`) ?? [], layout));
  }

  /** Like `scatter`, which mixes the rows. The column before the last is a row's place, by which they are read. */
  private async scatterInOrder(
    statement: Statement,
    query: Sql,
    { ids, types }: Layout,
    count: number,
  ): Promise<PartitionPlan[]> {
    const place = newId();
    const partitions = await this.scatter(
      statement,
      query,
      { ids: [...ids, place], types: [...types, LongType] },
      count,
    );
    return partitions.map((partition) => ({
      select: async (reader) => Object.assign(await partition.select(reader), { order: [ascending(place)] }),
    }));
  }

  private fromFiles(paths: readonly string[], { ids, types }: Layout): PartitionPlan {
    return planOf(sqlRows(readStaged(paths, types)), ids, types);
  }

  private rowRanges(staged: Staged, count: number, round = Math.ceil): PartitionPlan[] {
    const start = (index: number): number => round((index * staged.rows) / count);
    return Array.from({ length: count }, (_, index) => this.rowRange(staged, start(index), start(index + 1)));
  }

  private rowRange({ path, ids, types }: Staged, start: number, end: number): PartitionPlan {
    return planOf(
      sqlRows(`${readStaged([path], types)} WHERE file_row_number >= ${start} AND file_row_number < ${end}`),
      ids,
      types,
    );
  }
}

/** Spark's partition for a row: its keys' Murmur3 hash, modulo the count. */
function hashBucket(statement: Statement, keys: readonly Operand[], count: number): Sql {
  const hashable = keys.filter(({ type }) => !containsType(type, ({ kind }) => kind === 'map'));
  if (hashable.length === 0) return '0';
  // Adding a multiple of the count makes every hash positive, and leaves its remainder.
  return `(CAST(${statement.apply('hash', ...hashable)} AS BIGINT) + ${BigInt(count) << 31n}) % ${count}`;
}
