import type { Connectors } from '../../connector/connectors.ts';
import { fileVanished } from '../../connector/file-errors.ts';
import { BatchLimits, type StreamOffset, type StreamSource } from '../../connector/stream-source.ts';
import type { Job } from '../../core/job.ts';
import { wordsOf } from '../../core/option-names.ts';
import type { Options } from '../../core/options.ts';
import { runTasks } from '../../core/tasks.ts';
import { pause } from '../../core/waiting.ts';
import { column } from '../../plan/expr.ts';
import { type Plan, plan, type ReadRequest } from '../../plan/plan.ts';
import { nameOf } from '../../storage/paths.ts';
import { skipOrThrow } from '../../storage/skipping.ts';
import type { StructType } from '../../types/data-types.ts';
import { millisOf } from '../trigger.ts';
import { type CleanUp, cleanUpOf } from './clean-source.ts';
import { WatchedFolder } from './folder.ts';
import { type FileVersion, SeenFiles, type StoredFiles } from './seen-files.ts';

/** The options that choose files, and say nothing of how to read them. */
export const STREAM_OPTIONS = wordsOf(`
  maxFilesPerTrigger maxBytesPerTrigger latestFirst fileNameOnly minFileAge maxFileAge cleanSource sourceArchiveDir`);

const DEFAULT_MIN_AGE_MILLIS = 50;
/** How often a running stream looks at the files that it has read, to tell of changes and forget those that are gone. */
const FULL_LISTING_MILLIS = 60_000;
const LOOKS_AT_ONCE = 8;

/** A stored format. */
interface Position {
  readonly seen: StoredFiles;
  /** How many files all batches have had. */
  readonly count: number;
  /** Files from before this time are passed over, and have been forgotten. Only `maxFileAge` sets it. */
  readonly oldestMillis?: number | undefined;
  /** The names of the current batch's files, which are among those seen. */
  readonly batch: readonly string[];
}

function durationIn(options: Options, key: string, fallback: number): number {
  const millis = millisOf(options.get(key) ?? fallback);
  if (millis === undefined && options.has(key)) throw options.invalid(key, "an interval such as '5s' or '7 days'");
  return millis ?? fallback;
}

/** The files that arrive in a folder. Each is read once, under its name. */
export class FileSource implements StreamSource {
  readonly #limits: BatchLimits;
  readonly #minAgeMillis: number;
  readonly #maxAgeMillis: number;
  readonly #seen: SeenFiles;
  #count: number;
  #batch: readonly string[];
  #committed: readonly string[] = [];
  /** Files that have been found and are in no batch yet. The next to be read is the last. */
  #backlog: FileVersion[] = [];
  #oldestMillis: number | undefined;
  #listedInFullAt = -Infinity;
  #isBounded = false;

