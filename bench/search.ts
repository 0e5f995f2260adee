import { startService } from '../docker/index.ts';
import { timeOver } from './measure.ts';
import type { Bench, Contender } from './workload.ts';

export async function call<Reply>(method: string, url: string, body?: object): Promise<Reply> {
  const reply = await fetch(url, {
    method,
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });
  if (!reply.ok) throw new Error(`${method} ${url}: ${await reply.text()}`);
  return (await reply.json()) as Reply;
}

/** The count, the sum and the bounds of a field. */
export async function statisticsOf(url: string, field: string): Promise<object> {
  await call('POST', `${url}/_refresh`);
  const search = { size: 0, aggs: { units: { stats: { field } } } };
  return (await call<{ aggregations: object }>('POST', `${url}/_search`, search)).aggregations;
}

/** Makes contenders that each start from an empty index with the mapping that `url` has now, and must sum up alike. */
export async function writersTo(url: string, field: string): Promise<(name: string, command: string[]) => Contender> {
  const { mappings } = Object.values(await call<Record<string, { mappings: object }>>('GET', `${url}/_mapping`))[0]!;
  return (name, command) => ({
    name,
    command,
    async before() {
      await call('DELETE', url);
      await call('PUT', url, { mappings });
    },
    answer: () => statisticsOf(url, field),
  });
}

/** The server's own time differs by half from run to run, which is far more than the gap that is to be shown. */
export async function raceReplay(
  bench: Bench,
  what: string,
  ours: Contender,
  replay: Contender,
  runs: number,
): Promise<void> {
  const [paired, limit] = await bench.race(`Index ${what}, beside the limit`, [ours, replay], { runs });
  bench.figure("rate, over the replay's", timeOver(limit, paired), { atLeast: 0.9 });
}

/** OpenSearch, because elasticdump needs `GET /`, which the Elasticsearch build on Maven Central lacks. */
export async function withServer(run: (node: string) => Promise<void>): Promise<void> {
  const server = await startService('opensearch', { throughput: true, heap: '2g' });
  await run(server.url).finally(() => server.stop());
}
