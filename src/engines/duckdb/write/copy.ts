import { runTasks } from '../../../core/tasks.ts';
import type { Sql } from '../../../functions/definition.ts';
import type { DataType } from '../../../types/data-types.ts';
import { isDatetime, isNumeric } from '../../../types/type-traits.ts';
import type { Execution } from '../run/execution.ts';
import type { Statement } from '../run/statement.ts';
import { numberedColumns, sqlLiteral, sqlText, typedColumns } from '../sql-values.ts';
import { VECTOR_SIZE } from '../wire/protocol.ts';

// Rows that wait go to Parquet, not to tables: DuckDB would keep a table in memory for as long as it has any.
const UNENCODED = 'FORMAT parquet, WRITE_BLOOM_FILTER false, DICTIONARY_SIZE_LIMIT 0';
const [STAGING, UNCOMPRESSED] = [`${UNENCODED}, COMPRESSION lz4_raw`, `${UNENCODED}, COMPRESSION uncompressed`];
const STAGED_ROW_GROUP: RowGroupSize = { rows: 65_536, bytes: 32 << 20 };
/** Writing a row group takes several times its size, and the query needs memory too. */
const ROW_GROUPS_PER_CORE = 16;

/** Has DuckDB write one whole local file of rows with the columns `c0`, `c1`... It gives their number. */
export type CopyRows = (rows: Sql, statement: Statement, path: string) => Promise<number>;

/** A partitioned write gathers rows by number, so it allows this much for a row whose size is unknown. */
const GATHERED_ROW_BYTES = 32 << 10;
/** DuckDB's own number. */
const MAX_GATHERED_ROWS = 1 << 19;

/** A row group ends at whichever of these it reaches first. */
export interface RowGroupSize {
  readonly rows: number;
  readonly bytes: number;
}

/** Rows that keep their order pass through one core. On several, DuckDB would let them pile up in memory. */
export type Order = 'kept' | 'any';

const memoryPerCore = ({ settings: { conf, cores } }: Statement): number =>
  (conf.bytes('spark.driver.memory', 0) || Number.POSITIVE_INFINITY) / cores;

const copy = (statement: Statement, rows: Sql, path: string, options: Sql): Promise<number> =>
  statement.run(`COPY (${rows}) TO ${sqlText(path)} (${options})`);

/** Writes a query's rows to a file, in order, and gives their number. OFFSET keeps them on one thread. */
export const copyInOrder = (statement: Statement, rows: Sql, path: string, options: Sql): Promise<number> =>
  copy(statement, `FROM (${rows}) OFFSET 0`, path, `${options}, PRESERVE_ORDER false`);

/**
 * DuckDB measures row groups only while `preserve_insertion_order` is off. A LIMIT then takes any rows, not the first.
 * And whatever the setting, a short branch of a UNION is held back for a fuller row group, and so changes its place.
 */
const needsStaging = (rows: Sql, order: Order): boolean =>
  / (LIMIT|OFFSET) \d/.test(rows) || (order === 'kept' && rows.includes(' UNION ALL '));

/** For rows that need no staging. */
export async function copyToParquet(
  statement: Statement,
  rows: Sql,
  order: Order,
  path: string,
  options: Sql,
  rowGroup: RowGroupSize,
): Promise<number> {
  const bytes = Math.ceil(Math.min(rowGroup.bytes, memoryPerCore(statement) / ROW_GROUPS_PER_CORE));
  const size = `ROW_GROUP_SIZE ${rowGroup.rows}, ROW_GROUP_SIZE_BYTES ${bytes}`;
  // With the setting off, only a seeded sample still keeps all rows on one thread.
  const query = order === 'kept' ? `FROM (${rows}) USING SAMPLE 100 PERCENT (system, 0)` : rows;
  await statement.run('SET SESSION preserve_insertion_order = false');
  try {
    return await copy(statement, query, path, `${options}, ${size}, PRESERVE_ORDER false`);
  } finally {
    await statement.run('SET SESSION preserve_insertion_order = true');
  }
}

