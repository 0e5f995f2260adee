// What depends on the order of calls, or outlives a session. test/catalog/scripts has Spark's answers for the rest.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { col, expr } from 'firesteel/functions';
import { describe, expect, onTestFinished, test } from 'vitest';
import { statementsOf } from '../../src/sql/script.ts';
import { firesteel, scratchFolder } from '../support/processes.ts';
import { service } from '../support/services.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';

const cluster = await service('spark');

function open(master = EMBEDDED, warehouse = scratchFolder()) {
  const spark = openSession(master, master === EMBEDDED ? { 'spark.sql.warehouse.dir': warehouse } : {});
  onTestFinished(() => spark.stop());
  return { spark, rows: (text: string, values?) => spark.sql(text, values).collectArrays() };
}

describe('statements that are not awaited', () => {
  test('each query sees the variables and functions of its moment', async () => {
    const { spark } = open();
    spark.sql('DECLARE n = 1');
    spark.sql('CREATE TEMP FUNCTION f() RETURN 10');
    const first = spark.sql('SELECT n + f()');
    spark.sql('SET VAR n = n + 1');
    spark.sql('CREATE OR REPLACE TEMP FUNCTION f() RETURN 20');
    const second = spark.sql('SELECT n + f()');
    spark.sql('DROP TEMPORARY VARIABLE n');
    expect([await second.collectArrays(), await first.collectArrays()]).toEqual([[[22]], [[11]]]);
  });

  test('a failure leaves the value, and skips what was queued behind it', async () => {
    const { spark, rows } = open();
    spark.sql('DECLARE n = 1');
    spark.sql("SET VAR n = 'x'");
    spark.sql('SET VAR n = 3');
    await expect(rows('SELECT n')).rejects.toThrow('CAST_INVALID_INPUT');
    expect(await spark.range(1).select(col('n'), expr('n * 2')).collectArrays()).toEqual([[1, 2]]);
    expect(() => spark.sql('SET n = 5')).toThrow('SET_VARIABLE_USING_SET');
  });

  test('computed text runs in its place, with the settings of its moment, even if the session then stops', async () => {
    const warehouse = scratchFolder();
    const { spark } = open(EMBEDDED, warehouse);
    spark.sql("DECLARE name = 't'");
    spark.sql('CREATE TABLE IDENTIFIER(name) (s STRING) USING parquet');
    spark.sql("EXECUTE IMMEDIATE 'INSERT INTO t VALUES (''lost'')'");
    spark.sql("EXECUTE IMMEDIATE 'INSERT OVERWRITE t SELECT current_timezone()'");
    spark.sql("SET TIME ZONE 'Asia/Tokyo'");
    spark.sql("INSERT INTO t VALUES ('last')");
    await spark.stop();
    expect(await open(EMBEDDED, warehouse).rows('SELECT * FROM t ORDER BY s')).toEqual([['UTC'], ['last']]);
  });

  test('computed text cannot change a view that a later query has already taken', async () => {
    const { spark, rows } = open();
    const replace = (n: number) => spark.sql("EXECUTE IMMEDIATE 'CREATE OR REPLACE TEMP VIEW v AS SELECT ' || ?", [n]);
    await spark.sql("EXECUTE IMMEDIATE 'CREATE TEMP VIEW v AS SELECT 1'").collect();
    replace(2);
    await expect(rows('SELECT * FROM v')).rejects.toThrow('Wait for the statement first');
    expect(await rows('SELECT * FROM v')).toEqual([[1]]);
    await replace(3).collect();
    expect(await rows('SELECT * FROM v')).toEqual([[3]]);
  });
});

test('a permanent function outlives the session, and keeps its database', async () => {
  const warehouse = scratchFolder();
  const { rows } = open(EMBEDDED, warehouse);
  for (const text of ['CREATE DATABASE d', 'USE d', 'CREATE VIEW v AS SELECT 7 AS n']) await rows(text);
  await rows('CREATE FUNCTION Plus(x INT DEFAULT 1) RETURN SELECT n + x FROM v');
  const later = open(EMBEDDED, warehouse);
  later.spark.range(3).createTempView('v');
  expect(await later.rows('SELECT d.plus(), spark_catalog.D.PLUS(2)')).toEqual([[8, 9]]);
  expect(['d.plus', 'plus'].map((name) => later.spark.catalog.functionExists(name))).toEqual([true, false]);
  await later.rows('DROP VIEW d.v');
  await expect(later.rows('DROP DATABASE d')).rejects.toThrow('SCHEMA_NOT_EMPTY');
});

