import { existsSync, mkdirSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DeltaTable } from 'firesteel';
import { col, lit } from 'firesteel/functions';
import { describe, expect, it } from 'vitest';
import { firesteel } from '../../support/processes.ts';
import { notices, scratch } from '../support.ts';
import { actionsIn, dataFiles, deltaTables, linesOf, logFile } from './support.ts';

const { spark, path, read, write, lines, sql, create } = deltaTables();
const { file } = scratch();
notices();

/** Three files of two rows. */
const SIX = 'SELECT id, id * 10 v FROM range(0, 6, 1, 3)';
const FEED = { 'delta.enableChangeDataFeed': true };
const feed = (table, startingVersion, more = {}) =>
  linesOf(read(table, { readChangeFeed: true, startingVersion, ...more }).drop('_commit_timestamp'));
const source = (rows) => `(FROM VALUES ${rows} x(id, v) SELECT *) s`;

describe('DELETE and UPDATE', () => {
  it('rewrite only the files that they touch', async () => {
    const table = await create(SIX);
    expect(await sql(table, 'DELETE FROM $t WHERE id % 10 = 2')).toEqual([{ num_affected_rows: 1 }]);
    expect(await sql(table, 'UPDATE $t SET v = v + 1 WHERE id IN (SELECT 5)')).toEqual([{ num_affected_rows: 1 }]);
    expect([1, 2].map((version) => actionsIn(table, version, 'remove').map(({ path }) => path.slice(0, 10)))).toEqual([
      ['part-00001'],
      ['part-00002'],
    ]);
    expect(await lines(table)).toEqual(['0 0', '1 10', '3 30', '4 40', '5 51']);
  });

  it('keep a row whose condition is null, and make no version if no row changes', async () => {
    const table = await create('FROM VALUES (1, NULL), (2, 2) t(id, v) SELECT *');
    await sql(table, 'DELETE FROM $t WHERE v <> 2');
    await sql(table, 'UPDATE $t SET id = 0 WHERE v > 2');
    expect([await lines(table), existsSync(logFile(table, 1))]).toEqual([['1 null', '2 2'], false]);
  });

  it("store a computed value in its column's type, and compute it only for the rows that change", async () => {
    const table = await create('FROM VALUES (0), (2) t(id) SELECT *');
    await sql(table, 'UPDATE $t SET id = 7 / id WHERE id > 0');
    await sql(table, 'UPDATE $t SET id = 1 / 0 WHERE id = 9');
    await expect(sql(table, 'UPDATE $t SET id = id * 1e10')).rejects.toThrow('OVERFLOW');
    expect(await lines(table)).toEqual(['0', '3']);
  });

  it('drop whole partitions without opening their files', async () => {
    const table = await create('SELECT id, id % 3 p FROM range(0, 6, 1, 1)', { partitionBy: 'p' });
    writeFileSync(join(table, dataFiles(table)[1]), 'damaged');
    expect(await sql(table, 'DELETE FROM $t WHERE p * 2 = 2')).toEqual([{ num_affected_rows: 2 }]);
    await sql(table, 'UPDATE $t SET p = 7 WHERE id = 0');
    expect(await lines(table)).toEqual(['0 7', '2 2', '3 0', '5 2']);
  });

  it('take a random condition once for each row', async () => {
    const table = await create('SELECT id FROM range(0, 1000, 1, 2)', FEED);
    const [{ num_affected_rows: deleted }] = await sql(table, 'DELETE FROM $t WHERE rand() < 0.5');
    const gone = read(table, { readChangeFeed: true, startingVersion: 1 }).select('id');
    expect([await gone.count(), await gone.union(read(table)).distinct().count()]).toEqual([deleted, 1000]);
    expect(await read(table).count()).toBe(1000 - deleted);
  });
});

