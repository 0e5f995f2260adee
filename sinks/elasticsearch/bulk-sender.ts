import { isDeepStrictEqual } from 'node:util';
import type { SparkError } from 'firesteel/connector';
import { type Action, type Bulk, keyOf, type Manner } from './bulk.ts';
import type { BulkDestination } from './bulk-pipeline.ts';
import type { BulkSettings } from './bulk-settings.ts';
import { type Call, type Cluster, type Failure, TOO_LARGE_ATTEMPTS } from './cluster.ts';
import { guardFractions } from './fraction-guard.ts';
import { pathOf, quoted } from './index-names.ts';
import { refresh } from './indices.ts';
import { digitsOf, parseJson } from './json.ts';
import type { Refusal } from './rejects.ts';
import { ignoring, isDiskFull, isNodeLoss, reasonOf, type ServerCause, ServerError } from './server-errors.ts';
import type { Target } from './target.ts';

interface SenderHooks {
  /** Called before each bulk, for each index in it. */
  prepare(index: string): Promise<Target>;
  /** `replaced` of them took the place of a document. */
  accepted(count: number, replaced: number): void;
  /** Throws to fail the write. */
  refused(refusal: Refusal): Promise<void>;
  /** Takes every row that is left once the retries have run out. Without it, the write fails at once. */
  stranded?: ((place: Refusal['place'], cause: SparkError, mayBeIndexed: boolean) => Promise<void>) | undefined;
}

/** One bulk's state across its attempts. */
interface Delivery {
  readonly bulk: Bulk;
  /** Items that an earlier attempt may have applied. */
  readonly uncertain: Set<number>;
  readonly signal: AbortSignal;
}

/** The items of an attempt that must go again, in order, and why. */
interface Outcome {
  readonly again: readonly number[];
  readonly failure?: Failure | undefined;
}

interface ItemReply {
  readonly status: number;
  readonly error?: ServerCause;
}

