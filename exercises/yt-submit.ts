import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SparkSession } from 'firesteel';
import { isFinalStatus, SubmissionClient } from 'firesteel/sinks';
import type { Exercise } from './exercise.ts';
import { GroupApp, greatestIds, showGroups } from './yt-group.ts';
import { onTables, shown } from './yt-tables.ts';

/** Gives the id of the operation, once it has finished. */
async function submit(spark: SparkSession, module: string): Promise<string> {
  const client = new SubmissionClient({ conf: spark.conf.getAll() });
  const launcher = client
    .newLauncher()
    .setAppResource(module)
    .setMainClass('GroupApp')
    .setAppName('yt-group')
    .setConf('spark.sql.shuffle.partitions', 8);
  const id = await client.submit(launcher);

  let status = await client.getStatus(id);
  for (; !isFinalStatus(status); status = await client.getStatus(id)) await sleep(500);
  if (status !== 'FINISHED') throw new Error(`The operation ${id} ended ${status}.\n${await client.getStderr(id)}`);
  return id;
}

export const exercise: Exercise = onTables({
  title: 'Submit an application',
  task: 'Send yt-group to the cluster with a SubmissionClient, poll it to a final state, and check its table.',
  async run(context, tables) {
    const { spark, proxy, say } = context;
    if (proxy) await say(`The operation ${await submit(spark, builtGroupApp())} ended FINISHED.`);
    else {
      await new GroupApp(tables).doRun([], spark);
      await say('There is no cluster to submit to, so the application ran in this process.');
    }
    const [saved, expected] = [await showGroups(context, tables), greatestIds(spark, tables)];
    const wrongRows = await saved.exceptAll(expected).union(expected.exceptAll(saved)).count();
    if (wrongRows === 0) return saved;
    throw new Error(`${shown(tables, 'example_1_agg')} differs from the answer computed here in ${wrongRows} rows.`);
  },
});

const builtGroupApp = (): string =>
  join(dirname(createRequire(import.meta.url).resolve('firesteel/package.json')), 'dist', 'yt-group.js');
