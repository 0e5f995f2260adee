import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { privateService, service } from '../../support/services.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';
import { TcpProxy } from '../../support/tcp-proxy.ts';
import { runProgram } from './child.ts';

const TOKEN = 'open-sesame';
const [hdfs, es, cluster] = await Promise.all([
  service('hdfs'),
  service('elasticsearch'),
  privateService('spark', { workers: 2, settings: { 'spark.connect.authenticate.token': TOKEN } }),
]);

describe.skipIf(!hdfs || !es || !cluster)('a standalone cluster with two workers and a token', () => {
  const folder = mkdtempSync(join(tmpdir(), 'firesteel-cluster-'));
  const name = `cluster-${randomUUID()}`;
  const spark = cluster && openSession(`${cluster.url}/;token=${TOKEN}`);
  afterAll(async () => {
    await spark.stop();
    await cluster.stop();
    await fetch(`${es}/${name}`, { method: 'DELETE' });
    await fetch(`${hdfs}/webhdfs/v1/tmp/${name}?op=DELETE&recursive=true&user.name=${userInfo().username}`, {
      method: 'DELETE',
    });
    rmSync(folder, { recursive: true });
  });

  it('refuses a wrong token, without showing it', async () => {
    const stranger = openSession(`${cluster.url}/;token=hunter2`);
    await expect(stranger.version().finally(() => stranger.stop())).rejects.toThrow(
      /^\[UNAUTHENTICATED\](?!.*hunter2)/s,
    );
  });

  it('is reached over TLS, only if its certificate is trusted', async () => {
    const [key, cert] = [join(folder, 'key.pem'), join(folder, 'cert.pem')];
    const request =
      'req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=localhost -addext subjectAltName=DNS:localhost,IP:127.0.0.1';
    execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], { stdio: 'ignore' });
    const proxy = await TcpProxy.start(cluster.url, { key: readFileSync(key), cert: readFileSync(cert) });
    onTestFinished(() => proxy.close());
    const url = `sc://localhost:${proxy.port}/;use_ssl=true;token=${TOKEN}`;
    const wary = openSession(url);
    await expect(wary.version().finally(() => wary.stop())).rejects.toThrow(/CANNOT_CONNECT.*self-signed/);
    const program = `console.log(await SparkSession.builder.remote('${url}').create().range(3).count())`;
    expect(await runProgram(program, { NODE_EXTRA_CA_CERTS: cert }).result).toMatchObject({
      stdout: '3\n',
      stderr: '',
    });
  });

  it('moves rows from HDFS to Elasticsearch on the executors, with no duplicates from a rerun task', async () => {
    const path = `${hdfs.replace('http', 'webhdfs')}/tmp/${name}`;
    const local = openSession(EMBEDDED);
    await local
      .range(0, 2000, 1, 2)
      .write.parquet(path)
      .finally(() => local.stop());
    const marker = join(folder, 'failed-once');
    const module = new URL('fixtures/index-rows.mjs', import.meta.url);
    const reports = await spark.read
      .parquet(path)
      .mapPartitions({ module, args: { node: es, index: name, marker } }, 'count INT')
      .collect();
    expect(existsSync(marker)).toBe(true);
    expect(reports.map((report) => report.count)).toEqual([1000, 1000]);
    await fetch(`${es}/${name}/_refresh`);
    expect(await (await fetch(`${es}/${name}/_count`)).json()).toMatchObject({ count: 2000 });
  });

  it('reads and writes Elasticsearch through the client', async () => {
    const options = { 'es.nodes': es, 'es.mapping.id': 'id' };
    expect(await spark.range(1990, 2010).write.format('es').options(options).mode('append').save(name)).toMatchObject({
      rows: 20,
    });
    const stored = spark.read.format('es').option('es.nodes', es).load(name);
    expect(await stored.selectExpr('count(*)', 'max(id)').collectArrays()).toEqual([[2010n, 2009n]]);
  });

  it("writes a plain path on this machine, since the executors' disks may be others", async () => {
    const path = join(folder, 'parts');
    expect(await spark.range(0, 9, 1, 3).write.json(path)).toMatchObject({ rows: 9 });
    expect(readdirSync(path).filter((file) => file.startsWith('part-'))).toHaveLength(3);
  });

  it('gives an error, never a short result, when the server is killed', async () => {
    spark.conf.set('firesteel.connect.retrySeconds', 1);
    const read = async () => {
      for await (const { id } of spark.range(0, 5e6, 1, 10).toLocalIterator())
        if (id === 1000n) await cluster.kill('connect');
    };
    await expect(read()).rejects.toMatchObject({ errorClass: 'CONNECTION_LOST' });
  });
});
