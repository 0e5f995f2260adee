import { randomUUID } from 'node:crypto';
import type { SourceFilter } from '../../../connector/table.ts';
import type { StoreContext } from '../../../connector/table-store.ts';
import { AnalysisError, messageOf } from '../../../core/errors.ts';
import { Options } from '../../../core/options.ts';
import { isWithin, parentOf } from '../../../storage/paths.ts';
import { filesPassing } from '../../table-files.ts';
import {
  type Action,
  type AddFile,
  type AppTransaction,
  actionsOf,
  commitText,
  type Metadata,
  type Protocol,
  removalOf,
} from '../log/actions.ts';
import { DeltaLog, versionName, versionsBetween } from '../log/delta-log.ts';
import { checkWritable, IN_COMMIT_TIMESTAMPS } from '../log/protocol.ts';
import { publishText, writableFileSystem } from '../log/publish.ts';
import type { Layout } from '../log/schema.ts';
import { latestSnapshot, noTable, type Snapshot } from '../log/snapshot.ts';
import { ENABLEMENT_TIMESTAMP, ENABLEMENT_VERSION, Timeline } from '../log/timeline.ts';
import { isCheckpointDue, writeCheckpoint } from '../log/write-checkpoint.ts';
import { restoreErrorClass } from '../plans.ts';
import { endReading, type Reading, readingOf } from '../read/reading.ts';
import { fileReader, fileTableOf } from '../read/scan.ts';
import { checkConflicts, conflict, type Isolation, type PendingCommit, type ReadPredicate } from './conflicts.ts';
import { settleMetadata } from './metadata.ts';

/** What the history will say of a commit. */
export interface Operation {
  readonly name: string;
  readonly parameters?: Readonly<Record<string, string | undefined>>;
  readonly metrics?: Readonly<Record<string, number>>;
}

const stampsCommits = (layout: Layout | undefined): boolean =>
  layout?.properties.boolean(IN_COMMIT_TIMESTAMPS, false) ?? false;

/** The pair that makes a write idempotent, from its options or else the session's settings. */
function appTransactionOf(options: Options, conf: Options): AppTransaction | undefined {
  const [source, prefix] =
    options.has('txnAppId') || options.has('txnVersion') ? [options, ''] : [conf, 'spark.databricks.delta.write.'];
  const [appId, hasVersion] = [source.get(`${prefix}txnAppId`), source.has(`${prefix}txnVersion`)];
  if (appId === undefined && !hasVersion) return undefined;
  if (appId === undefined || !hasVersion)
    throw new AnalysisError('DELTA_INVALID_IDEMPOTENT_WRITES_OPTIONS', 'Set both txnAppId and txnVersion, or neither.');
  const version = source.integer(`${prefix}txnVersion`, 0, 0);
  if (!Number.isSafeInteger(version)) throw source.invalid(`${prefix}txnVersion`, 'below 2^53');
  return { appId, version, lastUpdated: Date.now() };
}

/** One change of a table, by optimistic concurrency: it works on one snapshot, and is checked against later ones last. */
export class Transaction {
  readonly #actions: Action[] = [];
  readonly #reads: ReadPredicate[] = [];
  /** The new files, which are removed if no commit can have named them. */
  readonly #uploaded: string[] = [];
  readonly #appTransaction: AppTransaction | undefined;
  #layout: Layout | undefined;
  #protocol: Protocol | undefined;
  #mayBeCommitted = false;

  private constructor(
    readonly log: DeltaLog,
    private readonly reading: Reading,
    readonly options: Options,
  ) {
    this.#layout = reading.snapshot?.layout;
    this.#protocol = reading.snapshot?.protocol;
    this.#appTransaction = appTransactionOf(options, log.context.job.settings.conf);
  }

