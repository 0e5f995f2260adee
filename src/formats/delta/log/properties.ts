import { AnalysisError } from '../../../core/errors.ts';
import { isAmong, wordsOf } from '../../../core/option-names.ts';
import { Options } from '../../../core/options.ts';
import type { Settings } from '../../../core/settings.ts';
import { nearest } from '../../../core/suggest.ts';
import type { Properties } from './actions.ts';

const SESSION_DEFAULTS = 'spark.databricks.delta.properties.defaults.';

const FLAGS = wordsOf(`
  appendOnly autoOptimize autoOptimize.optimizeWrite checkpoint.writeStatsAsJson checkpoint.writeStatsAsStruct
  enableChangeDataFeed enableDeletionVectors enableExpiredLogCleanup enableIcebergCompatV1 enableIcebergCompatV2
  enableInCommitTimestamps enableRowTracking enableTypeWidening randomizeFilePrefixes`);
const NUMBERS = wordsOf(`
  minReaderVersion minWriterVersion checkpointInterval dataSkippingNumIndexedCols dataSkippingStringPrefixLength
  randomPrefixLength`);
const DURATIONS = wordsOf(`
  checkpointRetentionDuration deletedFileRetentionDuration logRetentionDuration setTransactionRetentionDuration`);
const CHOICES: Readonly<Record<string, readonly string[]>> = {
  checkpointPolicy: ['classic', 'v2'],
  'columnMapping.mode': ['none', 'name', 'id'],
  isolationLevel: ['Serializable', 'WriteSerializable'],
};
const OTHERS = wordsOf('autoOptimize.autoCompact dataSkippingStatsColumns targetFileSize');
const NAMES = [...FLAGS, ...NUMBERS, ...DURATIONS, ...Object.keys(CHOICES), ...OTHERS];

export const HOUR_MILLIS = 3_600_000;
const UNIT_MILLIS: Readonly<Record<string, number>> = {
  week: 168 * HOUR_MILLIS,
  day: 24 * HOUR_MILLIS,
  hour: HOUR_MILLIS,
  minute: 60_000,
  second: 1000,
  millisecond: 1,
};
const TERM = new RegExp(`(\\d+)\\s+(${Object.keys(UNIT_MILLIS).join('|')})s?\\s*`, 'g');

function durationMillis(properties: Options, key: string): number | undefined {
  const text = properties
    .get(key)
    ?.trim()
    .toLowerCase()
    .replace(/^interval\s+/, '');
  if (text === undefined) return undefined;
  if (text === '' || text.replace(TERM, '') !== '')
    throw properties.invalid(key, "a duration such as 'interval 7 days'");
  return [...text.matchAll(TERM)].reduce((sum, [, count, unit]) => sum + Number(count) * UNIT_MILLIS[unit!]!, 0);
}

/** How long a file that has left the table is kept for the readers of older versions. */
export const fileRetentionMillis = (properties: Options): number =>
  durationMillis(properties, 'delta.deletedFileRetentionDuration') ?? UNIT_MILLIS.week!;

/** One property as Delta spells it, since other programs match keys and some values exactly. */
function checked(key: string, value: string): [string, string] {
  if (!/^delta\./i.test(key)) return [key, value];
  if (/^delta\.feature\./i.test(key)) return [key.toLowerCase(), value];
  const name = NAMES.find((known) => isAmong([`delta.${known}`], key));
  if (!name) {
    const isConstraint = /^delta\.constraints\./i.test(key);
    throw new AnalysisError('DELTA_UNKNOWN_CONFIGURATION', `The table property '${key}' cannot be set.`, {
      hint: isConstraint
        ? 'Use ALTER TABLE ... ADD CONSTRAINT.'
        : `The nearest that can is 'delta.${nearest(key.slice('delta.'.length), NAMES, 1)[0]}'.`,
    });
  }
  const [given, spelt] = [new Options([[key, value]]), `delta.${name}`];
  if (FLAGS.includes(name)) return [spelt, String(given.boolean(key, false))];
  if (NUMBERS.includes(name)) return [spelt, String(given.integer(key, 0, name.endsWith('IndexedCols') ? -1 : 1))];
  if (DURATIONS.includes(name)) durationMillis(given, key);
  return [spelt, CHOICES[name] ? given.choice(key, CHOICES[name], value) : value];
}

/** Properties that a user gave. It throws if one of Delta's is unknown, or has a wrong value. */
export const checkedProperties = (given: Iterable<readonly [string, string]>): Properties =>
  Object.fromEntries(Array.from(given, ([key, value]) => checked(key, value)));

/** Those of a new table: the session's defaults, then the given ones. */
export function initialProperties(given: Iterable<readonly [string, string]>, { conf }: Settings): Properties {
  const defaults = [...conf]
    .filter(([key]) => key.startsWith(SESSION_DEFAULTS))
    .map(([key, value]) => [`delta.${key.slice(SESSION_DEFAULTS.length)}`, value] as const);
  return checkedProperties([...defaults, ...given]);
}
