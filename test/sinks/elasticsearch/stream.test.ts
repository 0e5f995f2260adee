import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Options } from '../../../src/core/options.ts';
import { csvOf, drop, folders, runOnce, SCHEMA, session } from '../../streaming/support.ts';
import { faultOn, seededRandom } from '../../support/fault-proxy.ts';
import { service } from '../../support/services.ts';
import { EMBEDDED } from '../../support/sessions.ts';
import { client, proxyTo, refusal, scratchFolder } from './server.ts';
import { notices, sessionOn } from './session.ts';

const url = (await service('elasticsearch'))!;
const cluster = await service('spark');
const server = client(url);
const { spark, write } = sessionOn(url);

/** Writes a frame as one batch of a stream. */
function writeBatch(frame, path: string, options = {}, batchId = 0, queryId = 'a-query') {
  const all = new Options(Object.entries({ 'es.nodes': url, ...options }));
  const request = { format: 'es', path, mode: 'append', options: all, partitionBy: [], sortBy: [] };
  return frame.sparkSession.runtime.run(undefined, (engine, job) =>
    engine.write(frame.plan, { ...request, stream: { queryId, batchId } }, job),
  );
}

const rows = (...values: number[]) =>
  spark.createDataFrame(
    values.map((n) => [n]),
    'n INT',
  );
const held = async (index: string, field = 'n') =>
  (await server.hits(index)).map((hit) => hit._source[field]).sort((a, b) => a - b);
/** The server takes the second bulk, and the job is told that it failed. */
const crashingProxy = () => {
  let bulks = 0;
  const crash = faultOn(/_bulk/, { ...refusal(400, 'illegal_argument_exception'), afterActing: true });
  return proxyTo(url, (request) => (request.path.includes('_bulk') && ++bulks === 2 ? crash(request) : undefined));
};
const SMALL_BULKS = { 'es.batch.size.entries': 2, 'es.batch.concurrency': 1 };

describe.skipIf(!url)("a stream's batch without ids", () => {
  test.each([
    ['one index', '', {}],
    ['a pattern of indices', '-{n}', {}],
    ['routed documents', '', { 'es.mapping.routing': 'n', 'es.index.settings': '{"number_of_shards":2}' }],
    ['documents that can only be created', '', { 'es.write.operation': 'create' }],
  ])('takes effect once in %s, if it comes again in another order', async (_, suffix, options) => {
    const [index, proxy] = [server.name(), await crashingProxy()];
    const first = writeBatch(rows(1, 1, 2, 3, 3, 1).coalesce(1), index + suffix, {
      ...options,
      ...SMALL_BULKS,
      'es.nodes': proxy.url,
    });
    await expect(first).rejects.toThrow('injected');
    const again = await writeBatch(rows(3, 3, 1, 2, 1, 1).repartition(3), index + suffix, options);
    expect(again).toMatchObject({ rows: 6, indexed: 6 });
    await writeBatch(rows(1), index + suffix, options, 1);
    await writeBatch(rows(2), index + suffix, options, 0, 'another-query');
    expect(await held(`${index}*`)).toEqual([1, 1, 1, 1, 2, 2, 3, 3]);
  });

  test('takes effect once although a column differs between the runs', async () => {
    const index = server.name();
    for (const run of [rows(1, 2, 3), rows(3, 1, 2)]) await writeBatch(run.selectExpr('n', 'uuid() AS token'), index);
    expect(await held(index)).toEqual([1, 2, 3]);
  });

  test('doubles no row beside a refused one, and keeps the refused rows of each batch', async () => {
    const [index, folder] = [server.name(), scratchFolder()];
    const options = { 'es.write.rejects': join(folder, 'rejects.jsonl'), 'es.mapping.types': 'n:byte' };
    notices();
    for (const run of [rows(1, 2, 300), rows(300, 2, 1)]) await writeBatch(run.coalesce(1), index, options);
    await writeBatch(rows(3), index, options, 1);
    await writeBatch(rows(400), index, options, 2);
    expect(await held(index)).toEqual([1, 2, 3]);
    expect(readdirSync(folder).sort()).toEqual(['rejects-0.jsonl', 'rejects-2.jsonl']);
  });
});

describe.skipIf(!url)("a stream's batch with ids", () => {
  test('meets no conflict with its own first run, and does with another document', async () => {
    const [index, creating] = [server.name(), { 'es.mapping.id': 'n', 'es.write.operation': 'create' }];
    for (const _run of [1, 2]) expect(await writeBatch(rows(1, 2), index, creating)).toMatchObject({ indexed: 2 });
    await expect(writeBatch(rows(1).selectExpr('n', '5 AS x'), index, creating, 1)).rejects.toThrow('already exists');
    const versioned = { 'es.mapping.id': '<v>', 'es.mapping.version': 'n' };
    for (const _run of [1, 2]) await writeBatch(rows(7, 8).coalesce(1), index, versioned, 2);
    expect(await held(index)).toEqual([1, 2, 8]);
  });

  test('is no sync', async () => {
    const options = { 'es.mapping.id': 'n', 'es.write.operation': 'sync' };
    await expect(writeBatch(rows(1), server.name(), options)).rejects.toThrow('foreachBatch');
  });
});

