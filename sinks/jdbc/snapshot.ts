import type { Job } from 'firesteel/connector';
import type { Connection } from './connection.ts';

/** Sharing fails if a writer asks for the table just then. */
const ATTEMPTS = 3;

export interface SnapshotSource {
  readonly description: string;
  connect(): Promise<Connection>;
  /** As `Dialect.shareSnapshot`. */
  share(connection: Connection): Promise<readonly string[] | undefined>;
  /** Starts a read, in a shared snapshot or else in one of its own. */
  begin(connection: Connection, shared?: readonly string[]): Promise<void>;
}

const snapshots = new WeakMap<Job, Snapshot[]>();

/** An action that replaces a table which it has read would wait for its own locks. */
export function endReads(job: Job): void {
  for (const snapshot of snapshots.get(job) ?? []) snapshot.close();
}

/** Connections that see the same rows. A scan's partitions take turns with them. */
export class Snapshot {
  readonly #open = new Set<Connection>();
  readonly #idle: Connection[] = [];
  /** Settles when the partition that asked last has its connection, which keeps them in order. */
  #queue: Promise<unknown> = Promise.resolve();
  #wake: (() => void) | undefined;
  #wasOpened = false;
  readonly #finished = new Set<number>();

  constructor(
    private readonly source: SnapshotSource,
    private readonly partitions: number,
    private readonly job: Job,
  ) {
    snapshots.set(job, [...(snapshots.get(job) ?? []), this]);
    job.defer(() => this.close());
  }

  borrow(signal: AbortSignal): Promise<Connection> {
    const borrowed = this.#queue.then(() => this.#next(signal));
    this.#queue = borrowed.catch(() => {});
    return borrowed;
  }

  /** A connection that was left in the middle of a reply cannot be used again. */
  giveBack(connection: Connection, partition: number, isReusable: boolean): void {
    if (isReusable && this.#open.has(connection)) this.#idle.push(connection);
    else this.#drop(connection);
    this.#finished.add(partition);
    if (this.#finished.size === this.partitions && this.#idle.length === this.#open.size) this.close();
    this.#wake?.();
  }

  close(): void {
    for (const connection of this.#open) this.#drop(connection);
    this.#idle.length = 0;
    this.#finished.clear();
    this.#wasOpened = false;
    this.#wake?.();
  }

  #drop(connection: Connection): void {
    this.#open.delete(connection);
    connection.close();
  }

  async #next(signal: AbortSignal): Promise<Connection> {
    const wake = (): void => this.#wake?.();
    signal.addEventListener('abort', wake);
    try {
      while (!signal.aborted && this.#idle.length === 0) {
        if (this.#open.size === 0 || this.partitions === 1) this.#idle.push(...(await this.#connectAll()));
        else
          await new Promise<void>((resolve) => {
            this.#wake = resolve;
          });
      }
    } finally {
      signal.removeEventListener('abort', wake);
    }
    signal.throwIfAborted();
    return this.#idle.pop()!;
  }

  async #connect(): Promise<Connection> {
    const connection = await this.source.connect();
    this.#open.add(connection);
    return connection;
  }

  /** Where no snapshot can be shared, one connection reads the partitions in turn. */
  async #connectAll(): Promise<Connection[]> {
    if (this.#wasOpened && this.partitions > 1)
      this.job.notice(`A partition of ${this.source.description} was left early, so later ones have a newer snapshot.`);
    this.#wasOpened = true;
    const size = Math.min(this.partitions, this.job.settings.cores);
    for (let attempt = 0; size > 1 && attempt < ATTEMPTS; attempt++) {
      const sharers = await this.#connectSharers(size);
      if (!sharers) break;
      if (sharers.length > 0) return sharers;
    }
    const connection = await this.#connect();
    try {
      await this.source.begin(connection);
      return [connection];
    } catch (error) {
      this.#drop(connection);
      throw error;
    }
  }

  /** Gives those that could join. The server may allow fewer connections than were asked for. */
  async #connectSharers(size: number): Promise<Connection[] | undefined> {
    const gate = await this.#connect();
    try {
      // They connect first, since the gate may hold writers up.
      const attempts = await Promise.allSettled(Array.from({ length: size }, () => this.#connect()));
      const connections = attempts.flatMap((attempt) => (attempt.status === 'fulfilled' ? attempt.value : []));
      const shared = await this.source.share(gate).catch(() => undefined);
      const joins = await Promise.allSettled(
        connections.map((connection) => (shared ? this.source.begin(connection, shared) : Promise.reject())),
      );
      for (const [index, { status }] of joins.entries()) if (status === 'rejected') this.#drop(connections[index]!);
      return shared && connections.filter((connection) => this.#open.has(connection));
    } finally {
      this.#drop(gate);
    }
  }
}
