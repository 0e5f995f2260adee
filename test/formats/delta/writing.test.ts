import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { everyType, notices, rowsOf } from '../support.ts';
import { actionsIn, dataFiles, deltaTables, linesOf, logFile } from './support.ts';

const { spark, path, read, write, lines, sql, create } = deltaTables();
notices();

const DAYS = "FROM VALUES (1, 'mon'), (2, 'mon'), (3, 'tue') t(id, day) SELECT *";
const row = (id: number, day: string) => `SELECT ${id} id, '${day}' day`;
const [APPEND, OVERWRITE] = [{ mode: 'append' }, { mode: 'overwrite' }];

describe('save modes', () => {
  it('each does what its name says, and old versions stay', async () => {
    const table = await create(DAYS);
    await expect(write(row(4, 'wed'), table)).rejects.toThrow('DELTA_PATH_EXISTS');
    expect(await write(row(4, 'wed'), table, { mode: 'ignore' })).toMatchObject({ rows: 0, skipped: true });
    expect(await write(row(4, 'wed'), table, APPEND)).toMatchObject({ rows: 1, files: 1, skipped: false });
    await write(row(5, 'thu'), table, OVERWRITE);
    expect(await lines(table)).toEqual(['5 thu']);
    expect(await lines(table, { versionAsOf: 1 })).toEqual(['1 mon', '2 mon', '3 tue', '4 wed']);
    expect(await lines(`${table}@v0`)).toHaveLength(3);
    await expect(lines(table, { versionAsOf: 3 })).rejects.toThrow('DELTA_VERSION_NOT_FOUND');
  });

  it('a frame sees later commits, and a table can be overwritten from itself', async () => {
    const table = await create(DAYS);
    const frame = read(table).cache();
    expect(await frame.count()).toBe(3);
    await frame.where('id > 1').write.format('delta').mode('overwrite').save(table);
    expect(await frame.count()).toBe(2);
    await write('SELECT 1 other', table, { ...OVERWRITE, overwriteSchema: true });
    await expect(frame.count()).rejects.toThrow('DELTA_SCHEMA_CHANGE_SINCE_ANALYSIS');
  });

  it('a frame of no rows makes a table of no files', async () => {
    const table = await create(`${DAYS} LIMIT 0`);
    expect([await read(table).columns(), await lines(table), dataFiles(table)]).toEqual([['id', 'day'], [], []]);
  });

  it.each([[[]], [['day']]])('replaceWhere replaces just its rows, with partitions %j', async (partitionBy) => {
    const table = await create(DAYS, { partitionBy });
    const options = { ...OVERWRITE, replaceWhere: "day = 'mon'" };
    const before = dataFiles(table);
    await expect(write(row(9, 'tue'), table, options)).rejects.toThrow(/DELTA_REPLACE_WHERE_MISMATCH.*day = tue/);
    await expect(write(row(9, 'mon'), table, { ...OVERWRITE, replaceWere: 'x' })).rejects.toThrow('UNSAFE_OVERWRITE');
    expect(dataFiles(table)).toEqual(before);
    await write(row(9, 'mon'), table, options);
    expect(await lines(table)).toEqual(['3 tue', '9 mon']);
  });

  it('a dynamic overwrite spares the partitions that it has no rows for', async () => {
    const table = await create(DAYS, { partitionBy: 'day' });
    await write(row(9, 'mon'), table, { ...OVERWRITE, partitionOverwriteMode: 'dynamic' });
    expect(await lines(table)).toEqual(['3 tue', '9 mon']);
  });

  it('a version of an application is written once, also after a checkpoint', async () => {
    const table = await create(DAYS, { 'delta.checkpointInterval': 1 });
    const skipped = [];
    for (const txnVersion of [1, 1, 0, 2])
      skipped.push((await write(row(4, 'wed'), table, { ...APPEND, txnAppId: 'nightly', txnVersion })).skipped);
    expect([skipped, await read(table).count()]).toEqual([[false, true, true, false], 5]);
    await expect(write(DAYS, table, { ...APPEND, txnAppId: 'a' })).rejects.toThrow('DELTA_INVALID_IDEMPOTENT');
  });
});

