import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { GROUPS, greatestIds, showGroups } from './yt-group.ts';
import { onYtsaurus } from './yt-tables.ts';

const POLL_MILLIS = 500;

/** yt-group.ts, as it is built. */
const groupModule = (): string =>
  join(dirname(createRequire(import.meta.url).resolve('firesteel/package.json')), 'dist', 'yt-group.js');

export const ytSubmit = onYtsaurus({
  name: 'yt-submit',
  title: 'Submit an application',
  task: 'Send yt-group to the cluster with a SubmissionClient, poll it to a final state, and check its table.',
  async run(context) {
    const { spark, say } = context;
    const { SubmissionClient, isFinalStatus } = await import('firesteel/sinks');
    const client = new SubmissionClient({ conf: spark.conf.getAll() });
    const launcher = client
      .newLauncher()
      .setAppResource(groupModule())
      .setMainClass('GroupApp')
      .setAppName('yt-group')
      .setConf('spark.sql.shuffle.partitions', 8);
    const id = await client.submit(launcher);

    let status = await client.getStatus(id);
    for (; !isFinalStatus(status); status = await client.getStatus(id)) await sleep(POLL_MILLIS);
    if (status !== 'FINISHED') throw new Error(`The operation ${id} ended ${status}.\n${await client.getStderr(id)}`);
    await say(`The operation ${id} ended ${status}.`);

    const [saved, expected] = [spark.read.yt(GROUPS), greatestIds(spark)];
    const wrongRows = await saved.exceptAll(expected).union(expected.exceptAll(saved)).count();
    if (wrongRows > 0) throw new Error(`/${GROUPS} differs from the answer computed here in ${wrongRows} rows.`);
    return showGroups(context);
  },
});
