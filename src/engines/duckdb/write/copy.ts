import { runTasks } from '../../../core/tasks.ts';
import type { Sql } from '../../../functions/definition.ts';
import type { Execution } from '../run/execution.ts';
import type { Statement } from '../run/statement.ts';
import { sqlText } from '../sql-values.ts';

/** Writes a query's rows to a file, in order and on all cores. DuckDB lets rows pile up in memory as it does so. */
export function copyQuickly(statement: Statement, rows: Sql, path: string, options: Sql): Promise<number> {
  return statement.run(`COPY (${rows}) TO ${sqlText(path)} (${options})`);
}

/** The same without the pile, for rows whose order means nothing. */
export function copyInAnyOrder(statement: Statement, rows: Sql, path: string, options: Sql): Promise<number> {
  return copyQuickly(statement, rows, path, `${options}, PRESERVE_ORDER false`);
}

/** One partition, in order. It streams through one core. */
export function copyPartition(statement: Statement, rows: Sql, path: string, options: Sql): Promise<number> {
  // OFFSET keeps ordered rows on one thread, so they arrive in order and need not be held back.
  return copyInAnyOrder(statement, `FROM (${rows}) OFFSET 0`, path, options);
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
