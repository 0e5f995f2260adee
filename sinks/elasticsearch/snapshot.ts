import { setImmediate } from 'node:timers/promises';
import { type Batch, type Job, type Partition, runTasks, SparkError } from 'firesteel/connector';
import { messageOf } from '../support.ts';
import type { Call, Cluster } from './cluster.ts';
import { pathOf, quoted } from './index-names.ts';
import type { PageDecoder } from './page-decoder.ts';
import type { Query } from './pushdown.ts';
import { countMatches, type Page, searchPage, searchPath, WHOLE_OR_NOTHING } from './search.ts';
import { ignoring } from './server-errors.ts';

export interface Search {
  /** Names or patterns, joined by commas. */
  readonly target: string;
  readonly indices: number;
  readonly query: Query;
  /** The only fields to ask for, where the server can filter the documents. */
  readonly fields?: readonly string[] | undefined;
  readonly hasVectors: boolean;
  readonly withVersions: boolean;
  /** No slice need give more documents than this. */
  readonly limit?: number | undefined;
  readonly pageSize: number | undefined;
  readonly keepAliveMillis: number;
  readonly documentsPerSlice: number | undefined;
}

/**
 * Elasticsearch cuts a point in time's shards into runs of documents. OpenSearch and scrolls cut by a hash of the id,
 * which makes every slice unpack the whole shard, so there a shard is cut only on request.
 */
type SliceCounts = Readonly<{ byRange: number; byHash: number }>;

interface Fetched {
  readonly page: Page;
  /** How many hits were asked for. */
  readonly size: number;
  readonly isFiltered: boolean;
}

/** Gives a slice's first page, or the one after the page given. */
type Pager = (previous: Fetched | undefined, mayFilter: boolean, signal: AbortSignal) => Promise<Fetched>;

const FIRST_PAGE = 500;
/** The default of `index.max_result_window`. */
const LARGEST_PAGE = 10_000;
const PAGE_BYTES = 3 * 2 ** 20;
const SCROLL_PAGE = 1000;
const DOCUMENTS_WORTH_A_SLICE = 20_000;
/** The server's default limit on open scrolls is 500 a node. */
const MAX_SLICES = 256;

const sliceOf = (id: number, max: number): Query => (max > 1 ? { slice: { id, max } } : {});