/** Writes a temporary file, for `readStaged`. */
export function stageRows(statement: Statement, rows: Sql, order: Order, path: string): Promise<number> {
  // The least size makes a row group of each chunk as it comes.
  if (needsStaging(rows, order)) return copyInOrder(statement, rows, path, `${STAGING}, ROW_GROUP_SIZE 1`);
  return copyToParquet(statement, rows, order, path, STAGING, STAGED_ROW_GROUP);
}

/** In order and on all cores, for rows that are known to be few enough to pile up. */
export const stageInParallel = (
  statement: Statement,
  rows: Sql,
  path: string,
  isCompressed: boolean,
): Promise<number> =>
  copy(statement, rows, path, `${isCompressed ? STAGING : UNCOMPRESSED}, ROW_GROUP_SIZE ${STAGED_ROW_GROUP.rows}`);

/** The rows of staged files, in order. */
export function readStaged(paths: readonly string[], types: readonly DataType[]): Sql {
  if (paths.length === 0) return noRows(types);
  const columns = typedColumns(
    types.map((_, index) => `c${index}`),
    types,
  );
  return `SELECT ${columns} FROM read_parquet([${paths.map(sqlText).join(', ')}], hive_partitioning = false)`;
}

export const noRows = (types: readonly DataType[]): Sql =>
  `SELECT ${numberedColumns(types.map((type) => sqlLiteral(null, type)))} LIMIT 0`;

/** The same rows, as a query that needs no staging. */
export async function withoutStaging(statement: Statement, rows: Sql, order: Order): Promise<Sql> {
  if (!needsStaging(rows, order)) return rows;
  const path = statement.scratchPath('.parquet');
  await stageRows(statement, rows, order, path);
  return `FROM read_parquet(${sqlText(path)}, hive_partitioning = false)`;
}

/** Writes a folder for each of the `count` values of the column after those of `types`. */
export async function stagePartitioned(
  statement: Statement,
  rows: Sql,
  folder: string,
  types: readonly DataType[],
  count: number,
): Promise<number> {
  const [column, alone] = [`c${types.length}`, types.length === 0];
  const options = `${STAGING}, PARTITION_BY (${column}), WRITE_PARTITION_COLUMNS ${alone}`;
  // Each open file holds rows back.
  const share = (size: number): number => Math.ceil(size * Math.min(1, 4 / count));
  const rowGroup = { rows: Math.max(VECTOR_SIZE, share(STAGED_ROW_GROUP.rows)), bytes: share(STAGED_ROW_GROUP.bytes) };
  const isOfFixedSize = types.every((type) => isNumeric(type) || isDatetime(type) || type.kind === 'boolean');
  const fitting = Math.ceil(memoryPerCore(statement) / GATHERED_ROW_BYTES);
  const gathered = isOfFixedSize ? MAX_GATHERED_ROWS : Math.min(MAX_GATHERED_ROWS, fitting);
  await statement.run(`SET SESSION partitioned_write_flush_threshold = ${gathered}`);
  return copyToParquet(statement, await withoutStaging(statement, rows, 'any'), 'any', folder, options, rowGroup);
}

/**
 * Runs a task for each partition, one to a core. If a thread of DuckDB's own took a partition's work, the statement's
 * thread would spin meanwhile, on a core that another needs. So DuckDB has threads only for the cores that are left.
 */
export async function runPartitions<Item>(
  partitions: readonly Item[],
  { database, job }: Execution,
  task: (partition: Item, index: number, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const { cores } = job.settings;
  const leaveCoresFor = (count: number): Promise<void> => database.leaveCores(Math.max(1, Math.min(cores, count)));
  let unfinished = partitions.length;
  await leaveCoresFor(unfinished);
  await runTasks(partitions, cores, job.signal, async (partition, index, signal) => {
    await task(partition, index, signal);
    await leaveCoresFor(--unfinished);
  }).finally(() => leaveCoresFor(0));
}
