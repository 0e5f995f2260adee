import { randomUUID } from 'node:crypto';
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { col, lit } from 'firesteel/functions';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { service } from '../support/services.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';

const cluster = await service('spark');
const folder = mkdtempSync(join(tmpdir(), 'tables-'));
afterAll(() => rmSync(folder, { recursive: true }));

function tablesOn(master) {
  const spark = openSession(
    master,
    master === EMBEDDED ? { 'spark.sql.warehouse.dir': join(folder, 'warehouse') } : {},
  );
  const database = `db_${randomUUID().replaceAll('-', '')}`;
  const run = (text) => spark.sql(text).collectArrays();
  beforeAll(async () => {
    await run(`CREATE DATABASE ${database} COMMENT 'ours'`);
    await run(`USE ${database}`);
  });
  afterAll(() => run(`DROP DATABASE ${database} CASCADE`).finally(() => spark.stop()));
  return {
    spark,
    database,
    run,
    frame: (...rows) => spark.createDataFrame(rows, 'id INT, day STRING'),
    rows: async (name) => (await spark.table(name).collectArrays()).map((row) => row.join(' ')).sort(),
  };
}

describe.each([['embedded', EMBEDDED], ...(cluster ? [['cluster', cluster]] : [])])('tables, %s', (engine, master) => {
  const { spark, database, run, frame, rows } = tablesOn(master);

  it('saveAsTable follows each SaveMode', async () => {
    const save = (mode, data) => data.write.mode(mode).partitionBy('day').saveAsTable('sales');
    expect(await save('append', frame([1, 'a']))).toMatchObject({ rows: 1, skipped: false });
    await expect(save('error', frame([2, 'a']))).rejects.toThrow('TABLE_OR_VIEW_ALREADY_EXISTS');
    expect(await save('ignore', frame([2, 'a']))).toEqual({ rows: 0, skipped: true });
    await save('append', frame([3, 'b']).select('day', 'id'));
    expect(await rows('sales')).toEqual(['1 a', '3 b']);
    await expect(save('overwrite', spark.table('sales'))).rejects.toThrow('UNSUPPORTED_OVERWRITE.TABLE');
    await save('overwrite', frame([4, 'c']).withColumn('more', lit(true)));
    expect(await rows('sales')).toEqual(['4 true c']);
  });

  it('insertInto goes by position, and writeTo makes a table', async () => {
    await frame([1, 'a'], [2, 'b'])
      .writeTo('days')
      .using('json')
      .partitionedBy(col('day'))
      .tableProperty('k', 'v')
      .create();
    const dynamic = frame([3, 'b']).toDF('day', 'id').write.option('partitionOverwriteMode', 'dynamic');
    if (engine === 'cluster') {
      await expect(dynamic.insertInto('days', true)).rejects.toThrow('UNSAFE_OVERWRITE');
      spark.conf.set('spark.sql.sources.partitionOverwriteMode', 'dynamic');
    }
    expect(await dynamic.insertInto('days', true)).toMatchObject({ rows: 1 });
    expect(await rows('days')).toEqual(['1 a', '3 b']);
    expect(await run("SHOW TBLPROPERTIES days ('k')")).toEqual([['k', 'v']]);
    const merge = frame([1, 'a']).as('s').mergeInto('days', 'days.id = s.id').whenMatched().updateAll();
    await expect(merge.merge()).rejects.toThrow('UNSUPPORTED_FEATURE.TABLE_OPERATION');
  });

  it('spark.catalog knows databases and external tables, whose files outlive them', async () => {
    const { catalog } = spark;
    const path = join(folder, engine);
    await frame([1, 'a']).write.option('path', path).saveAsTable('outside');
    const files = readdirSync(path);
    await run('DROP TABLE outside');
    expect(readdirSync(path)).toEqual(files);
    expect(await catalog.createTable('again', { path, source: 'parquet' }).count()).toBe(1);
    expect(catalog.getTable('again')).toEqual({ name: 'again', tableType: 'EXTERNAL', isTemporary: false });
    expect(catalog.currentDatabase()).toBe(database);
    expect(catalog.listDatabases(database)).toEqual([{ name: database, description: 'ours' }]);
  });
});

describe('on the embedded engine', () => {
  const { spark, database, run, frame, rows } = tablesOn(EMBEDDED);

  it('a failed overwrite leaves the table, and nothing else', async () => {
    await frame([1, 'a']).write.saveAsTable('kept');
    const failing = spark.range(3).selectExpr('1 / (id - 2) AS id');
    await expect(failing.write.mode('overwrite').saveAsTable('kept')).rejects.toThrow('DIVIDE_BY_ZERO');
    expect(await rows('kept')).toEqual(['1 a']);
    expect(readdirSync(join(folder, 'warehouse', '_firesteel-staging'))).toEqual([]);
  });

  it('files where a managed table belongs are not taken over', async () => {
    const path = join(folder, 'warehouse', `${database}.db`, 'stray');
    await frame([1, 'a']).write.parquet(path);
    await expect(run('CREATE TABLE stray (a INT)')).rejects.toThrow('LOCATION_ALREADY_EXISTS');
    expect(existsSync(join(path, '_SUCCESS'))).toBe(true);
  });

  it('saveAsTable refuses an option that was to spare partitions', async () => {
    await frame([1, 'a']).write.partitionBy('day').saveAsTable('spared');
    const writer = frame([2, 'b']).write.partitionBy('day').mode('overwrite');
    await expect(writer.saveAsTable('spared', { partitionOverwriteMode: 'dynamic' })).rejects.toThrow(
      'UNSAFE_OVERWRITE',
    );
    expect(await rows('spared')).toEqual(['1 a']);
  });

  it('a cached frame follows its table, and a frame keeps its database', async () => {
    await run('CREATE TABLE counted AS SELECT 1 AS a');
    const cached = spark.sql('SELECT sum(a) FROM counted').cache();
    expect(await cached.collectArrays()).toEqual([[1n]]);
    await run('INSERT INTO counted VALUES (2)');
    spark.catalog.setCurrentDatabase('default');
    expect(await cached.collectArrays()).toEqual([[3n]]);
    expect([spark.catalog.tableExists('counted'), spark.catalog.tableExists('counted', database)]).toEqual([
      false,
      true,
    ]);
    spark.catalog.setCurrentDatabase(database);
  });

  it('writeTo and mergeInto change a Delta table', async () => {
    await frame([1, 'a'], [2, 'b'], [3, 'c']).writeTo('lake').using('delta').partitionedBy('day').create();
    await frame([4, 'a']).select('day', 'id').writeTo('lake').overwritePartitions();
    await frame([5, 'b']).writeTo('lake').overwrite(col('day').equalTo('b'));
    const fixes = frame([4, 'x'], [6, 'y']);
    await fixes
      .mergeInto('lake', col('lake.id').equalTo(fixes.col('id')))
      .whenMatched()
      .update({ day: fixes.col('day') })
      .whenNotMatched()
      .insertAll()
      .whenNotMatchedBySource('lake.id = 3')
      .delete()
      .merge();
    expect(await rows('lake')).toEqual(['4 x', '5 b', '6 y']);
    expect(await spark.read.option('versionAsOf', 0).table('lake').where('id < 4').count()).toBe(3);
  });

  it("a table can be a connector's", async () => {
    spark.dataSource.register({
      name: 'counter',
      schema: () => 'n INT',
      async *read(_, options) {
        yield { n: Number(options.start) };
      },
    });
    await run('CREATE TABLE numbers USING counter OPTIONS (start 7)');
    expect(await rows('numbers')).toEqual(['7']);
  });
});
