import { readdir, readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { cached } from '../../docker/cache.ts';
import { pythonEnvironment } from '../../docker/index.ts';
import { fetchArtifacts } from '../../docker/maven.ts';
import { SPARK_VERSION } from '../../src/core/spark-version.ts';
import type { Query } from '../queries/query.ts';
import { printRatios, raceQueries } from '../queries/race.ts';
import type { Bench } from '../workload.ts';

const GENERATOR_PACKAGES = ['tpcgen-cli==4.0.0'];
const SALES_AT_SCALE_1 = 2_880_000;

/** DuckDB quotes names otherwise, reserves two more words, and wants INTERVAL before a number of days. */
const inDuckDb = (sql: string): string =>
  sql
    .replaceAll('`', '"')
    .replace(/\b(at|returns)\b/g, '"$1"')
    .replace(/([+-]) (\d+) days/gi, '$1 INTERVAL $2 days');

/** The queries as Spark's own tests have them. */
async function tpcdsQueries(): Promise<Query[]> {
  const artifact = `org.apache.spark:spark-sql_2.13:${SPARK_VERSION}:jar:tests`;
  const directory = await cached('tpcds-queries', [artifact], async (installation) => {
    await fetchArtifacts(installation, [artifact], false);
    await installation.run({ argv: ['jar', 'xf', `spark-sql_2.13-${SPARK_VERSION}-tests.jar`, 'tpcds'] });
  });
  const files = await readdir(join(directory, 'tpcds'));
  return Promise.all(
    files.map(async (file) => {
      const text = await readFile(join(directory, 'tpcds', file), 'utf8');
      // The generator follows a later edition, which renamed this column.
      const sql = text.replace(/\bc_last_review_date\b/g, 'c_last_review_date_sk');
      return { name: file.replace('.sql', ''), spark: sql, duckdb: inDuckDb(sql) };
    }),
  );
}

async function tpcdsFolder(scale: number): Promise<string> {
  const generator = join(dirname(await pythonEnvironment('tpcds', GENERATOR_PACKAGES)), 'tpcgen-cli');
  return cached('tpcds-data', [...GENERATOR_PACKAGES, String(scale)], ({ directory, run }) =>
    run({ argv: [generator, 'tpcds', 'parquet', '--scale-factor', String(scale), '--output-dir', directory] }),
  );
}

/** TPC-DS over Parquet files. Bare DuckDB is the limit, though its division and averages are not Spark's. */
export default async function tpcds(bench: Bench): Promise<void> {
  const scale = bench.rows(SALES_AT_SCALE_1) / SALES_AT_SCALE_1;
  console.log(`\nTPC-DS at scale ${scale}`);
  const ratios = await raceQueries(bench, await tpcdsFolder(scale), await tpcdsQueries(), ['DuckDB', 'Sail', 'Spark']);
  printRatios(bench, ratios, { DuckDB: { mean: 1.2, worst: 2.5 }, Sail: { mean: 0.5 } });
}
