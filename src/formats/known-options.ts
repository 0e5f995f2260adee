import type { Job } from '../core/job.ts';
import { ignoredOptions, isAmong, noEffect, type Use, wordsOf } from '../core/option-names.ts';
import type { ReadRequest } from '../plan/plan.ts';
import { CSV_OPTIONS } from '../records/csv/options.ts';
import { JSON_OPTIONS } from '../records/json/options.ts';
import { PARSE_MODES } from '../records/options.ts';
import { type FileFormatName, fileFormatName } from './files.ts';

const FILES = wordsOf(`
  basePath pathGlobFilter modifiedBefore modifiedAfter recursiveFileLookup ignoreInvalidPartitionPaths timeZone
  ignoreCorruptFiles ignoreMissingFiles compression partitionOverwriteMode maxRecordsPerFile
  mapreduce.fileoutputcommitter.marksuccessfuljobs`);
const LINES = [...FILES, ...wordsOf('encoding charset lineSep codec')];
const PARQUET = wordsOf(`
  mergeSchema datetimeRebaseMode int96RebaseMode parquet.compression parquet.compression.codec.zstd.level
  parquet.enable.dictionary parquet.block.row.count.limit`);
const ORC = wordsOf(`
  mergeSchema orc.force.positional.evolution orc.compress orc.compress.size orc.compression.zstd.level orc.stripe.size
  orc.stripe.row.count orc.create.index orc.row.index.stride orc.dictionary.key.threshold orc.write.format
  orc.bloom.filter.columns orc.encrypt orc.mask`);
const AVRO = wordsOf(`
  avroSchema avroSchemaUrl positionalFieldMatching ignoreExtension datetimeRebaseMode recursiveFieldMaxDepth
  enableStableIdentifiersForUnionType stableIdentifierPrefixForUnionType recordName recordNamespace`);

/** A test holds these to the names that each format's reader and writer ask for. */
export const FILE_OPTIONS: Readonly<Record<FileFormatName, readonly string[]>> = {
  csv: [...CSV_OPTIONS, ...LINES, 'extension'],
  json: [...JSON_OPTIONS, ...LINES],
  text: [...LINES, 'wholetext'],
  parquet: [...FILES, ...PARQUET],
  orc: [...FILES, ...ORC],
  avro: [...FILES, ...AVRO],
};

/** Options that save Spark's readers work. */
const SPARK_ONLY: Partial<Record<FileFormatName, readonly string[]>> = {
  csv: ['samplingRatio', 'inputBufferSize'],
  json: ['samplingRatio', 'useUnsafeRow'],
};

/** Says which options of a read or write of files will have no effect. Another format is the cluster's to judge. */
export function noticeIgnoredOptions(
  { format: given, options }: Pick<ReadRequest, 'format' | 'options'>,
  use: Use,
  engine: 'embedded' | 'cluster',
  job: Job,
): void {
  const format = fileFormatName(given);
  if (!format) return;
  const sparkOnly = SPARK_ONLY[format] ?? [];
  // Spark hands every option to Hadoop and the format's library, whose names have dots.
  const keys = options.keys().filter((key) => engine === 'embedded' || !key.includes('.'));
  const meansSaveMode = use === 'write' && !isAmong(PARSE_MODES, options.get('mode') ?? '');
  const names = [...FILE_OPTIONS[format], ...sparkOnly].filter((name) => name !== 'mode' || !meansSaveMode);
  for (const message of ignoredOptions(keys, format, names, use)) job.notice(message);
  if (engine === 'cluster') return;
  for (const key of keys)
    if (isAmong(sparkOnly, key)) job.notice(noEffect(key, 'the embedded engine', 'Only a cluster follows it.'));
}
