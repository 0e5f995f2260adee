import type { FileStatus } from '../../../connector/file-system.ts';
import { AnalysisError, SparkError } from '../../../core/errors.ts';
import {
  type Action,
  type AddFile,
  type AppTransaction,
  actionsOf,
  type DomainMetadata,
  damagedLog,
  type Metadata,
  type Protocol,
  type RemoveFile,
} from './actions.ts';
import { readCheckpoint } from './checkpoint.ts';
import {
  type Checkpoint,
  type DeltaLog,
  LAST_CHECKPOINT,
  type LogListing,
  versionName,
  versionsBetween,
} from './delta-log.ts';
import { checkLayout, checkReadable } from './protocol.ts';
import { Layout } from './schema.ts';

/** A table at one version. The maps of files are by `DeltaLog.keyOf`. */
export interface Snapshot {
  readonly version: number;
  readonly protocol: Protocol;
  readonly layout: Layout;
  readonly files: ReadonlyMap<string, AddFile>;
  readonly tombstones: ReadonlyMap<string, RemoveFile>;
  readonly transactions: ReadonlyMap<string, AppTransaction>;
  readonly domains: ReadonlyMap<string, DomainMetadata>;
}

/** Commits that are in memory at once. */
const COMMITS_AT_ONCE = 64;
const REMEMBERED_TABLES = 4;
/** A listing is not one step, so it may have a file and lack one that was made before it. */
const LISTING_TRIES = 3;

/** Applies actions in the log's order. The last word on each thing counts. */
class Replay {
  readonly #files: Map<string, AddFile>;
  readonly #tombstones: Map<string, RemoveFile>;
  readonly #transactions: Map<string, AppTransaction>;
  readonly #domains: Map<string, DomainMetadata>;
  #protocol: Protocol | undefined;
  #metadata: { value: Metadata; origin: string } | undefined;

  constructor(
    private readonly log: DeltaLog,
    private readonly base?: Snapshot,
  ) {
    this.#files = new Map(base?.files);
    this.#tombstones = new Map(base?.tombstones);
    this.#transactions = new Map(base?.transactions);
    this.#domains = new Map(base?.domains);
    this.#protocol = base?.protocol;
  }

  apply(actions: readonly Action[], origin: string): void {
    for (const { add, remove, txn, domainMetadata, protocol, metaData } of actions) {
      if (remove) this.#move(remove, this.#files, this.#tombstones);
      if (add) this.#move(add, this.#tombstones, this.#files);
      if (txn) this.#transactions.set(txn.appId, txn);
      if (domainMetadata) this.#domains.set(domainMetadata.domain, domainMetadata);
      if (protocol) this.#protocol = protocol;
      if (metaData) this.#metadata = { value: metaData, origin };
    }
  }

