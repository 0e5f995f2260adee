import { unsupported } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';

/** Settings that change Spark's answers and that this engine does not follow, each with the value that it assumes. */
const ASSUMED = new Map(
  Object.entries({
    'spark.sql.ansi.enforceReservedKeywords': 'false',
    'spark.sql.ansi.relationPrecedence': 'false',
    'spark.sql.binaryOutputStyle': '',
    'spark.sql.crossJoin.enabled': 'true',
    'spark.sql.function.concatBinaryAsString': 'false',
    'spark.sql.function.eltOutputAsString': 'false',
    'spark.sql.parser.quotedRegexColumnNames': 'false',
    'spark.sql.retainGroupColumns': 'true',
  }).map(([key, value]) => [key.toLowerCase(), value]),
);

const LEGACY = 'spark.sql.legacy.';
const FOLLOWED_LEGACY = new Set(['allowhashonmaptype', 'parquet.nanosaslong', 'sizeofnull', 'timeparserpolicy']);

/** Other settings, such as those of memory and scheduling, cannot change an answer, and are let be. */
export function refuseUnfollowedSettings({ conf }: Settings): void {
  for (const [key, value] of conf) {
    const name = key.toLowerCase();
    const isUnfollowedLegacy = name.startsWith(LEGACY) && !FOLLOWED_LEGACY.has(name.slice(LEGACY.length));
    const assumed = isUnfollowedLegacy ? 'false' : ASSUMED.get(name);
    if (assumed === undefined || assumed === value.trim().toLowerCase()) continue;
    throw unsupported(`The setting ${key}=${value} on the embedded engine`, 'Unset it, or run the job on a cluster.');
  }
}
