import { appendFileSync, existsSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { SeenFiles } from '../../src/streaming/sources/seen-files.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';
import { batchesOf, csvOf, drop, folders, idsIn, idsOf, runOnce, SCHEMA, session } from './support.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

describe('a folder', () => {
  const read = (path: string, options = {}) => spark.readStream.schema(SCHEMA).csv(path, options);

  test('gives each file once, the oldest first, within the limits of a batch', async () => {
    const { input, checkpoint } = folders();
    for (const id of [3, 1, 2]) drop(input, `${id}.csv`, csvOf(id));
    for (const hidden of ['.4.csv', '_SUCCESS', '5.csv._COPYING_']) drop(input, hidden, csvOf(4));
    expect(await idsOf(read(input, { maxFilesPerTrigger: 2 }), checkpoint)).toEqual([[1, 3], [2]]);
    expect(await idsOf(read(input), checkpoint)).toEqual([]);
    expect(await idsOf(read(input, { maxBytesPerTrigger: 20, latestFirst: true }))).toEqual([[1, 2], [3]]);
    const once = read(input, { maxFilesPerTrigger: 1 }).writeStream.format('noop').trigger({ once: true });
    const query = await once.start();
    await query.awaitTermination();
    expect(query.recentProgress.map(({ numInputRows }) => numInputRows)).toEqual([3]);
  });

  test('gives a file that arrives with an old time, unless maxFileAge is set', async () => {
    const { root, input, checkpoint } = folders();
    const aged = () => idsOf(read(input, { maxFileAge: '7d' }), join(root, 'aged'));
    drop(input, 'new.csv', csvOf(1));
    expect([await idsOf(read(input), checkpoint), await aged()]).toEqual([[[1]], [[1]]]);
    drop(input, 'unpacked.csv', csvOf(2), new Date('2001-01-01'));
    expect([await idsOf(read(input), checkpoint), await aged()]).toEqual([[[2]], []]);
    rmSync(join(input, 'new.csv'));
    expect(await aged()).toEqual([]);
  });

  test('waits for an empty file to be filled, and tells of one that changes after it was read', async () => {
    const { input, checkpoint } = folders();
    const path = drop(input, 'a.csv', '');
    expect(await idsOf(read(input), checkpoint)).toEqual([]);
    appendFileSync(path, csvOf(1));
    expect(await idsOf(read(input), checkpoint)).toEqual([[1]]);
    appendFileSync(path, csvOf(2));
    const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
    onTestFinished(() => stderr.mockRestore());
    expect(await idsOf(read(input), checkpoint)).toEqual([]);
    expect(stderr.mock.calls.join()).toContain('a.csv changed after the stream had read it');
  });

  test('does not give a file again that was away for a while', async () => {
    const { root, input, checkpoint } = folders();
    const path = drop(input, 'a.csv', csvOf(1));
    await idsOf(read(input), checkpoint);
    renameSync(path, join(root, 'away'));
    await idsOf(read(input), checkpoint);
    renameSync(join(root, 'away'), path);
    expect(await idsOf(read(input), checkpoint)).toEqual([]);
  });

  test('is remembered in 16 bytes a file, and forgets files a week after they have gone', () => {
    let seen = new SeenFiles();
    for (let day = 0; day < 400; day++) {
      const files = [day - 1, day].map((made) => ({ name: `${made}.csv`, size: 1, modifiedMillis: made }));
      seen = new SeenFiles(JSON.parse(JSON.stringify(seen.stored)));
      expect(files.map((file) => seen.stateOf(file))).toEqual([day === 0 ? 'new' : 'seen', 'new']);
      seen.keepOnly(files, day * 86_400_000);
      seen.add(files.slice(1));
    }
    expect([seen.stored.present.length, Object.keys(seen.stored.gone).length]).toEqual([32, 8]);
  });

  test('may be a glob that matches nothing yet, and keeps its columns when folders add some', async () => {
    const { input, checkpoint } = folders();
    const glob = read(join(input, '*', '*.csv')).selectExpr('id', '_metadata.file_name');
    expect(await batchesOf(glob, checkpoint)).toEqual([]);
    const query = await read(input).writeStream.format('memory').queryName('flat').start();
    drop(input, 'day=1/a.csv', csvOf(1));
    drop(input, 'day=1/b.txt', csvOf(2));
    await query.processAllAvailable();
    await query.stop();
    expect(await batchesOf(glob, checkpoint)).toEqual([[[1, 'a.csv']]]);
    expect([await spark.table('flat').columns(), await idsIn(spark.table('flat'))]).toEqual([
      ['id', 'name'],
      [1, 2],
    ]);
  });

  test('infers a schema on request', async () => {
    const { input } = folders();
    drop(input, 'a.json', '{"id": 1}\n');
    const inferring = session(EMBEDDED, { 'spark.sql.streaming.schemaInference': true });
    expect(await idsOf(inferring.readStream.json(input))).toEqual([[1n]]);
  });

  test('names a file that has gone from a batch that must run again', async () => {
    const { input, checkpoint } = folders();
    const bad = drop(input, 'bad.csv', 'one,1\n');
    drop(input, 'good.csv', csvOf(2));
    await expect(idsOf(read(input, { mode: 'FAILFAST' }), checkpoint)).rejects.toThrow('bad.csv');
    rmSync(bad);
    await expect(idsOf(read(input), checkpoint)).rejects.toThrow(/FILE_NOT_EXIST.*bad\.csv/);
    drop(input, 'later.csv', csvOf(3));
    expect(await idsOf(read(input, { ignoreMissingFiles: true }), checkpoint)).toEqual([[2], [3]]);
  });

  test('has its files deleted or archived on request', async () => {
    const { root, input } = folders();
    drop(input, 'a.csv', csvOf(1));
    await idsOf(read(input, { cleanSource: 'delete' }));
    const path = drop(input, 'b.csv', csvOf(2));
    const archived = (sourceArchiveDir: string) => idsOf(read(input, { cleanSource: 'archive', sourceArchiveDir }));
    await expect(archived(join(input, 'done'))).rejects.toThrow("outside the source's folder");
    expect(await archived(join(root, 'done'))).toEqual([[2]]);
    expect([readdirSync(input), existsSync(join(root, 'done', path))]).toEqual([[], true]);
  });
});

describe('a Delta table', () => {
  function tableIn(path: string, properties = {}) {
    return {
      append: (select: string) =>
        spark
          .sql(`SELECT ${select}`)
          .write.options({ mergeSchema: true, ...properties })
          .save(path, { format: 'delta', mode: 'append' }),
      run: (statement: string) => spark.sql(statement.replace('$', `delta.\`${path}\``)).collect(),
      read: (options = {}) => spark.readStream.format('delta').load(path, options),
    };
  }

  test('gives its rows, and then those of each append', async () => {
    const { output, checkpoint } = folders();
    const { append, run, read } = tableIn(output);
    for (const id of [1, 2, 3, 4]) await append(`${id} AS id`);
    await run('DELETE FROM $ WHERE id = 4');
    expect((await idsOf(read({ maxFilesPerTrigger: 2 }), checkpoint)).map((ids) => ids.length)).toEqual([2, 1]);
    await append('5 AS id');
    await run('OPTIMIZE $');
    await append('6 AS id');
    expect(await idsOf(read(), checkpoint)).toEqual([[5, 6]]);
    expect(await idsOf(read({ startingVersion: 5, maxFilesPerTrigger: 1 }))).toEqual([[5], [6]]);
  });

  test("keeps the version that 'latest' meant at the first start", async () => {
    const { output, checkpoint } = folders();
    const { append, read } = tableIn(output);
    await append('1 AS id');
    expect(await idsOf(read({ startingVersion: 'latest' }), checkpoint)).toEqual([]);
    await append('2 AS id');
    expect(await idsOf(read({ startingVersion: 'latest' }), checkpoint)).toEqual([[2]]);
  });

  test('stops at deletes and updates, unless told what to do', async () => {
    const { output } = folders();
    const { append, run, read } = tableIn(output);
    await append('1 AS id');
    await run('DELETE FROM $');
    await append('/*+ COALESCE(1) */ explode(array(2, 3)) AS id');
    await run('UPDATE $ SET id = 4 WHERE id = 3');
    const from0 = (options = {}) => idsOf(read({ startingVersion: 0, ...options }));
    await expect(from0()).rejects.toThrow(/DELTA_SOURCE_IGNORE_DELETE\] Version 1 /);
    await expect(from0({ ignoreDeletes: true })).rejects.toThrow(/DELTA_SOURCE_TABLE_IGNORE_CHANGES\] Version 3 /);
    expect(await from0({ skipChangeCommits: true })).toEqual([[1, 2, 3]]);
    expect(await from0({ ignoreChanges: true })).toEqual([[1, 2, 2, 3, 4]]);
    await expect(from0({ readChangeFeed: true })).rejects.toThrow('DELTA_MISSING_CHANGE_DATA');
  });

  test("gives the batch reader's change feed, and never splits a commit of it", async () => {
    const { output } = folders();
    const { append, run, read } = tableIn(output, { 'delta.enableChangeDataFeed': true });
    await append('/*+ REPARTITION(2) */ CAST(id AS INT) AS id FROM range(4)');
    await run('UPDATE $ SET id = 9 WHERE id = 3');
    await run('INSERT OVERWRITE $ VALUES (7)');
    const options = { readChangeFeed: true, startingVersion: 0 };
    const batches = await batchesOf(read({ ...options, maxFilesPerTrigger: 1 }));
    expect(batches.map((rows) => rows.length)).toEqual([4, 2, 5]);
    const whole = await spark.read.format('delta').load(output, options).collectArrays();
    expect(batches.flat()).toEqual(expect.arrayContaining(whole));
    expect(await spark.read.format('delta').load(output, options).count()).toBe(11);
  });

  test('fails at a new column, which the next run has', async () => {
    const { output, checkpoint } = folders();
    const { append, read } = tableIn(output);
    await append('1 AS id');
    const query = await read()
      .writeStream.foreachBatch(() => {})
      .start({ checkpointLocation: checkpoint });
    await query.processAllAvailable();
    await append("2 AS id, 'new' AS note");
    await expect(query.awaitTermination()).rejects.toThrow('DELTA_SCHEMA_CHANGED_WITH_VERSION');
    expect(await batchesOf(read(), checkpoint)).toEqual([[[2, 'new']]]);
  });

  test('is refused if another table has taken its place, or if a commit has gone', async () => {
    const { output, checkpoint } = folders();
    const { append, read } = tableIn(output, { 'delta.checkpointInterval': 2 });
    await append('1 AS id');
    await idsOf(read(), checkpoint);
    for (const id of [2, 3]) await append(`${id} AS id`);
    for (const version of [0, 1]) rmSync(join(output, '_delta_log', `${String(version).padStart(20, '0')}.json`));
    await expect(idsOf(read(), checkpoint)).rejects.toThrow('DELTA_TRUNCATED_TRANSACTION_LOG');
    rmSync(output, { recursive: true });
    await append('1 AS id');
    await expect(idsOf(read(), checkpoint)).rejects.toThrow('DIFFERENT_DELTA_TABLE_READ_BY_STREAMING_SOURCE');
  });

  test('is read and written by its name', async () => {
    const { root, checkpoint } = folders();
    const named = session(EMBEDDED, { 'spark.sql.warehouse.dir': join(root, 'warehouse') });
    await named.sql('CREATE TABLE a USING delta AS SELECT 1 AS id').collect();
    const copy = async () => {
      const writer = named.readStream.table('a').writeStream.trigger({ availableNow: true });
      await (await writer.toTable('b', { checkpointLocation: checkpoint })).awaitTermination();
    };
    await copy();
    await named.sql('INSERT INTO a VALUES (2)').collect();
    await copy();
    await named.sql('INSERT INTO b VALUES (3)').collect();
    expect(await idsIn(named.table('b'))).toEqual([1, 2, 3]);
    await named.sql('CREATE TABLE plain USING parquet AS SELECT 1 AS id').collect();
    await expect(runOnce(named.readStream.table('plain').writeStream.format('noop'))).rejects.toThrow(
      'not a Delta table',
    );
  });
});
