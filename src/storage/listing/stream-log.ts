import { fileVanished } from '../../connector/file-errors.ts';
import type { FileSystem } from '../../connector/file-system.ts';
import { asBuffer } from '../../core/bytes.ts';
import { SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import { nameOf } from '../paths.ts';
import { readBytes } from '../read-bytes.ts';
import { skipOrThrow } from '../skipping.ts';
import type { Entry } from './view.ts';

/** A batch's log is a version, then a line of JSON for each file. The files' names hold a UUID. */
async function namesIn(fileSystem: FileSystem, path: string): Promise<string[]> {
  const [version, ...lines] = asBuffer(await readBytes({ fileSystem, path }))
    .toString()
    .trim()
    .split('\n');
  try {
    if (version !== 'v1') throw new Error('It does not start with v1.');
    return lines.map((line) => decodeURIComponent(nameOf(JSON.parse(line).path)));
  } catch (cause) {
    throw new SparkError(
      'FAILED_READ_FILE.NO_HINT',
      `Cannot read ${fileSystem.display(path)} as the log of a stream.`,
      { cause },
    );
  }
}

/** Those of a stream's files that its log has committed. Any others are of failed tasks, or of a batch under way. */
export async function committedByStream(
  fileSystem: FileSystem,
  log: readonly Entry[],
  files: readonly Entry[],
  options: Options,
  job: Job,
): Promise<Entry[]> {
  const batches = log.filter(({ path }) => /^\d+(\.compact)?$/.test(nameOf(path)));
  const numberOf = ({ path }: Entry): number => Number.parseInt(nameOf(path), 10);
  // A compacted batch holds all before it.
  const first = batches.reduce(
    (last, batch) => (batch.path.endsWith('.compact') ? Math.max(last, numberOf(batch)) : last),
    0,
  );
  const committed = new Set<string>();
  for (const batch of batches.filter((batch) => numberOf(batch) >= first)) {
    for (const name of await namesIn(fileSystem, batch.storedAt)) committed.add(name);
  }
  const present = new Set(files.map(({ path }) => nameOf(path)));
  const lost = [...committed].find((name) => !present.has(name));
  if (lost !== undefined) skipOrThrow(fileVanished(`${lost}, which the log of its stream names,`), options, job);
  return files.filter(({ path }) => committed.has(nameOf(path)));
}