  /** Runs `work`, which commits or not. `options` are those of a write. */
  static async run<Result>(
    url: string,
    context: StoreContext,
    options: Options,
    work: (transaction: Transaction) => Promise<Result>,
  ): Promise<Result> {
    const log = await DeltaLog.at(url, context);
    const fileSystem = writableFileSystem(log);
    const transaction = new Transaction(log, await readingOf(log), options);
    try {
      const { previous } = transaction;
      if (previous) checkWritable(previous.protocol, previous.layout, log.name);
      return await work(transaction).catch(restoreErrorClass);
    } finally {
      endReading(log);
      // VACUUM takes any that stay.
      if (!transaction.#mayBeCommitted)
        for (const path of transaction.#uploaded) await fileSystem.remove(path).catch(() => {});
    }
  }

  /** The same, for a table that must exist. */
  static onTable<Result>(
    url: string,
    context: StoreContext,
    work: (transaction: Transaction) => Promise<Result>,
  ): Promise<Result> {
    return Transaction.run(url, context, new Options(), async (transaction) => {
      if (!transaction.previous) throw await noTable(transaction.log);
      return work(transaction);
    });
  }

  /** The version that it began with. Undefined if it is to create the table. */
  get previous(): Snapshot | undefined {
    return this.reading.snapshot;
  }

  /** The table's files when it began. */
  get files(): AddFile[] {
    return [...(this.previous?.files.values() ?? [])];
  }

  /** As the commit will leave it. */
  get layout(): Layout {
    return this.#layout!;
  }

  /** Whether its `txnAppId` has already committed its `txnVersion`, or a later one. */
  get isRepeated(): boolean {
    const own = this.#appTransaction;
    return own !== undefined && (this.previous?.transactions.get(own.appId)?.version ?? -1) >= own.version;
  }

  /** `replacesFiles` says that no file of the old layout stays. */
  setMetadata(metadata: Metadata, replacesFiles = false): void {
    const { layout, protocol } = settleMetadata(metadata, this.previous?.layout, this.#protocol, replacesFiles);
    checkWritable(protocol, layout, this.log.name);
    [this.#layout, this.#protocol] = [layout, protocol];
  }

  /** Gives the files that the predicate picks, and makes the commit depend on there being just those. */
  async read(predicate: ReadPredicate = (files) => files): Promise<readonly AddFile[]> {
    this.#reads.push(predicate);
    return predicate(this.files);
  }

  /** Picks the files that may have rows which pass the filters. */
  passing(filters: readonly SourceFilter[], layout = this.layout): ReadPredicate {
    const [table, read] = [fileTableOf(this.log, layout, async () => []), fileReader(this.log, layout, filters)];
    return (files) =>
      filesPassing(
        table,
        files.map((file) => ({ ...read(file), file })),
        filters,
      ).map(({ file }) => file);
  }

  /** Puts a finished local file in the table's folder, where it counts only once a commit names it. */
  async upload(localPath: string, path: string): Promise<void> {
    this.#uploaded.push(path);
    await writableFileSystem(this.log).upload(localPath, path);
  }

  record(actions: Iterable<Action>): void {
    for (const action of actions) this.#actions.push(action);
  }

  remove(files: readonly AddFile[], dataChange = true): void {
    this.record(files.map((file) => ({ remove: removalOf(file, dataChange) })));
  }

  /** As in Spark, a statement that has changed nothing makes no version. */
  async commitIfChanged(operation: Operation): Promise<void> {
    if (this.#actions.length > 0 || this.#appTransaction || this.#layout !== this.previous?.layout)
      await this.commit(operation);
  }

  /** Makes the next version. If another writer has made it, this one follows it or fails with a conflict. */
  async commit(operation: Operation): Promise<void> {
    const { log, previous } = this;
    const pending = this.#pending();
    await this.#flushFolders();
    let version = (previous?.version ?? -1) + 1;
    for (;;) {
      const latest = await latestSnapshot(log);
      const next = (latest?.version ?? -1) + 1;
      if (previous && (next < version || latest?.layout.metadata.id !== previous.layout.metadata.id))
        throw conflict('DELTA_METADATA_CHANGED', log, 'dropped or replaced the table');
      for (const winner of versionsBetween(version, next - 1))
        await checkConflicts(pending, (await log.readCommits([winner])).flat(), winner);
      version = next;
      const text = await this.#textOf(pending, operation, version);
      log.context.job.signal.throwIfAborted();
      // After a failure from here on, nobody can tell whether the commit was made.
      this.#mayBeCommitted = true;
      const isMade = await publishText(log, text, versionName(version, 'json')).catch((error) => {
        // The file system was found unfit before anything was sent.
        if (error instanceof AnalysisError) this.#mayBeCommitted = false;
        throw error;
      });
      if (isMade) break;
      this.#mayBeCommitted = false;
    }
    if (isCheckpointDue(version, this.layout)) await this.#checkpoint(version);
  }

  #pending(): PendingCommit {
    const { log, previous: snapshot, layout } = this;
    const actions: Action[] = [
      ...(this.#protocol === snapshot?.protocol ? [] : [{ protocol: this.#protocol }]),
      ...(layout === snapshot?.layout ? [] : [{ metaData: layout.metadata }]),
      ...(this.#appTransaction && !this.isRepeated ? [{ txn: this.#appTransaction }] : []),
      ...this.#actions,
    ];
    if (layout.properties.boolean('delta.appendOnly', false) && actions.some(({ remove }) => remove?.dataChange)) {
      const detail = `${log.name} only takes appends, since its property delta.appendOnly is true.`;
      throw new AnalysisError('DELTA_CANNOT_MODIFY_APPEND_ONLY', detail);
    }
    const fileActions = actions.flatMap(({ add, remove }) => add ?? remove ?? []);
    const onlyRearranges =
      fileActions.length > 0 && layout === snapshot?.layout && !fileActions.some((file) => file.dataChange);
    const isolation: Isolation = onlyRearranges
      ? 'SnapshotIsolation'
      : layout.properties.choice('delta.isolationLevel', ['Serializable', 'WriteSerializable'], 'Serializable');
    const scans = this.reading.scans.map((filters) => this.passing(filters, snapshot?.layout));
    return { log, snapshot, reads: [...this.#reads, ...scans], isolation, actions };
  }

  /** A commit must not outlive the files that it names, if the power fails. */
  async #flushFolders(): Promise<void> {
    const { log } = this;
    const folders = new Set<string>();
    for (const path of this.#uploaded)
      for (let folder = parentOf(path); isWithin(folder, log.root) && !folders.has(folder); folder = parentOf(folder))
        folders.add(folder);
    for (const folder of folders) await writableFileSystem(log).flush(folder);
  }

  /** The time for a table that keeps each commit's in the commit. It is later than the one before. */
  async #timestampFor(version: number): Promise<number> {
    if (version === 0) return Date.now();
    const { log } = this;
    const [info] = actionsOf((await log.readCommits([version - 1])).flat(), 'commitInfo');
    const before = info?.inCommitTimestamp ?? (await (await Timeline.of(log)).times()).get(version - 1)!;
    return Math.max(Date.now(), before + 1);
  }

  async #textOf({ actions, reads, isolation }: PendingCommit, operation: Operation, version: number): Promise<string> {
    const { log, previous, layout } = this;
    const inCommitTimestamp = stampsCommits(layout) ? await this.#timestampFor(version) : undefined;
    const info = {
      inCommitTimestamp,
      timestamp: inCommitTimestamp ?? Date.now(),
      operation: operation.name,
      operationParameters: operation.parameters ?? {},
      readVersion: previous?.version,
      isolationLevel: isolation,
      isBlindAppend: reads.length === 0 && !actions.some(({ remove }) => remove),
      operationMetrics: Object.fromEntries(
        Object.entries(operation.metrics ?? {}).map(([key, value]) => [key, String(value)]),
      ),
      userMetadata:
        this.options.get('userMetadata') ??
        log.context.job.settings.conf.get('spark.databricks.delta.commitInfo.userMetadata'),
      engineInfo: 'Firesteel',
      txnId: randomUUID(),
    };
    if (!previous || stampsCommits(previous.layout) || inCommitTimestamp === undefined)
      return commitText(info, actions);
    const enablement = { [ENABLEMENT_VERSION]: String(version), [ENABLEMENT_TIMESTAMP]: String(inCommitTimestamp) };
    const metaData = { ...layout.metadata, configuration: { ...layout.metadata.configuration, ...enablement } };
    return commitText(
      info,
      actions.map((action) => (action.metaData ? { metaData } : action)),
    );
  }

  /** The commit stands whatever happens here. */
  async #checkpoint(version: number): Promise<void> {
    const { log } = this;
    try {
      await writeCheckpoint(log, await Timeline.recent(log, (timeline) => timeline.snapshot({ version })));
    } catch (error) {
      log.context.job.notice(
        `Version ${version} of ${log.name} is committed, but has no checkpoint: ${messageOf(error)}`,
      );
    }
  }
}
