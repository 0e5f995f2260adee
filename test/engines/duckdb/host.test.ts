import { execFileSync } from 'node:child_process';
import { once, setMaxListeners } from 'node:events';
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { open, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { col, udf } from 'firesteel/functions';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { temporaryFolder } from '../../../src/core/temporary.ts';
import { Statement } from '../../../src/engines/duckdb/run/statement.ts';
import { program, scratchFolder } from '../../support/processes.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

const drain = (frame) =>
  frame.foreachPartition(async (rows) => {
    for await (const _ of rows.batches());
  });
const childrenOf = (pid: number) =>
  execFileSync('pgrep', ['-P', String(pid), '-f', 'server(/main.ts|.cjs)'], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map(Number);

test('twenty endless queries leave the thread pool to the host, and let a small query through', async () => {
  const controller = new AbortController();
  setMaxListeners(20, controller.signal);
  const started = new Set();
  const endless = Array.from({ length: 20 }, (_, index) => {
    const noteStart = udf((id: bigint) => (started.add(index) ? id : null), 'long');
    const first = spark.range(1).select(noteStart(col('id')).as('first'));
    return spark.range(1e13).crossJoin(first).filter('(id + first) % 7 = 9').count({ signal: controller.signal });
  });
  await vi.waitUntil(() => started.size === 20, { timeout: 60_000 });
  expect(await readFile(import.meta.filename, 'utf8')).toContain('twenty endless queries');
  expect(await spark.sql('SELECT 1 AS one').collect()).toEqual([{ one: 1 }]);
  controller.abort(new Error('Enough.'));
  for (const outcome of await Promise.allSettled(endless))
    expect(outcome).toMatchObject({ reason: { message: 'Enough.' } });
});

describe('a stream that fails late', () => {
  const ROWS = 300_000;
  const FAILURES = {
    DIVIDE_BY_ZERO: '1 / (seen - 250000)',
    CAST_INVALID_INPUT: "CAST(if(seen = 250000, 'x', '1') AS INT)",
    USER_RAISED_EXCEPTION: "assert_true(seen <> 250000, 'late')",
    ARITHMETIC_OVERFLOW: 'if(seen = 250000, 9223372036854775807, 0) + seen',
  };

  test.each(Object.entries(FAILURES))(
    'gives %s, though it would not again, and no function sees a row twice',
    async (errorClass, sql) => {
      const seen = new Set();
      let repeats = 0;
      const firstTime = udf((id: bigint) => {
        if (seen.size < seen.add(id).size) return id;
        repeats++;
        return 0n;
      }, 'long');
      const frame = spark.range(0, ROWS, 1, 1).select(firstTime(col('id')).as('seen'));
      await expect(drain(frame.selectExpr(sql))).rejects.toMatchObject({ errorClass });
      expect([seen.size > 250_000, repeats]).toEqual([true, 0]);
    },
  );

  test("is not run again for an error of Spark's own kinds", async () => {
    const run = vi.spyOn(Statement.prototype, 'run');
    const frame = spark.range(0, ROWS, 1, 1).selectExpr('1 / (id - 250000)');
    await expect(drain(frame)).rejects.toMatchObject({ errorClass: 'DIVIDE_BY_ZERO' });
    expect(run).not.toHaveBeenCalled();
    run.mockRestore();
  });
});

test('unpersist leaves its rows to an action that reads them, and they go when it ends', async () => {
  const cachedFiles = () => readdirSync(temporaryFolder()).filter((name) => name.endsWith('.parquet'));
  const frame = spark.range(0, 1000, 1, 4).cache();
  await frame.count();
  let count = 0;
  await frame.foreachPartition(async (rows) => {
    for await (const _ of rows) count++;
    frame.unpersist();
    await spark.range(1).count();
    expect(cachedFiles()).toHaveLength(4);
  });
  expect([count, cachedFiles()]).toEqual([1000, []]);
});

describe('after a cleaner has removed the temporary folder', () => {
  const clean = () => rmSync(temporaryFolder(), { recursive: true });

  test('shuffles work, and a cache is filled again', async () => {
    const cached = spark.range(100).repartition(3).cache();
    await cached.count();
    clean();
    await drain(spark.range(100).repartition(3));
    expect(await cached.count()).toBe(100);
    cached.unpersist();
  });

  test('a sort still spills', async () => {
    const small = openSession('local[1]', { 'spark.driver.memory': '64m' });
    const spill = () =>
      drain(small.range(0, 1e6, 1, 1).selectExpr('md5(CAST(id AS STRING)) AS text').sortWithinPartitions('text'));
    await spill();
    clean();
    await expect(spill()).resolves.toBeUndefined();
    await small.stop();
  });

  test('a checkpoint says that it is lost', async () => {
    const checkpoint = await spark.range(100).localCheckpoint();
    clean();
    await expect(checkpoint.count()).rejects.toMatchObject({ errorClass: 'CHECKPOINT_RDD_BLOCK_ID_NOT_FOUND' });
  });
});

test('a query whose engine is killed fails by name, and the session goes on with its cache', async () => {
  let calls = 0;
  const counted = udf(() => ++calls, 'int');
  const cached = spark
    .range(10)
    .select(counted(col('id')).as('n'))
    .cache();
  await cached.count();
  const [engine] = childrenOf(process.pid);
  const kill = udf(() => process.kill(engine, 'SIGKILL'), 'boolean');
  const killed = spark
    .range(1)
    .filter(kill(col('id')))
    .count();
  await expect(killed).rejects.toMatchObject({ errorClass: 'ENGINE_LOST' });
  expect(await cached.select(counted(col('n'))).collect()).toHaveLength(10);
  expect(calls).toBe(20);
});

describe('what a killed process leaves', () => {
  const opening = `import { SparkSession } from 'firesteel'; const spark = SparkSession.builder.getOrCreate();`;
  async function holdingFiles(TMPDIR: string) {
    const running = program(
      `${opening} await spark.range(9).cache().count(); console.log('ready'); setInterval(() => {}, 1000);`,
      { env: { TMPDIR } },
    );
    await once(running.child.stdout, 'data');
    return running;
  }

  test('is removed by its engine', async () => {
    const TMPDIR = scratchFolder();
    const { child, done } = await holdingFiles(TMPDIR);
    expect(readdirSync(TMPDIR)).toHaveLength(1);
    child.kill('SIGKILL');
    await done;
    expect(readdirSync(TMPDIR)).toEqual([]);
  });

  test('is removed by a later process, which leaves what others still use', async () => {
    const TMPDIR = scratchFolder();
    const alive = await holdingFiles(TMPDIR);
    const unknown = `firesteel-v1-another_machine-${2 ** 22 - 1}-abcdef`;
    mkdirSync(join(TMPDIR, unknown));
    const others = readdirSync(TMPDIR);
    const killed = await holdingFiles(TMPDIR);
    for (const pid of [...childrenOf(killed.child.pid), killed.child.pid]) process.kill(pid, 'SIGKILL');
    await killed.done;
    expect(readdirSync(TMPDIR)).toHaveLength(3);
    await program(`${opening} await spark.range(1).count();`, { env: { TMPDIR } }).done;
    expect(readdirSync(TMPDIR)).toEqual(others);
    alive.child.kill();
    await alive.done;
  });
});

test("a file is read through one of the program's descriptors", async () => {
  const path = join(scratchFolder(), 'rows.csv');
  await writeFile(path, '1,a\n'.repeat(100_000));
  const file = await open(path);
  expect(await spark.read.csv(`/dev/fd/${file.fd}`).count()).toBe(100_000);
  await file.close();
});

test('a terminated worker that was idle leaves no folder', async () => {
  const TMPDIR = scratchFolder();
  const work = `import('firesteel').then(async ({ SparkSession }) => {
    await SparkSession.builder.getOrCreate().range(9).cache().count();
    const { parentPort } = await import('node:worker_threads');
    parentPort.on('message', () => {}).postMessage('idle');
  })`;
  const { done } = program(
    `import { Worker } from 'node:worker_threads';
     const worker = new Worker(${JSON.stringify(work)}, { eval: true }).on('message', () => worker.terminate());`,
    { env: { TMPDIR } },
  );
  expect(await done).toMatchObject({ code: 0, stderr: '' });
  expect(readdirSync(TMPDIR)).toEqual([]);
});

test('a worker that is terminated just as it makes the folder leaves none', async () => {
  const TMPDIR = scratchFolder();
  const work = `import('firesteel').then(({ SparkSession }) => {
    const fs = require('node:fs');
    const { mkdirSync } = fs;
    fs.mkdirSync = (...args) => {
      mkdirSync(...args);
      require('node:worker_threads').parentPort.postMessage('made');
      for (;;);
    };
    require('node:module').syncBuiltinESMExports();
    return SparkSession.builder.getOrCreate().range(9).count();
  })`;
  const { done } = program(
    `import { Worker } from 'node:worker_threads';
     new Worker(${JSON.stringify(work)}, { eval: true, execArgv: [] }).on('message', function (word) {
       console.log(word);
       this.terminate();
     });`,
    { env: { TMPDIR } },
  );
  expect(await done).toMatchObject({ code: 0, stdout: 'made\n', stderr: '' });
  expect(readdirSync(TMPDIR)).toEqual([]);
});

test('where no process may be started, the engine runs in this one', async () => {
  const orc = join(scratchFolder(), 'orc');
  const { done } = program(
    `import { SparkSession } from 'firesteel'; import { col, udf } from 'firesteel/functions';
     process.execPath = '/nowhere/node';
     const spark = SparkSession.builder.getOrCreate();
     await spark.range(5000).select(udf((id) => 'n' + id, 'string')(col('id')).as('text')).write.orc(${JSON.stringify(orc)});
     const counts = Array.from({ length: 8 }, () => spark.read.orc(${JSON.stringify(orc)}).filter("text LIKE 'n1%'").count());
     console.log(String(await Promise.all(counts)), process.report.getReport().sharedObjects.some((name) => name.includes('duckdb')));`,
  );
  expect(await done).toMatchObject({ code: 0, stdout: `${Array(8).fill(1111)} true\n` });
});

test('the built server goes on after it has freed a large result', async () => {
  const { done } = program(
    `import { SparkSession } from 'firesteel';
     const spark = SparkSession.builder.getOrCreate();
     const large = spark.range(1000, 3000).selectExpr('repeat(string(id), 2500)');
     for (const frame of [large, large, spark.range(1)]) console.log((await frame.collect()).length);`,
  );
  expect(await done).toMatchObject({ code: 0, stdout: '2000\n2000\n1\n', stderr: '' });
});
