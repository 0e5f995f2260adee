import type { FileStatus } from '../../connector/file-system.ts';
import { AnalysisError } from '../../core/errors.ts';
import type { Options } from '../../core/options.ts';
import type { Settings } from '../../core/settings.ts';
import { nameOf } from '../paths.ts';
import { nameMatcher } from './glob.ts';
import { timestampParser } from './partition-values.ts';

async function threshold(key: string, options: Options, settings: Settings): Promise<number | undefined> {
  const text = options.get(key);
  if (text === undefined) return undefined;
  const time = (await timestampParser(options, settings))(text);
  if (time) return time.getTime();
  throw new AnalysisError('INVALID_OPTION_VALUE', `'${key}' is '${text}', which is not a timestamp.`, {
    hint: 'Write it as 2024-06-01T13:00:00.',
  });
}

/** The options `pathGlobFilter`, `modifiedBefore` and `modifiedAfter`. */
export async function fileFilter(options: Options, settings: Settings): Promise<(file: FileStatus) => boolean> {
  const glob = options.get('pathGlobFilter');
  const isMatch = glob === undefined ? undefined : nameMatcher(glob);
  const before = (await threshold('modifiedBefore', options, settings)) ?? Number.POSITIVE_INFINITY;
  const after = (await threshold('modifiedAfter', options, settings)) ?? Number.NEGATIVE_INFINITY;
  return ({ path, modifiedMillis }) =>
    (isMatch?.(nameOf(path)) ?? true) && after < Math.floor(modifiedMillis) && Math.floor(modifiedMillis) < before;
}