/** The most hits that an index gives at once, if the error is that more were asked for. */
function resultWindowIn(error: unknown): number | undefined {
  const digits = /Result window is too large.*?\[(\d+)\]/.exec(messageOf(error))?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** An unchanging view of the documents that match a query, in slices that can be read side by side. */
export class Snapshot {
  readonly #keepAlive: string;
  /** The `_source` to ask for, for whole documents. */
  #whole: Query | undefined;

  constructor(
    private readonly cluster: Cluster,
    private readonly search: Search,
    private readonly job: Job,
  ) {
    this.#keepAlive = `${search.keepAliveMillis}ms`;
  }

  async open(decode: PageDecoder): Promise<Partition[]> {
    const { target, query, documentsPerSlice } = this.search;
    const { documents, shards } = await countMatches(this.cluster, target, query);
    if (this.search.hasVectors) this.#whole = await this.#withVectors();
    // With at least a slice for each shard, no slice spans two shards of an index.
    const sliced = (wanted: number): number => Math.max(shards, Math.min(Math.ceil(wanted), MAX_SLICES));
    const asked = documentsPerSlice ? documents / documentsPerSlice : undefined;
    const counts = {
      byRange: sliced(asked ?? Math.min(this.job.settings.cores, documents / DOCUMENTS_WORTH_A_SLICE)),
      byHash: sliced(asked ?? 1),
    };
    const pagers = (await this.#pointInTime(counts)) ?? (await this.#scrolls(Math.min(counts.byHash, MAX_SLICES)));
    return pagers.map((pager) => (signal) => this.#batches(pager, decode, signal));
  }

  /** From 9.2, Elasticsearch leaves vectors out unless it is asked for them. Older servers refuse the request. */
  async #withVectors(): Promise<Query | undefined> {
    const [{ target }, _source] = [this.search, { exclude_vectors: false }];
    const call = { path: searchPath(target), body: { size: 0, track_total_hits: false, _source } };
    return (await searchPage(this.cluster, target, call).catch(ignoring(400))) && _source;
  }

  /** Asks for each page while the one before is being used, and checks the server's own count at the end. */
  async *#batches(pager: Pager, decode: PageDecoder, signal: AbortSignal): AsyncIterable<Batch> {
    let [previous, mayFilter]: [Fetched | undefined, boolean] = [undefined, true];
    let fetched = await pager(previous, mayFilter, signal);
    const expected = fetched.page.summary.total!.value;
    const wanted = Math.min(expected, this.search.limit ?? expected);
    let received = 0;
    for (;;) {
      const next = received + fetched.size < wanted ? pager(fetched, mayFilter, signal) : undefined;
      // The reader may leave before it needs that page.
      next?.catch(() => {});
      // Let the request leave before decoding takes the thread.
      await setImmediate();
      const batches = decode(fetched.page, fetched.isFiltered);
      if (!batches) {
        mayFilter = false;
        fetched = await pager(previous, mayFilter, signal);
        continue;
      }
      for (const { length } of batches) received += length;
      if (batches.length === 0 || received > expected) break;
      yield* batches;
      if (received >= wanted) break;
      previous = fetched;
      fetched = await (next ?? pager(previous, mayFilter, signal));
    }
    if (received < wanted || received > expected) {
      throw new SparkError(
        'ES_COUNT_MISMATCH',
        `A slice of ${quoted(this.search.target)} gave ${received} of its ${expected} documents.`,
        {
          hint: 'A reply was lost, and this server cannot repeat a page. Run the job again.',
        },
      );
    }
  }

  #release(path: string, body: () => object): void {
    this.job.defer(async () => {
      await this.cluster.tidy((signal) =>
        this.cluster.call({ method: 'DELETE', path, body: body(), purpose: 'close a search', signal }),
      );
    });
  }

  async #openPit(endpoint: string): Promise<{ id?: string; pit_id?: string } | undefined> {
    const { target } = this.search;
    const call = {
      method: 'POST',
      path: pathOf(target, `${endpoint}?keep_alive=${this.#keepAlive}`),
      purpose: `read ${quoted(target)}`,
    } as const;
    return this.cluster.call<{ id?: string; pit_id?: string }>(call).catch(ignoring(400, 403, 405));
  }

  /** A page of a point in time can be asked for twice, so a lost reply costs nothing. */
  async #pointInTime(counts: SliceCounts): Promise<Pager[] | undefined> {
    const { target } = this.search;
    const elastic = await this.#openPit('_pit');
    let id = elastic ? elastic.id : (await this.#openPit('_search/point_in_time'))?.pit_id;
    if (id === undefined) return undefined;
    if (elastic) this.#release('/_pit', () => ({ id }));
    else this.#release('/_search/point_in_time', () => ({ pit_id: [id] }));
    const count = elastic ? counts.byRange : counts.byHash;
    // OpenSearch 2 has no `_shard_doc`. Within one shard of each index, these are unique as well.
    const sort = elastic ? ['_shard_doc'] : [...(this.search.indices > 1 ? ['_index'] : []), '_doc'];
    const fetch = async (body: Query, signal?: AbortSignal): Promise<Page> => {
      const pit = { id, keep_alive: this.#keepAlive };
      const page = await searchPage(this.cluster, target, {
        path: `/_search?${WHOLE_OR_NOTHING}`,
        body: { ...body, pit, sort },
        signal,
      });
      id = page.summary.pit_id ?? id;
      return page;
    };
    // Before 7.15, Elasticsearch opens a point in time but cannot slice it. And it searches one by the names of its
    // indices, which a login that has privileges on an alias alone may not read.
    if (
      !(await fetch({ size: 1, _source: false, track_total_hits: false, ...sliceOf(0, count) }).catch(
        ignoring(400, 403),
      ))
    )
      return undefined;
    return Array.from({ length: count }, (_, slice) => this.#pitPager(sliceOf(slice, count), fetch));
  }

  #pitPager(slice: Query, fetch: (body: Query, signal: AbortSignal) => Promise<Page>): Pager {
    const { query, fields, withVersions, pageSize, limit } = this.search;
    let largest = LARGEST_PAGE;
    const pager: Pager = async (previous, mayFilter, signal) => {
      const fitting = previous ? Math.ceil((PAGE_BYTES * previous.size) / previous.page.bytes.length) : FIRST_PAGE;
      const size = Math.min(pageSize ?? Math.min(fitting, largest), limit ?? Number.POSITIVE_INFINITY);
      const isFiltered = mayFilter && fields !== undefined;
      const _source = isFiltered ? fields.length > 0 && fields : this.#whole;
      const place = { ...slice, size, search_after: previous?.page.lastSort() };
      try {
        const page = await fetch(
          { query, ...place, _source, version: withVersions, track_total_hits: !previous },
          signal,
        );
        return { page, size, isFiltered };
      } catch (error) {
        const allowed = resultWindowIn(error);
        if (pageSize || allowed === undefined || allowed >= size) throw error;
        largest = allowed;
      }
      return pager(previous, mayFilter, signal);
    };
    return pager;
  }

  /** For older servers. Every slice starts now, so that they all see the index as it is now. */
  async #scrolls(count: number): Promise<Pager[]> {
    const { target, query, withVersions, pageSize = SCROLL_PAGE } = this.search;
    const ids: (string | undefined)[] = [];
    this.#release('/_search/scroll', () => ({ scroll_id: ids.filter((id) => id) }));
    const fetch = async (slice: number, call: Pick<Call, 'path' | 'body' | 'signal'>): Promise<Page> => {
      const page = await searchPage(this.cluster, target, call);
      ids[slice] = page.summary._scroll_id;
      return page;
    };
    return runTasks(
      Array.from({ length: count }),
      this.job.settings.cores,
      this.job.signal,
      async (_, slice, signal): Promise<Pager> => {
        const body = {
          query,
          _source: this.#whole,
          version: withVersions,
          ...sliceOf(slice, count),
          size: pageSize,
          sort: ['_doc'],
          track_total_hits: true,
        };
        const first = await fetch(slice, { path: `${searchPath(target)}&scroll=${this.#keepAlive}`, body, signal });
        const next = (signal: AbortSignal): Promise<Page> =>
          fetch(slice, { path: '/_search/scroll', body: { scroll: this.#keepAlive, scroll_id: ids[slice] }, signal });
        return async (previous, _mayFilter, signal) => ({
          page: previous ? await next(signal) : first,
          size: pageSize,
          isFiltered: false,
        });
      },
    );
  }
}
