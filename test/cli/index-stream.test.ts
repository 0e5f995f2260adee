import { once } from 'node:events';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { client } from '../sinks/elasticsearch/server.ts';
import { drop, folders, session } from '../streaming/support.ts';
import { CLI, firesteel, start } from '../support/processes.ts';
import { service } from '../support/services.ts';

const url = (await service('elasticsearch'))!;
const server = client(url);

describe.skipIf(!url)('index --checkpoint', () => {
  function setUp() {
    const [paths, index] = [folders(), server.name()];
    const argsFor = (source: string, ...flags: string[]) =>
      ['index', source, '--es', url, '--index', index, '--checkpoint', paths.checkpoint].concat(flags);
    async function load(source: string, ...flags: string[]) {
      const { code, stdout, stderr } = await firesteel(argsFor(source, ...flags));
      expect(code, stderr).toBe(0);
      return stdout;
    }
    const documents = async () => (await server.hits(index)).map((hit) => hit._source).sort((a, b) => a.n - b.n);
    return { ...paths, index, argsFor, load, documents };
  }

  test('loads only new files, each with the columns that it has', async () => {
    const { input, load, documents } = setUp();
    drop(input, 'a.csv', 'n,zip\n1,01234\n1,01234\n');
    drop(input, 'b.csv.part', 'n,zip\n9,');
    expect(await load(input)).toContain('Read 2 rows: 2 indexed');
    drop(input, 'b.csv', 'zip;town;n\n00501;Holtsville;2\n');
    drop(input, 'c.csv', '\n');
    expect(await load(input, '--option', 'maxFilesPerTrigger=1')).toContain('Read 1 rows: 1 indexed');
    expect(await load(input)).toContain('Read 0 rows');
    expect(await documents()).toEqual([
      { n: 1, zip: '01234' },
      { n: 1, zip: '01234' },
      { n: 2, zip: '00501', town: 'Holtsville' },
    ]);
  });

  test('with --watch goes on until a signal, which is no failure', async () => {
    const { input, argsFor, documents } = setUp();
    const args = argsFor(join(input, '*.json'), '--watch', '--sql', 'SELECT n * 2 AS n FROM source');
    const { child, done } = start(process.execPath, [CLI, ...args]);
    onTestFinished(() => void child.kill('SIGKILL'));
    for (const n of [1, 2]) {
      drop(input, `${n}.json`, `{"n": ${n}}\n`);
      await Promise.race([once(child.stdout, 'data'), done]);
    }
    expect(await documents()).toEqual([{ n: 2 }, { n: 4 }]);
    child.kill('SIGTERM');
    expect(await done).toMatchObject({ code: 0, stderr: '', stdout: expect.stringMatching(/^(Read 1 rows.*\n){2}$/) });
  });

  test("applies a Delta table's change feed", async () => {
    const { output: table, load, documents } = setUp();
    const sql = (text: string) =>
      session()
        .sql(text.replace('$', `delta.\`${table}\``))
        .collect();
    await sql(`CREATE TABLE $ USING delta TBLPROPERTIES (delta.enableChangeDataFeed = true)
      AS SELECT * FROM VALUES (1, 'a'), (2, 'b') AS t(n, name)`);
    const flags = ['--id', 'n', '--option', 'readChangeFeed=true'];
    await load(table, ...flags);
    await sql(`MERGE INTO $ t USING (VALUES (1), (2)) AS s(n) ON t.n = s.n
      WHEN MATCHED AND s.n = 1 THEN DELETE WHEN MATCHED THEN UPDATE SET name = 'c'`);
    await load(table, ...flags);
    expect(await documents()).toEqual([{ n: 2, name: 'c' }]);
  });

  test('refuses what would not take each row once', async () => {
    const { input, index, argsFor } = setUp();
    for (const [args, code, message] of [
      [argsFor(input, '--mode', 'overwrite'), 2, 'takes no --mode overwrite'],
      [argsFor('es:other'), 2, 'use sync'],
      [['index', input, '--es', url, '--index', index, '--watch'], 2, '--watch needs --checkpoint'],
      [argsFor(input, '--sql', 'SELECT count(*) FROM source'), 1, 'An aggregation (count) on a stream'],
    ] as const)
      expect(await firesteel([...args])).toMatchObject({ code, stderr: expect.stringContaining(message) });
  });
});
