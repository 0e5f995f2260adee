import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { DeltaTable } from 'firesteel';
import { describe, expect, it } from 'vitest';
import { program } from '../../support/processes.ts';
import { service } from '../../support/services.ts';
import { notices } from '../support.ts';
import { dataFiles, deltaTables } from './support.ts';

const hdfs = await service('hdfs');
const { spark, path, read, write, lines, create } = deltaTables();
const other = deltaTables();
notices();

describe('a commit that another has overtaken', () => {
  /** One row, which comes only once the other session has run its statement. So the reader has its snapshot by then. */
  function rowAfter(table, statement) {
    spark.dataSource.register({
      name: 'late',
      schema: () => 'id INT, day STRING',
      async *read() {
        await other.sql(table, statement);
        yield { id: 1, day: 'mon' };
      },
    });
    return spark.read.format('late').load();
  }
  const DAYS = "FROM VALUES (1, 'mon'), (2, 'mon'), (3, 'tue') t(id, day) SELECT /*+ COALESCE(1) */ *";
  const deleteMatching = (table, source) =>
    DeltaTable.forPath(spark, table)
      .as('t')
      .merge(source.as('s'), "t.id = s.id AND t.day = 'mon'")
      .whenMatchedDelete()
      .execute();

  it.each([
    ["INSERT INTO $t VALUES (1, 'mon')", 'DELTA_CONCURRENT_APPEND'],
    ["DELETE FROM $t WHERE day = 'mon'", 'DELTA_CONCURRENT_DELETE_READ'],
    ['ALTER TABLE $t ADD COLUMN note STRING', 'DELTA_METADATA_CHANGED'],
    ['ALTER TABLE $t SET TBLPROPERTIES (delta.enableChangeDataFeed = true)', 'DELTA_PROTOCOL_CHANGED'],
  ])('after %s fails with %s, and leaves no file', async (statement, errorClass) => {
    const table = await create(DAYS, { partitionBy: 'day' });
    await expect(deleteMatching(table, rowAfter(table, statement))).rejects.toMatchObject({ errorClass });
    expect(dataFiles(table)).toHaveLength(statement.startsWith('INSERT') ? 3 : 2);
  });

  it('follows it, if they are in different partitions or it only appends', async () => {
    const table = await create(DAYS, { partitionBy: 'day' });
    await deleteMatching(table, rowAfter(table, "UPDATE $t SET id = 1 WHERE day = 'tue'"));
    expect(await lines(table)).toEqual(['1 tue', '2 mon']);
    await rowAfter(table, 'DELETE FROM $t').write.format('delta').mode('append').save(table);
    expect(await lines(table)).toEqual(['1 mon']);
  });

  it('fails if it appends rows that came from what the other changed', async () => {
    const table = await create(DAYS);
    const missing = rowAfter(table, "INSERT INTO $t VALUES (1, 'mon')").union(read(table));
    await expect(missing.write.format('delta').mode('append').save(table)).rejects.toThrow('DELTA_CONCURRENT_APPEND');
  });

  it('is made once, if both are the same version of an application', async () => {
    const table = await create(DAYS);
    const options = { mode: 'append', txnAppId: 'nightly', txnVersion: 1 };
    const outcomes = await Promise.allSettled([write(DAYS, table, options), other.write(DAYS, table, options)]);
    for (const { reason } of outcomes) if (reason) expect(reason.errorClass).toBe('DELTA_CONCURRENT_TRANSACTION');
    expect(await read(table).count()).toBe(6);
  });
});

const PARTS = 3;
const KILLS = Number(process.env.FIRESTEEL_DELTA_KILLS ?? 1);

/** Commits until it is killed, and prints each commit's name. An append has rows of its name; a merge also counts itself. */
const writer = (table: string, name: string) => `
  import { DeltaTable, SparkSession } from 'firesteel';
  const spark = SparkSession.builder.master('local[1]').getOrCreate();
  for (let step = 0; ; step++) {
    const commit = (step % 2 ? 'append' : 'merge') + ' ${name} ' + step;
    const rows = spark.range(0, ${PARTS}, 1, ${PARTS}).selectExpr("'" + commit + "' name", 'id n');
    try {
      if (step % 2) await rows.write.format('delta').mode('append').save(${JSON.stringify(table)});
      else await DeltaTable.forPath(spark, ${JSON.stringify(table)}).as('t')
        .merge(rows.union(spark.sql("SELECT 'merges', 0L")).as('s'), "t.name = s.name AND t.name >= 'merges'")
        .whenMatchedUpdate({ set: { n: 't.n + 1' } }).whenNotMatchedInsertAll().execute();
      console.log(commit);
    } catch (error) {
      if (!/^DELTA_CONCURRENT_/.test(error.errorClass)) throw error;
    }
  }`;

/** The names of the table's commits. It fails if one is there in part or twice, or if a merge was lost. */
async function wholeCommits(table: string) {
  const groups = await read(table).groupBy('name').agg({ '*': 'count', n: 'sum' }).collectArrays();
  const commits = groups.filter(([name]) => name !== 'merges');
  expect(commits.filter(([, count, sum]) => count !== PARTS || sum !== 3)).toEqual([]);
  expect(groups.find(([name]) => name === 'merges')).toEqual([
    'merges',
    1,
    commits.filter(([name]) => name.startsWith('merge')).length,
  ]);
  return commits.map(([name]) => name);
}

it.each([['a disk', path()], ...(hdfs ? [['HDFS', `${hdfs.replace('http', 'webhdfs')}/delta-${randomUUID()}`]] : [])])(
  'four writers that are killed on %s lose no commit, and leave none in part',
  async (_, table) => {
    await write("SELECT 'merges' name, 0L n", table, { 'delta.checkpointInterval': 3 });
    const acknowledged: string[] = [];
    async function killRepeatedly(slot: number) {
      for (let life = 0; life < KILLS; life++) {
        const { child, printed, done } = program(writer(table, `${slot}.${life}`));
        // The kill comes at some point of a later commit. Any point must do, so the timing decides nothing.
        await Promise.race([once(child.stdout, 'data'), done]);
        await new Promise((resolve) => setTimeout(resolve, Math.random() * 400));
        child.kill('SIGKILL');
        expect(await done).toMatchObject({ signal: 'SIGKILL', stderr: '' });
        acknowledged.push(...printed.stdout.split('\n').slice(0, -1));
        await wholeCommits(table);
      }
    }
    await Promise.all([0, 1, 2, 3].map(killRepeatedly));
    expect(acknowledged.length).toBeGreaterThanOrEqual(4 * KILLS);
    expect(await wholeCommits(table)).toEqual(expect.arrayContaining(acknowledged));
  },
  KILLS * 120_000,
);
