import type { FileTable } from '../../../../connector/table.ts';
import { Options } from '../../../../core/options.ts';
import { settleOptions } from '../../../../formats/detect.ts';
import { columnsOfFiles, describeFiles } from '../../../../formats/file-columns.ts';
import { listedFiles } from '../../../../formats/files.ts';
import { noticeIgnoredOptions } from '../../../../formats/known-options.ts';
import type { ReadRequest } from '../../../../plan/plan.ts';
import { pruneFiles } from '../../../../storage/pruning.ts';
import { StructType } from '../../../../types/data-types.ts';
import { asNullable } from '../../../../types/type-traits.ts';
import type { Execution } from '../../run/execution.ts';
import type { Table } from '../table.ts';
import { followingChanges } from './changes.ts';
import { type FileSet, fileTable } from './table.ts';

/** The files at a read's paths. */
export async function openFiles(given: ReadRequest, execution: Execution): Promise<Table> {
  const { connectors } = execution;
  const format = await connectors.fileFormatOf(given);
  if (!format) throw connectors.notFound(given);
  noticeIgnoredOptions(format, given.options, 'read', 'embedded', execution.job);
  return followingChanges(async (job) => {
    const request = await settleOptions(given, connectors, job);
    const listing = await listedFiles(request, connectors, job);
    const columns = await columnsOfFiles(format, request, listing, job);
    const files: FileSet['files'] = async ({ filters }) => pruneFiles(listing, filters);
    return {
      ...fileTable({ ...columns, format, options: request.options, files }, job.settings),
      listing,
      description: `${format.name.toLowerCase()} ${describeFiles(listing)}`,
      size: async () => listing.files.reduce((sum, file) => sum + file.size, 0),
    };
  }, execution.job);
}

/** The files that a connector's table names. */
export async function openFileTable(table: FileTable, { connectors, job }: Execution): Promise<Table> {
  const { filesToScan, partitionSchemaOf } = await import('../../../../formats/table-files.ts');
  const named = { format: table.format.toLowerCase() };
  const format = await connectors.fileFormatOf(named);
  if (!format) throw connectors.notFound(named);
  // Nothing holds a file to its table's word on nulls.
  const schema = asNullable(table.schema);
  const dataColumnsOf = ({ fields }: StructType): StructType =>
    new StructType(fields.filter((_, index) => !table.partitionBy?.includes(schema.fields[index]!.name)));
  const set: FileSet = {
    format,
    options: new Options(Object.entries(table.options ?? {})),
    schema,
    dataSchema: dataColumnsOf(schema),
    storedSchema: table.storedSchema && dataColumnsOf(asNullable(table.storedSchema)),
    partitionSchema: partitionSchemaOf(table),
    files: (scan, execution) =>
      filesToScan(
        table,
        { ...scan, columns: scan.columns.filter((column) => column < schema.length) },
        connectors,
        execution.job,
      ),
  };
  return {
    ...fileTable(set, job.settings),
    description: table.description,
    size: async () => table.size ?? Number.POSITIVE_INFINITY,
  };
}