describe('schemas', () => {
  it('columns match by name, and new ones need mergeSchema', async () => {
    const table = await create("SELECT 1 id, named_struct('a', 1) s");
    await write('SELECT 2S ID', table, APPEND);
    const wider = "SELECT named_struct('b', 'x', 'a', 3) s, 3 id, true extra";
    await expect(write(wider, table, APPEND)).rejects.toThrow('DELTA_METADATA_MISMATCH');
    await expect(write('SELECT 2L id', table, { ...APPEND, mergeSchema: true })).rejects.toThrow(
      'DELTA_FAILED_TO_MERGE_FIELDS',
    );
    await write(wider, table, { ...APPEND, mergeSchema: true });
    expect(await read(table).orderBy('id').collect()).toEqual([
      { id: 1, s: { a: 1, b: null }, extra: null },
      { id: 2, s: null, extra: null },
      { id: 3, s: { a: 3, b: 'x' }, extra: true },
    ]);
  });

  it.each([
    ['SELECT 1 `a b`', {}, 'DELTA_INVALID_CHARACTERS_IN_COLUMN_NAMES'],
    ["SELECT INTERVAL '1' DAY span", {}, 'DELTA_UNSUPPORTED_DATA_TYPES'],
    ['SELECT 1 a, 2 A', {}, 'COLUMN_ALREADY_EXISTS'],
    ['SELECT 1 a', { partitionBy: 'a' }, 'DELTA_CANNOT_USE_ALL_COLUMNS_FOR_PARTITION'],
    ['SELECT 1 a', { 'delta.apendOnly': true }, "nearest that can is 'delta.appendOnly'"],
    ['SELECT 1 a', { 'delta.enableRowTracking': true }, /FEATURES_FOR_WRITE.*rowTracking/],
    ["SELECT raise_error('no') + id a FROM range(2)", {}, 'USER_RAISED_EXCEPTION'],
  ])('%s with %j makes no table', async (query, options, error) => {
    const table = path();
    await expect(write(query, table, options)).rejects.toThrow(error);
    expect(existsSync(table)).toBe(false);
  });

  const exact = deltaTables({ 'firesteel.longs': 'bigint', 'spark.sql.session.timeZone': 'Asia/Kolkata' });

  it.each(['none', 'name', 'id'])('every type comes back, with the column mapping %s', async (mode) => {
    const rows = exact.spark.sql(everyType('parquet')).drop('months', 'span');
    const table = path();
    await rows.write.format('delta').option('delta.columnMapping.mode', mode).save(table);
    expect(await rowsOf(exact.read(table).orderBy('id'))).toEqual(await rowsOf(rows));
  });

  it('every type of partition value comes back', async () => {
    const rows = exact.spark.sql(everyType('csv')).drop('months', 'span');
    const [table, [, ...partitionBy]] = [path(), await rows.columns()];
    await rows.write.format('delta').partitionBy(partitionBy).save(table);
    expect(await rowsOf(exact.read(table).orderBy('id'))).toEqual(await rowsOf(rows));
    expect(actionsIn(table, 0, 'add').map((add) => add.partitionValues.instant)).toContain(
      '2024-11-03T07:00:00.000000Z',
    );
  });

  it('a path is escaped once for its folder, and again for the log', async () => {
    const table = await create("SELECT 1 id, 'a b/c%:' p", { partitionBy: 'p' });
    expect(readdirSync(table)).toContain('p=a b%2Fc%25%3A');
    expect(actionsIn(table, 0, 'add')).toMatchObject([
      { path: expect.stringMatching(/^p=a%20b%252Fc%2525%253A\/part-/), partitionValues: { p: 'a b/c%:' } },
    ]);
    expect(await lines(table)).toEqual(['1 a b/c%:']);
  });
});

describe('statistics', () => {
  it('are exact, or else left out', async () => {
    const table = await create(`
      SELECT /*+ COALESCE(1) */ id - 1 + 9223372036854775807L big, if(id = 0, double('NaN'), 1D) nan, id + 0.5D half,
        CAST(id - 0.25 AS DECIMAL(30, 2)) wide, repeat('é', 31 + 60 * id) text,
        TIMESTAMP '2024-01-02 03:04:05.123456' at, if(id = 0, NULL, named_struct('a', id)) s, array(id) list, NULL nothing
      FROM range(2)`);
    const bounds = (big, half, wide, text, millis) =>
      `{"big":${big},"half":${half},"wide":${wide},"text":"${text}","at":"2024-01-02T03:04:05.${millis}Z","s":{"a":1}}`;
    expect(actionsIn(table, 0, 'add')[0].stats).toBe(
      `{"numRecords":2,"minValues":${bounds(9223372036854775806n, 0.5, -0.25, 'é'.repeat(31), 123)},` +
        `"maxValues":${bounds(9223372036854775807n, 1.5, 0.75, `${'é'.repeat(32)}\u{10FFFF}`, 124)},` +
        '"nullCount":{"big":0,"nan":0,"half":0,"wide":0,"text":0,"at":0,"s":{"a":1}}}',
    );
  });

  it('spare a query the files that they rule out', async () => {
    const table = await create('SELECT id, id DIV 10 ten FROM range(0, 30, 1, 3)');
    rmSync(join(table, dataFiles(table)[0]));
    expect(await read(table).where('id >= 10').count()).toBe(20);
    await expect(read(table).where('id >= 9').count()).rejects.toThrow(/FILE_NOT_EXIST.*part-00000/);
  });
});

