import type { ScanRequest } from '../../../../connector/table.ts';
import { SparkError } from '../../../../core/errors.ts';
import type { Job } from '../../../../core/job.ts';
import { checkLocalFile, findChanged } from '../../../../storage/changes.ts';
import type { DataFile, Listing } from '../../../../storage/listing.ts';
import { pruneFiles } from '../../../../storage/pruning.ts';
import { quoteName, type StructField, type StructType } from '../../../../types/data-types.ts';
import type { Execution } from '../../run/execution.ts';
import type { Statement } from '../../run/statement.ts';
import type { Table } from '../table.ts';

/** The table of one listing. Its reads fail if they meet another version of a file. */
export interface ListedTable extends Required<Pick<Table, 'whole' | 'size'>>, Omit<Table, 'whole' | 'size'> {
  readonly listing: Listing;
}

/** A check of every file before every batch would take quadratic time. */
const CHECKED_PER_BATCH = 64;

function columnsChanged({ fileSystem, path }: DataFile, before: StructType, now: StructType): SparkError {
  const shown = (field: StructField | undefined): string =>
    field ? `${quoteName(field.name)} ${field.dataType.sql()}` : 'missing';
  const longer = before.length > now.length ? before : now;
  const at = longer.fields.findIndex((_, index) => shown(before.fields[index]) !== shown(now.fields[index]));
  const difference = `column ${at + 1} was ${shown(before.fields[at])}, and is now ${shown(now.fields[at])}`;
  return new SparkError(
    'FAILED_READ_FILE.FILE_CHANGED',
    `${fileSystem.display(path)} has changed since the frame's schema was settled: ${difference}.`,
    { hint: 'Read the path again, or call catalog.refreshByPath or catalog.refreshTable.' },
  );
}

/** A table that is opened again when a file that a scan needs has changed, as long as its columns stay the same. */
export async function followingChanges(open: (job: Job) => Promise<ListedTable>, opening: Job): Promise<Table> {
  const first = await open(opening);
  let latest = { table: first, job: new WeakRef(opening) };
  async function current({ filters }: ScanRequest, { job }: Execution): Promise<ListedTable> {
    const { table } = latest;
    const changed = latest.job.deref() !== job && (await findChanged(pruneFiles(table.listing, filters), job.signal));
    if (!changed) return table;
    const reopened = await open(job);
    if (reopened.schema.simpleString() !== schema.simpleString())
      throw columnsChanged(changed, schema, reopened.schema);
    latest = { table: reopened, job: new WeakRef(job) };
    return reopened;
  }
  const { schema, metadataColumns, description } = first;
  return {
    schema,
    metadataColumns,
    description,
    partitions: async (scan, execution) => (await current(scan, execution)).partitions(scan, execution),
    whole: async (scan, execution) => (await current(scan, execution)).whole(scan, execution),
    files: async () => latest.table.listing.files,
    size: (execution) => latest.table.size(execution),
  };
}

/** Fails the statement if a file that DuckDB opens itself changes. One that is only removed stays whole while open. */
export function watchFiles(files: readonly DataFile[], statement: Statement): void {
  let next = 0;
  statement.checkInputs((stage) => {
    const count = stage === 'running' ? Math.min(files.length, CHECKED_PER_BATCH) : files.length;
    for (let done = 0; done < count; done++) checkLocalFile(files[next++ % files.length]!, stage !== 'failed');
  });
}
