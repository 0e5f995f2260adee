import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { col } from 'firesteel/functions';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Connection, RPC } from '../../../src/engines/connect/client/connection.ts';
import { parseConnectionString } from '../../../src/engines/connect/client/connection-string.ts';
import { InterruptRequest_InterruptType } from '../../../src/engines/connect/generated/connect_pb.ts';
import { service } from '../../support/services.ts';
import { openSession } from '../../support/sessions.ts';
import { TcpProxy } from '../../support/tcp-proxy.ts';
import { runProgram } from './child.ts';

const url = await service('spark');
const SLOW = "SELECT java_method('java.lang.Thread', 'sleep', 100L) FROM range(0, 600, 1, 1)";

async function throughProxy(conf = {}, parameters = '') {
  const proxy = await TcpProxy.start(url);
  const spark = openSession(`sc://127.0.0.1:${proxy.port}/${parameters}`, conf);
  onTestFinished(() => spark.stop().finally(() => proxy.close()));
  await spark.version();
  return { proxy, spark };
}

async function inSession(sessionId, method, request) {
  const connection = new Connection(parseConnectionString(`${url}/;session_id=${sessionId}`));
  return connection.courtesy(method, request).finally(() => connection.close());
}

/** The operations that a session still has running on the server. Asking ends them. */
async function stillRunning(sessionId) {
  return (await inSession(sessionId, RPC.interrupt, { interruptType: InterruptRequest_InterruptType.ALL }))
    .interruptedIds;
}

describe.skipIf(!url)('a connection that is cut', () => {
  it('gives each of 5 million rows exactly once, in order', async () => {
    const { proxy, spark } = await throughProxy();
    proxy.shouldCut = () => proxy.received > (proxy.cuts + 1) * 11e6;
    let next = 0n;
    for await (const { id } of spark.range(0, 5e6, 1, 4).toLocalIterator())
      if (id !== next++) expect(id).toBe(next - 1n);
    expect(next).toBe(5_000_000n);
    expect(proxy.cuts).toBeGreaterThanOrEqual(3);
  });

  it('gives every wide row to a reader that pauses, and is cut meanwhile', async () => {
    const { proxy, spark } = await throughProxy();
    let next = 0n;
    for await (const { id } of spark.range(0, 6e4, 1, 2).selectExpr('id', "repeat('x', 1000)").toLocalIterator()) {
      if (id !== next++) expect(id).toBe(next - 1n);
      if (id === 0n) await sleep(1500);
      if (id === 20_000n) await sleep(500).then(() => proxy.cut());
    }
    expect(next).toBe(60_000n);
  });

  it.each([
    ['before the request arrives', (piece) => piece.includes('parquet')],
    ['before any answer', (_, direction, seen) => seen && direction === 'down'],
  ])('appends once when cut %s', async (_, when) => {
    const { proxy, spark } = await throughProxy();
    const path = mkdtempSync(join(tmpdir(), 'firesteel-cut-'));
    onTestFinished(() => rmSync(path, { recursive: true }));
    let seen = false;
    proxy.shouldCut = (piece, direction) => {
      seen ||= piece.includes('parquet');
      return proxy.cuts === 0 && when(piece, direction, seen);
    };
    expect(await spark.range(10).write.mode('append').parquet(path)).toMatchObject({ rows: 10 });
    expect([proxy.cuts, await spark.read.parquet(path).count()]).toEqual([1, 10]);
  });

  it('waits out an outage, and fails by name after one that lasts', async () => {
    const { proxy, spark } = await throughProxy();
    proxy.isRefusing = true;
    proxy.cut();
    setTimeout(() => Object.assign(proxy, { isRefusing: false }), 300);
    expect(await spark.range(3).count()).toBe(3);

    spark.conf.set('firesteel.connect.retrySeconds', 1);
    proxy.shouldCut = () => (proxy.isRefusing ||= proxy.received > 1e6);
    await expect(spark.range(1e6).collect()).rejects.toMatchObject({
      errorClass: 'CONNECTION_LOST',
      message: expect.stringContaining(`127.0.0.1:${proxy.port}`),
    });
  });

  it('sends a large upload again', async () => {
    const { proxy, spark } = await throughProxy();
    proxy.shouldCut = () => proxy.sent > 2e6 && proxy.cuts === 0;
    const rows = Array.from({ length: 20_000 }, (_, id) => ({ id, text: String(id).padEnd(1000) }));
    const frame = spark.createDataFrame(rows);
    expect(await frame.selectExpr('count(DISTINCT text) AS n', 'sum(id) AS total').first()).toEqual({
      n: 20_000n,
      total: 199_990_000n,
    });
    const uploaded = proxy.sent;
    expect(await frame.tail(1)).toEqual(rows.slice(-1));
    expect([proxy.cuts, proxy.sent - uploaded < 1e4]).toEqual([1, true]);
  });
});

