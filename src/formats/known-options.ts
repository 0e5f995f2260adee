import type { ReadRequest } from '../plan/plan.ts';
import { CSV_OPTIONS } from '../types/csv/options.ts';
import type { Job } from '../types/job.ts';
import { JSON_OPTIONS } from '../types/json/options.ts';
import {
  allOptionNames,
  ignoredOptions,
  isAmong,
  noEffect,
  type OptionNames,
  optionNames,
  type Use,
  wordsOf,
} from '../types/option-names.ts';
import { type FileFormatName, fileFormatName } from './files.ts';

const FILES = optionNames({
  both: 'timeZone',
  read: `basePath pathGlobFilter modifiedBefore modifiedAfter recursiveFileLookup ignoreInvalidPartitionPaths
    ignoreCorruptFiles ignoreMissingFiles`,
  write: 'compression partitionOverwriteMode maxRecordsPerFile mapreduce.fileoutputcommitter.marksuccessfuljobs',
});

const LINES = allOptionNames(FILES, optionNames({ both: 'encoding charset lineSep', write: 'codec' }));

/** A test holds these to the names that each format's reader and writer ask for. */
export const FILE_OPTIONS: Readonly<Record<FileFormatName, OptionNames>> = {
  csv: allOptionNames(CSV_OPTIONS, LINES, optionNames({ write: 'extension' })),
  json: allOptionNames(JSON_OPTIONS, LINES),
  text: allOptionNames(LINES, optionNames({ read: 'wholetext' })),
  parquet: allOptionNames(
    FILES,
    optionNames({
      read: 'mergeSchema datetimeRebaseMode int96RebaseMode',
      write: `parquet.compression parquet.compression.codec.zstd.level parquet.enable.dictionary
        parquet.block.row.count.limit`,
    }),
  ),
  orc: allOptionNames(
    FILES,
    optionNames({
      read: 'mergeSchema orc.force.positional.evolution',
      write: `orc.compress orc.compress.size orc.compression.zstd.level orc.stripe.size orc.stripe.row.count
        orc.create.index orc.row.index.stride orc.dictionary.key.threshold orc.write.format orc.bloom.filter.columns
        orc.encrypt orc.mask`,
    }),
  ),
  avro: allOptionNames(
    FILES,
    optionNames({
      both: 'avroSchema avroSchemaUrl positionalFieldMatching',
      read: `ignoreExtension datetimeRebaseMode recursiveFieldMaxDepth enableStableIdentifiersForUnionType
        stableIdentifierPrefixForUnionType`,
      write: 'recordName recordNamespace',
    }),
  ),
};

/** Options of Spark's readers that only save it work. */
const SPARK_ONLY: Partial<Record<FileFormatName, string>> = {
  csv: 'samplingRatio inputBufferSize',
  json: 'samplingRatio useUnsafeRow',
};

/** Says which options of a read or write of files will have no effect. Another format is the cluster's to judge. */
export function noticeIgnoredOptions(
  { format: given, options }: Pick<ReadRequest, 'format' | 'options'>,
  use: Use,
  engine: 'embedded' | 'cluster',
  job: Pick<Job, 'notice'>,
): void {
  const format = fileFormatName(given);
  if (!format) return;
  const sparkOnly = use === 'read' ? wordsOf(SPARK_ONLY[format]) : [];
  // Spark hands every option to Hadoop and the format's library, whose names have dots.
  const keys = options.keys().filter((key) => engine === 'embedded' || !key.includes('.'));
  const names = { ...FILE_OPTIONS[format], [use]: [...FILE_OPTIONS[format][use], ...sparkOnly] };
  for (const message of ignoredOptions(keys, format, names, use)) job.notice(message);
  for (const key of engine === 'embedded' ? keys.filter((key) => isAmong(sparkOnly, key)) : [])
    job.notice(noEffect(key, 'the embedded engine', 'Only a cluster follows it.'));
}
