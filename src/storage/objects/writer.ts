import type { ObjectStore } from '../../connector/file-system.ts';
import { SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { backOffMillis, pause } from '../../core/waiting.ts';
import { abandonedNames, HEARTBEAT_MILLIS, ownerHasEnded, SILENCE_MILLIS } from '../commit/staging-names.ts';
import { nameOf } from '../paths.ts';
import { BEAT, CLAIM, type Claim, JOURNAL, newWritePath, recordPath, type Write, writesAt } from './records.ts';
import { removeRecords, settle } from './settle.ts';

const POLL = { firstMillis: 20, longestMillis: 1000 };
const POLLS_BEFORE_NOTICE = 12;

const isCommitting = ({ records }: Write): boolean => records.has(CLAIM) || records.has(JOURNAL);

/** One of the writers of a dataset, which know each other by their records. */
export class Writer {
  /** How the paths of its records start. */
  readonly path: string;
  readonly #records = new Set<string>();
  #timer: NodeJS.Timeout | undefined;
  #beating: Promise<unknown> = Promise.resolve();

  constructor(
    readonly store: ObjectStore,
    readonly root: string,
    readonly job: Job,
  ) {
    this.path = newWritePath(root);
  }

  /** The path of a record, which is removed with the others. */
  pathOf(name: string): string {
    this.#records.add(name);
    return recordPath(this.path, name);
  }

  /** From the first record on, a heartbeat shows others that this writer lives. */
  record(name: string, content: unknown): Promise<void> {
    this.#timer ??= setInterval(() => {
      this.#beating = this.#beating.then(() => this.#put(BEAT, {})).catch(() => {});
    }, HEARTBEAT_MILLIS).unref();
    return this.#put(name, content);
  }

  /** Settles the writes of the dead, and gives those of the other living. */
  async sweep(root = this.root): Promise<Write[]> {
    const { store, job } = this;
    const others = (await writesAt(store, root)).filter(({ path }) => path !== this.path);
    const living: Write[] = [];
    for (const write of others) {
      if (!(await this.#isDead(write))) living.push(write);
      else if (await settle(store, write))
        job.notice(`An earlier write to ${store.display(root)} was cut short. Its changes have been undone.`);
    }
    return living;
  }

  /**
   * Waits for its turn to commit, which lasts until it closes. Each writer announces its claim and then looks for
   * others, so of two, at least one sees the other. The one with the higher name withdraws.
   */
  async claim(claim: Claim): Promise<void> {
    const { store, job } = this;
    let isClaiming = false;
    let rivals: Write[] = [];
    for (let polls = 0; ; polls++) {
      if (rivals.length === 0 && !isClaiming) {
        await this.record(CLAIM, claim);
        isClaiming = true;
      }
      rivals = (await this.sweep()).filter(isCommitting);
      if (rivals.length === 0) {
        if (isClaiming) return;
        continue;
      }
      if (isClaiming && rivals.some(({ path }) => path < this.path)) {
        await store.removeAll([this.pathOf(CLAIM)]);
        isClaiming = false;
      }
      if (polls === POLLS_BEFORE_NOTICE)
        job.notice(`Waiting for another write to ${store.display(this.root)}, or for a minute of its silence.`);
      await pause(backOffMillis(POLL, polls), job.signal);
    }
  }

  /** Throws if another writer has taken this one for dead, and its turn with it. */
  async requireClaim(): Promise<void> {
    if (!(await this.store.status(this.pathOf(CLAIM)))) throw this.takenForDead();
  }

  takenForDead(): SparkError {
    const detail = `Another write to ${this.store.display(this.root)} took this one for dead, or its uploads were discarded.`;
    return new SparkError('CONCURRENT_WRITE', detail, { hint: 'Run it again.' });
  }

  /** Does the last `work`, and then removes the records. If either fails, they are left for the next write to settle. */
  async close(work?: () => Promise<void>): Promise<void> {
    try {
      await work?.();
      await this.#stopBeating();
      await removeRecords(this.store, this.path, this.#records);
    } catch (error) {
      await this.#stopBeating();
      abandonedNames.add(nameOf(this.path));
      throw error;
    }
  }

  #put(name: string, content: unknown): Promise<void> {
    return this.store.upload(Buffer.from(JSON.stringify(content)), this.pathOf(name));
  }

  async #stopBeating(): Promise<void> {
    clearInterval(this.#timer);
    await this.#beating;
  }

  async #isDead(write: Write): Promise<boolean> {
    if (ownerHasEnded(this.store, write.path)) return true;
    const deadline = write.lastSeenMillis + SILENCE_MILLIS[isCommitting(write) ? 'committing' : 'staging'];
    if (Date.now() < deadline) return false;
    // This machine's clock may be ahead of the store's.
    await this.record(BEAT, {});
    return ((await this.store.status(this.pathOf(BEAT)))?.modifiedMillis ?? 0) >= deadline;
  }
}
