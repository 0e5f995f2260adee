import type { Worker } from 'node:worker_threads';
import { copyBytes } from '../../core/bytes.ts';
import { startThread } from '../../core/threads.ts';
import {
  bytesIn,
  NO_RESULT,
  type Request,
  SETTLED,
  SLOT_BYTES,
  SLOTS,
  type Slots,
  type Task,
  WORKING,
} from './helper-protocol.ts';

const IDLE_MILLIS = 2000;
/** A task this old may be of a read that was left, so its slot can be given to another. */
const STALE_MILLIS = 1000;
const LONGEST_WAIT_MILLIS = 1000;

const sharedInts = (length: number): Int32Array => new Int32Array(new SharedArrayBuffer(4 * length));

const SCRIPT = { built: 'firesteel-helper.js', source: 'formats/compression/helper-main.ts' };

/** A thread that compresses and expands. It never keeps the process alive, and ends when it has been idle a while. */
export class Helper {
  state: 'running' | 'ended' | 'failed' = 'running';
  private readonly slots: Slots = {
    states: sharedInts(SLOTS),
    lengths: sharedInts(SLOTS),
    memory: new SharedArrayBuffer(SLOTS * SLOT_BYTES),
  };
  private readonly holders = new Array<{ readonly since: number } | undefined>(SLOTS).fill(undefined);
  private readonly idleTimer = setTimeout(() => this.stop('ended'), IDLE_MILLIS).unref();
  private readonly thread: Worker | undefined;
  private lastTicket = 0;

  constructor() {
    try {
      this.thread = startThread(SCRIPT, { workerData: this.slots }).on('error', () => this.stop('failed'));
      this.thread.unref();
    } catch {
      this.stop('failed');
    }
  }

  /**
   * Gives the way to ask, once, for the result, which the next offer may overwrite. There is none if the thread had not
   * begun the task by then, or failed at it.
   */
  offer(task: Task, bytes: Uint8Array): (() => Uint8Array | undefined) | undefined {
    const slot = this.freeSlot();
    if (slot < 0) return undefined;
    const holder = { since: performance.now() };
    const ticket = ++this.lastTicket;
    this.holders[slot] = holder;
    copyBytes(bytes, bytesIn(this.slots, slot, bytes.length));
    Atomics.store(this.slots.states, slot, ticket);
    this.thread?.postMessage({ ...task, slot, ticket, length: bytes.length } satisfies Request);
    this.idleTimer.refresh();
    return () => (this.holders[slot] === holder ? this.collect(slot, ticket) : undefined);
  }

  private freeSlot(): number {
    const free = this.holders.indexOf(undefined);
    if (free >= 0) return free;
    const stale = performance.now() - STALE_MILLIS;
    return this.holders.findIndex(
      (holder, slot) => holder!.since < stale && Atomics.load(this.slots.states, slot) === SETTLED,
    );
  }

  private collect(slot: number, ticket: number): Uint8Array | undefined {
    const { states, lengths } = this.slots;
    const isTakenBack = Atomics.compareExchange(states, slot, ticket, SETTLED) === ticket;
    // A notice may be a late one, for the slot's last task.
    while (Atomics.load(states, slot) === WORKING)
      if (Atomics.wait(states, slot, WORKING, LONGEST_WAIT_MILLIS) === 'timed-out') return undefined;
    this.holders[slot] = undefined;
    return isTakenBack || lengths[slot] === NO_RESULT ? undefined : bytesIn(this.slots, slot, lengths[slot]!);
  }

  private stop(state: 'ended' | 'failed'): void {
    if (this.state === 'running') this.state = state;
    void this.thread?.terminate();
  }
}
