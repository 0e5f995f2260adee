import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { AnalysisError } from 'firesteel';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { scratch, session } from '../../formats/support.ts';
import { service } from '../../support/services.ts';
import { EMBEDDED } from '../../support/sessions.ts';

const url = await service('spark');

describe.skipIf(!url)("a cluster's catalog", () => {
  const [spark, fresh] = [session(url ?? EMBEDDED), session(url ?? EMBEDDED)];
  const { folder, path } = scratch();
  const { catalog } = spark;
  const database = `db_${randomUUID().replaceAll('-', '')}`;
  const source = folder({ '1.csv': '1\n' });
  const run = (text: string) => spark.sql(text).collect();

  beforeAll(async () => {
    await run(`CREATE DATABASE ${database} LOCATION 'file://${path()}'`);
    await run(`CREATE TABLE ${database}.sales (a INT) USING csv LOCATION 'file://${source}'`);
    await run(`CREATE FUNCTION ${database}.twice(a INT) RETURNS INT RETURN 2 * a`);
    await run(`USE ${database}`);
  });
  afterAll(() => run(`DROP DATABASE ${database} CASCADE`));

  it('knows tables and functions, in the current database of the session', () => {
    expect([catalog.tableExists('sales'), catalog.tableExists('nowhere')]).toEqual([true, false]);
    expect([fresh.catalog.tableExists(`${database}.sales`), fresh.catalog.tableExists('sales')]).toEqual([true, false]);
    expect([catalog.functionExists('twice'), catalog.functionExists('thrice')]).toEqual([true, false]);
  });

  it('lists tables, then views', async () => {
    spark.range(1).createOrReplaceTempView('own');
    expect(catalog.listTables()).toEqual([
      { name: 'sales', tableType: 'EXTERNAL', isTemporary: false },
      { name: 'own', tableType: 'TEMPORARY', isTemporary: true },
    ]);
    expect(await catalog.listColumns('sales')).toEqual([{ name: 'a', dataType: 'int', nullable: true }]);
  });

  it('caches and refreshes a table', async () => {
    catalog.cacheTable('sales');
    expect(catalog.isCached('sales')).toBe(true);
    expect(await spark.table('sales').count()).toBe(1);
    writeFileSync(join(source, '2.csv'), '2\n');
    catalog.refreshTable('sales');
    expect(await spark.table('sales').count()).toBe(2);
    catalog.uncacheTable('sales');
    expect(catalog.isCached('sales')).toBe(false);
    expect(() => catalog.isCached('nowhere')).toThrow(AnalysisError);
  });

  it('does not answer ahead of a statement that has yet to run', async () => {
    const created = spark.sql('CREATE VIEW late AS SELECT 1 AS a');
    expect(() => catalog.tableExists('late')).toThrow(/before an earlier SQL statement has run/);
    await created.collect();
    expect(catalog.tableExists('late')).toBe(true);
  });
});
