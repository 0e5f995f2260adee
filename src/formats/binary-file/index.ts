import type { FileFormat, FileScan, FileSplit } from '../../connector/file-format.ts';
import { headOf } from '../../core/bytes.ts';
import { AnalysisError, SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { type Batch, MAX_VECTOR_BYTES } from '../../data/batch.ts';
import { batchOfRows } from '../../data/from-values.ts';
import { BinaryType, LongType, StringType, StructType, TimestampType } from '../../types/data-types.ts';
import { Timestamp } from '../../types/temporal.ts';
import { sameShape } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import type { ListedFile } from '../files.ts';

const MAX_LENGTH = 'spark.sql.sources.binaryFile.maxLength';

const SCHEMA = new StructType()
  .add('path', StringType)
  .add('modificationTime', TimestampType)
  .add('length', LongType)
  .add('content', BinaryType);

/** As Hadoop spells it: with nothing escaped, and one slash before a local path. */
function pathOf({ listed: { fileSystem, path } }: ListedFile): string {
  const url = fileSystem.url(path).replace(/^file:\/\/\//, 'file:/');
  return url.endsWith(path) ? url : decodeURIComponent(url);
}

async function contentOf(file: ListedFile, { settings }: Job): Promise<Uint8Array> {
  const limit = Math.min(settings.conf.integer(MAX_LENGTH, MAX_VECTOR_BYTES), MAX_VECTOR_BYTES);
  if (file.size <= limit) return (await headOf(file.read(), Number.POSITIVE_INFINITY)).bytes;
  throw new SparkError('FAILED_READ_FILE.NO_HINT', `${file.name} has ${file.size} bytes, and the limit is ${limit}.`, {
    hint: `Leave it out with the option 'pathGlobFilter'. ${MAX_LENGTH} sets the limit, up to 2 GB.`,
  });
}

/** A file is opened only if its content is asked for. */
async function* readFile(split: FileSplit, { columns }: FileScan, job: Job): AsyncGenerator<Batch> {
  const file = split.file as ListedFile;
  if (file.size === 0) return;
  const row: Value[] = [
    pathOf(file),
    new Timestamp(BigInt(Math.floor(file.listed.modifiedMillis)) * 1000n),
    BigInt(file.size),
    columns.includes(3) ? await contentOf(file, job) : null,
  ];
  yield batchOfRows(
    [columns.map((column) => row[column]!)],
    columns.map((column) => SCHEMA.fields[column]!.dataType),
  );
}

export const binaryFile: FileFormat = {
  name: 'binaryFile',
  options: [],
  spark: { name: 'binaryFile' },
  isRepeatable: true,
  inferSchema: async () => SCHEMA,
  checkRead(schema) {
    if (sameShape(schema, SCHEMA) && schema.fields.every(({ name }, at) => name === SCHEMA.fields[at]!.name)) return;
    throw new AnalysisError('UNSUPPORTED_DATA_SOURCE_SCHEMA', `The schema of binaryFile is always ${SCHEMA.toDDL()}.`, {
      hint: 'Give no schema, and select the columns that you need.',
    });
  },
  reader: (scan, job) => (split) => readFile(split, scan, job),
  writer() {
    throw new AnalysisError('UNSUPPORTED_FEATURE.WRITE_FOR_BINARY_SOURCE', 'The format binaryFile is only read.', {
      hint: 'Write each file yourself, in foreachPartition.',
    });
  },
};
