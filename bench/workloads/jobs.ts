import { eventsFolder } from '../queries/events.ts';
import { JOBS } from '../queries/jobs.ts';
import { printRatios, raceQueries } from '../queries/race.ts';
import type { Bench } from '../workload.ts';

/** Everyday jobs over untidy shop events, against hand-written DuckDB, Sail and a warm Spark. */
export default async function jobs(bench: Bench): Promise<void> {
  const rows = bench.rows(1_000_000);
  console.log(`\n${JOBS.length} jobs, each on ${rows} events`);
  const ratios = await raceQueries(bench, await eventsFolder(rows), JOBS, ['DuckDB', 'Sail', 'Spark']);
  printRatios(bench, ratios, { DuckDB: { mean: 1.4, worst: 4 }, Sail: { mean: 1 }, Spark: { worst: 1 } });
}
