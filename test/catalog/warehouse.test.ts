import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { localFileSystem } from '../../src/storage/local-file-system.ts';
import { program, scratchFolder } from '../support/processes.ts';
import { service } from '../support/services.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';

const hdfs = await service('hdfs');

function sessionAt(warehouse) {
  const spark = openSession(EMBEDDED, { 'spark.sql.warehouse.dir': warehouse });
  onTestFinished(() => spark.stop());
  return { spark, run: async (text) => (await spark.sql(text).collectArrays()).map((row) => row.join(' ').trim()) };
}

it('nothing is made before a table is', async () => {
  const warehouse = join(scratchFolder(), 'warehouse');
  const { spark, run } = sessionAt(warehouse);
  for (const text of ['SHOW TABLES', 'DROP TABLE IF EXISTS t', 'USE default', 'CREATE DATABASE IF NOT EXISTS default'])
    await run(text);
  await expect(run('CREATE TABLE t AS SELECT nope')).rejects.toThrow('UNRESOLVED_COLUMN');
  expect([spark.catalog.tableExists('t'), existsSync(warehouse)]).toEqual([false, false]);
});

it('a warehouse that only a cluster reaches has no tables, and takes none', async () => {
  const { spark, run } = sessionAt('nowhere://bucket/warehouse');
  expect([await run('SHOW TABLES'), spark.catalog.listTables()]).toEqual([[], []]);
  await expect(run('SELECT * FROM t')).rejects.toThrow('TABLE_OR_VIEW_NOT_FOUND');
  await expect(run('CREATE TABLE t (a INT)')).rejects.toThrow('The file system nowhere://');
});

it('a damaged or newer catalog is refused, by its path', async () => {
  const warehouse = scratchFolder();
  const { spark, run } = sessionAt(warehouse);
  await run('CREATE TABLE t (a INT)');
  const file = join(warehouse, '_firesteel-catalog/0000000001/catalog.json');
  const good = readFileSync(file, 'utf8');
  for (const [text, problem] of [
    [good.slice(0, 40), 'it is not JSON'],
    [good.replace('"name": "t"', '"name": "../t"'), 'malformed'],
    [good.replace('"version": 1', '"version": 2'), 'version 2 of the layout'],
  ]) {
    writeFileSync(file, text);
    await expect(run('DROP TABLE t')).rejects.toThrow(new RegExp(`${file}.*${problem}`));
    expect(() => spark.catalog.listTables()).toThrow(problem);
  }
  expect(existsSync(join(warehouse, 't'))).toBe(true);
});

/** The local disk, on which nothing changes any more after so many changes, as if the process had died. */
function dyingAfter(changes) {
  const state = { left: changes };
  const fileSystem = { ...localFileSystem, display: (path) => `dying://${path}` };
  for (const method of ['upload', 'makeDirectories', 'rename', 'remove'])
    fileSystem[method] = (...args) =>
      state.left-- > 0 ? localFileSystem[method](...args) : Promise.reject(new Error('died'));
  return { state, provider: async (url) => ({ fileSystem, path: url.slice('dying://'.length) }) };
}

it.each([
  ['a drop', (spark) => spark.sql('DROP TABLE t').collect(), []],
  ['a rename', (spark) => spark.sql('ALTER TABLE t RENAME TO u').collect(), ['u: 1']],
  ['an overwrite', (spark) => spark.range(2, 3).write.mode('overwrite').saveAsTable('t'), ['t: 2']],
])('%s that is cut at any step counts whole or not at all', async (_, change, after) => {
  const { spark, run } = sessionAt('');
  const outcomes = new Set();
  for (let steps = 0, isWhole = false; !isWhole; steps++) {
    const warehouse = scratchFolder();
    spark.conf.set('spark.sql.warehouse.dir', warehouse);
    await run('CREATE TABLE t AS SELECT 1 AS a');
    const { state, provider } = dyingAfter(steps);
    spark.registerConnector({ fileSystems: { dying: provider } });
    spark.conf.set('spark.sql.warehouse.dir', `dying://${warehouse}`);
    await change(spark).catch(() => {});
    isWhole = state.left >= 0;

    spark.conf.set('spark.sql.warehouse.dir', warehouse);
    const found = [];
    for (const { tableName } of await spark.sql('SHOW TABLES').collect())
      found.push(`${tableName}: ${await run(`TABLE ${tableName}`)}`);
    expect(readdirSync(warehouse).filter((name) => !name.startsWith('_'))).toEqual(found.map(([name]) => name));
    outcomes.add(found.join());
  }
  expect([...outcomes]).toEqual(['t: 1', after.join()]);
});

async function race(warehouse, rounds) {
  const worker = (id) => `
    import { SparkSession } from 'firesteel';
    const spark = SparkSession.builder.master('local[1]').config('spark.sql.warehouse.dir', '${warehouse}').create();
    for (let round = 0; round < ${rounds}; round++) {
      await spark.sql('SELECT ${id} AS worker, ? AS round', [round]).write.mode('append').saveAsTable('shared');
      await spark.sql('CREATE TABLE new_${id} (a INT)').collect();
      await spark.sql('ALTER TABLE new_${id} RENAME TO own_${id}_' + round).collect();
      await spark.sql("ALTER TABLE shared SET TBLPROPERTIES (p_${id}_" + round + " = 'x')").collect();
    }`;
  const ends = await Promise.all([0, 1, 2].map((id) => program(worker(id)).done));
  expect(ends.map(({ stderr }) => stderr)).toEqual(['', '', '']);
  const { spark, run } = sessionAt(warehouse);
  expect(await run('SELECT count(*), count(DISTINCT worker, round) FROM shared')).toEqual([
    `${3 * rounds} ${3 * rounds}`,
  ]);
  expect(await run('SHOW TBLPROPERTIES shared')).toHaveLength(3 * rounds);
  expect(spark.catalog.listTables('default', 'own_*')).toHaveLength(3 * rounds);
}

describe('processes that share a warehouse lose no change', () => {
  it('on a disk', async () => {
    const warehouse = scratchFolder();
    await race(warehouse, 5);
    expect(readdirSync(join(warehouse, '_firesteel-catalog')).length).toBeLessThanOrEqual(7);
  });

  it.skipIf(!hdfs)('on HDFS', () => race(`${hdfs.replace(/^http/, 'webhdfs')}/tmp/${randomUUID()}`, 2));
});
