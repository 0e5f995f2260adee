import { SparkError } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import type { Options } from '../core/options.ts';

/** Rethrows a file's error, unless `ignoreMissingFiles` or `ignoreCorruptFiles` covers it. Then it only says so. */
export function skipOrThrow(error: unknown, options: Options, job: Job): void {
  const isOn = (name: string): boolean =>
    options.boolean(name, job.settings.conf.boolean(`spark.sql.files.${name}`, false));
  if (!(error instanceof SparkError)) throw error;
  const isMissing = error.errorClass === 'FAILED_READ_FILE.FILE_NOT_EXIST';
  const isCorrupt = /^FAILED_READ_FILE\.(NO_HINT|CANNOT_READ_FILE_FOOTER)$/.test(error.errorClass);
  if (!(isMissing ? isOn('ignoreMissingFiles') : isCorrupt && isOn('ignoreCorruptFiles'))) throw error;
  job.notice(`Skipped a file, or the rest of it: ${error.detail}`);
}

/** What one file gives, up to an error that `skipOrThrow` passes over. */
export async function* untilSkipped<Item>(items: AsyncIterable<Item>, options: Options, job: Job): AsyncIterable<Item> {
  try {
    yield* items;
  } catch (error) {
    skipOrThrow(error, options, job);
  }
}