describe.skipIf(!url)('cancelling', () => {
  it('by a signal stops the work on the server, after progress was reported', async () => {
    const sessionId = randomUUID();
    const { spark } = await throughProxy({}, `;session_id=${sessionId}`);
    const controller = new AbortController();
    const onProgress = ({ fraction }) => controller.abort(new Error(`at ${fraction}`));
    await expect(spark.sql(SLOW).collect({ signal: controller.signal, onProgress })).rejects.toThrow('at 0');
    expect(await stillRunning(sessionId)).toEqual([]);
    expect(await spark.range(2).count()).toBe(2);
  });

  it('by Ctrl-C stops the work on the server', async () => {
    const sessionId = randomUUID();
    const { child, result } = runProgram(`
      const spark = SparkSession.builder.remote('${url}/;session_id=${sessionId}').create();
      await spark.sql(${JSON.stringify(SLOW)}).collect({ onProgress: () => console.log('running') });`);
    await Promise.race([once(child.stdout, 'data'), result]);
    child.kill('SIGINT');
    expect(await result).toMatchObject({ signal: 'SIGINT', stderr: '' });
    expect(await stillRunning(sessionId)).toEqual([]);
  });

  it('is not needed for a process to end', async () => {
    const { result } = runProgram(`
      const rows = SparkSession.builder.remote('${url}').create().range(3e6).toLocalIterator();
      console.log((await rows.next()).value);`);
    expect(await result).toMatchObject({ stdout: '{ id: 0n }\n', status: 0 });
  });
});

describe.skipIf(!url)('a session', () => {
  it('tells of a setting that a running cluster cannot take, and refuses a bad value', async () => {
    const { stdout, stderr } = await runProgram(`
      const spark = SparkSession.builder.remote('${url}').config('spark.executor.memory', '9g').create();
      console.log(await spark.range(1).count());
      spark.conf.set('spark.sql.autoBroadcastJoinThreshold', 'much');
      await spark.range(1).count().catch((error) => console.log(error.errorClass));
      spark.conf.unset('spark.sql.autoBroadcastJoinThreshold');
      console.log(await spark.range(2).count());
      await spark.stop();`).result;
    expect(stdout).toMatch(/^1\nINVALID_CONF_VALUE\S*\n2\n$/);
    expect(stderr).toContain('spark.executor.memory is fixed');
  });

  it('keeps apart the settings and views of actions that run at once', { repeats: 9 }, async () => {
    const { spark } = await throughProxy();
    const zones = ['UTC', 'Asia/Tokyo', 'Europe/Paris', 'UTC'];
    const answers = zones.map((zone, index) => {
      spark.conf.set('spark.sql.session.timeZone', zone);
      spark.range(index, index + 1).createOrReplaceTempView('v');
      return spark.sql('SELECT id, current_timezone() FROM v').collectArrays();
    });
    expect(await Promise.all(answers)).toEqual(zones.map((zone, index) => [[BigInt(index), zone]]));
  });

  it('takes a plan of 120 steps, and names the limit', async () => {
    const { spark } = await throughProxy();
    let frame = spark.range(1);
    for (let step = 0; step < 120; step++) frame = frame.selectExpr('id + 1 AS id');
    expect(await frame.collect()).toEqual([{ id: 120n }]);
    for (let step = 0; step < 500; step++) frame = frame.limit(1);
    await expect(frame.collect()).rejects.toThrow('NESTING_TOO_DEEP');
  });

  it('takes 1,000 alternatives joined by or', async () => {
    const { spark } = await throughProxy();
    const alternatives = Array.from({ length: 1000 }, (_, index) => col('id').equalTo(index * 2));
    expect(
      await spark
        .range(5)
        .filter(alternatives.reduce((all, next) => all.or(next)))
        .count(),
    ).toBe(3);
  });

  it('goes on after the server has dropped it, with one error', async () => {
    const { proxy, spark } = await throughProxy();
    let sessionId = '';
    proxy.shouldCut = (piece, direction) => {
      if (direction === 'up')
        sessionId ||= /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/.exec(piece.toString('latin1'))?.[0] ?? '';
      return false;
    };
    spark.conf.set('spark.sql.ansi.enabled', false);
    spark.range(2).cache().createTempView('v');
    const query = () => spark.sql('SELECT count(1 / id) AS n FROM v').first();
    expect(await query()).toEqual({ n: 1n });
    await inSession(sessionId, RPC.releaseSession, {});
    await expect(query()).rejects.toThrow('has lost this session');
    expect(await query()).toEqual({ n: 1n });
  });
});
