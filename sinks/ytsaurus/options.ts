import { ignoredOptions, type Job, type Options, type StructType } from 'firesteel/connector';
import { splitList } from '../support.ts';

export const ATTRIBUTE_PREFIX = 'attr_';
export const ATTRIBUTE_OPTIONS = [
  'compression_codec',
  'erasure_codec',
  'primary_medium',
  'account',
  'replication_factor',
];

const NAMES = [
  ...ATTRIBUTE_OPTIONS,
  ...splitList(
    `
    proxy token user proxyRole timeout transaction.timeout retries transaction readParallelism mergeSchema
    recursiveFileLookup optimize_for sort_columns sort_orders unique_keys string_to_utf8 write_schema_hint table_writer
    write_transaction write_type_v3 null_type_allowed`,
    ' ',
  ),
];

const nonAttributeKeys = (options: Options): string[] =>
  options.keys().filter((key) => !key.startsWith(ATTRIBUTE_PREFIX));

/** Each column of the table's own schema may have a hint. */
export function noticeIgnoredInRead(options: Options, hinted: StructType | undefined, job: Job): void {
  const hints = hinted?.fieldNames().map((name) => `${name}_hint`) ?? [];
  for (const message of ignoredOptions(nonAttributeKeys(options), 'yt', [...NAMES, ...hints], 'read'))
    job.notice(message);
}

export function noticeIgnoredInWrite(options: Options, job: Job): void {
  // A write commits outside a read's transaction, which must not go unsaid.
  const names = NAMES.filter((name) => name !== 'transaction');
  for (const message of ignoredOptions(nonAttributeKeys(options), 'yt', names, 'write'))
    job.notice(`${message} A table's attribute is set with '${ATTRIBUTE_PREFIX}<name>'.`);
}
