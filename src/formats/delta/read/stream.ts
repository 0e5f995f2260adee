import type { FileStatus } from '../../../connector/file-system.ts';
import { BatchLimits, type StreamSource } from '../../../connector/stream-source.ts';
import type { FileTable, Table } from '../../../connector/table.ts';
import { AnalysisError, SparkError, unsupported } from '../../../core/errors.ts';
import type { Job } from '../../../core/job.ts';
import { wordsOf } from '../../../core/option-names.ts';
import type { Options } from '../../../core/options.ts';
import type { Plan, ReadRequest } from '../../../plan/plan.ts';
import { byPath } from '../../../storage/paths.ts';
import type { StructType } from '../../../types/data-types.ts';
import { type Action, type AddFile, actionsOf } from '../log/actions.ts';
import { type DeltaLog, versionName } from '../log/delta-log.ts';
import { checkReadable } from '../log/protocol.ts';
import { Layout } from '../log/schema.ts';
import { missingCommit } from '../log/snapshot.ts';
import { Timeline } from '../log/timeline.ts';
import { noticeUnknownOptions, pointIn } from '../options.ts';
import { type Change, type ChangedFile, changedFiles, checkRecorded, feedTable } from './change-feed.ts';
import { type LogOf, readsChangeFeed, refuseSchema } from './index.ts';
import { fileReader, fileTableOf, sizeOf } from './scan.ts';

const STREAM_OPTIONS = wordsOf(
  'maxFilesPerTrigger maxBytesPerTrigger ignoreDeletes ignoreChanges ignoreFileDeletion skipChangeCommits',
);
const REFUSED_OPTIONS = wordsOf(
  'versionAsOf timestampAsOf endingVersion endingTimestamp schemaTrackingLocation excludeRegex',
);
const DEFAULT_FILES_PER_BATCH = 1000;

/** The next file to read: among those of a commit or, at the start of a stream, among all that a version has. */
type Offset = Readonly<{ version: number; index: number; isSnapshot: boolean }>;

/** A stored format. The current batch is from `start` up to `end`. */
type Position = Readonly<{ tableId: string; start: Offset; end: Offset }>;

const commitOffset = (version: number): Offset => ({ version, index: 0, isSnapshot: false });

async function firstOffset(options: Options, timeline: Timeline): Promise<Offset> {
  const { latest } = timeline.listing;
  if (options.get('startingVersion')?.toLowerCase() === 'latest' && !options.has('startingTimestamp'))
    return commitOffset(latest + 1);
  const start = pointIn(options, 'startingVersion', 'startingTimestamp');
  if (!start) return { version: latest, index: 0, isSnapshot: true };
  if (start.version === undefined) return commitOffset(await timeline.firstVersionFrom(start.timestamp!));
  return commitOffset((await timeline.snapshot(start)).version);
}

/** The files that a commit appends. One that also takes rows away is refused, unless an option says what to do. */
function appendedFiles(actions: readonly Action[], version: number, options: Options, log: DeltaLog): AddFile[] {
  const added = actionsOf(actions, 'add').filter((file) => file.dataChange);
  if (!actionsOf(actions, 'remove').some((file) => file.dataChange)) return added;
  const isOn = (key: string): boolean => options.boolean(key, false);
  if (isOn('skipChangeCommits')) return [];
  if (isOn('ignoreChanges') || isOn('ignoreFileDeletion') || (added.length === 0 && isOn('ignoreDeletes')))
    return added;
  const [errorClass, what] =
    added.length > 0 ? ['DELTA_SOURCE_TABLE_IGNORE_CHANGES', 'changed'] : ['DELTA_SOURCE_IGNORE_DELETE', 'deleted'];
  throw new SparkError(errorClass, `Version ${version} of ${log.name} ${what} rows, and the stream takes appends.`, {
    hint: "Set 'readChangeFeed' to get updates and deletes as rows, or 'skipChangeCommits' to pass over such versions.",
  });
}

