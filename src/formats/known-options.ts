import type { FileFormat } from '../connector/file-format.ts';
import type { Job } from '../core/job.ts';
import { ignoredOptions, isAmong, noEffect, type Use, wordsOf } from '../core/option-names.ts';
import type { Options } from '../core/options.ts';
import type { WriteRequest } from '../plan/plan.ts';
import { isLossless, PARSE_MODES } from '../records/options.ts';

/** What every format of files takes. */
export const FILE_OPTIONS = wordsOf(`
  basePath pathGlobFilter modifiedBefore modifiedAfter recursiveFileLookup ignoreInvalidPartitionPaths timeZone
  ignoreCorruptFiles ignoreMissingFiles compression partitionOverwriteMode maxRecordsPerFile singleFile
  mapreduce.fileoutputcommitter.marksuccessfuljobs`);
/** What the formats of text have in common. */
export const LINE_OPTIONS = wordsOf('encoding charset lineSep codec byteOrderMark');

/** Options of ours that go with any of Spark's formats. */
const OWN_WRITE_OPTIONS = ['singleFile', 'byteOrderMark'];

/** Whether a write leaves one file at its path, and no folder. */
export function isSingleFile({ singleFileEnding }: FileFormat, { path, options, partitionBy }: WriteRequest): boolean {
  const isNamed = singleFileEnding !== undefined && path?.toLowerCase().endsWith(singleFileEnding) === true;
  return options.boolean('singleFile', isNamed && partitionBy.length === 0 && !options.has('maxRecordsPerFile'));
}

/** Says which options of a read or write of files will have no effect. */
export function noticeIgnoredOptions(
  format: FileFormat,
  options: Options,
  use: Use,
  engine: 'embedded' | 'cluster',
  job: Job,
): void {
  if (!format.options) return;
  const sparkOnly = format.spark?.adds ?? [];
  // Spark hands every option to Hadoop and the format's library, whose names have dots.
  const keys = (use === 'read' && isLossless(options) ? options.without('inferSchema') : options)
    .keys()
    .filter((key) => engine === 'embedded' || !key.includes('.'));
  const meansSaveMode = use === 'write' && !isAmong(PARSE_MODES, options.get('mode') ?? '');
  const names = [...format.options, ...FILE_OPTIONS, ...sparkOnly].filter((name) => name !== 'mode' || !meansSaveMode);
  for (const message of ignoredOptions(keys, format.spark?.name ?? format.name, names, use)) job.notice(message);
  if (engine === 'cluster') return;
  for (const key of keys)
    if (isAmong(sparkOnly, key)) job.notice(noEffect(key, 'the embedded engine', 'Only a cluster follows it.'));
}

/** Why a cluster cannot read or write these files by itself, if it cannot. */
export function clusterObstacle({ name, spark }: FileFormat, options: Options): string | undefined {
  if (!spark) return `Spark has no format ${name}`;
  const own = [...OWN_WRITE_OPTIONS, ...(spark.lacks ?? [])].find(
    (key) => options.has(key) && !/^(false|0)$/i.test(options.get(key)!),
  );
  return own && `Spark has no option ${own}`;
}
