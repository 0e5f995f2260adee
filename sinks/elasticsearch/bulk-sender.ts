import { isDeepStrictEqual } from 'node:util';
import { textOfSpan } from '../../src/records/json/bytes.ts';
import { bulkBody } from './bulk-body.ts';
import { type BulkItem, hasOwnId, keyOf, sizeOf } from './bulk-items.ts';
import type { BulkDestination } from './bulk-pipeline.ts';
import { acceptsAll, type BulkReply, fieldIn, type ItemReply } from './bulk-replies.ts';
import type { BulkSettings, Operation } from './bulk-settings.ts';
import { type Call, type Cluster, type Failure, TOO_LARGE_ATTEMPTS } from './cluster.ts';
import { digitsOf, parseExact } from './exact-json.ts';
import { holdsFraction } from './fractions.ts';
import { pathOf, quoted } from './index-names.ts';
import { refresh, type Target } from './indices.ts';
import type { ReadyBatch } from './ready-batches.ts';
import type { Refusal } from './rejects.ts';
import { ignoring, isDiskFull, isNodeLoss, reasonOf, ServerError } from './server-errors.ts';

interface SenderHooks {
  /** Called before each batch, for each index in it. */
  prepare(index: string): Promise<Target>;
  accepted(count: number): void;
  /** Throws to fail the write. */
  refused(refusal: Refusal): Promise<void>;
}

/** One batch's state across its attempts. */
interface Delivery {
  readonly targets: ReadonlyMap<string, Target>;
  /** Items that an earlier attempt may have applied. */
  readonly uncertain: Set<BulkItem>;
  readonly signal: AbortSignal;
}

/** One request, and what came of it. */
interface Attempt {
  readonly call: Call;
  readonly outcome: Buffer | Failure;
}

/** The errors of an item that are about the whole index or login, not about the row. */
const FATAL_TYPES = /^(cluster_block|security|index_not_found|index_closed)_exception$/;
/** A request that is too big for the server's memory limits gets a 429 however long we wait. */
const SPLIT_AFTER_FAILURES = 3;

/** Sends batches to a cluster so that each item takes effect once, whatever happens to the requests. */
export class BulkSender implements BulkDestination {
  #window: number;
  #maxBytes: number;
  readonly #written = new Set<string>();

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

  /** Sends the body as it is where that will do, and goes on with the items unless all are accepted. */
  async deliverReady(batch: ReadyBatch, signal: AbortSignal): Promise<void> {
    const { index, count, body } = batch;
    const target = await this.hooks.prepare(index);
    const needsOtherAction = target.isDataStream && this.settings.operation !== 'create';
    if (needsOtherAction || this.#checksFractions([target]) || batch.bytes > this.#maxBytes)
      return this.deliver(batch.items(), signal);
    this.#written.add(index);
    const call = this.#request(index, false, body, signal);
    const outcome = await this.cluster.attempt(call);
    if (!Buffer.isBuffer(outcome) || !acceptsAll(outcome, count))
      return this.deliver(batch.items(), signal, { call, outcome });
    // The server has read all of the body, which a request that failed may still be sending.
    batch.release();
    this.hooks.accepted(count);
    this.#speedUp();
  }

  /** `made` is an attempt at all the items that is not yet settled. */
  async deliver(items: readonly BulkItem[], signal: AbortSignal, made?: Attempt): Promise<void> {
    const targets = new Map<string, Target>();
    for (const { index } of items) if (!targets.has(index)) targets.set(index, await this.hooks.prepare(index));
    for (const index of targets.keys()) this.#written.add(index);
    const delivery: Delivery = { targets, uncertain: new Set(), signal };
    let pending = await this.#withoutCutFractions(items, targets);
    let patience = this.cluster.patience();
    let oversized = 0;
    for (let attempt = made; pending.length > 0; attempt = undefined) {
      const [sent, bytes] = this.#firstRequest(pending, attempt ? Number.POSITIVE_INFINITY : this.#maxBytes);
      const { again, failure } = await this.#conclude(sent, attempt ?? (await this.#attempt(sent, delivery)), delivery);
      pending = again.concat(pending.slice(sent.length));
      if (again.length < sent.length) [patience, oversized] = [this.cluster.patience(), 0];
      if (!failure) {
        this.#speedUp();
      } else if (failure.status !== 413) {
        if (failure.setback === 'busy') this.#window = Math.max(1, this.#window / 2);
        if (failure.status === 429 && patience.failures >= SPLIT_AFTER_FAILURES) this.#shrinkBelow(bytes);
        await this.cluster.recover(failure, patience, signal);
      } else if (sent.length > 1) {
        this.#shrinkBelow(bytes);
      } else if (++oversized >= TOO_LARGE_ATTEMPTS) {
        oversized = 0;
        await this.hooks.refused({
          place: pending.shift()!,
          status: 413,
          reason: `its ${bytes} bytes are more than the server takes in a request`,
        });
      }
    }
  }

  /** Makes what was written searchable. A bulk's own `refresh` would reach only the shards that it touched. */
  async finish(): Promise<void> {
    if (!this.settings.refresh) return;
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
  #firstRequest(items: readonly BulkItem[], maxBytes: number): [readonly BulkItem[], number] {
    let [count, bytes] = [0, 0];
    for (const item of items) {
      const size = sizeOf(item);
      if (count > 0 && bytes + size > maxBytes) break;
      count++;
      bytes += size;
    }
    return [items.slice(0, count), bytes];
  }

  #checksFractions(targets: readonly Target[]): boolean {
    return !this.settings.pipeline && targets.some((target) => target.wholeNumberFields.length > 0);
  }

