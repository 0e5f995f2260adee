import { SparkError } from '../../src/core/errors.ts';
import type { Call, Cluster } from './cluster.ts';
import { type JsonObject, parseExact } from './exact-json.ts';
import { pathOf, quoted } from './index-names.ts';
import type { Query } from './pushdown.ts';
import { reasonOf, type ServerCause } from './server-errors.ts';

export interface Hit {
  readonly _index: string;
  readonly _id: string;
  readonly _routing?: string;
  readonly _version?: unknown;
  readonly _source?: JsonObject;
  readonly sort?: unknown;
}

interface SearchReply {
  readonly pit_id?: string;
  readonly _scroll_id?: string;
  readonly timed_out: boolean;
  readonly _shards: {
    total: number;
    successful: number;
    failed: number;
    failures?: { index?: string; shard?: number; reason: ServerCause }[];
  };
  readonly hits: { readonly total?: { readonly value: number }; readonly hits: readonly Hit[] };
}

const HITS_START = '"hits":[';
/** The end of a reply whose last hit ends with its sort values. */
const LAST_SORT = /,"sort":(\[(?:"[^"\\]*",)?\d+\])\}\]\}\}$/;
const TAIL_BYTES = 400;

/** A search's reply. Its hits are nearly all of it, and are parsed only when they are asked for. */
export class Page {
  /** The reply, perhaps without its hits. */
  readonly summary: SearchReply;
  /** Where the first hit starts in `bytes`, if the reply is laid out as servers do it. */
  readonly firstHitAt: number | undefined;
  #hits: readonly Hit[] | undefined;

  constructor(readonly bytes: Buffer) {
    const end = bytes.indexOf(HITS_START) + HITS_START.length;
    const head = `${bytes.toString('utf8', 0, end)}]}}`;
    const isUsual = head.includes('"_shards":{') && bytes.toString('latin1', bytes.length - 3) === ']}}';
    this.summary = JSON.parse(isUsual ? head : bytes.toString()) as SearchReply;
    if (isUsual) this.firstHitAt = end;
    else this.#hits = this.summary.hits.hits;
  }

  get isParsed(): boolean {
    return this.#hits !== undefined;
  }

  get hits(): readonly Hit[] {
    this.#hits ??= (JSON.parse(this.bytes.toString()) as SearchReply).hits.hits;
    return this.#hits;
  }

  /** The hits with every digit of their numbers, which takes several times as long. */
  exactHits(): readonly Hit[] {
    return (parseExact(this.bytes.toString()) as SearchReply).hits.hits;
  }

  /** The last hit's sort values, after which the next page starts. */
  lastSort(): unknown {
    const text = LAST_SORT.exec(this.bytes.subarray(-TAIL_BYTES).toString())?.[1];
    return text === undefined ? this.hits.at(-1)?.sort : parseExact(text);
  }
}

export const WHOLE_OR_NOTHING = 'allow_partial_search_results=false';

export const searchPath = (target: string): string => pathOf(target, `_search?${WHOLE_OR_NOTHING}`);

/** A search whose every shard answered. */
export async function searchPage(
  cluster: Cluster,
  target: string,
  call: Pick<Call, 'path' | 'body' | 'signal'>,
): Promise<Page> {
  const parse = (reply: Buffer): Page => new Page(reply);
  const page = await cluster.call<Page>({ ...call, method: 'POST', purpose: `read ${quoted(target)}` }, parse);
  const { total, successful, failed, failures: [failure] = [] } = page.summary._shards;
  if (!page.summary.timed_out && failed === 0 && successful >= total) return page;
  const cause = failure
    ? `shard ${failure.shard} of ${quoted(failure.index ?? target)}: ${reasonOf(failure.reason)}`
    : page.summary.timed_out
      ? 'the search timed out'
      : 'no copy is available';
  throw new SparkError(
    'ES_SHARD_FAILED',
    `Only ${successful} of ${total} shards of ${quoted(target)} answered in full (${cause}).`,
  );
}

export async function countMatches(
  cluster: Cluster,
  target: string,
  query?: Query,
): Promise<{ documents: number; shards: number }> {
  const body = { query, size: 0, track_total_hits: true };
  const { summary } = await searchPage(cluster, target, { path: searchPath(target), body });
  return { documents: summary.hits.total!.value, shards: summary._shards.total };
}