describe.skipIf(!url)('a change feed', () => {
  const ID = { 'es.mapping.id': 'id' };
  const CHANGES = [
    ...[
      ['a', 1, 'insert', 1],
      ['a', 1, 'update_preimage', 2],
      ['a', 2, 'update_postimage', 2],
    ],
    ...[
      ['b', 3, 'insert', 1],
      ['b', 3, 'delete', 10],
    ],
    ...[
      ['old', 0, 'delete', 9],
      ['old', 4, 'insert', 9],
    ],
    ...[
      ['before', 0, 'update_preimage', 3],
      ['after', 5, 'update_postimage', 3],
    ],
  ];
  const feed = (changes = CHANGES, there = spark) =>
    there.createDataFrame(changes, 'id STRING, n INT, _change_type STRING, _commit_version INT');

  test.each([EMBEDDED, cluster].filter(Boolean))('is applied in the order of its versions, on %s', async (master) => {
    const [index, there] = [server.name(), session(master)];
    const routed = { ...ID, 'es.mapping.routing': 'n' };
    await write(spark.sql("SELECT * FROM VALUES ('old', 0), ('before', 0) AS t(id, n)"), index, 'append', routed);
    for (const changes of [CHANGES.toReversed(), CHANGES]) {
      await writeBatch(feed(changes, there), index, routed);
      expect(await server.byId(index)).toEqual({
        a: { id: 'a', n: 2 },
        old: { id: 'old', n: 4 },
        after: { id: 'after', n: 5 },
      });
    }
  });

  test('is kept as a log without ids, and refused without its versions', async () => {
    const index = server.name();
    await writeBatch(feed(), index);
    expect(await server.count(index)).toBe(CHANGES.length);
    await expect(writeBatch(feed().drop('_commit_version'), index, ID)).rejects.toThrow('_commit_version');
    await expect(writeBatch(feed([['a', 1, 'erase', 1]]), index, ID)).rejects.toThrow('`_change_type`: it is none of');
  });

  test('keeps an index equal to a Delta table, through a failure', async () => {
    const [index, { output, checkpoint }, random] = [server.name(), folders(), seededRandom(5)];
    const [table, proxy] = [`delta.\`${output}\``, await crashingProxy()];
    const run = (sql: string) => spark.sql(sql).collect();
    await run(
      `CREATE TABLE ${table} USING delta TBLPROPERTIES (delta.enableChangeDataFeed = true) AS SELECT int(id) AS id, 0 AS n FROM range(20)`,
    );
    const follow = () => {
      const changes = spark.readStream.format('delta').option('readChangeFeed', true).load(output);
      return runOnce(changes.writeStream.format('es').options({ ...ID, 'es.nodes': proxy.url }), checkpoint, index);
    };
    await follow();
    const some = () => `id % 5 = ${Math.floor(random() * 5)}`;
    await run(`UPDATE ${table} SET n = n + 1 WHERE ${some()}`);
    await run(`UPDATE ${table} SET id = id + 100 WHERE ${some()}`);
    await run(`DELETE FROM ${table} WHERE ${some()} OR id = 3`);
    await run(`INSERT INTO ${table} VALUES (3, 33)`);
    await expect(follow()).rejects.toThrow('injected');
    await follow();
    const expected = await run(`SELECT * FROM ${table}`);
    expect(await server.byId(index)).toEqual(Object.fromEntries(expected.map((row) => [row.id, row])));
  });
});

test.skipIf(!url)('a stream of files that fails part-way leaves each row once', async () => {
  const [index, { input, checkpoint }, proxy] = [server.name(), folders(), await crashingProxy()];
  const files = spark.readStream.schema(SCHEMA).option('maxFilesPerTrigger', 1).csv(input);
  const run = () =>
    runOnce(files.writeStream.format('es').options({ ...SMALL_BULKS, 'es.nodes': proxy.url }), checkpoint, index);
  drop(input, 'a.csv', csvOf(1, 1, 2, 3, 4));
  drop(input, 'b.csv', csvOf(1, 5));
  await expect(run()).rejects.toThrow('injected');
  await run();
  expect(await held(index, 'id')).toEqual([1, 1, 1, 2, 3, 4, 5]);
});