  async #withoutCutFractions(items: readonly BulkItem[], targets: Delivery['targets']): Promise<BulkItem[]> {
    if (!this.#checksFractions([...targets.values()])) return [...items];
    const kept: BulkItem[] = [];
    for (const item of items) {
      const source = parseExact(textOfSpan(item.source));
      const cut = targets.get(item.index)!.wholeNumberFields.find((path) => holdsFraction(source, path));
      if (!cut) kept.push(item);
      else
        await this.hooks.refused({
          place: item,
          field: cut.join('.'),
          reason: 'the index maps it as a whole number, and would drop its fraction',
        });
    }
    return kept;
  }

  #operationFor(item: BulkItem, { targets }: Delivery): Operation {
    const { operation } = this.settings;
    return operation === 'index' && targets.get(item.index)!.isDataStream ? 'create' : operation;
  }

  /** A `mixed` body names the index of each item. */
  #request(index: string, mixed: boolean, body: Buffer, signal: AbortSignal): Call {
    const query = new URLSearchParams({ filter_path: 'errors,items.*.status,items.*.error' });
    if (this.settings.pipeline) query.set('pipeline', this.settings.pipeline);
    if (this.settings.requireAlias) query.set('require_alias', 'true');
    return {
      method: 'POST',
      path: mixed ? `/_bulk?${query}` : pathOf(index, `_bulk?${query}`),
      body,
      purpose: `write to ${quoted(index)}`,
      signal,
    };
  }

  async #attempt(items: readonly BulkItem[], delivery: Delivery): Promise<Attempt> {
    const mixed = delivery.targets.size > 1;
    const body = bulkBody(items, this.settings, mixed, (item) => this.#operationFor(item, delivery));
    const call = this.#request(items[0]!.index, mixed, body, delivery.signal);
    return { call, outcome: await this.cluster.attempt(call) };
  }

  /** Gives the items of an attempt that must go again, in order, and why. */
  async #conclude(
    items: readonly BulkItem[],
    { call, outcome }: Attempt,
    delivery: Delivery,
  ): Promise<{ again: readonly BulkItem[]; failure?: Failure }> {
    if (!Buffer.isBuffer(outcome)) {
      if (outcome.uncertain) for (const item of items) delivery.uncertain.add(item);
      return { again: items, failure: outcome };
    }
    if (acceptsAll(outcome, items.length)) {
      this.hooks.accepted(items.length);
      return { again: [] };
    }
    const replies = this.cluster
      .parsed<BulkReply | null>(outcome, call)
      ?.items?.map((entry) => Object.values(entry)[0]!);
    if (replies?.length !== items.length) throw this.cluster.notElasticsearch(call);
    return this.#settle(items, replies, delivery);
  }

  async #settle(
    items: readonly BulkItem[],
    replies: readonly ItemReply[],
    delivery: Delivery,
  ): Promise<{ again: BulkItem[]; failure?: Failure }> {
    const [again, conflicts]: [BulkItem[], BulkItem[]] = [[], []];
    const refusals = new Map<BulkItem, Refusal>();
    const delayed = new Set<string>();
    let failure: Failure | undefined;
    for (const [position, item] of items.entries()) {
      const { status, error } = replies[position]!;
      const operation = this.#operationFor(item, delivery);
      const isOrdered = hasOwnId(item) && operation !== 'create' && item.version === undefined;
      const serverError = (): ServerError =>
        new ServerError(`Could not write to ${quoted(item.index)} at ${this.cluster.address}`, status, error!);
      if (error && (isDiskFull(error) || (FATAL_TYPES.test(error.type ?? '') && status !== 503))) throw serverError();
      if (error && (status === 429 || status > 501 || isNodeLoss(error.type) || (status === 409 && isOrdered))) {
        if (status !== 429) delivery.uncertain.add(item);
        if (isOrdered) delayed.add(keyOf(item));
        failure ??= { setback: 'busy', status, uncertain: false, error: serverError() };
        again.push(item);
      } else if (isOrdered && delayed.has(keyOf(item))) {
        // An earlier row with this id goes again, and must not have the last word.
        again.push(item);
      } else if (error) {
        const maybeOurs = status === 409 && delivery.uncertain.has(item);
        if (maybeOurs && !hasOwnId(item)) continue;
        if (maybeOurs) conflicts.push(item);
        refusals.set(item, { place: item, status, field: fieldIn(error), reason: reasonOf(error) });
      }
    }
    for (const item of await this.#alreadyApplied(conflicts, delivery)) refusals.delete(item);
    this.hooks.accepted(items.length - again.length - refusals.size);
    for (const refusal of refusals.values()) await this.hooks.refused(refusal);
    return { again, failure };
  }

  /** A conflict on a resend is either with our own first attempt or with another document: the content tells. */
  async #alreadyApplied(conflicts: readonly BulkItem[], { signal }: Delivery): Promise<BulkItem[]> {
    if (conflicts.length === 0) return [];
    const docs = conflicts.map(({ index, id, routing }) => ({ _index: index, _id: id, routing }));
    const reply = await this.cluster.call<{ docs: { found?: boolean; _source?: unknown; _version?: unknown }[] }>(
      {
        method: 'POST',
        path: '/_mget',
        body: { docs },
        purpose: 'check the rows of a request whose reply was lost',
        signal,
      },
      (body) => parseExact(body.toString()),
    );
    const claimed = new Set<string>();
    return conflicts.filter((item, position) => {
      const { found, _source, _version } = reply.docs[position]!;
      if (this.settings.operation === 'delete') return found === false;
      const sameVersion = item.version === undefined || item.version === digitsOf(_version);
      const ours =
        sameVersion && !claimed.has(keyOf(item)) && isDeepStrictEqual(_source, parseExact(textOfSpan(item.source)));
      if (ours) claimed.add(keyOf(item));
      return ours;
    });
  }
}
