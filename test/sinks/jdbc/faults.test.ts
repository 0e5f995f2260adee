import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { program, scratchFolder } from '../../support/processes.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';
import { databases, proxied } from './databases.ts';

const all = await databases();
const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

/** One step in so many is cut. Set it to 1 for them all. */
const STRIDE = Number(process.env.FIRESTEEL_JDBC_STRIDE ?? 5);
const PUBLISHES = /COMMIT(\0|$)|RENAME TABLE/;
const OLD = '1,old 2,old';

/** The options, and the table afterwards. */
const WRITES = {
  create: [{}, '2,new 3,new'],
  append: [{ mode: 'append' }, '1,old 2,new 2,old 3,new'],
  overwrite: [{ mode: 'overwrite' }, '2,new 3,new'],
  truncate: [{ mode: 'overwrite', truncate: true }, '2,new 3,new'],
  upsert: [{ mode: 'append', upsertKeyColumns: 'id' }, '1,old 2,new 3,new'],
} as const;

describe.each(all)('$product', (database) => {
  const { url, query, tables } = database;
  const fresh = spark.createDataFrame(
    [
      [2, 'new'],
      [3, 'new'],
    ],
    'id INT, name STRING',
  );
  const contents = async () =>
    (await tables()).includes('target') ? (await query('SELECT * FROM target ORDER BY 1, 2')).join(' ') : undefined;

  async function reset(kind: string) {
    await query('DROP TABLE IF EXISTS target');
    if (kind === 'create') return undefined;
    await query("CREATE TABLE target (id int, name text); INSERT INTO target VALUES (1, 'old'), (2, 'old')");
    return OLD;
  }

  describe.each(Object.entries(WRITES))('%s', (kind, [options, written]) => {
    test('a cut at any step leaves the old rows if the write fails, and the new if it does not', async () => {
      const { url: through, proxy } = await proxied(database);
      for (let step = kind.length % STRIDE, cuts = -1; proxy.cuts > cuts; step += STRIDE) {
        const before = await reset(kind);
        let pieces = 0;
        cuts = proxy.cuts;
        proxy.shouldCut = () => pieces++ === step;
        const error = await fresh.write.jdbc(through, 'target', options).then(
          () => undefined,
          (thrown) => thrown,
        );
        expect(await contents(), `step ${step}: ${error}`).toBe(error ? before : written);
        if (error) expect(error.errorClass).toBe('FAILED_JDBC.CONNECTION');
      }
      expect(await contents()).toBe(written);
    });

    test('a lost reply to the commit is found out', async () => {
      const { url: through, proxy } = await proxied(database);
      await reset(kind);
      let isCommitting = false;
      proxy.shouldCut = (piece, direction) => {
        const wasCommitting = isCommitting && direction === 'down';
        isCommitting = PUBLISHES.test(piece.toString('latin1'));
        return wasCommitting;
      };
      expect(await fresh.write.jdbc(through, 'target', options)).toMatchObject({ rows: 2 });
      expect([proxy.cuts, await contents()]).toEqual([1, written]);
    });
  });

  test('a commit that never arrived is a failure', async () => {
    const { url: through, proxy } = await proxied(database);
    await reset('append');
    proxy.shouldCut = (piece) => PUBLISHES.test(piece.toString('latin1'));
    await expect(fresh.write.jdbc(through, 'target', { mode: 'append' })).rejects.toThrow('FAILED_JDBC.CONNECTION');
    expect(await contents()).toBe(OLD);
  });

  test('a killed overwrite leaves the old rows, and the next write tidies up', async () => {
    await reset('overwrite');
    const { child, printed, done } = program(`
      import { SparkSession } from 'firesteel';
      const onProgress = ({ rows }) => rows > 0 && console.log('loading');
      await SparkSession.builder.getOrCreate().range(1e12).write.mode('overwrite').jdbc('${url}', 'target', { onProgress });`);
    await expect.poll(() => printed.stdout + printed.stderr, { timeout: 100_000 }).toContain('loading');
    expect(await contents()).toBe(OLD);
    child.kill('SIGKILL');
    await done;
    expect(await contents()).toBe(OLD);
    await fresh.write.jdbc(url, 'target', { mode: 'overwrite' });
    expect(await tables()).toEqual(['target']);
  });

  test("a stream's batch that comes again is written once", async () => {
    await reset('create');
    const { url: through, proxy } = await proxied(database);
    const [input, live, saved] = [scratchFolder(), scratchFolder(), scratchFolder()];
    const run = async (checkpointLocation: string) => {
      const writer = spark.readStream.schema('id INT, name STRING').csv(input).writeStream.format('jdbc');
      writer.options({ url: through, dbtable: 'target', checkpointLocation }).trigger({ availableNow: true });
      await (await writer.start()).awaitTermination();
    };
    writeFileSync(join(input, 'a.csv'), '1,a\n');
    proxy.isRefusing = true;
    await expect(run(live)).rejects.toThrow('Cannot connect');
    // This checkpoint has the batch as begun, as one has after a crash just behind the commit.
    cpSync(live, saved, { recursive: true });
    proxy.isRefusing = false;
    await run(live);
    writeFileSync(join(input, 'b.csv'), '2,b\n');
    await run(saved);
    expect(await contents()).toBe('1,a 2,b');
  });
});
