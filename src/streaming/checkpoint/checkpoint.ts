import { randomUUID } from 'node:crypto';
import type { Location } from '../../connector/file-system.ts';
import { SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { pause } from '../../core/waiting.ts';
import { CheckpointFolder, type StoredState } from './folder.ts';
import { liveRuns, type Owner, ownerOf, stateOf } from './owner.ts';

const LEASE_SETTING = 'firesteel.streaming.checkpointLeaseMillis';
const DEFAULT_LEASE_MILLIS = 40_000;
const BEATS_PER_LEASE = 4;

/** What tells one query from another: each source and the sink, as a format and a place. */
export interface Ends {
  readonly sources: readonly string[];
  readonly sink: string;
}

/** How far a query has come. */
export interface Bookmark {
  /** The first batch that is not known to be in the sink. */
  readonly batchId: number;
  /** Set, to milliseconds since 1970, once that batch's rows have been chosen. */
  readonly plannedAt?: number | undefined;
  /** Each source's own position. */
  readonly positions: readonly unknown[];
}

interface State extends Ends, Bookmark {
  readonly id: string;
  /** It promises to write again within `leaseMillis`. */
  readonly owner?: (Owner & { readonly leaseMillis: number }) | undefined;
}

function refuseOther(saved: Ends, own: Ends, folder: string): void {
  const describe = ({ sources, sink }: Ends): string => `reads ${sources.join(' and ')}, and writes to ${sink}`;
  if (describe(saved) === describe(own)) return;
  const detail = `The checkpoint ${folder} belongs to another query, which ${describe(saved)}. This one ${describe(own)}.`;
  throw new SparkError('STREAM_CHECKPOINT_MISMATCH', detail, { hint: 'Give each query a checkpoint of its own.' });
}

function inUse(folder: string, owner?: Owner): SparkError {
  const where = owner ? `, in process ${owner.pid} on ${owner.host}` : '';
  return new SparkError('STREAM_CHECKPOINT_IN_USE', `The checkpoint ${folder} is in use by another run${where}.`, {
    hint: 'A checkpoint has one running owner. Stop that query first.',
  });
}

/** The state that no query is running on. An owner on another machine is watched until it writes, or its lease ends. */
async function unownedState(
  folder: CheckpointFolder<State>,
  ends: Ends,
  job: Job,
): Promise<StoredState<State> | undefined> {
  const stored = await folder.read();
  if (stored) refuseOther(stored.state, ends, folder.name);
  const owner = stored?.state.owner;
  if (!owner || stateOf(owner) === 'ended') return stored;
  // The store's clock may be ahead of this machine's.
  const leaseEnd = Math.min(stored.modifiedMillis, Date.now()) + owner.leaseMillis;
  if (liveRuns.has(owner.runId)) throw inUse(folder.name, owner);
  while (Date.now() < leaseEnd) {
    if (stateOf(owner) === 'running') throw inUse(folder.name, owner);
    job.notice(`Waiting to see whether the query on ${owner.host} that has the checkpoint ${folder.name} still runs.`);
    await pause(Math.min(1000, leaseEnd - Date.now()), job.signal);
    const later = await folder.read();
    if (later?.state.owner && later.sequence !== stored.sequence) throw inUse(folder.name, later.state.owner);
    if (!later?.state.owner) return unownedState(folder, ends, job);
  }
  return stored;
}

/** A query's record of how far it has come. One run has it at a time, from its first `save` until `release`. */
export class Checkpoint {
  readonly queryId: string;
  readonly runId = randomUUID();
  #sequence: number;
  #saved: Bookmark | undefined;
  #heartbeat: NodeJS.Timeout | undefined;
  /** The writes, which must not overlap. */
  #turn: Promise<unknown> = Promise.resolve();
  #isReleased = false;

  private constructor(
    private readonly folder: CheckpointFolder<State>,
    private readonly ends: Ends,
    private readonly leaseMillis: number,
    stored: StoredState<State> | undefined,
  ) {
    this.queryId = stored?.state.id ?? randomUUID();
    this.#sequence = stored?.sequence ?? -1;
    this.#saved = stored?.state;
  }

  /** Refuses a checkpoint that is damaged, in use, or another query's. It writes nothing. */
  static async open(location: Location, ends: Ends, job: Job): Promise<Checkpoint> {
    const folder = new CheckpointFolder<State>(location);
    const leaseMillis = job.settings.conf.integer(LEASE_SETTING, DEFAULT_LEASE_MILLIS, 100);
    return new Checkpoint(folder, ends, leaseMillis, await unownedState(folder, ends, job));
  }

  /** Undefined for a new query. */
  get saved(): Bookmark | undefined {
    return this.#saved;
  }

  /** Fails if another run has taken the checkpoint. With no argument, it only renews the lease. */
  save(bookmark?: Bookmark): Promise<void> {
    return this.#inTurn(async () => {
      if (this.#isReleased) throw new SparkError('OPERATION_CANCELED', 'The query has been stopped.');
      liveRuns.add(this.runId);
      clearTimeout(this.#heartbeat);
      // A beat that fails is tried again. If the checkpoint has been lost, the next batch finds that out.
      this.#heartbeat = setTimeout(() => this.save().catch(() => {}), this.leaseMillis / BEATS_PER_LEASE).unref();
      await this.#write(bookmark ?? this.#saved!, { ...ownerOf(this.runId), leaseMillis: this.leaseMillis });
    });
  }

  /** Lets the next run start at once. If the store cannot be reached, the lease runs out instead. */
  release(): Promise<void> {
    return this.#inTurn(async () => {
      this.#isReleased = true;
      clearTimeout(this.#heartbeat);
      if (liveRuns.has(this.runId) && this.#saved) await this.#write(this.#saved, undefined).catch(() => {});
      liveRuns.delete(this.runId);
    });
  }

  async #write({ batchId, plannedAt, positions }: Bookmark, owner: State['owner']): Promise<void> {
    const state = { id: this.queryId, ...this.ends, owner, batchId, plannedAt, positions };
    const sequence = this.#sequence + 1;
    if (await this.folder.write(sequence, state)) this.#sequence = sequence;
    else {
      // An earlier write may have gone through although it failed here.
      const stored = await this.folder.read();
      if (stored?.state.owner?.runId !== this.runId || stored.sequence < sequence)
        throw inUse(this.folder.name, stored?.state.owner);
      this.#sequence = stored.sequence;
      return this.#write(state, owner);
    }
    this.#saved = state;
  }

  #inTurn(step: () => Promise<void>): Promise<void> {
    const result = this.#turn.then(step);
    this.#turn = result.catch(() => {});
    return result;
  }
}
