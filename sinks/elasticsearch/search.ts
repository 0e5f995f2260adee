import { type JsonCursor, JsonFault, jsonCursor, SparkError } from 'firesteel/connector';
import type { Call, Cluster } from './cluster.ts';
import { pathOf, quoted } from './index-names.ts';
import { type JsonObject, parseJson, readJson } from './json.ts';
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

/** A search's reply without its hits. */
interface Summary {
  readonly pit_id?: string;
  readonly _scroll_id?: string;
  readonly timed_out: boolean;
  readonly _shards: {
    total: number;
    successful: number;
    failed: number;
    failures?: { index?: string; shard?: number; reason: ServerCause }[];
  };
  readonly total?: { readonly value: number };
}

/** The end of a reply whose last hit ends with its sort values. */
const LAST_SORT = /,"sort":(\[(?:"[^"\\]*",)?\d+\])\}\]\}\}$/;
const TAIL_BYTES = 400;

/** A search's reply. Its hits are nearly all of it, and are read only when they are asked for. */
export class Page {
  readonly summary: Summary;
  #hitsAt: number | undefined;

  constructor(readonly bytes: Buffer) {
    const summary: JsonObject = {};
    const cursor = jsonCursor(bytes);
    /** Gives true once it has all that it needs. Servers put the hits last. */
    const readMembers = (isInner: boolean): boolean => {
      if (cursor.peek() !== 'object') throw new Error('an object was expected');
      for (let more = cursor.enter(); more; more = cursor.more('}')) {
        const name = cursor.name();
        if (name !== 'hits') summary[name] = readJson(cursor);
        else if (!isInner) {
          if (readMembers(true)) return true;
        } else if (cursor.peek() === 'array') {
          this.#hitsAt = cursor.position;
          if (summary._shards) return true;
          cursor.skip();
        }
      }
      return false;
    };
    readMembers(false);
    if (this.#hitsAt === undefined || !summary._shards) throw new Error('it is no reply to a search');
    this.summary = summary as unknown as Summary;
  }

  /** Gives `read` a cursor that stands at the array of hits, and the bytes that it reads. */
  readHits<Result>(read: (cursor: JsonCursor, bytes: Uint8Array) => Result): Result {
    const bytes = this.bytes.subarray(this.#hitsAt);
    try {
      return read(jsonCursor(bytes), bytes);
    } catch (fault) {
      if (!(fault instanceof JsonFault)) throw fault;
      throw new SparkError('ES_BAD_REPLY', `A page of documents is not JSON: ${fault.reason}.`);
    }
  }

  hits(): readonly Hit[] {
    return this.readHits(readJson) as Hit[];
  }

  /** The last hit's sort values. The next page starts after them, and is asked for before this one is read. */
  lastSort(): unknown {
    const text = LAST_SORT.exec(this.bytes.subarray(-TAIL_BYTES).toString())?.[1];
    return text === undefined ? this.hits().at(-1)?.sort : parseJson(text);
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
  return { documents: summary.total!.value, shards: summary._shards.total };
}
