import { SparkError } from '../../src/types/errors.ts';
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

export interface Page extends SearchReply {
  readonly text: string;
}

/** A page's hits with every digit of their numbers, which takes several times as long. */
export const exactHits = ({ text }: Page): readonly Hit[] => (parseExact(text) as SearchReply).hits.hits;

export const WHOLE_OR_NOTHING = 'allow_partial_search_results=false';

export const searchPath = (target: string): string => pathOf(target, `_search?${WHOLE_OR_NOTHING}`);

/** A search whose every shard answered. */
export async function searchPage(
  cluster: Cluster,
  target: string,
  call: Pick<Call, 'path' | 'body' | 'signal'>,
): Promise<Page> {
  const parse = (text: string): Page => ({ ...(JSON.parse(text) as SearchReply), text });
  const page = await cluster.call<Page>({ ...call, method: 'POST', purpose: `read ${quoted(target)}` }, parse);
  const { total, successful, failed, failures: [failure] = [] } = page._shards;
  if (!page.timed_out && failed === 0 && successful >= total) return page;
  const cause = failure
    ? `shard ${failure.shard} of ${quoted(failure.index ?? target)}: ${reasonOf(failure.reason)}`
    : page.timed_out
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
  const page = await searchPage(cluster, target, { path: searchPath(target), body });
  return { documents: page.hits.total!.value, shards: page._shards.total };
}
