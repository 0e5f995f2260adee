import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { startService } from '../../docker/index.ts';
import { measure } from '../measure.ts';
import type { Bench } from '../workload.ts';
import type { Outcome, Query } from './query.ts';

type Peer = 'DuckDB' | 'Sail' | 'Spark';

/** For each query that a peer could run, our time over the peer's. */
type Ratios = ReadonlyMap<string, number>;

const geometricMean = (ratios: Ratios): number =>
  Math.exp([...ratios.values()].reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.size);

const worstOf = (ratios: Ratios): [name: string, ratio: number] =>
  [...ratios].reduce((worst, entry) => (entry[1] > worst[1] ? entry : worst));

const namesOver = (ratios: Ratios, limit: number): string[] =>
  [...ratios].flatMap(([name, ratio]) => (ratio > limit ? [name] : []));

const secondsOf = (outcome: Outcome | undefined): number =>
  outcome && 'seconds' in outcome ? outcome.seconds : Number.NaN;

/** A server runs only for its own turn, so that it takes no memory or time from the others. */
async function onPeer(peer: Peer, run: (master: string) => Promise<Outcome[]>): Promise<Outcome[]> {
  if (peer === 'DuckDB') return run('duckdb');
  const server = await (peer === 'Spark' ? startService('spark', { throughput: true }) : startService('sail'));
  return run(server.url).finally(() => server.stop());
}

function printTable(queries: readonly Query[], ours: readonly Outcome[], theirs: ReadonlyMap<Peer, Outcome[]>): void {
  const line = (cells: readonly string[], name: string): void =>
    console.log(`  ${cells.map((cell) => cell.padStart(10)).join('')}  ${name}`);
  const millis = (seconds: number): string => (Number.isNaN(seconds) ? '-' : (seconds * 1000).toFixed(0));
  const cpuSeconds = ours.map((outcome) => ('cpuSeconds' in outcome ? outcome.cpuSeconds : Number.NaN));
  line(['our CPU', 'Firesteel', ...theirs.keys()], 'milliseconds');
  for (const index of [...queries.keys()].sort((a, b) => (cpuSeconds[b] || 0) - (cpuSeconds[a] || 0))) {
    const times = [ours, ...theirs.values()].map((outcomes) => secondsOf(outcomes[index]));
    line([cpuSeconds[index]!, ...times].map(millis), queries[index]!.name);
  }
}

/** A query must give Spark's answer where Spark has one, and may fail only where Spark does. */
function problemWith(ours: Outcome, spark: Outcome | undefined): string | undefined {
  if ('failure' in ours) return spark && 'failure' in spark ? undefined : ours.failure;
  const differs = spark && 'answer' in spark && spark.answer !== ours.answer;
  return differs ? `${ours.answer}, where Spark has ${spark.answer}` : undefined;
}

/**
 * Times each query on its second run, here and on each peer, and prints the times. `BENCH_QUERIES` is a pattern for
 * the names to run, and `BENCH_PEERS` one for the peers.
 */
export async function raceQueries(
  bench: Bench,
  folder: string,
  all: readonly Query[],
  peers: readonly Peer[],
): Promise<Map<Peer, Ratios>> {
  const queries = all.filter(({ name }) => new RegExp(process.env.BENCH_QUERIES ?? '').test(name));
  const output = await bench.folder();
  const file = join(output, 'queries.json');
  await writeFile(file, JSON.stringify(queries));
  const run = async (master: string): Promise<Outcome[]> => {
    const { report } = await measure({ name: master, command: bench.program('queries', master, folder, file, output) });
    return report.outcomes as Outcome[];
  };
  const ours = await run('local[*]');
  const theirs = new Map<Peer, Outcome[]>();
  for (const peer of peers)
    if (new RegExp(process.env.BENCH_PEERS ?? '').test(peer)) theirs.set(peer, await onPeer(peer, run));

  printTable(queries, ours, theirs);
  for (const [index, { name }] of queries.entries()) {
    const problem = problemWith(ours[index]!, theirs.get('Spark')?.[index]);
    if (problem === undefined) continue;
    console.error(`  WRONG ${name}: ${problem}`);
    process.exitCode = 1;
  }
  const ratiosTo = (outcomes: readonly Outcome[]): Ratios =>
    new Map(
      queries
        .map(({ name }, index) => [name, secondsOf(ours[index]) / secondsOf(outcomes[index])] as const)
        .filter(([, ratio]) => !Number.isNaN(ratio)),
    );
  return new Map(
    [...theirs].map(([peer, outcomes]) => [peer, ratiosTo(outcomes)] as const).filter(([, { size }]) => size > 0),
  );
}

type Limits = Partial<Record<Peer, { readonly mean?: number; readonly worst?: number }>>;

/** Prints our times over each peer's, beside the most that they should be. */
export function printRatios(bench: Bench, ratios: ReadonlyMap<Peer, Ratios>, limits: Limits): void {
  const target = (atMost: number | undefined): { atMost: number } | undefined => (atMost ? { atMost } : undefined);
  for (const [peer, each] of ratios) {
    const { mean, worst } = limits[peer] ?? {};
    const [name, ratio] = worstOf(each);
    bench.figure(`time over ${peer}'s, as the geometric mean of ${each.size}`, geometricMean(each), target(mean));
    bench.figure(`the same for the worst, ${name}`, ratio, target(worst));
    if (worst && ratio > worst) console.log(`     over ${worst}: ${namesOver(each, worst).join('; ')}`);
  }
}
