import type { FileFormat, FileReader, FileScan, FileSplit } from '../../../../connector/file-format.ts';
import type { ScanRequest } from '../../../../connector/table.ts';
import { unsupported } from '../../../../core/errors.ts';
import type { Job } from '../../../../core/job.ts';
import type { Options } from '../../../../core/options.ts';
import type { Settings } from '../../../../core/settings.ts';
import { checkedBatches } from '../../../../data/check.ts';
import { namingFiles } from '../../../../formats/binary/files.ts';
import type { FileColumns } from '../../../../formats/file-columns.ts';
import { inputFile, type ListedSplit } from '../../../../formats/files.ts';
import type { DataFile } from '../../../../storage/listing.ts';
import { planSplits } from '../../../../storage/splits.ts';
import type { StructType } from '../../../../types/data-types.ts';
import type { Execution } from '../../run/execution.ts';
import type { RowSource, Table } from '../table.ts';
import { METADATA_COLUMNS } from './metadata.ts';
import { NATIVE_READERS } from './native-readers.ts';
import { splitRows, type TableColumn, type TableScan } from './splits.ts';

/** Files with a schema, whether a listing or a table names them. */
export interface FileSet extends FileColumns {
  readonly format: FileFormat;
  readonly options: Options;
  /** `dataSchema` under the names that the files have, where those differ. */
  readonly storedSchema?: StructType | undefined;
  /** Those that may have rows for the scan. */
  files(scan: ScanRequest, execution: Execution): Promise<readonly DataFile[]>;
}

function columnsOf({ schema, dataSchema, partitionSchema }: FileSet, settings: Settings): TableColumn[] {
  const positions = new Map(dataSchema.fields.map(({ name }, position) => [name, position]));
  return schema.fields.map((field) => {
    const partition = partitionSchema.fields.findIndex(({ name }) => settings.sameName(field.name, name));
    if (partition >= 0) return { field, of: ({ file }) => file.listed.partitionValues[partition]! };
    return { field, data: positions.get(field.name)! };
  });
}

function readerOf(format: FileFormat, scan: FileScan, job: Job): FileReader | undefined {
  const read = format.reader?.(scan, job);
  if (!read || format.spark) return read;
  const fields = scan.columns.map((column) => scan.schema.fields[column]!);
  return namingFiles(format.name, job, (split) => checkedBatches(read(split), fields, `The format ${format.name}`));
}

/** A file with options of its own gets readers of its own. */
async function readersOf(format: FileFormat, scan: FileScan, job: Job): Promise<Pick<TableScan, 'read' | 'native'>> {
  const nativeReader = format.spark && NATIVE_READERS[format.spark.name];
  const [read, native] = [readerOf(format, scan, job), await nativeReader?.(scan, job)];
  const scanOf = ({ file }: FileSplit): FileScan => ({ ...scan, options: file.options! });
  return {
    read: read && ((split) => (split.file.options ? readerOf(format, scanOf(split), job)! : read)(split)),
    native:
      native &&
      (async (split, statement) =>
        (split.file.options ? await nativeReader!(scanOf(split), job) : native)?.(split, statement)),
  };
}

export function fileTable(set: FileSet, settings: Settings): Required<Omit<Table, 'description' | 'size'>> {
  const { format, options, schema, dataSchema } = set;
  const nativeReader = format.spark && NATIVE_READERS[format.spark.name];
  if (!format.reader && !nativeReader) throw unsupported(`Reading the format ${format.name}`);
  const sources = [...columnsOf(set, settings), ...METADATA_COLUMNS];

  async function splitsOf(scan: ScanRequest, execution: Execution): Promise<ListedSplit[][]> {
    const files = await set.files(scan, execution);
    if (format.spark?.name !== 'parquet' && files.some((file) => file.deletedRows))
      throw unsupported(`Deleted rows in ${format.name} files`, 'Only Parquet files can have any.');
    return planSplits(
      files.map(inputFile),
      execution.job.settings,
      (file) => format.canSplit?.(file, file.options ?? options) ?? false,
    );
  }

  async function scanOf(scan: ScanRequest, { job }: Execution): Promise<(splits: readonly ListedSplit[]) => RowSource> {
    const wanted = scan.columns.map((column) => sources[column]!);
    const columns = wanted.flatMap((source) => ('data' in source ? [source.data] : []));
    // Filters go by the table's names, under which the files may hold other columns. DuckDB applies them anyway.
    const stored = set.storedSchema
      ? { schema: set.storedSchema, filters: [], limit: undefined }
      : { schema: dataSchema };
    const fileScan = { ...scan, ...stored, columns, options };
    // The session's settings may have changed since the files were opened.
    await format.checkRead?.(dataSchema, options, job);
    const shared = {
      ...(await readersOf(format, fileScan, job)),
      isRepeatable: format.isRepeatable ?? false,
      types: wanted.map(({ field }) => field.dataType),
      sources: wanted.map((source) => ('data' in source ? { data: columns.indexOf(source.data) } : source)),
      options,
      job,
    };
    return (splits) => splitRows(splits, shared);
  }

  return {
    schema,
    metadataColumns: METADATA_COLUMNS.map(({ field }) => field),
    files: (execution) => set.files({ columns: [], filters: [] }, execution),
    partitions: async (scan, execution) => (await splitsOf(scan, execution)).map(await scanOf(scan, execution)),
    async whole(scan: ScanRequest, execution: Execution): Promise<RowSource> {
      const splits = (await splitsOf(scan, execution)).flat();
      const sourceOf = await scanOf(scan, execution);
      // Only `_metadata` shows where a file is split.
      if (scan.columns.includes(schema.length)) return sourceOf(splits);
      const files = new Set(splits.map((split) => split.file));
      return sourceOf([...files].map((file) => ({ file, range: { start: 0, end: file.size } })));
    },
  };
}