  private constructor(
    readonly schema: StructType,
    private readonly options: Options,
    private readonly folder: WatchedFolder,
    private readonly clean: CleanUp | undefined,
    private readonly unfinished: RegExp | undefined,
    saved: Position | undefined,
  ) {
    this.#limits = new BatchLimits(options);
    this.#minAgeMillis = durationIn(options, 'minFileAge', DEFAULT_MIN_AGE_MILLIS);
    // Taking the newest first would make the files that still wait too old.
    this.#maxAgeMillis = options.boolean('latestFirst', false) ? Infinity : durationIn(options, 'maxFileAge', Infinity);
    this.#oldestMillis = saved?.oldestMillis;
    this.#seen = new SeenFiles(saved?.seen);
    [this.#count, this.#batch] = [saved?.count ?? 0, saved?.batch ?? []];
  }

  /** `schema` is that of every batch. It has the columns of the folders' names too. `unfinished` matches names to pass over. */
  static async open(
    { options, ...request }: ReadRequest & { readonly schema: StructType },
    saved: unknown,
    connectors: Connectors,
    job: Job,
    unfinished?: RegExp,
  ): Promise<FileSource> {
    const read = { ...request, options: options.without(...STREAM_OPTIONS) };
    const folder = await WatchedFolder.at(read, connectors, job);
    const clean = await cleanUpOf(options, await folder.locate('', job), connectors, job);
    return new FileSource(request.schema, options, folder, clean, unfinished, saved as Position | undefined);
  }

  get offset(): StreamOffset {
    return { files: this.#count };
  }

  position(): Position {
    return { seen: this.#seen.stored, count: this.#count, oldestMillis: this.#oldestMillis, batch: this.#batch };
  }

  async fixEnd(job: Job): Promise<void> {
    this.#isBounded = true;
    await this.#discover(job);
  }

  async advance(job: Job): Promise<boolean> {
    if (this.#backlog.length === 0 && !this.#isBounded) await this.#discover(job);
    const [files, fits] = [[] as FileVersion[], this.#limits.newBatch()];
    while (this.#backlog.length > 0 && fits(this.#backlog.at(-1)!.size)) files.push(this.#backlog.pop()!);
    this.#seen.add(files.map(this.#identity));
    [this.#count, this.#batch] = [this.#count + files.length, files.map(({ name }) => name)];
    this.folder.pass(this.#batch);
    const oldest = (files.at(-1)?.modifiedMillis ?? -Infinity) - this.#maxAgeMillis;
    if (oldest > (this.#oldestMillis ?? -Infinity)) this.#oldestMillis = oldest;
    return files.length > 0;
  }

  /** The read of the current batch. */
  async read(job: Job): Promise<ReadRequest> {
    const present = await runTasks(this.#batch, LOOKS_AT_ONCE, job.signal, async (name) => {
      const { fileSystem, path } = await this.folder.locate(name, job);
      const status = await fileSystem.status(path);
      if (!status) skipOrThrow(fileVanished(fileSystem.display(path)), this.options, job);
      const file = status && this.#identity({ ...status, name });
      // It has been mended since its batch failed.
      if (file && this.#seen.stateOf(file) === 'changed') this.#seen.add([file]);
      return status ? [name] : [];
    });
    return this.folder.readOf(present.flat());
  }

  async rows(job: Job): Promise<Plan> {
    const input = plan({ kind: 'read', request: await this.read(job) });
    // A batch's own folders may add columns, or put them in another order.
    if (!this.#batch.some((name) => name.includes('='))) return input;
    return plan({ kind: 'project', input, columns: this.schema.fields.map(({ name }) => column(name)) });
  }

  commit(): void {
    [this.#committed, this.#batch] = [this.#batch, []];
  }

  async cleanUp(job: Job): Promise<void> {
    for (const name of this.clean ? this.#committed : []) await this.clean!(await this.folder.locate(name, job), job);
  }

  readonly #identity = (file: FileVersion): FileVersion =>
    this.options.boolean('fileNameOnly', false) ? { ...file, name: nameOf(file.name) } : file;

  async #discover(job: Job): Promise<void> {
    const isFull = Date.now() - this.#listedInFullAt >= FULL_LISTING_MILLIS;
    const listed = await this.folder.list(isFull ? 'full' : 'quick', job);
    const oldest = this.#oldestMillis ?? -Infinity;
    this.folder.pass(listed.filter(({ modifiedMillis }) => modifiedMillis < oldest).map(({ name }) => name));
    const files = listed.filter(({ name, modifiedMillis }) => modifiedMillis >= oldest && !this.unfinished?.test(name));
    if (isFull) {
      this.#seen.keepOnly(files.map(this.#identity), Date.now());
      this.#listedInFullAt = Date.now();
    }

    const found = new Map<string, FileVersion>();
    const changed: string[] = [];
    for (const file of files) {
      const state = this.#seen.stateOf(this.#identity(file));
      if (state === 'changed') changed.push(file.name);
      if (state !== 'new') this.folder.pass([file.name]);
      // An empty file may be about to be filled.
      else if (file.size > 0) found.set(this.#identity(file).name, file);
    }
    if (changed.length > 0) {
      const { fileSystem, path } = await this.folder.locate(changed[0]!, job);
      const which = `${fileSystem.display(path)}${changed.length > 1 ? ` and ${changed.length - 1} more` : ''}`;
      job.notice(`${which} changed after the stream had read it. A name is read only once: give new data a new one.`);
    }
    const direction = this.options.boolean('latestFirst', false) ? 1 : -1;
    this.#backlog = (await this.#finished([...found.values()], job)).sort(
      (a, b) => direction * (a.modifiedMillis - b.modifiedMillis || (a.name < b.name ? -1 : 1)),
    );
  }

  /** Waits until the files are old enough, and leaves out those that were written to meanwhile. */
  async #finished(files: FileVersion[], job: Job): Promise<FileVersion[]> {
    const now = Date.now();
    const young = files.filter(({ modifiedMillis }) => now - modifiedMillis < this.#minAgeMillis);
    if (young.length === 0) return files;
    // The store's clock may be ahead of this machine's.
    const newest = young.reduce((latest, file) => Math.max(latest, Math.min(file.modifiedMillis, now)), 0);
    await pause(newest + this.#minAgeMillis - now, job.signal);
    const growing = new Set<FileVersion>();
    await runTasks(young, LOOKS_AT_ONCE, job.signal, async (file) => {
      const { fileSystem, path } = await this.folder.locate(file.name, job);
      const status = await fileSystem.status(path);
      if (status?.size === file.size && status.modifiedMillis <= file.modifiedMillis) return;
      growing.add(file);
      if (status && this.#isBounded)
        job.notice(`${fileSystem.display(path)} is still being written, and is left for the next run.`);
    });
    return files.filter((file) => !growing.has(file));
  }
}