it('a checkpoint stands for the commits before it', async () => {
  const table = await create(DAYS, { partitionBy: 'day', 'delta.checkpointInterval': 2 });
  for (const id of [4, 5, 6]) await write(row(id, 'mon'), table, { ...OVERWRITE, replaceWhere: "day = 'mon'" });
  for (const version of [0, 1, 2]) rmSync(logFile(table, version));
  expect(await lines(table)).toEqual(['3 tue', '6 mon']);
  await expect(lines(table, { versionAsOf: 1 })).rejects.toThrow('DELTA_TRUNCATED_TRANSACTION_LOG');
});

describe('constraints', () => {
  it('hold for new rows, and for the old ones when they are added', async () => {
    const table = path();
    await sql(table, 'CREATE TABLE $t (id INT NOT NULL, day VARCHAR(3)) USING delta');
    await write(DAYS, table, APPEND);
    await expect(sql(table, 'ALTER TABLE $t ADD CONSTRAINT small CHECK (id < 3)')).rejects.toThrow(
      'DELTA_NEW_CHECK_CONSTRAINT_VIOLATION',
    );
    await sql(table, 'ALTER TABLE $t ADD CONSTRAINT small CHECK (id < 5)');
    const before = dataFiles(table);
    await expect(write(row(5, 'fri'), table, APPEND)).rejects.toThrow(
      /DELTA_VIOLATE_CONSTRAINT_WITH_VALUES.*small.*id = 5/,
    );
    await expect(sql(table, 'UPDATE $t SET id = id * 2')).rejects.toThrow(/id = 6/);
    await expect(write("SELECT 'fri' day", table, APPEND)).rejects.toThrow('DELTA_NOT_NULL_CONSTRAINT_VIOLATED');
    await expect(write(row(4, 'friday'), table, APPEND)).rejects.toThrow('EXCEED');
    expect(dataFiles(table)).toEqual(before);
    await sql(table, 'ALTER TABLE $t DROP CONSTRAINT small');
    await write(row(5, 'fri'), table, APPEND);
  });

  it('a table that only takes appends keeps its rows', async () => {
    const table = await create(DAYS, { 'delta.appendOnly': true });
    await expect(write(DAYS, table, OVERWRITE)).rejects.toThrow('DELTA_CANNOT_MODIFY_APPEND_ONLY');
    await expect(sql(table, 'DELETE FROM $t WHERE id = 1')).rejects.toThrow('DELTA_CANNOT_MODIFY_APPEND_ONLY');
    expect(await lines(table)).toHaveLength(3);
  });

  it('a generated column is computed, and checked where it is given', async () => {
    const table = path();
    const metadata = { 'delta.generationExpression': 'id * 2' };
    await spark.sql('SELECT 1 id, 2 twice').withMetadata('twice', metadata).write.format('delta').save(table);
    await write('SELECT 2 id', table, APPEND);
    await sql(table, 'UPDATE $t SET id = 5 WHERE id = 1');
    await expect(write('SELECT 3 id, 7 twice', table, APPEND)).rejects.toThrow('must be id * 2');
    expect(await lines(table)).toEqual(['2 4', '5 10']);
  });
});

it('with column mapping, columns are renamed and dropped, and a new one never has the values of an old one', async () => {
  const table = await create("SELECT 1 a, 2 b, 'x' p, named_struct('c', 3, 'd', 4) s", { partitionBy: 'p' });
  await expect(sql(table, 'ALTER TABLE $t RENAME COLUMN a TO c')).rejects.toThrow('DELTA_UNSUPPORTED_RENAME_COLUMN');
  for (const change of [
    "SET TBLPROPERTIES ('delta.columnMapping.mode' = 'name')",
    'DROP COLUMN b',
    'RENAME COLUMN a TO b',
    'RENAME COLUMN p TO `a part`',
    'DROP COLUMN s.c',
    'ADD COLUMNS (a INT FIRST, s.c INT)',
  ])
    await sql(table, `ALTER TABLE $t ${change}`);
  await sql(table, "INSERT INTO $t VALUES (5, 6, 'y', (7, 8))");
  await sql(table, 'UPDATE $t SET s.d = 0 WHERE b = 1');
  expect(await linesOf(read(table).selectExpr('a', 'b', '`a part`', 's.*'))).toEqual(['5 6 y 7 8', 'null 1 x 0 null']);
});
