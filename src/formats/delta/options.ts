import { AnalysisError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { ignoredOptions, isAmong, type Use, wordsOf } from '../../core/option-names.ts';
import type { Options } from '../../core/options.ts';
import type { PointInTime } from './log/timeline.ts';

const NAMES = wordsOf(`
  path versionAsOf timestampAsOf readChangeFeed readChangeData startingVersion endingVersion startingTimestamp
  endingTimestamp mergeSchema overwriteSchema replaceWhere partitionOverwriteMode txnAppId txnVersion userMetadata
  dataChange compression maxRecordsPerFile`);

/** An option that starts with `delta.` is a property of a new table. */
export const isProperty = (key: string): boolean => /^delta\./i.test(key);

export const unknownOptions = (options: Options): string[] =>
  options.keys().filter((key) => !isProperty(key) && !isAmong(NAMES, key));

export function noticeUnknownOptions(options: Options, use: Use, job: Job): void {
  for (const notice of ignoredOptions(unknownOptions(options), 'Delta', NAMES, use)) job.notice(notice);
}

/** What a pair of options says, of which only one may be set. */
export function pointIn(options: Options, versionKey: string, timestampKey: string): PointInTime | undefined {
  const timestamp = options.get(timestampKey);
  if (!options.has(versionKey)) return timestamp === undefined ? undefined : { timestamp };
  if (timestamp === undefined) return { version: options.integer(versionKey, 0) };
  throw new AnalysisError('DELTA_ONEOF_IN_TIMETRAVEL', `Set either '${versionKey}' or '${timestampKey}', not both.`);
}
