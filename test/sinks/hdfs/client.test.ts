import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { afterAll, afterEach, beforeEach, describe, expect, it } from 'vitest';
import WebHDFS from 'webhdfs';
import { readBytes } from '../../../src/storage/read-bytes.ts';
import {
  at,
  failure,
  list,
  newJob,
  read,
  removeTemporaryPaths,
  stored,
  temporaryPath,
  write,
} from '../../storage/support.ts';
import { faultOn, randomFaults } from '../../support/fault-proxy.ts';
import { service } from '../../support/services.ts';
import { admin, asHdfsUrl, ODD_NAMES, proxied, superuser, testPaths } from './support.ts';

const server = await service('hdfs');

describe.skipIf(!server)('the WebHDFS client', () => {
  const paths = testPaths();
  const direct = server && asHdfsUrl(server);
  const impatient = (conf) => newJob({ 'firesteel.hdfs.retrySeconds': 0, ...conf });
  let proxy: Awaited<ReturnType<typeof proxied>>;
  let path: string;

  beforeEach(async () => {
    proxy = await proxied(server);
    path = paths.next();
  });
  afterEach(() => proxy.close());
  afterAll(async () => {
    removeTemporaryPaths();
    await admin(server, 'DELETE', paths.root, { op: 'DELETE', recursive: true });
  });

  async function put(bytes) {
    const local = temporaryPath();
    writeFileSync(local, bytes);
    await (await at(direct)).fileSystem.upload(local, path);
    return bytes;
  }

  it('writes odd names that the webhdfs package reads back', async () => {
    const { hostname: host, port } = new URL(server);
    const peer = WebHDFS.createClient({ user: superuser, host, port });
    const ask = (method, ...names) =>
      promisify(peer[method].bind(peer))(path + names.map((name) => `/${encodeURIComponent(name)}`).join(''));
    await Promise.all(ODD_NAMES.map((name) => write(`${direct}${path}/${name}`, 'overwrite', [name])));
    expect((await ask('readdir')).map((entry) => entry.pathSuffix).sort()).toEqual(ODD_NAMES.toSorted());
    for (const name of ODD_NAMES) {
      const [marker, part] = (await ask('readdir', name)).map((entry) => entry.pathSuffix);
      expect([marker, String(await ask('readFile', name, part))]).toEqual(['_SUCCESS', name]);
      expect(await read(`${direct}${path}/${name}`)).toEqual([name]);
    }
  });

  it.each(['027', 'u=rwx,g=rx,o='])('makes files as configured, with the mask %s', async (mask) => {
    const job = newJob({ 'spark.hadoop.fs.permissions.umask-mode': mask, 'spark.hadoop.dfs.blocksize': '2m' });
    await write(`${direct}${path}/out`, 'append', ['x'], { job });
    const entries = async (folder) =>
      (await admin(server, 'GET', folder, { op: 'LISTSTATUS' })).FileStatuses.FileStatus;
    expect(await entries(path)).toMatchObject([{ permission: '750' }]);
    expect((await entries(`${path}/out`))[1]).toMatchObject({ permission: '640', blockSize: 2 << 20 });
  });

  it('fetches exactly the range, and goes on where a transfer was cut', async () => {
    const bytes = await put(randomBytes(2_000_000));
    const file = await at(proxy.url + path);
    expect(await readBytes(file, { start: 7, end: 20 })).toEqual(bytes.subarray(7, 20));
    expect(proxy.dataNode.log.map((request) => request.path)).toEqual([expect.stringContaining('length=13')]);
    expect(await readBytes(file, { start: bytes.length, end: bytes.length })).toHaveLength(0);

    proxy.dataNode.rule = faultOn(/OPEN/, { kind: 'cut', when: 'midReply' }, 4);
    expect(bytes.equals(await readBytes(file))).toBe(true);
    expect(proxy.dataNode.log.at(-1).path).not.toMatch(/offset=0\b/);
  });

  it('names a file that has shrunk or gone', async () => {
    await put('12345');
    const file = await at(direct + path);
    for (const start of [0, 5, 7]) {
      expect((await failure(readBytes(file, { start, end: 9 }))).message).toContain(`${path} ends at byte 5, not 9`);
    }
    await file.fileSystem.remove(path);
    expect((await failure(readBytes(file, { start: 0, end: 5 }))).errorClass).toBe('FAILED_READ_FILE.FILE_NOT_EXIST');
  });

  it('outlasts a reader that is slower than its time-out', async () => {
    const bytes = await put(randomBytes(20_000_000));
    const { fileSystem } = await at(direct, impatient({ 'firesteel.hdfs.timeoutSeconds': 2 }));
    const chunks = [];
    for await (const chunk of fileSystem.read(path)) if (chunks.push(chunk) === 1) await sleep(2300);
    expect(Buffer.concat(chunks).equals(bytes)).toBe(true);
  });

  const halved = {
    kind: 'custom',
    handle: ({ body }, forward) => forward({ body: body.subarray(0, body.length >> 1) }),
  };

  it('sends a cut upload again, even one that was reported as a success', async () => {
    proxy.dataNode.rule = faultOn(/PUT .*part-/, halved, 2);
    await write(proxy.url + path, 'overwrite', ['0123456789']);
    expect(await read(direct + path)).toEqual(['0123456789']);
    expect(proxy.dataNode.log.filter(({ fault }) => fault)).toHaveLength(2);
  });

  it.each([
    [halved, 'it stored 5 of 10 bytes'],
    [{ kind: 'cut', when: 'before' }, 'the connection was cut'],
    [{ kind: 'reply', status: 503 }, 'HTTP 503'],
  ])('keeps the old data when every upload fails: %#', async (fault, reason) => {
    await write(`${direct}${path}/out`, 'append', ['old']);
    proxy.dataNode.rule = faultOn(/PUT .*part-/, fault, Number.POSITIVE_INFINITY);
    const error = await failure(write(`${proxy.url}${path}/out`, 'overwrite', ['0123456789'], { job: impatient() }));
    expect(error.message).toContain(`${proxy.dataNode.url} (${reason}). This write changed no data`);
    expect([await read(`${direct}${path}/out`), (await stored(direct + path)).length]).toEqual([['old'], 2]);
  });

  it.each(['errorifexists', 'overwrite', 'append', 'dynamic'])(
    'commits once in %s mode when the answer to every rename is lost',
    async (mode) => {
      const url = `${proxy.url}${path}/out`;
      if (mode !== 'errorifexists') await write(url, 'append', ['a=1/old']);
      const seen = new Set();
      const isNew = (request) => !seen.has(request) && seen.add(request);
      proxy.nameNode.rule = (request) =>
        request.path.includes('RENAME') && isNew(request.path.split('?')[0])
          ? { kind: 'cut', when: 'after' }
          : undefined;
      await write(url, mode, ['a=1/new', 'a=2/new']);
      const expected = mode === 'append' ? ['a=1/new', 'a=1/old', 'a=2/new'] : ['a=1/new', 'a=2/new'];
      expect([await read(url), (await stored(direct + path)).length]).toEqual([expected, expected.length + 1]);
    },
  );

  it('loses and doubles nothing when a fifth of all requests fail', async () => {
    const faults = [
      ...['before', 'after', 'midReply'].map((when) => ({ kind: 'cut', when })),
      { kind: 'reply', status: 502, afterActing: true },
    ];
    proxy.nameNode.rule = randomFaults(0.2, faults, 1);
    proxy.dataNode.rule = randomFaults(0.2, faults, 2);
    const url = proxy.url + path;
    await write(url, 'overwrite', ['a=1/1', 'a=2/2']);
    await write(url, 'append', ['a=1/3', 'a=3/4']);
    await write(url, 'dynamic', ['a=2/5']);
    expect(await read(url)).toEqual(['a=1/1', 'a=1/3', 'a=2/5', 'a=3/4']);
    expect(proxy.nameNode.log.filter(({ fault }) => fault).length).toBeGreaterThan(5);
  });

  it('names a lack of permission with the user, and keeps the data', async () => {
    await write(direct + path, 'append', ['old']);
    const asGuest = direct.replace('://', '://guest@') + path;
    for (const mode of ['overwrite', 'append']) {
      const { message } = await failure(write(asGuest, mode, ['new']));
      expect(message).toMatch(/^\[PERMISSION_DENIED\] Cannot write in webhdfs:.*user=guest, access=WRITE/);
    }
    expect(await read(asGuest)).toEqual(['old']);
    await admin(server, 'PUT', path, { op: 'SETPERMISSION', permission: 700 });
    expect((await failure(read(asGuest))).errorClass).toBe('PERMISSION_DENIED');
  });

  it('names a full quota, and keeps the data', async () => {
    await write(`${direct}${path}/out`, 'append', ['old']);
    await admin(server, 'PUT', path, { op: 'SETQUOTA', storagespacequota: 1000 });
    const error = await failure(write(`${direct}${path}/out`, 'overwrite', ['x'.repeat(30_000_000)]));
    expect(error.errorClass, error.message).toBe('HDFS_QUOTA_EXCEEDED');
    expect([await read(`${direct}${path}/out`), (await stored(direct + path)).length]).toEqual([['old'], 2]);
  });

  it('refuses to overwrite the root and homes, before it sends anything', async () => {
    proxy.nameNode.rule = () => ({ kind: 'reply', status: 400 });
    for (const guarded of ['', '/', '/user', '/user/someone/', '/user/someone/x/..']) {
      expect((await failure(write(proxy.url + guarded, 'overwrite', ['x']))).errorClass).toBe('UNSAFE_OVERWRITE');
    }
    expect(proxy.nameNode.log).toEqual([]);
  });

  it('names a server that is down, one that is silent and one that is something else', async () => {
    proxy.nameNode.rule = () => ({ kind: 'reply', status: 404, body: '<title>Welcome</title>' });
    expect((await failure(read(proxy.url + path))).message).toContain('does not answer as WebHDFS does: HTTP 404');
    proxy.nameNode.rule = () => ({ kind: 'reply', status: 200, body: '{"hello":1}' });
    expect((await failure(read(proxy.url + path))).message).toContain('does not answer as WebHDFS does');
    proxy.nameNode.rule = () => ({ kind: 'slow', millis: 3000 });
    const job = newJob({ 'firesteel.hdfs.timeoutSeconds': 1 });
    expect((await failure(read(proxy.url + path, { job }))).message).toContain('no answer in 1 seconds');
    await proxy.nameNode.close();
    expect((await failure(read(proxy.url + path))).detail).toBe(
      `Cannot read ${proxy.url}${path}: no service from HDFS at ${proxy.nameNode.url} (connection refused).`,
    );
  });

  it('reaches a DataNode under another address, and says how when it cannot', async () => {
    await put('data');
    const gone = await proxied(server);
    await gone.close();
    proxy.redirectTo(gone.dataNode.url);
    expect((await failure(read(proxy.url + path))).hint).toContain('set firesteel.hdfs.dataNodes to 127.0.0.1=');
    proxy.redirectTo('http://datanode.invalid:9864');
    for (const name of ['datanode.invalid', 'datanode.invalid:9864', '*']) {
      const job = newJob({ 'firesteel.hdfs.dataNodes': `${name}=${new URL(proxy.dataNode.url).host}` });
      expect(await read(proxy.url + path, { job })).toEqual(['data']);
    }
  });

  it('lists in one piece where the server has no pages', async () => {
    await write(direct + path, 'append', ['x']);
    const message = 'Invalid value for webhdfs parameter "op": No enum constant LISTSTATUS_BATCH';
    const body = JSON.stringify({ RemoteException: { exception: 'IllegalArgumentException', message } });
    proxy.nameNode.rule = faultOn(/LISTSTATUS_BATCH/, { kind: 'reply', status: 400, body }, Number.POSITIVE_INFINITY);
    await write(proxy.url + path, 'append', ['y']);
    expect(await read(proxy.url + path)).toEqual(['x', 'y']);
  });

  it('stops a transfer when the action is cancelled', async () => {
    await put('data');
    const cancel = new AbortController();
    const { files } = await list(proxy.url + path, { job: newJob({}, cancel.signal) });
    const reason = new Error('cancelled');
    proxy.dataNode.rule = () => cancel.abort(reason);
    expect(await failure(readBytes(files[0], { start: 0, end: 4 }))).toBe(reason);
  });

  describe('behind a gateway that acts as Knox is documented to', () => {
    const LOGIN = `Basic ${Buffer.from(`${superuser}:s3cret`).toString('base64')}`;
    const conf = { 'firesteel.hdfs.gatewayPath': 'gateway/default/', 'firesteel.hdfs.password': 's3cret' };

    async function gateway(request, forward) {
      if (request.headers.authorization !== LOGIN) return { status: 401, headers: { 'www-authenticate': 'BASIC' } };
      const hidden = /^\/gateway\/default\/webhdfs\/data\/v1\/.*\?_=(.*)/.exec(request.path)?.[1];
      if (hidden) {
        const { method, body } = request;
        const reply = await fetch(Buffer.from(hidden, 'base64url').toString(), {
          method,
          body: body.length ? body : undefined,
        });
        return { status: reply.status, body: Buffer.from(await reply.arrayBuffer()) };
      }
      const inner = `${/^\/gateway\/default(.*)/.exec(request.path)[1]}&user.name=${superuser}`;
      const reply = await forward({ path: inner });
      if (reply.status !== 307) return reply;
      const behind = reply.headers.location.replace(/^http:\/\/[^/]+/, proxy.dataNode.url);
      const location = `${proxy.nameNode.url}/gateway/default/webhdfs/data/v1/x?_=${Buffer.from(behind).toString('base64url')}`;
      return { status: 307, headers: { location } };
    }

    it('logs in on both steps', async () => {
      proxy.nameNode.rule = () => ({ kind: 'custom', handle: gateway });
      await write(proxy.url + path, 'overwrite', ['x'], { job: newJob(conf) });
      expect(await read(proxy.url + path, { job: newJob(conf) })).toEqual(['x']);
      const job = newJob({ ...conf, 'firesteel.hdfs.password': 'wr0ng' });
      const error = await failure(read(proxy.url + path, { job }));
      expect([error.errorClass, error.stack.includes('wr0ng')]).toEqual(['HDFS_AUTHENTICATION_FAILED', false]);
    });

    it('never sends the password to another host', async () => {
      await put('data');
      const sent = [];
      const handle = (request, forward) => forward({ path: `${request.path}&user.name=${superuser}` });
      proxy.nameNode.rule = () => ({ kind: 'custom', handle });
      proxy.dataNode.rule = ({ headers }) => void sent.push(headers.authorization);
      await read(proxy.url + path, { job: newJob({ 'firesteel.hdfs.password': 's3cret' }) });
      expect(sent).toEqual([undefined]);
    });
  });
});
