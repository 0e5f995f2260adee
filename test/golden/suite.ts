// Spark's golden files: each has queries, and what Spark printed for them.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cached } from '../../docker/cache.ts';
import { fetchArtifacts } from '../../docker/maven.ts';
import { SPARK_VERSION } from '../../src/core/spark-version.ts';

export interface Query {
  readonly sql: string;
  readonly schema: string;
  readonly output: string;
  readonly fails: boolean;
  /** Some failures have none. */
  readonly errorClass: string | undefined;
}

export const ZONE = 'America/Los_Angeles';
const RESULT_ENDING = '.sql.out';
/** These need Python or Java classes, or print Spark's own plans. */
const LEFT_OUT = /^(udf|udaf|udtf)\/|^explain/;

export class Suite {
  private constructor(private readonly directory: string) {}

  /** Takes it from the cache, or else from the tests of Spark SQL on Maven Central. */
  static async fetch(): Promise<Suite> {
    const artifact = `org.apache.spark:spark-sql_2.13:${SPARK_VERSION}:jar:tests`;
    const directory = await cached('golden-files', [artifact], async (installation) => {
      await fetchArtifacts(installation, [artifact], false);
      const jar = `spark-sql_2.13-${SPARK_VERSION}-tests.jar`;
      await installation.run({ argv: ['jar', 'xf', jar, 'sql-tests', 'test-data/postgresql'] });
    });
    return new Suite(directory);
  }

  files(): string[] {
    return readdirSync(join(this.directory, 'sql-tests/results'), { recursive: true, encoding: 'utf8' })
      .filter((path) => path.endsWith(RESULT_ENDING) && !LEFT_OUT.test(path))
      .map((path) => path.slice(0, -RESULT_ENDING.length))
      .sort();
  }

  queries(file: string): Query[] {
    const [, ...blocks] = this.read(`results/${file}${RESULT_ENDING}`).split(/^-- !query\n/m);
    return blocks.map((block) => {
      const [sql = '', schema = '', output = ''] = block.split(/^-- !query \w+\n/m).map((part) => part.trimEnd());
      const fails = schema === 'struct<>' && /^(org|java|scala)\.[\w.$]+(Exception|Error)/.test(output);
      return { sql, schema, output, fails, errorClass: output.match(/"errorClass" : "([^"]+)"/)?.[1] };
    });
  }

  /** What Spark's own runner sets for the file's folder, and then what the file asks for. */
  settings(file: string): Map<string, string> {
    const settings = new Map([
      ['spark.sql.session.timeZone', ZONE],
      ['spark.sql.shuffle.partitions', '4'],
      ['spark.sql.ansi.enabled', String(!file.startsWith('nonansi/'))],
    ]);
    if (file.startsWith('timestampNTZ/')) settings.set('spark.sql.timestampType', 'TIMESTAMP_NTZ');
    for (const [line] of this.read(`inputs/${file}.sql`).matchAll(/(?<=^--SET ).*/gm)) {
      for (const [key = '', value = ''] of line.split(',').map((pair) => pair.split('=')))
        settings.set(key.trim(), value.trim());
    }
    return settings;
  }

  dataPath(name: string): string {
    return join(this.directory, 'test-data/postgresql', name);
  }

  private read(path: string): string {
    return readFileSync(join(this.directory, 'sql-tests', path), 'utf8');
  }
}