describe('MERGE', () => {
  it('applies the first clause that holds, and records each change', async () => {
    const table = await create(SIX, FEED);
    const result = await sql(
      table,
      `
      MERGE INTO $t t USING ${source('(0, -1), (1, 1), (2, 20), (7, 7), (8, -1), (NULL, 9)')} ON t.id = s.id
      WHEN MATCHED AND s.v < 0 THEN DELETE
      WHEN MATCHED AND s.v <> t.v THEN UPDATE SET *
      WHEN NOT MATCHED AND v > 0 THEN INSERT (id, v) VALUES (id, v * 2)
      WHEN NOT MATCHED BY SOURCE AND id = 4 THEN UPDATE SET v = -v
      WHEN NOT MATCHED BY SOURCE AND id = 5 THEN DELETE`,
    );
    expect(result).toEqual([{ num_affected_rows: 6, num_updated_rows: 2, num_deleted_rows: 2, num_inserted_rows: 2 }]);
    expect(await lines(table)).toEqual(['1 1', '2 20', '3 30', '4 -40', '7 14', 'null 18']);
    expect(actionsIn(table, 1, 'remove')).toHaveLength(2);
    expect(await feed(table, 1)).toEqual([
      '0 0 delete 1',
      '1 1 update_postimage 1',
      '1 10 update_preimage 1',
      '4 -40 update_postimage 1',
      '4 40 update_preimage 1',
      '5 50 delete 1',
      '7 14 insert 1',
      'null 18 insert 1',
    ]);
  });

  it('refuses two matches of a row, unless it only deletes or only inserts', async () => {
    const table = await create(SIX, FEED);
    const merge = (clauses) =>
      sql(table, `MERGE INTO $t t USING ${source('(1, 1), (1, 2), (9, 1), (9, 2)')} ON t.id = s.id ${clauses}`);
    await expect(merge('WHEN MATCHED AND s.v = 1 THEN UPDATE SET *')).rejects.toThrow(
      'DELTA_MULTIPLE_SOURCE_ROW_MATCHING_TARGET_ROW_IN_MERGE',
    );
    await merge('WHEN MATCHED THEN DELETE WHEN NOT MATCHED THEN INSERT *');
    await merge('WHEN NOT MATCHED THEN INSERT *');
    expect(await feed(table, 1)).toEqual([
      '1 1 insert 2',
      '1 10 delete 1',
      '1 2 insert 2',
      '9 1 insert 1',
      '9 2 insert 1',
    ]);
  });

  it('reads its source once', async () => {
    const table = await create('SELECT id, 0 v FROM range(0, 200, 2, 1)');
    let runs = 0;
    spark.dataSource.register({
      name: 'changing',
      schema: () => 'id BIGINT, v INT',
      read: () => [{ id: runs++, v: 1 }],
    });
    await DeltaTable.forPath(spark, table)
      .as('t')
      .merge(spark.read.format('changing').load().as('s'), 't.id = s.id')
      .whenMatchedUpdateAll()
      .whenNotMatchedInsertAll()
      .execute();
    expect([runs, await linesOf(read(table).where('v = 1'))]).toEqual([1, ['0 1']]);
  });

  it('adds columns with schema evolution, in a table that has a name', async () => {
    await spark.sql(SIX).where('id < 2').write.format('delta').saveAsTable('evolving');
    await spark
      .sql(
        `MERGE WITH SCHEMA EVOLUTION INTO evolving t USING (SELECT 1L id, 'new' note) s ON t.id = s.id WHEN MATCHED THEN UPDATE SET *`,
      )
      .collect();
    expect(await linesOf(spark.table('evolving'))).toEqual(['0 0 null', '1 10 new']);
    expect(await linesOf(spark.sql('SELECT * FROM evolving VERSION AS OF 0'))).toEqual(['0 0', '1 10']);
  });
});

describe('the change feed', () => {
  it('has appends, overwrites and replaceWhere, and not compactions', async () => {
    const table = await create('SELECT id, 0 v FROM range(0, 2, 1, 1)', FEED);
    await write('SELECT 1L id, 1 v', table, { mode: 'overwrite', replaceWhere: 'id = 1' });
    await sql(table, 'OPTIMIZE $t');
    await write('SELECT 5L id, 5 v', table, { mode: 'overwrite' });
    const early = ['0 0 insert 0', '1 0 delete 1', '1 0 insert 0', '1 1 insert 1'];
    expect(await feed(table, 0, { endingVersion: 2 })).toEqual(early);
    expect(await feed(table, 2)).toEqual(['0 0 delete 3', '1 1 delete 3', '5 5 insert 3']);
    expect(await sql(table, "SELECT count(*) n FROM table_changes('$t', 0, 1)")).toEqual([{ n: 4 }]);
  });

  it('is refused for versions that did not record it', async () => {
    const table = await create(SIX);
    await sql(table, 'ALTER TABLE $t SET TBLPROPERTIES (delta.enableChangeDataFeed = true)');
    await expect(feed(table, 0)).rejects.toThrow('DELTA_MISSING_CHANGE_DATA');
    expect(await feed(table, 1)).toEqual([]);
  });
});

