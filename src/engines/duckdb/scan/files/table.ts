import type { FileFormat } from '../../../../connector/file-format.ts';
import type { ScanRequest } from '../../../../connector/table.ts';
import { AnalysisError, unsupported } from '../../../../core/errors.ts';
import type { Job } from '../../../../core/job.ts';
import { namingFiles } from '../../../../formats/binary/files.ts';
import { inputFile } from '../../../../formats/files.ts';
import { refuseRepeatedNames } from '../../../../formats/schema-checks.ts';
import type { ReadRequest } from '../../../../plan/plan.ts';
import type { Listing } from '../../../../storage/listing.ts';
import { pruneFiles } from '../../../../storage/pruning.ts';
import { planSplits, type Split } from '../../../../storage/splits.ts';
import { StructType } from '../../../../types/data-types.ts';
import { asNullable } from '../../../../types/type-traits.ts';
import type { Execution } from '../../run/execution.ts';
import type { Part } from '../table.ts';
import type { ListedTable } from './changes.ts';
import { NATIVE_READERS, type SourcePiece } from './format.ts';
import { METADATA_COLUMNS } from './metadata.ts';
import { piecesPart, type TableColumn } from './part.ts';

function noSchema(format: FileFormat, request: ReadRequest, isEmpty: boolean): AnalysisError {
  const reason = isEmpty
    ? 'there is no data file'
    : format.inferSchema
      ? 'the files hold no records'
      : 'the format cannot';
  return new AnalysisError('UNABLE_TO_INFER_SCHEMA', `Unable to infer a schema for ${format.name}: ${reason}.`, {
    hint: `Check the path${request.paths.length > 1 ? 's' : ''}, or give a schema. Names that start with _ or . are not read.`,
  });
}

const describePaths = ({ files }: Listing): string =>
  files.length === 0
    ? 'no files'
    : `${inputFile(files[0]!).name}${files.length > 1 ? ` and ${files.length - 1} more` : ''}`;

export async function fileTable(
  format: FileFormat,
  request: ReadRequest,
  listing: Listing,
  job: Job,
): Promise<ListedTable> {
  const { settings } = job;
  const { options } = request;
  const nativeReader = format.spark && NATIVE_READERS[format.spark.name];
  if (!format.reader && !nativeReader) throw unsupported(`Reading the format ${format.name}`);
  const partitionFields = listing.partitionSchema.fields;
  const partitionOf = (name: string): number =>
    partitionFields.findIndex((field) => settings.sameName(field.name, name));
  const filled = listing.files.filter((file) => file.size > 0).map(inputFile);
  const found = request.schema
    ? new StructType(request.schema.fields.filter((field) => partitionOf(field.name) < 0))
    : await format.inferSchema?.(filled, options, job);
  if (!found || (found.length === 0 && listing.files.length === 0 && !request.schema)) {
    throw noSchema(format, request, filled.length === 0);
  }
  if (found.length === 0 && !request.schema)
    job.notice(`There are no records in ${describePaths(listing)}, and so no columns.`);
  const dataSchema = asNullable(found);
  refuseRepeatedNames(dataSchema, settings);
  await format.checkRead?.(dataSchema, options, job);

  const fromFolder = (partition: number): TableColumn => ({
    field: partitionFields[partition]!,
    of: ({ file }) => file.listed.partitionValues[partition]!,
  });
  // A column that is both in the files and in the folders' names keeps its place, and takes the folders' values.
  const visible = dataSchema.fields.map((field, data) =>
    partitionOf(field.name) < 0 ? { field, data } : fromFolder(partitionOf(field.name)),
  );
  for (const [partition, { name }] of partitionFields.entries()) {
    if (!dataSchema.fields.some((field) => settings.sameName(field.name, name))) visible.push(fromFolder(partition));
  }
  const sources: readonly TableColumn[] = [...visible, ...METADATA_COLUMNS];

  const splitsOf = (scan: ScanRequest, execution: Execution): Split[][] =>
    planSplits(
      pruneFiles(listing, scan.filters),
      execution.job.settings,
      (file) => format.canSplit?.(inputFile(file), options) ?? false,
    );

  async function partMaker(scan: ScanRequest, { job }: Execution): Promise<(splits: readonly Split[]) => Part> {
    const wanted = scan.columns.map((column) => sources[column]!);
    const columns = wanted.flatMap((source) => ('data' in source ? [source.data] : []));
    const fileScan = { ...scan, schema: dataSchema, columns, options };
    // The session's settings may have changed since the files were opened.
    await format.checkRead?.(dataSchema, options, job);
    const read = format.reader?.(fileScan, job);
    const shared = {
      read: read && !format.spark ? namingFiles(format.name, job, read) : read,
      native: await nativeReader?.(fileScan, job),
      isRepeatable: format.isRepeatable ?? false,
      types: wanted.map(({ field }) => field.dataType),
      sources: wanted.map((source) => ('data' in source ? { data: columns.indexOf(source.data) } : source)),
      options,
      job,
    };
    const pieceOf = ({ file, start, end }: Split): SourcePiece => ({ file: inputFile(file), range: { start, end } });
    return (splits) => piecesPart(splits.map(pieceOf), shared);
  }

  return {
    listing,
    schema: new StructType(visible.map(({ field }) => field)),
    metadataColumns: METADATA_COLUMNS.map(({ field }) => field),
    description: `${format.name.toLowerCase()} ${describePaths(listing)}`,
    parts: async (scan, execution) => splitsOf(scan, execution).map(await partMaker(scan, execution)),
    async whole(scan: ScanRequest, execution: Execution): Promise<Part> {
      const splits = splitsOf(scan, execution).flat();
      const partOf = await partMaker(scan, execution);
      // Only `_metadata` shows where a file is split.
      if (scan.columns.includes(visible.length)) return partOf(splits);
      const files = new Set(splits.map((split) => split.file));
      return partOf([...files].map((file) => ({ file, start: 0, end: file.size })));
    },
    size: async () => filled.reduce((sum, file) => sum + file.size, 0),
  };
}
