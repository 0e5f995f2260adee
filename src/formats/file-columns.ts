import type { FileFormat } from '../connector/file-format.ts';
import { AnalysisError } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import type { ReadRequest } from '../plan/plan.ts';
import type { Listing } from '../storage/listing.ts';
import { type StructField, StructType } from '../types/data-types.ts';
import { asNullable } from '../types/type-traits.ts';
import { withWantedTypes } from './column-types.ts';
import { inputFile } from './files.ts';
import { refuseRepeatedNames } from './schema-checks.ts';

export interface FileColumns {
  /** Those that a query sees. */
  readonly schema: StructType;
  /** Those in the files. */
  readonly dataSchema: StructType;
  /** Those with one value for a whole file. */
  readonly partitionSchema: StructType;
}

function noSchema(format: FileFormat, request: ReadRequest, isEmpty: boolean): AnalysisError {
  const problem = `Unable to infer a schema for ${format.name}`;
  if (!format.inferSchema)
    return new AnalysisError('UNABLE_TO_INFER_SCHEMA', `${problem}.`, { hint: 'Give a schema.' });
  const reason = isEmpty ? 'there is no data file' : 'the files hold no records';
  return new AnalysisError('UNABLE_TO_INFER_SCHEMA', `${problem}: ${reason}.`, {
    hint: `Check the path${request.paths.length > 1 ? 's' : ''}, or give a schema. Names that start with _ or . are not read.`,
  });
}

export const describeFiles = ({ files }: Listing): string =>
  files.length === 0
    ? 'no files'
    : `${inputFile(files[0]!).name}${files.length > 1 ? ` and ${files.length - 1} more` : ''}`;

/** The columns of a read, from its own schema or the files, and from the folders' names. */
export async function columnsOfFiles(
  format: FileFormat,
  request: ReadRequest,
  listing: Listing,
  job: Job,
): Promise<FileColumns> {
  const [{ settings }, { options }, { partitionSchema }] = [job, request, listing];
  const among = ({ fields }: StructType, { name }: StructField): StructField | undefined =>
    fields.find((field) => settings.sameName(field.name, name));
  const filled = listing.files.filter((file) => file.size > 0).map(inputFile);
  const found = request.schema
    ? new StructType(request.schema.fields.filter((field) => !among(partitionSchema, field)))
    : await format.inferSchema?.(filled, options, job);
  if (!found || (found.length === 0 && listing.files.length === 0 && !request.schema))
    throw noSchema(format, request, filled.length === 0);
  if (found.length === 0 && !request.schema)
    job.notice(`There are no records in ${describeFiles(listing)}, and so no columns.`);
  const takesTypes = !request.schema && format.options?.includes('columnTypes') && options.has('columnTypes');
  const dataSchema = asNullable(takesTypes ? withWantedTypes(found, options, job) : found);
  refuseRepeatedNames(dataSchema, settings);
  await format.checkRead?.(dataSchema, options, job);
  // A column that is both in the files and in the folders' names keeps its place, and takes the folders' values.
  const schema = new StructType([
    ...dataSchema.fields.map((field) => among(partitionSchema, field) ?? field),
    ...partitionSchema.fields.filter((field) => !among(dataSchema, field)),
  ]);
  return { schema, dataSchema, partitionSchema };
}
