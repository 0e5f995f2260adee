import type { Connectors } from '../connector/connectors.ts';
import { fileDamaged, fileVanished } from '../connector/file-errors.ts';
import type { FileTable, ScanRequest, SourceFilter, TableFile } from '../connector/table.ts';
import { invalidArgument } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import { withoutCredentials } from '../core/secrets.ts';
import { runTasks } from '../core/tasks.ts';
import type { DataFile } from '../storage/listing.ts';
import { locate } from '../storage/locate.ts';
import { type Bounds, type ColumnSummary, mayHoldMatches, pruneFiles } from '../storage/pruning.ts';
import { quoteName, StructType } from '../types/data-types.ts';
import { comparatorOf } from '../types/value-order.ts';

const LOOKS_AT_ONCE = 8;

export function partitionSchemaOf({ schema, partitionBy = [], description }: FileTable): StructType {
  return new StructType(
    partitionBy.map((name) => {
      const field = schema.fields.find((column) => column.name === name);
      if (field) return field;
      throw invalidArgument(`${description} is partitioned by ${quoteName(name)}, which is not in its schema.`);
    }),
  );
}

function summaryOf(
  { rowCount, statistics }: TableFile,
  column: string,
  { fields }: StructType,
): ColumnSummary | undefined {
  const type = fields.find(({ name }) => name === column)?.dataType;
  if (!type || !statistics?.[column]) return undefined;
  const { min = null, max = null, nullCount } = statistics[column];
  const compare = comparatorOf(type);
  const bounds: Bounds = (value) => [min === null ? -1 : compare(min, value), max === null ? 1 : compare(max, value)];
  // Without the counts, there may be both nulls and values.
  if (nullCount === undefined) return { rows: 2, values: 1, bounds };
  const rows = rowCount ?? nullCount + 1;
  return { rows, values: rows - nullCount, bounds };
}

/** The files that neither their partition values nor their statistics rule out. */
export function filesPassing<File extends TableFile>(
  table: FileTable,
  given: Iterable<File>,
  filters: readonly SourceFilter[],
): (File & Pick<DataFile, 'partitionValues'>)[] {
  const partitionSchema = partitionSchemaOf(table);
  const files = Array.from(given, (file) => {
    const { path, partitionValues = [] } = file;
    if (partitionValues.length === partitionSchema.length) return { ...file, partitionValues };
    throw invalidArgument(
      `${withoutCredentials(path)} has ${partitionValues.length} partition values, and its table has ${partitionSchema.length} such columns.`,
    );
  });
  return pruneFiles({ files, partitionSchema }, filters).filter((file) =>
    mayHoldMatches(filters, (column) => summaryOf(file, column, table.schema)),
  );
}

/** The files of a table that may have rows for a scan. Only these are looked at. */
export async function filesToScan(
  table: FileTable,
  scan: ScanRequest,
  connectors: Connectors,
  job: Job,
): Promise<DataFile[]> {
  const needed = filesPassing(table, await table.files(scan, job), scan.filters);
  return runTasks(needed, LOOKS_AT_ONCE, job.signal, async ({ path: url, partitionValues, deletedRows }) => {
    const { fileSystem, path } = await locate(url, connectors, job);
    const status = await fileSystem.status(path);
    if (!status || status.isDirectory) throw fileVanished(fileSystem.display(path));
    // A listing passes over such a file, but a table has said that it holds rows.
    if (status.size === 0 && table.format === 'parquet')
      throw fileDamaged(fileSystem.display(path), 'Parquet', 'it is empty');
    return { ...status, fileSystem, partitionValues, deletedRows };
  });
}