describe('maintenance', () => {
  it('OPTIMIZE makes one file of each partition that it is asked for', async () => {
    const table = await create('SELECT id, id % 2 p FROM range(0, 6, 1, 3)', { partitionBy: 'p' });
    const before = await lines(table);
    await expect(sql(table, 'OPTIMIZE $t WHERE id = 1')).rejects.toThrow('DELTA_NON_PARTITION_COLUMN_REFERENCE');
    expect(await sql(table, 'OPTIMIZE $t WHERE p = 1')).toMatchObject([
      { metrics: { numFilesAdded: 1, numFilesRemoved: 3 } },
    ]);
    await sql(table, 'OPTIMIZE $t');
    expect(await sql(table, 'DESCRIBE DETAIL $t')).toMatchObject([{ numFiles: 2, partitionColumns: ['p'] }]);
    expect(await lines(table)).toEqual(before);
  });

  it('VACUUM removes only old files that no recent version has', async () => {
    const table = await create(SIX);
    await sql(table, 'DELETE FROM $t WHERE id < 2');
    const outside = path();
    mkdirSync(outside, { recursive: true });
    symlinkSync(outside, join(table, 'linked'));
    const strays = ['stray', '_hidden', 'linked/kept'].map((name) => join(table, name));
    for (const file of strays) writeFileSync(file, 'x');
    for (const file of [...strays, ...dataFiles(table).map((name) => join(table, name))]) utimesSync(file, 1, 1);
    expect(await sql(table, 'VACUUM $t DRY RUN')).toEqual([{ path: expect.stringMatching(/\/stray$/) }]);
    await sql(table, 'VACUUM $t');
    expect([strays.map(existsSync), dataFiles(table).length]).toEqual([[false, true, true], 3]);

    await expect(sql(table, 'VACUUM $t RETAIN 0 HOURS')).rejects.toThrow('DELTA_VACUUM_RETENTION_PERIOD_TOO_SHORT');
    spark.conf.set('spark.databricks.delta.retentionDurationCheck.enabled', false);
    await sql(table, 'VACUUM $t RETAIN 0 HOURS');
    expect([dataFiles(table).length, await read(table).count()]).toEqual([2, 4]);
    await expect(sql(table, 'RESTORE TABLE $t TO VERSION AS OF 0')).rejects.toThrow(/part-00000.* no longer exists/);
  });

  it('a time finds the version of that time', async () => {
    const table = await create(SIX);
    for (const id of [0, 1]) await sql(table, `DELETE FROM $t WHERE id = ${id}`);
    for (const version of [0, 1, 2]) utimesSync(logFile(table, version), 0, new Date(`2024-01-0${version + 2}`));
    const countAt = (timestampAsOf) => read(table, { timestampAsOf }).count();
    expect([await countAt('2024-01-02 23:59:59'), await countAt('2024-01-03')]).toEqual([6, 5]);
    await expect(countAt('2024-01-01')).rejects.toThrow('DELTA_TIMESTAMP_EARLIER_THAN_COMMIT_RETENTION');
    await expect(countAt('2024-01-05')).rejects.toThrow('DELTA_TIMESTAMP_GREATER_THAN_COMMIT');
    await sql(table, "RESTORE TABLE $t TO TIMESTAMP AS OF '2024-01-03 12:00:00'");
    expect(await read(table).count()).toBe(5);
  });
});

it('DeltaTable does what the statements do', async () => {
  const folder = await create(SIX);
  expect([await DeltaTable.isDeltaTable(spark, folder), await DeltaTable.isDeltaTable(spark, path())]).toEqual([
    true,
    false,
  ]);
  const table = DeltaTable.forPath(spark, folder);
  await table.delete(col('id').gt(2));
  await table.update('id = 0', { v: lit(1) });
  const fixes = spark.sql('FROM VALUES (1, 5), (9, 9) x(key, amount) SELECT *');
  const result = await table
    .alias('t')
    .merge(fixes, col('t.id').equalTo(fixes.col('key')))
    .whenMatchedUpdate({ set: { v: 't.v + amount' } })
    .whenNotMatchedInsert({ values: { id: fixes.col('key') } })
    .whenNotMatchedBySourceDelete('id = 2')
    .execute();
  expect(await linesOf(result)).toEqual(['3 1 1 1']);
  await table.optimize().executeCompaction();
  expect(await linesOf(table.toDF())).toEqual(['0 1', '1 15', '9 null']);
  await table.restoreToVersion(1);
  expect(await linesOf(table.toDF())).toEqual(['0 0', '1 10', '2 20']);
  expect(await linesOf(table.history(5).select('version', 'operation'))).toEqual([
    '1 DELETE',
    '2 UPDATE',
    '3 MERGE',
    '4 OPTIMIZE',
    '5 RESTORE',
  ]);
});

it("the command line knows a table's folder", async () => {
  const table = await create(SIX);
  const more = file('id,v\n6,60\n7,70\n');
  expect(await firesteel(['copy', more, table, '--mode', 'append', '--schema', 'id BIGINT, v BIGINT'])).toMatchObject({
    code: 0,
    stderr: '',
  });
  const { stdout } = await firesteel(['show', table, '--output', 'csv']);
  expect(stdout.trim().split(/\r?\n/).sort()).toEqual([
    ...[0, 1, 2, 3, 4, 5, 6, 7].map((id) => `${id},${id * 10}`),
    'id,v',
  ]);
});