const ALL_ALIKE = /^\{"errors":false,"items":\[(\{"\w+":\{"status":\d+\}\})/;
/** An item's status when its document took the place of another. */
const REPLACED = 200;

/** Knows the usual reply, in which every item has the same good answer, without parsing it. */
export function acceptsAll(reply: Buffer, count: number): boolean {
  const [start, item] = ALL_ALIKE.exec(reply.toString('latin1', 0, 100)) ?? [];
  return start !== undefined && reply.toString('latin1') === `${start}${`,${item}`.repeat(count - 1)}]}`;
}

function fieldIn(error: ServerCause): string | undefined {
  const match = /(?:field|mapper|mapping for|introduction of) \[(.+?)\](?: |$)|field="(.+?)"/s.exec(error.reason ?? '');
  return match?.[1] ?? match?.[2] ?? (error.caused_by && fieldIn(error.caused_by));
}

/** The manner in which the server may take an item that it refused so. */
function mannerFor(error: ServerCause, { operation }: BulkSettings, action: Action): Manner | undefined {
  const reason = reasonOf(error);
  if (reason.includes('_id must be unset'))
    return action.id === undefined ? { creates: true, omitsGeneratedIds: true } : undefined;
  const wantsCreate = error.type === 'security_exception' || reason.includes('op_type of create');
  return wantsCreate && operation === 'index' && action.version === undefined ? { creates: true } : undefined;
}

const follows = (used: Manner | undefined, wanted: Manner): boolean =>
  used !== undefined && (!wanted.omitsGeneratedIds || used.omitsGeneratedIds === true);

/** The errors of an item that are about the whole index or login, not about the row. */
const FATAL_TYPES = /^(cluster_block|security|index_not_found|index_closed)_exception$/;
/** A request that is too big for the server's memory limits gets a 429 however long we wait. */
const SPLIT_AFTER_FAILURES = 3;

/** Sends bulks to a cluster so that each item takes effect once, whatever happens to the requests. */
export class BulkSender implements BulkDestination {
  #window: number;
  #maxBytes: number;
  readonly #written = new Set<string>();
  /** Learnt from the mapping, or else from the server's refusals. It is replaced, so that a request keeps its own. */
  #manners: ReadonlyMap<string, Manner> = new Map();
  /** Why the retries ran out. */
  #outage: SparkError | undefined;

  constructor(
    private readonly cluster: Cluster,
    private readonly settings: BulkSettings,
    private readonly hooks: SenderHooks,
  ) {
    this.#window = settings.concurrency;
    this.#maxBytes = settings.maxBytes;
  }

  get window(): number {
    return Math.floor(this.#window);
  }

  async deliver(bulk: Bulk, signal: AbortSignal): Promise<void> {
    const delivery: Delivery = { bulk, uncertain: new Set(), signal };
    let pending = this.#outage ? bulk.actions.map((_, item) => item) : await this.#prepare(bulk);
    let patience = this.cluster.patience();
    let [oversized, hasFailed] = [0, false];
    while (pending.length > 0 && !this.#outage) {
      const [sent, bytes] = this.#firstRequest(bulk, pending);
      const { again, failure } = await this.#attempt(sent, delivery);
      hasFailed ||= failure !== undefined;
      pending = again.concat(pending.slice(sent.length));
      if (again.length < sent.length) [patience, oversized] = [this.cluster.patience(), 0];
      if (!failure) {
        this.#speedUp();
      } else if (failure.status !== 413) {
        if (failure.setback === 'busy') this.#window = Math.max(1, this.#window / 2);
        if (failure.status === 429 && patience.failures >= SPLIT_AFTER_FAILURES) this.#shrinkBelow(bytes);
        await this.cluster.recover(failure, patience, signal).catch((error: unknown) => {
          if (error !== failure.error || !this.hooks.stranded) throw error;
          this.#outage ??= failure.error;
        });
      } else if (sent.length > 1) {
        this.#shrinkBelow(bytes);
      } else if (++oversized >= TOO_LARGE_ATTEMPTS) {
        oversized = 0;
        await this.hooks.refused({
          place: bulk.placeOf(pending.shift()!),
          status: 413,
          reason: `its ${bytes} bytes are more than the server takes in a request`,
        });
      }
    }
    for (const item of pending)
      await this.hooks.stranded!(bulk.placeOf(item), this.#outage!, delivery.uncertain.has(item));
    // A request that failed may still be sending the body.
    if (!hasFailed) bulk.release();
  }

  /** Makes what was written searchable. A bulk's own `refresh` would reach only the shards that it touched. */
  async finish(): Promise<void> {
    if (!this.settings.refresh || this.#outage) return;
    for (const index of this.#written) await refresh(this.cluster, index).catch(ignoring(403));
  }

  #speedUp(): void {
    this.#window = Math.min(this.settings.concurrency, this.#window + 0.5 / this.#window);
    this.#maxBytes = Math.min(this.settings.maxBytes, this.#maxBytes * 1.1);
  }

  #shrinkBelow(bytes: number): void {
    this.#maxBytes = Math.min(this.#maxBytes, bytes / 2);
  }

  /** As many items from the front as a request may hold, and at least one. */
  #firstRequest(bulk: Bulk, items: readonly number[]): [readonly number[], number] {
    let [count, bytes] = [0, 0];
    for (const item of items) {
      const size = bulk.sizeOf(item);
      if (count > 0 && bytes + size > this.#maxBytes) break;
      count++;
      bytes += size;
    }
    return [items.slice(0, count), bytes];
  }

  /** Gives the items that may be sent. */
  async #prepare(bulk: Bulk): Promise<number[]> {
    const targets = new Map<string, Target>();
    for (const index of bulk.indices) {
      const target = await this.hooks.prepare(index);
      targets.set(index, target);
      if (target.isDataStream && this.settings.operation === 'index') this.#adopt(index, { creates: true });
      this.#written.add(index);
    }
    const refusals = guardFractions(bulk, targets, this.settings);
    for (const refusal of refusals.values()) await this.hooks.refused(refusal);
    const items = bulk.actions.map((_, item) => item);
    return refusals.size > 0 ? items.filter((item) => !refusals.has(item)) : items;
  }

  #adopt(index: string, manner: Manner): void {
    if (!follows(this.#manners.get(index), manner)) this.#manners = new Map(this.#manners).set(index, manner);
  }

  async #attempt(items: readonly number[], delivery: Delivery): Promise<Outcome> {
    const { bulk, uncertain, signal } = delivery;
    const manners = this.#manners;
    const query = new URLSearchParams({ filter_path: 'errors,items.*.status,items.*.error' });
    if (this.settings.pipeline) query.set('pipeline', this.settings.pipeline);
    if (this.settings.requireAlias) query.set('require_alias', 'true');
    const { index } = bulk.actions[0]!;
    const call: Call = {
      method: 'POST',
      path: pathOf(index, `_bulk?${query}`),
      body: bulk.body(items, manners),
      purpose: `write to ${quoted(index)}`,
      signal,
    };
    const reply = await this.cluster.attempt(call);
    if (!Buffer.isBuffer(reply)) {
      if (reply.uncertain) for (const item of items) uncertain.add(item);
      return { again: items, failure: reply };
    }
    if (uncertain.size === 0 && acceptsAll(reply, items.length)) {
      this.hooks.accepted(items.length, reply.subarray(0, 100).includes(`:${REPLACED}}`) ? items.length : 0);
      return { again: [] };
    }
    const replies = this.cluster
      .parsed<{ items?: Record<string, ItemReply>[] } | null>(reply, call)
      ?.items?.map((entry) => Object.values(entry)[0]!);
    if (replies?.length !== items.length) throw this.cluster.notElasticsearch(call);
    return this.#settle(items, replies, manners, delivery);
  }

  async #settle(
    items: readonly number[],
    replies: readonly ItemReply[],
    manners: ReadonlyMap<string, Manner>,
    delivery: Delivery,
  ): Promise<Outcome> {
    const { bulk, uncertain } = delivery;
    const { mayBeReplay } = this.settings;
    let replaced = 0;
    const [again, conflicts]: [number[], number[]] = [[], []];
    const refusals = new Map<number, Refusal>();
    const delayed = new Set<string>();
    let failure: Failure | undefined;
    for (const [position, item] of items.entries()) {
      const { status, error } = replies[position]!;
      const action = bulk.actions[item]!;
      const creates = this.settings.operation === 'create' || manners.has(action.index);
      const isOrdered = action.id !== undefined && !creates && action.version === undefined;
      const serverError = (): ServerError =>
        new ServerError(`Could not write to ${quoted(action.index)} at ${this.cluster.address}`, status, error!);
      const manner = error && mannerFor(error, this.settings, action);
      if (manner && !follows(manners.get(action.index), manner)) {
        this.#adopt(action.index, manner);
        again.push(item);
        continue;
      }
      if (error && (isDiskFull(error) || (FATAL_TYPES.test(error.type ?? '') && status !== 503))) throw serverError();
      if (error && (status === 429 || status > 501 || isNodeLoss(error.type) || (status === 409 && isOrdered))) {
        if (status !== 429) uncertain.add(item);
        if (isOrdered) delayed.add(keyOf(action));
        failure ??= { setback: 'busy', status, uncertain: false, error: serverError() };
        again.push(item);
      } else if (isOrdered && delayed.has(keyOf(action))) {
        // An earlier row with this id goes again, and must not have the last word.
        if (!error && status !== REPLACED) uncertain.add(item);
        again.push(item);
      } else if (error) {
        const maybeOurs = status === 409 && (mayBeReplay || uncertain.has(item));
        // In a replay, the newer version may be a later row of the same batch.
        if (maybeOurs && (action.id === undefined || (mayBeReplay && action.version !== undefined))) continue;
        if (maybeOurs) conflicts.push(item);
        refusals.set(item, { place: bulk.placeOf(item), status, field: fieldIn(error), reason: reasonOf(error) });
      } else if (status === REPLACED && !uncertain.has(item)) {
        // A resend may replace nothing but its own first attempt.
        replaced++;
      }
    }
    for (const item of await this.#alreadyApplied(conflicts, delivery)) refusals.delete(item);
    this.hooks.accepted(items.length - again.length - refusals.size, replaced);
    for (const refusal of refusals.values()) await this.hooks.refused(refusal);
    return { again, failure };
  }

  /** A conflict on a resend is either with our own first attempt or with another document: the content tells. */
  async #alreadyApplied(conflicts: readonly number[], { bulk, signal }: Delivery): Promise<number[]> {
    if (conflicts.length === 0) return [];
    const actions = conflicts.map((item) => bulk.actions[item]!);
    const docs = actions.map(({ index, id, routing }) => ({ _index: index, _id: id, routing }));
    const reply = await this.cluster
      .call<{ docs: { found?: boolean; _source?: unknown; _version?: unknown }[] }>(
        {
          method: 'POST',
          path: '/_mget',
          body: { docs },
          purpose: 'check the rows of a request whose reply was lost',
          signal,
        },
        parseJson,
      )
      .catch(ignoring(403));
    const claimed = new Set<string>();
    return conflicts.filter((item, position) => {
      const { found, _source, _version } = reply?.docs[position] ?? {};
      if (this.settings.operation === 'delete') return found === false;
      const action = actions[position]!;
      const sameVersion = action.version === undefined || action.version === digitsOf(_version);
      const ours =
        sameVersion && !claimed.has(keyOf(action)) && isDeepStrictEqual(_source, parseJson(bulk.sourceOf(item)));
      if (ours) claimed.add(keyOf(action));
      return ours;
    });
  }
}
