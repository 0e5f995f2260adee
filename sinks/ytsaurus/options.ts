import type { StructType } from '../../src/types/data-types.ts';
import type { Job } from '../../src/types/job.ts';
import { allOptionNames, ignoredOptions, optionNames, wordsOf } from '../../src/types/option-names.ts';
import type { Options } from '../../src/types/options.ts';

export const ATTRIBUTE_PREFIX = 'attr_';
export const ATTRIBUTE_OPTIONS = wordsOf('compression_codec erasure_codec primary_medium account replication_factor');

const NAMES = optionNames({
  both: 'proxy token user proxyRole timeout transaction.timeout retries',
  read: 'transaction readParallelism mergeSchema recursiveFileLookup',
  write: `${ATTRIBUTE_OPTIONS.join(' ')} optimize_for sort_columns sort_orders unique_keys string_to_utf8
    write_schema_hint table_writer write_transaction write_type_v3 null_type_allowed`,
});

/** Each column of the table's own schema may have a hint. */
export function noticeIgnoredInRead(options: Options, hinted: StructType | undefined, job: Job): void {
  const hints = { read: hinted?.fieldNames().map((name) => `${name}_hint`) ?? [], write: [] };
  for (const message of ignoredOptions(options.keys(), 'yt', allOptionNames(NAMES, hints), 'read')) job.notice(message);
}

export function noticeIgnoredInWrite(options: Options, job: Job): void {
  const keys = options.keys().filter((key) => !key.startsWith(ATTRIBUTE_PREFIX));
  for (const message of ignoredOptions(keys, 'yt', NAMES, 'write'))
    job.notice(`${message} A table's attribute is set with '${ATTRIBUTE_PREFIX}<name>'.`);
}