/** A table's rows and then those of each new version, or its change feed. */
export class DeltaSource implements StreamSource {
  readonly schema: StructType;
  readonly #limits: BatchLimits;
  readonly #readsFeed: boolean;
  #start: Offset;
  #end: Offset;
  #lastVersion = Infinity;
  /** The files of the current batch, unless that has come from a checkpoint. */
  #batch: Change[] | undefined;
  /** The version that was read last, which may fill many batches. */
  #loaded: { offset: Offset; changes: readonly Change[] } | undefined;
  /** The newest commit that is known to be this table's. It changes or goes if the table is replaced. */
  #landmark: { version: number; file: FileStatus | undefined } = { version: -1, file: undefined };

  private constructor(
    private readonly options: Options,
    private readonly layout: Layout,
    private readonly logOf: LogOf,
    private readonly planOf: (table: Table | FileTable) => Plan,
    { start, end }: Omit<Position, 'tableId'>,
    opening: DeltaLog,
  ) {
    this.#limits = new BatchLimits(options, DEFAULT_FILES_PER_BATCH);
    this.#readsFeed = readsChangeFeed(options);
    [this.#start, this.#end] = [start, end];
    this.schema = this.#tableOf([], opening).schema;
  }

  /** `planOf` makes a plan for the session's own engine, which need not be the one that reads the log. */
  static async open(
    { options, schema }: ReadRequest,
    saved: unknown,
    job: Job,
    logOf: LogOf,
    planOf: (table: Table | FileTable) => Plan,
  ): Promise<DeltaSource> {
    refuseSchema(schema);
    const refused = REFUSED_OPTIONS.find((key) => options.has(key));
    if (refused) throw unsupported(`The option '${refused}' in a stream from a Delta table`);
    noticeUnknownOptions(options.without(...STREAM_OPTIONS), 'read', job);
    const timeline = await Timeline.of(await logOf(job));
    const { layout } = await timeline.snapshot();
    const position = saved as Position | undefined;
    const start = position?.start ?? (await firstOffset(options, timeline));
    const source = new DeltaSource(options, layout, logOf, planOf, position ?? { start, end: start }, timeline.log);
    await source.#verify(timeline, position?.tableId);
    const version = Math.min(start.version, timeline.listing.latest);
    source.#checkLayout((await timeline.snapshot({ version })).layout, version, timeline.log);
    return source;
  }

  get offset(): Offset {
    return this.#end;
  }

  position(): Position {
    return { tableId: this.layout.metadata.id, start: this.#start, end: this.#end };
  }

  async fixEnd(): Promise<void> {
    this.#lastVersion = this.#landmark.version;
  }

  async advance(job: Job): Promise<boolean> {
    const log = await this.logOf(job);
    const { version, file } = this.#landmark;
    const found = await commitFile(log, version);
    if (found?.size !== file?.size || found?.modifiedMillis !== file?.modifiedMillis)
      await this.#verify(await Timeline.of(log));

    const [batch, fits] = [[] as Change[], this.#limits.newBatch()];
    let at = this.#end;
    while (at.version <= this.#lastVersion) {
      const changes = await this.#changesAt(at, log).catch((error) => {
        // The versions before one that is refused are delivered first.
        if (batch.length === 0) throw error;
      });
      if (!changes) break;
      // The changes of one commit only make sense together.
      const isWhole = this.#readsFeed && !at.isSnapshot;
      let { index } = at;
      while (index < changes.length && (fits(changes[index]!.file.size ?? 0) || (isWhole && index > 0)))
        batch.push(changes[index++]!);
      at = index < changes.length ? { ...at, index } : commitOffset(at.version + 1);
      if (index < changes.length) break;
    }
    [this.#end, this.#batch] = [at, batch];
    if (batch.length === 0) this.commit();
    return batch.length > 0;
  }

  async rows(job: Job): Promise<Plan> {
    const log = await this.logOf(job);
    this.#batch ??= await this.#changesBetween(this.#start, this.#end, log);
    return this.planOf(this.#tableOf(this.#batch, log));
  }

  commit(): void {
    [this.#start, this.#batch] = [this.#end, []];
  }

  /** Throws unless the log is still that of the table which the stream has read so far. */
  async #verify(timeline: Timeline, tableId = this.layout.metadata.id): Promise<void> {
    const { log, listing } = timeline;
    const { layout, version } = await timeline.snapshot();
    if (layout.metadata.id !== tableId || version + 1 < this.#end.version) {
      const detail = `The stream has read from the table ${tableId}, and ${log.name} is now another, or an older copy.`;
      throw new AnalysisError('DIFFERENT_DELTA_TABLE_READ_BY_STREAMING_SOURCE', detail, {
        hint: 'To read this table from its start, use a new checkpoint.',
      });
    }
    this.#landmark = { version, file: listing.commits.get(version) };
  }

  /** Throws unless the stream's columns hold all that was written under `found`. */
  #checkLayout(found: Layout, version: number, log: DeltaLog): void {
    if (!found.canRead(this.layout)) {
      const detail = `At version ${version}, ${log.name} has the columns ${found.visibleSchema.simpleString()}, and the stream reads ${this.layout.visibleSchema.simpleString()}.`;
      throw new SparkError('DELTA_SCHEMA_CHANGED_WITH_VERSION', detail, {
        hint: 'Start the query again to take new columns. If columns that it has yet to read were dropped or changed, it needs a new checkpoint.',
      });
    }
    if (this.#readsFeed) checkRecorded(found, version, this.layout, log);
  }

  async #changesBetween(start: Offset, end: Offset, log: DeltaLog): Promise<Change[]> {
    const parts: Change[][] = [];
    for (let at = start; at.version < end.version + Math.sign(end.index); at = commitOffset(at.version + 1)) {
      const changes = (await this.#changesAt(at, log))!;
      parts.push(changes.slice(at.index, at.version === end.version ? end.index : undefined));
    }
    return parts.flat();
  }

  /** All the files of an offset's version, always in the same order. Undefined if it is yet to be made. */
  async #changesAt(offset: Offset, log: DeltaLog): Promise<readonly Change[] | undefined> {
    const { version, isSnapshot } = offset;
    if (this.#loaded?.offset.version === version) return this.#loaded.changes;
    const file = await commitFile(log, version);
    if (!file && version > this.#landmark.version) return undefined;
    if (!file) throw missingCommit(log, await log.list(), version);
    const actions = await log.readActions(file.path);
    const millis = actionsOf(actions, 'commitInfo')[0]?.inCommitTimestamp ?? Math.floor(file.modifiedMillis);
    const files = isSnapshot ? await snapshotFiles(log, version) : this.#filesOf(actions, version, log);
    if (version > this.#landmark.version) this.#landmark = { version, file };
    this.#loaded = { offset, changes: files.map((changed) => ({ ...changed, version, millis })) };
    return this.#loaded.changes;
  }

  #filesOf(actions: readonly Action[], version: number, log: DeltaLog): ChangedFile[] {
    for (const protocol of actionsOf(actions, 'protocol')) checkReadable(protocol, log.name);
    for (const metadata of actionsOf(actions, 'metaData')) this.#checkLayout(new Layout(metadata), version, log);
    if (this.#readsFeed) return changedFiles(log, actions);
    return appendedFiles(actions, version, this.options, log).map((file) => ({ file }));
  }

  #tableOf(changes: readonly Change[], log: DeltaLog): Table | FileTable {
    const { layout, logOf } = this;
    if (this.#readsFeed) return feedTable(changes, layout, logOf, `delta ${log.name}, changes`);
    const files = changes.map(({ file }) => file);
    const table = fileTableOf(log, layout, async ({ filters }, job) =>
      files.map(fileReader(await logOf(job), layout, filters)),
    );
    return { ...table, size: sizeOf(files) };
  }
}

const commitFile = (log: DeltaLog, version: number): Promise<FileStatus | undefined> =>
  log.fileSystem.status(log.pathOf(versionName(version, 'json')));

async function snapshotFiles(log: DeltaLog, version: number): Promise<ChangedFile[]> {
  const { files } = await (await Timeline.of(log)).snapshot({ version });
  return [...files.values()]
    .sort((a, b) => a.modificationTime - b.modificationTime || byPath(a, b))
    .map((file) => ({ file, type: 'insert' }));
}
