import type { SparkSession } from 'firesteel';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { service } from '../support/services.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';

const cluster = await service('spark');

describe.each([['embedded', EMBEDDED], ...(cluster ? [['cluster', cluster]] : [])])(
  'commands, %s',
  (engine, master) => {
    let spark: SparkSession;
    const rows = async (text, parameters) => spark.sql(text, parameters).collectArrays();
    beforeEach(() => {
      spark = openSession(master);
    });
    afterEach(() => spark.stop());

    test('a view is there at once, with its parameters and column names', async () => {
      spark.sql('CREATE TEMP VIEW v (a, b) AS SELECT :n, 2;', { n: "it's" });
      expect(await spark.table('V').collect()).toEqual([{ a: "it's", b: 2 }]);
      expect(() => spark.sql('CREATE TEMP VIEW v AS SELECT 1')).toThrow('TEMP_TABLE_OR_VIEW_ALREADY_EXISTS');
    });

    test('a view made in SQL follows the views beneath it, and a frame does not', async () => {
      spark.range(2).createTempView('t');
      spark.sql('CREATE TEMP VIEW u AS WITH t AS (SELECT * FROM t) SELECT count(*) AS u FROM t');
      spark.sql('CREATE TEMP VIEW v AS SELECT u FROM u');
      const before = spark.sql('SELECT * FROM v');
      spark.range(5).createOrReplaceTempView('t');
      expect(await rows('SELECT * FROM v')).toEqual([[5n]]);
      expect(await before.collectArrays()).toEqual([[2n]]);
      expect(() => spark.sql('CREATE OR REPLACE TEMP VIEW t AS SELECT * FROM v')).toThrow('RECURSIVE_VIEW');
      await rows('DROP VIEW t');
      await expect(rows('SELECT * FROM v')).rejects.toThrow('TABLE_OR_VIEW_NOT_FOUND');
    });

    test('a wrong view fails the next action, and the old one stays', async () => {
      await rows('CREATE TEMP VIEW v AS SELECT 1');
      spark.sql('CREATE OR REPLACE TEMP VIEW v AS SELECT nope');
      await expect(rows('SELECT 2')).rejects.toThrow('UNRESOLVED_COLUMN');
      await expect(rows('CREATE OR REPLACE TEMP VIEW v AS SELECT 1 a, 2 A')).rejects.toThrow('COLUMN_ALREADY_EXISTS');
      expect(await rows('TABLE v')).toEqual([[1]]);
    });

    test('views are listed, described and dropped', async () => {
      spark.sql('CREATE TEMP VIEW listed_b AS SELECT 1 a, array(1L) b');
      spark.sql('CREATE GLOBAL TEMP VIEW listed_g AS SELECT 7');
      spark.sql('CREATE TEMP VIEW other AS SELECT 1');
      expect(await spark.sql("SHOW TABLES LIKE 'LISTED*b|x'").collect()).toEqual([
        { namespace: '', tableName: 'listed_b', isTemporary: true },
      ]);
      expect(await rows("SHOW VIEWS IN global_temp 'listed*'")).toEqual([
        ['global_temp', 'listed_g', true],
        ['', 'listed_b', true],
      ]);
      expect(await rows('SELECT * FROM global_temp.listed_g')).toEqual([[7]]);
      expect(await rows('DESCRIBE listed_b')).toEqual([
        ['a', 'int', null],
        ['b', 'array<bigint>', null],
      ]);
      expect(await rows('DESC QUERY SELECT a + 1 AS n FROM listed_b')).toEqual([['n', 'int', null]]);
      expect(await rows('SHOW COLUMNS IN listed_b')).toEqual([['a'], ['b']]);
      await rows('DROP VIEW listed_b');
      await rows('DROP VIEW IF EXISTS listed_b');
      await expect(rows('DROP VIEW listed_b')).rejects.toThrow('TABLE_OR_VIEW_NOT_FOUND');
    });

    test('settings change the queries after them', async () => {
      expect(await rows('SET spark.sql.ansi.enabled = false')).toEqual([['spark.sql.ansi.enabled', 'false']]);
      expect(await rows('SELECT 1 / 0')).toEqual([[null]]);
      spark.sql('RESET spark.sql.ansi.enabled');
      await expect(rows('SELECT 1 / 0')).rejects.toThrow('DIVIDE_BY_ZERO');
      spark.sql("SET TIME ZONE 'Asia/Tokyo'");
      expect(await rows("SELECT CAST(TIMESTAMP '1970-01-01 09:00:01' AS BIGINT)")).toEqual([[1n]]);
      expect(() => spark.sql("SET TIME ZONE 'Nowhere'")).toThrow('INVALID_CONF_VALUE');
      expect(await rows('SET no.such')).toEqual([['no.such', '<undefined>']]);
    });

    test('SET shows no secret', async () => {
      spark.sql('SET es.net.http.auth.pass=hunter2');
      spark.sql('SET fs.s3a.secret.key=hunter2');
      spark.conf.set('es.nodes', 'https://me:hunter2@host');
      spark.conf.set('es.net.http.header.X-Api-Key', 'hunter2');
      const shown = JSON.stringify(await rows('SET'));
      expect(shown).toContain('fs.s3a.secret.key');
      expect(shown).not.toContain('hunter2');
    });

    test('functions are listed, and a registered one is called', async () => {
      spark.udf.register('Twice', (n) => n * 2, 'int');
      expect(await rows('SHOW USER FUNCTIONS')).toEqual([['twice']]);
      expect(await rows("SHOW FUNCTIONS LIKE 'upp*'")).toEqual([['upper']]);
      expect(await rows('SELECT TWICE(a) AS b FROM VALUES (2), (2) t(a) GROUP BY a HAVING b > 1')).toEqual([[4]]);
    });

    test('a cached table is computed once', async () => {
      let calls = 0;
      spark.udf.register('counted', () => ++calls, 'int');
      await rows('CACHE TABLE c AS SELECT counted(id) AS n FROM range(1)');
      expect([await rows('TABLE c'), await rows('TABLE c'), calls]).toEqual([[[1]], [[1]], 1]);
      await rows('UNCACHE TABLE c');
      expect(await rows('TABLE c')).toEqual([[2]]);
    });

    test('EXPLAIN gives the text of explain()', async () => {
      const [{ plan }] = await spark.sql('EXPLAIN SELECT * FROM range(3)').collect();
      expect(plan).toMatch(/range/i);
    });

    test.runIf(engine === 'embedded')('any other statement is refused by name', async () => {
      await expect(rows('/* load */ LOAD DATA INPATH x')).rejects.toThrow(/UNSUPPORTED_FEATURE.*LOAD DATA/);
    });
  },
);