  #move<File extends RemoveFile>(file: File, from: Map<string, unknown>, to: Map<string, File>): void {
    const key = this.log.keyOf(file);
    from.delete(key);
    to.set(key, file);
  }

  /** `first` is the file that the replay began with. */
  finish(version: number, first: string): Snapshot {
    const [protocol, metadata] = [this.#protocol, this.#metadata];
    const lacking = (what: string): SparkError =>
      new SparkError('DELTA_STATE_RECOVER_ERROR', `The table's ${what} is not in ${first}, nor in a later commit.`);
    if (!protocol) throw lacking('protocol');
    checkReadable(protocol, this.log.name);
    const layout = metadata ? new Layout(metadata.value, metadata.origin) : this.base?.layout;
    if (!layout) throw lacking('metadata');
    checkLayout(layout, this.log.name);
    const [files, tombstones] = [this.#files, this.#tombstones];
    return { version, protocol, layout, files, tombstones, transactions: this.#transactions, domains: this.#domains };
  }
}

/** The files that make a version: a checkpoint, unless it starts from nothing, and each commit after that. */
interface Segment {
  readonly checkpoint: Checkpoint | undefined;
  readonly versions: readonly number[];
}

/** The ways to reach a version, the shortest first. */
function* segmentsFor({ commits, checkpoints }: LogListing, version: number): Generator<Segment> {
  let oldest = version + 1;
  while (commits.has(oldest - 1)) oldest--;
  for (const checkpoint of checkpoints)
    if (checkpoint.version <= version && checkpoint.version >= oldest - 1)
      yield { checkpoint, versions: versionsBetween(checkpoint.version + 1, version) };
  if (oldest === 0) yield { checkpoint: undefined, versions: versionsBetween(0, version) };
}

export const canReach = (listing: LogListing, version: number): boolean => !segmentsFor(listing, version).next().done;

export function missingCommit(log: DeltaLog, { commits }: LogListing, needed: number): SparkError {
  let version = needed;
  while (commits.has(version)) version--;
  const isCleanedUp = ![...commits.keys()].some((other) => other < version);
  return new SparkError(
    isCleanedUp ? 'DELTA_TRUNCATED_TRANSACTION_LOG' : 'DELTA_VERSIONS_NOT_CONTIGUOUS',
    `Version ${needed} of the table cannot be read: ${log.shown(versionName(version, 'json'))} is missing.`,
    { hint: isCleanedUp ? 'Commits older than delta.logRetentionDuration may have been removed.' : undefined },
  );
}

/** The last snapshot of each table, and the files that it was made of: it holds only while they are the same. */
const remembered = new Map<string, Readonly<{ snapshot: Snapshot; sources: readonly string[] }>>();

const identityOf = ({ path, version }: FileStatus): string => `${path} ${version}`;

/** Says that older files of the log may stand in for a checkpoint. */
class UnreadableCheckpoint extends Error {
  constructor(override readonly cause: SparkError) {
    super(cause.message);
  }
}

async function checkedCheckpoint(log: DeltaLog, checkpoint: Checkpoint): Promise<Action[]> {
  const [actions, hint] = await Promise.all([readCheckpoint(log, checkpoint), log.readHint(LAST_CHECKPOINT)]);
  const count = actionsOf(actions, 'add').length;
  if (hint?.version !== checkpoint.version || !(Number(hint.numOfAddFiles) > count)) return actions;
  const shown = log.fileSystem.display(checkpoint.files[0]!.path);
  throw damagedLog(shown, `it has ${count} of the ${hint.numOfAddFiles} files that ${LAST_CHECKPOINT} counts`);
}

async function replay(log: DeltaLog, listing: LogListing, { checkpoint, versions }: Segment): Promise<Snapshot> {
  const files = [...(checkpoint?.files ?? []), ...versions.map((version) => listing.commits.get(version)!)];
  const sources = files.map(identityOf);
  const known = remembered.get(log.url);
  const base = known?.sources.every((source, index) => source === sources[index]) ? known.snapshot : undefined;
  const last = versions.at(-1) ?? checkpoint!.version;
  if (base?.version === last) return base;

  const state = new Replay(log, base);
  const first = log.fileSystem.display(files[0]!.path);
  if (checkpoint && !base) {
    const actions = await checkedCheckpoint(log, checkpoint).catch((error) => {
      const isOfFile = error instanceof SparkError && /^(FAILED_READ_FILE|DELTA_LOG_DAMAGED)/.test(error.errorClass);
      throw isOfFile ? new UnreadableCheckpoint(error) : error;
    });
    state.apply(actions, first);
  }
  const unread = versions.filter((version) => version > (base?.version ?? -1));
  for (let start = 0; start < unread.length; start += COMMITS_AT_ONCE) {
    const group = unread.slice(start, start + COMMITS_AT_ONCE);
    for (const [index, actions] of (await log.readCommits(group)).entries())
      state.apply(actions, log.shown(versionName(group[index]!, 'json')));
  }
  const snapshot = state.finish(last, first);
  await verifyChecksum(log, listing, snapshot);
  remembered.delete(log.url);
  remembered.set(log.url, { snapshot, sources });
  if (remembered.size > REMEMBERED_TABLES) remembered.delete(remembered.keys().next().value!);
  return snapshot;
}

/** A commit that has lost whole lines still parses. Spark counts each version's files, which gives it away. */
async function verifyChecksum(log: DeltaLog, listing: LogListing, { version, files }: Snapshot): Promise<void> {
  const name = versionName(version, 'crc');
  const counted = listing.checksums.has(version) ? (await log.readHint(name))?.numFiles : undefined;
  if (typeof counted !== 'number' || counted === files.size) return;
  // The fault is in the first version that disagrees.
  if (canReach(listing, version - 1) && version > 0) await snapshotAt(log, listing, version - 1);
  const reason = `it leaves the table with ${files.size} files, and ${name} counts ${counted}`;
  throw damagedLog(log.shown(versionName(version, 'json')), reason);
}

export async function snapshotAt(log: DeltaLog, listing: LogListing, version: number): Promise<Snapshot> {
  let failure: SparkError | undefined;
  for (const segment of segmentsFor(listing, version)) {
    try {
      const snapshot = await replay(log, listing, segment);
      if (failure) log.context.job.notice(`${failure.detail} Older files of the log were read in its place.`);
      return snapshot;
    } catch (error) {
      if (!(error instanceof UnreadableCheckpoint)) throw error;
      failure ??= error.cause;
    }
  }
  throw failure ?? missingCommit(log, listing, version);
}

/** The log's files. Its `latest` also counts a version that only `_last_checkpoint` still tells of. */
export async function listLog(log: DeltaLog): Promise<LogListing> {
  const hinted = (await log.readHint(LAST_CHECKPOINT))?.version;
  for (let tries = 1; ; tries++) {
    const found = await log.list();
    const isBehind = typeof hinted === 'number' && hinted > found.latest && found.latest >= 0;
    const listing = isBehind ? { ...found, latest: hinted } : found;
    if (listing.latest < 0 || canReach(listing, listing.latest) || tries === LISTING_TRIES) return listing;
  }
}

/**
 * Gives `use` the log from its last checkpoint on, so that a long history costs nothing. If that fails it is given the
 * whole log, whose older files may stand in for a damaged one, or show which is at fault.
 */
export async function withRecentLog<Result>(
  log: DeltaLog,
  use: (listing: LogListing) => Promise<Result>,
): Promise<Result> {
  const hinted = (await log.readHint(LAST_CHECKPOINT))?.version;
  const recent = Number.isSafeInteger(hinted) ? await log.list(hinted as number) : undefined;
  try {
    if (recent?.checkpoints.some(({ version }) => version === hinted)) return await use(recent);
  } catch (error) {
    if (!(error instanceof SparkError) || log.context.job.signal.aborted) throw error;
  }
  return use(await listLog(log));
}

/** Undefined if there is no table. */
export const latestSnapshot = (log: DeltaLog): Promise<Snapshot | undefined> =>
  withRecentLog(log, async (listing) => (listing.latest < 0 ? undefined : snapshotAt(log, listing, listing.latest)));

export async function noTable({ fileSystem, root, name }: DeltaLog): Promise<AnalysisError> {
  if (!(await fileSystem.status(root))) return new AnalysisError('PATH_NOT_FOUND', `Path does not exist: ${name}.`);
  return new AnalysisError('DELTA_TABLE_NOT_FOUND', `${name} is not a Delta table: it has no commit in a log.`, {
    hint: 'Give the folder that holds _delta_log, or read the files by their own format.',
  });
}
