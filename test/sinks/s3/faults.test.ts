import { afterAll, afterEach, describe, expect, it, vi } from 'vitest';
import { freePort } from '../../../docker/network.ts';
import { loadClient } from '../../../sinks/clients.ts';
import { at, failure, newJob, removeTemporaryPaths, textOf } from '../../storage/support.ts';
import { faultOn } from '../../support/fault-proxy.ts';
import { program } from '../../support/processes.ts';
import { privateService } from '../../support/services.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';
import {
  confFor,
  dyingAt,
  hadoop,
  minio,
  NO_RETRIES,
  newFolder,
  otherClient,
  proxyTo,
  STRIDE,
  sessionWith,
  THROTTLED,
} from './support.ts';

afterAll(removeTemporaryPaths);
afterEach(() => vi.unstubAllEnvs());

const statusWith = async (conf, url = 's3a://test/sales') => {
  const { fileSystem, path } = await at(url, newJob(conf));
  return fileSystem.status(path);
};

describe.skipIf(!minio)('S3', () => {
  const other = otherClient(minio);
  const spark = openSession(EMBEDDED, confFor(minio));
  afterAll(() => spark.stop());

  describe('settings', () => {
    it.each([
      [
        { 'access.key': 'nobody' },
        `[S3_AUTHENTICATION_FAILED] Cannot list s3a://test/sales: ${minio} does not know the access key.`,
      ],
      [{ 'secret.key': 'hunter2' }, 'says that the secret key is wrong'],
      [{ 'session.token': 'hunter2' }, 'S3_AUTHENTICATION_FAILED'],
      [{ 'secret.key': '' }, 'only one is set'],
      [{ 'access.key': '', 'secret.key': '' }, 'no AWS credentials were found'],
      [{ 'aws.credentials.provider': 'org.apache.hadoop.fs.s3a.AnonymousAWSCredentialsProvider' }, 'PERMISSION_DENIED'],
      [{ endpoint: 'http://me:hunter2@127.0.0.1:1' }, 'with no login'],
      [{ 'endpoint.region': 'a/b' }, 'a name such as eu-west-1'],
      [{ 'multipart.size': '1M' }, 'from 5M to 5G'],
      [{ 'encryption.algorithm': 'SSE-C', 'encryption.key': 'hunter2' }, 'SSE-C is not supported'],
      [{ 'assumed.role.arn': 'arn:aws:iam::1:role/x' }, 'role_arn'],
    ])('explain %j, and show no secret', async (settings, expected) => {
      const error = await failure(statusWith(confFor(minio, settings)));
      expect(error.message).toContain(expected);
      expect(error.detail).not.toContain('\n');
      expect(`${error.stack} ${JSON.stringify(error.cause)}`).not.toMatch(/hunter2|testsecret/);
    });

    it('name a missing bucket, a bad URL, a dead endpoint, another kind of server and a missing package', async () => {
      expect((await failure(statusWith(confFor(minio), 's3a://absent/x'))).detail).toContain('has no bucket absent');
      expect((await failure(statusWith(confFor(minio), 's3a://me:hunter2@test/x'))).message).not.toContain('hunter2');
      const dead = `http://127.0.0.1:${await freePort()}`;
      expect((await failure(statusWith({ ...confFor(dead), ...NO_RETRIES }))).message).toBe(
        `[CANNOT_CONNECT] Cannot read s3a://test/sales: ${dead} refused the connection.`,
      );
      const site = await proxyTo(minio, () => ({ kind: 'reply', status: 200, body: '<html>Welcome</html>' }));
      expect((await failure(statusWith(confFor(site.url)))).message).toContain('does not answer as S3 does');
      expect(() => loadClient('absent-sdk', 'S3')).toThrow(
        'S3 needs the package absent-sdk. Run: npm install absent-sdk',
      );
    });

    it("come from a bucket's own keys, from keys without spark.hadoop, or from the SDK's environment", async () => {
      const url = `${newFolder()}/x`;
      await other.put(url, 'abc');
      const wrong = confFor(minio, { 'secret.key': 'wrong' });
      expect(await statusWith({ ...wrong, ...hadoop({ 'bucket.test.secret.key': 'testsecret' }) }, url)).toMatchObject({
        size: 3,
      });
      expect(await statusWith({ ...wrong, 'fs.s3a.secret.key': 'testsecret' }, url)).toMatchObject({ size: 3 });
      vi.stubEnv('AWS_ACCESS_KEY_ID', 'testkey').stubEnv('AWS_SECRET_ACCESS_KEY', 'testsecret');
      expect(await statusWith({}, url)).toMatchObject({ size: 3 });
    });

    it('read a public bucket with no keys', async () => {
      const [Bucket, Effect] = [`open-${Date.now()}`, 'Allow'];
      const Resource = [`arn:aws:s3:::${Bucket}`, `arn:aws:s3:::${Bucket}/*`];
      const Statement = [{ Effect, Principal: '*', Action: ['s3:GetObject', 's3:ListBucket'], Resource }];
      await other.s3.createBucket({ Bucket });
      await other.s3.putBucketPolicy({ Bucket, Policy: JSON.stringify({ Version: '2012-10-17', Statement }) });
      await spark.range(3).write.json(`s3a://${Bucket}/x`);
      const provider = 'org.apache.hadoop.fs.s3a.AnonymousAWSCredentialsProvider';
      const guest = sessionWith(hadoop({ endpoint: minio, 'aws.credentials.provider': provider }));
      expect(await guest.read.json(`s3a://${Bucket}/x`).count()).toBe(3);
      const { message } = await failure(guest.range(1).write.mode('overwrite').json(`s3a://${Bucket}/x`));
      expect(message).toMatch(/^\[PERMISSION_DENIED\] Cannot write in s3a:\/\/open-\d+\/x: .*changed no data/);
    });

    it("find a bucket's region, unless they name a wrong one", async () => {
      const server = await privateService('s3', { settings: { MINIO_SITE_REGION: 'eu-west-1' } });
      try {
        await otherClient(server.url, 'eu-west-1').put('s3a://test/sales', 'abc');
        expect((await failure(statusWith(confFor(server.url, { 'endpoint.region': 'us-west-2' })))).detail).toBe(
          'Cannot list s3a://test/sales: the bucket is in eu-west-1, and not in us-west-2.',
        );
        expect(await statusWith(confFor(server.url))).toMatchObject({ size: 3 });
      } finally {
        await server.stop();
      }
    });
  });

  describe('a read', () => {
    const TEXT = '0123456789'.repeat(1000);

    async function opened(rule, conf = {}) {
      const url = `${newFolder()}/x`;
      await other.put(url, TEXT);
      const proxy = await proxyTo(minio, rule);
      return { url, proxy, file: await at(url, newJob({ ...confFor(proxy.url), ...conf })) };
    }

    it('goes on where it was cut', async () => {
      const { file, proxy } = await opened(faultOn(/^GET/, { kind: 'cut', when: 'midReply' }, 3));
      expect(await textOf(file)).toBe(TEXT);
      proxy.rule = faultOn(/^GET/, { kind: 'cut', when: 'midReply' }, 2);
      expect(await textOf(file, { start: 5, end: 9000 })).toBe(TEXT.slice(5, 9000));
      expect((await failure(textOf(file, { start: 5, end: 10_001 }))).message).toContain('ends at byte 10000');
    });

    it.each([true, false])('fails if the object changes under it; the store heeds If-Match: %s', async (heeds) => {
      const { url, file, proxy } = await opened(() => ({ kind: 'cut', when: 'midReply' }));
      const chunks = file.fileSystem.read(file.path)[Symbol.asyncIterator]();
      await chunks.next();
      await other.put(url, TEXT.replaceAll('0', 'x'));
      proxy.rule = () => (heeds ? undefined : { kind: 'reply', status: 200, headers: { etag: '"other"' }, body: TEXT });
      const rest = async () => {
        while (!(await chunks.next()).done);
      };
      expect((await failure(rest())).errorClass).toBe('FAILED_READ_FILE.FILE_CHANGED');
    });

    it('gives up on a store that stays throttled', async () => {
      const { file, url } = await opened(() => THROTTLED, { 'firesteel.s3.retrySeconds': 1 });
      expect((await failure(textOf(file))).detail).toMatch(
        new RegExp(`^Cannot read ${url}: .* 503 SlowDown: .*, in \\d+ tries`),
      );
    });

    it('fetches only the columns that a query needs', async () => {
      const url = newFolder();
      await spark.range(0, 40_000, 1, 1).selectExpr('id % 7 n', 'sha2(string(id), 256) text').write.parquet(url);
      const proxy = await proxyTo(minio);
      let fetched = 0;
      proxy.rewrite = (reply) => {
        fetched += reply.body.length;
        return reply;
      };
      expect(await sessionWith(confFor(proxy.url)).read.parquet(url).selectExpr('max(n) n').collect()).toEqual([
        { n: 6n },
      ]);
      expect(fetched).toBeLessThan((await spark.fs.list(`${url}/part-*`))[0].size / 20);
    });
  });

  it('refuses Delta on a store that ignores the condition, and still writes plain files there', async () => {
    const handle = async (_, forward) => ({ ...(await forward()), status: 200, body: '' });
    const proxy = await proxyTo(minio, ({ headers }) =>
      headers['if-none-match'] ? { kind: 'custom', handle } : undefined,
    );
    const [url, session] = [newFolder(), sessionWith(confFor(proxy.url))];
    await expect(session.range(3).write.format('delta').save(url)).rejects.toThrow('ignores conditional writes');
    expect(await other.keys(url)).toEqual([]);
    await session.range(3).write.parquet(url);
    expect(await spark.read.parquet(url).count()).toBe(3);
  });

  it('leaves nothing of a cancelled write', async () => {
    const [url, stop] = [newFolder(), new AbortController()];
    const proxy = await proxyTo(
      minio,
      ({ path }) => void (/part-.*partNumber/.test(path) && stop.abort(new Error('Enough.'))),
    );
    const writer = sessionWith(confFor(proxy.url)).range(0, 100, 1, 4).write.format('json');
    await expect(writer.save(url, { signal: stop.signal })).rejects.toThrow('Enough.');
    expect([await other.keys(url), await other.uploadsLeft(proxy)]).toEqual([[], []]);
  });

  it('tidies up after a process that got SIGKILL, which has printed nothing', async () => {
    const url = newFolder();
    await spark.range(2).write.json(url);
    const proxy = await proxyTo(minio);
    const { child, done } = program(
      `import { SparkSession } from 'firesteel';
      const spark = SparkSession.builder.config(${JSON.stringify(confFor(proxy.url))}).getOrCreate();
      await spark.range(0, 100, 1, 3).write.mode('overwrite').json('${url}');`,
      { env: { AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: undefined } },
    );
    let completions = 0;
    proxy.rule = ({ method, path }) => {
      if (method !== 'POST' || !path.includes('uploadId') || completions++ === 0) return undefined;
      child.kill('SIGKILL');
      return { kind: 'cut', when: 'before' };
    };
    expect(await done).toMatchObject({ signal: 'SIGKILL', stderr: '' });
    expect(await spark.read.json(url).count()).toBe(2);
    await spark.range(1).write.mode('append').json(url);
    const { length } = await spark.read.json(url).inputFiles();
    expect([await spark.read.json(url).count(), (await other.keys(url)).length]).toEqual([3, length + 1]);
    expect(await other.uploadsLeft(proxy)).toEqual([]);
  });

  describe('a catalog', () => {
    const inWarehouse = (dir, endpoint = minio, conf = {}) =>
      sessionWith({ ...confFor(endpoint), 'spark.sql.warehouse.dir': dir, ...conf });

    it('has the old table or the new when its writer dies at any step', async () => {
      const [dir, proxy] = [newFolder(), await proxyTo(minio)];
      const [dying, healthy] = [inWarehouse(dir, proxy.url, NO_RETRIES), inWarehouse(dir)];
      const save = (session, first) =>
        session
          .range(first, first + 4, 1, 2)
          .write.mode('overwrite')
          .saveAsTable('t');
      const firsts = [0];
      await save(healthy, 0);
      let hasSucceeded = false;
      for (let fatal = STRIDE === 1 ? 0 : 12; !hasSucceeded; fatal += STRIDE === 1 ? 1 : 14) {
        proxy.rule = dyingAt(fatal);
        const next = (fatal + 1) * 10;
        hasSucceeded = await save(dying, next).then(Boolean, () => false);
        const rows = (await healthy.table('t').orderBy('id').collect()).map(({ id }) => Number(id));
        expect([firsts.at(-1), next], `step ${fatal}`).toContain(rows[0]);
        expect(rows).toEqual([0, 1, 2, 3].map((index) => rows[0] + index));
        firsts.push(rows[0]);
      }
      expect([firsts[1], new Set(firsts).size > 2]).toEqual([0, true]);
    });

    it('lets one of two racing creators win, and answers the calls that block', async () => {
      const dir = newFolder();
      const create = (first) =>
        inWarehouse(dir)
          .range(first, first + 2)
          .write.saveAsTable('t');
      const outcomes = await Promise.allSettled([create(0), create(10)]);
      expect(outcomes.map(({ reason }) => reason?.errorClass).sort()).toEqual([
        'TABLE_OR_VIEW_ALREADY_EXISTS',
        undefined,
      ]);
      const session = inWarehouse(dir);
      expect(await session.table('t').selectExpr('int(sum(id)) n').collect()).toEqual([
        { n: outcomes[0].reason ? 21 : 1 },
      ]);
      expect(session.catalog.tableExists('t')).toBe(true);
    });
  });
});
