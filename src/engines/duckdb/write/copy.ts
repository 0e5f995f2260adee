import { runTasks } from '../../../core/tasks.ts';
import type { Sql } from '../../../functions/definition.ts';
import type { Execution } from '../run/execution.ts';
import type { Statement } from '../run/statement.ts';
import { sqlText } from '../sql-values.ts';
import { VECTOR_SIZE } from '../wire/protocol.ts';

// Rows that wait go to Parquet, not to tables: DuckDB would keep a table in memory for as long as it has any.
const STAGING = 'COMPRESSION lz4_raw, DICTIONARY_SIZE_LIMIT 0';
const STAGED_ROW_GROUP: RowGroupSize = { rows: 65_536, bytes: 32 << 20 };
/** Writing a row group takes several times its size, and the query needs memory too. */
const ROW_GROUPS_PER_CORE = 16;
/** Where a row group cannot be measured, it is kept short. */
const UNMEASURED_ROWS = 4 * VECTOR_SIZE;

/** A row group ends at whichever of these it reaches first. */
export interface RowGroupSize {
  readonly rows: number;
  readonly bytes: number;
}

/** Rows that go in order pass through one core. On several, DuckDB would let them pile up in memory. */
export const inOrder = (rows: Sql): Sql => `FROM (${rows}) QUALIFY row_number() OVER () > 0`;

/** Writes a query's rows to a file as they come, from all cores unless they are `inOrder`. Gives their number. */
export function copyRows(statement: Statement, rows: Sql, path: string, options: Sql): Promise<number> {
  return statement.run(`COPY (${rows}) TO ${sqlText(path)} (${options}, PRESERVE_ORDER false)`);
}

export async function copyToParquet(
  statement: Statement,
  rows: Sql,
  path: string,
  options: Sql,
  rowGroup: RowGroupSize,
): Promise<number> {
  const copy = (size: Sql): Promise<number> =>
    copyRows(statement, rows, path, `FORMAT parquet, WRITE_BLOOM_FILTER false, ${options}, ${size}`);
  // DuckDB measures row groups only under a setting with which a LIMIT takes any rows, not the first.
  if (/ (LIMIT|OFFSET) \d/.test(rows)) return copy(`ROW_GROUP_SIZE ${Math.min(rowGroup.rows, UNMEASURED_ROWS)}`);
  const { conf, cores } = statement.settings;
  const memory = conf.bytes('spark.driver.memory', 0) || Number.POSITIVE_INFINITY;
  const bytes = Math.ceil(Math.min(rowGroup.bytes, memory / cores / ROW_GROUPS_PER_CORE));
  await statement.run('SET SESSION preserve_insertion_order = false');
  try {
    return await copy(`ROW_GROUP_SIZE ${rowGroup.rows}, ROW_GROUP_SIZE_BYTES ${bytes}`);
  } finally {
    await statement.run('SET SESSION preserve_insertion_order = true');
  }
}

/** Writes a temporary file, for `readStaged`. */
export const stageRows = (statement: Statement, rows: Sql, path: string): Promise<number> =>
  copyToParquet(statement, rows, path, STAGING, STAGED_ROW_GROUP);

/** Writes a folder for each of the `count` values of `column`, which is itself written only if it is `alone`. */
export function stagePartitioned(
  statement: Statement,
  rows: Sql,
  folder: string,
  { column, count, alone }: Readonly<{ column: Sql; count: number; alone: boolean }>,
): Promise<number> {
  // Each open file holds rows back.
  const share = (size: number): number => Math.ceil(size * Math.min(1, 4 / count));
  return copyToParquet(
    statement,
    rows,
    folder,
    `${STAGING}, PARTITION_BY (${column}), WRITE_PARTITION_COLUMNS ${alone}`,
    {
      rows: Math.max(VECTOR_SIZE, share(STAGED_ROW_GROUP.rows)),
      bytes: share(STAGED_ROW_GROUP.bytes),
    },
  );
}

/**
 * Runs a task for each partition, one to a core. If a thread of DuckDB's own took a partition's work, the statement's
 * thread would spin meanwhile, on a core that another needs. So DuckDB has threads only for the cores that are left.
 */
export async function runPartitions<Item>(
  parts: readonly Item[],
  { database, job }: Execution,
  task: (part: Item, index: number, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const { cores } = job.settings;
  const leaveCoresFor = (count: number): Promise<void> => database.leaveCores(Math.max(1, Math.min(cores, count)));
  let unfinished = parts.length;
  await leaveCoresFor(unfinished);
  await runTasks(parts, cores, job.signal, async (part, index, signal) => {
    await task(part, index, signal);
    await leaveCoresFor(--unfinished);
  }).finally(() => leaveCoresFor(0));
}