test('each call draws its own values, and functions that double at each level fail by name', async () => {
  const { rows } = open();
  await rows('CREATE TEMP FUNCTION f0(x DOUBLE) RETURN rand() + x');
  expect(await rows('SELECT count_if(same) FROM (SELECT f0(0) = f0(0) AS same FROM range(50))')).toEqual([[0n]]);
  const deepen = async () => {
    for (let n = 1; ; n++) await rows(`CREATE TEMP FUNCTION f${n}(x DOUBLE) RETURN ${`f${n - 1}(x) + `.repeat(30)} 0`);
  };
  await expect(deepen()).rejects.toThrow('NESTING_TOO_DEEP');
});

test('the tables of a WITH serve UPDATE, DELETE and MERGE', async () => {
  const { rows } = open();
  await rows('CREATE TABLE t USING delta AS SELECT id, 0L AS n FROM range(4)');
  const odd = 'WITH odd (k) AS (SELECT id FROM range(1, 6, 2)), top AS (SELECT max(k) AS k FROM odd)';
  await rows(`${odd} MERGE INTO t USING odd ON id = k WHEN NOT MATCHED THEN INSERT (id, n) VALUES (k, 1)`);
  await rows(`${odd} UPDATE t SET n = (SELECT k FROM top) WHERE id = 0`);
  await rows(`${odd} DELETE FROM t WHERE id IN (SELECT k FROM odd) AND n = 0`);
  expect((await rows('SELECT id, n FROM t ORDER BY id')).join(' ')).toBe('0,5 2,0 5,1');
});

describe.each([['embedded', EMBEDDED], ...(cluster ? [['cluster', cluster]] : [])])('%s', (_, master) => {
  test("computed text reads the client's views, and a type's name follows the session", async () => {
    const { spark, rows } = open(master);
    spark.range(3).createTempView('numbers');
    expect(await rows("EXECUTE IMMEDIATE 'SELECT count(*) FROM num' || 'bers'")).toEqual([[3n]]);
    spark.conf.set('spark.sql.timestampType', 'TIMESTAMP_NTZ');
    const frame = spark.createDataFrame([], 's STRING, t TIMESTAMP').withColumn('s', col('s').cast('timestamp'));
    expect((await frame.schema()).simpleString()).toBe('struct<s:timestamp_ntz,t:timestamp_ntz>');
  });
});

test.each([
  'BEGIN SELECT 1; END',
  'outer: BEGIN SELECT 1; END',
  'DECLARE c CURSOR FOR SELECT 1',
  "CREATE FUNCTION f AS 'org.example.F'",
  "MAP a USING 'cat' FROM t",
  "SELECT TRANSFORM(a) ROW FORMAT DELIMITED USING 'cat' FROM t",
  'SELECT CAST(NULL AS GEOMETRY(4326))',
  'SELECT * FROM t CHANGES FROM VERSION 1',
  'SELECT * FROM STREAM db.t',
  'CREATE TEMP VIEW v DEFAULT COLLATION UNICODE AS SELECT 1',
  'SET PATH = system.builtin',
])('%s is refused by name', async (text) => {
  await expect(async () => open().rows(text)).rejects.toThrow('UNSUPPORTED_FEATURE');
});

test.each([
  ['legacy.followThreeValuedLogicInArrayExists', false, 'SELECT 1'],
  ['charAsVarchar', true, 'SELECT 1'],
  ['path.enabled', true, 'SELECT 1'],
  ['defaultCatalog', 'other', 'SELECT * FROM t'],
  ['crossJoin.enabled', false, 'SELECT * FROM range(2) a, range(2) b'],
  ['legacy.ctePrecedencePolicy', 'LEGACY', 'WITH t AS (SELECT 1) SELECT (WITH t AS (SELECT 2) FROM t)'],
])('spark.sql.%s=%s is refused where it would count', async (key, value, text) => {
  const { spark, rows } = open();
  spark.conf.set(`spark.sql.${key}`, value);
  await expect(rows(text)).rejects.toThrow('UNSUPPORTED_FEATURE');
});

describe('a file of statements', () => {
  test('is divided at the semicolons that are code', () => {
    const script = "\ufeffSELECT ';', `;` -- ;\n; ;\n/* ; */\nSELECT 2;\nBEGIN a; b; END";
    expect([...statementsOf(script)]).toEqual([
      { text: "SELECT ';', `;` -- ;\n", line: 1 },
      { text: 'SELECT 2', line: 4 },
      { text: 'BEGIN a; b; END', line: 5 },
    ]);
  });

  test('prints its results, and stops at the first failure', async () => {
    const file = join(scratchFolder(), 'job.sql');
    writeFileSync(file, 'SET k = 2;\nDECLARE n = 2;\nSELECT n * 2 AS m;\nSELECT\n  (1 +);\nSELECT 5');
    const { code, stdout, stderr } = await firesteel(['sql', '-f', file, '--output', 'csv']);
    expect([code, stdout]).toEqual([1, 'm\n4\n']);
    expect(stderr).toMatch(/job\.sql stopped at line 5[\s\S]*PARSE_SYNTAX_ERROR/);
  });
});
