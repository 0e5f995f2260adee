import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { faultOn, startFaultProxy } from '../support/fault-proxy.ts';
import { scratchFolder } from '../support/processes.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';
import { minio, otherClient } from './s3/support.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

const CSV = `id,name\n${Array.from({ length: 3000 }, (_, id) => `${id},é${id}\n`).join('')}`;
const countAt = (url) => spark.read.option('header', true).csv(url).where("name = concat('é', id)").count();

async function serve(handle) {
  const server = createServer(handle);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

describe.skipIf(!minio)('a server that has ranges', () => {
  const Bucket = `site-${Date.now()}`;
  const { s3 } = otherClient(minio);
  const put = (Key, content) => s3.putObject({ Bucket, Key, Body: Buffer.from(content) });

  async function published(key, content, rule?) {
    const Statement = [
      { Effect: 'Allow', Principal: '*', Action: 's3:GetObject', Resource: `arn:aws:s3:::${Bucket}/*` },
    ];
    await s3.createBucket({ Bucket }).catch(() => {});
    await s3.putBucketPolicy({ Bucket, Policy: JSON.stringify({ Version: '2012-10-17', Statement }) });
    await put(key, content);
    const proxy = await startFaultProxy(minio, rule);
    onTestFinished(() => proxy.close());
    return { proxy, url: `${proxy.url}/${Bucket}/${encodeURIComponent(key)}` };
  }

  it('sends only the columns that a query needs', async () => {
    const file = join(scratchFolder(), 'a.parquet');
    await spark
      .range(40_000)
      .selectExpr('id % 7 n', 'sha2(string(id), 256) text')
      .write.parquet(file, { singleFile: true });
    const { proxy, url } = await published('a é.parquet', readFileSync(file));
    let fetched = 0;
    proxy.rewrite = (reply) => {
      fetched += reply.body.length;
      return reply;
    };
    const frame = spark.read.parquet(url);
    expect(await frame.selectExpr('max(n) n').collect()).toEqual([{ n: 6n }]);
    expect(fetched).toBeLessThan(readFileSync(file).length / 20);
    expect(await frame.inputFiles()).toEqual([url]);
  });

  it('is read through cuts, throttling and ignored ranges', async () => {
    const whole = ({ headers: { range, ...headers } }, forward) => forward({ headers });
    const faults = [
      { kind: 'reply', status: 429 },
      undefined,
      { kind: 'cut', when: 'midReply' },
      { kind: 'custom', handle: whole },
    ];
    const { url } = await published('a.csv', CSV, () => faults.shift());
    expect([await countAt(url), faults]).toEqual([3000, []]);
  });

  it('fails a read whose file changes under it', async () => {
    const { url, proxy } = await published('b.csv', CSV);
    const handle = async (_, forward) => forward().finally(() => put('b.csv', CSV.replaceAll('1', '2')));
    proxy.rule = faultOn(/^GET/, { kind: 'custom', handle });
    await expect(countAt(url)).rejects.toMatchObject({ errorClass: 'FAILED_READ_FILE.FILE_CHANGED' });
  });
});

describe('a server without ranges', () => {
  it('is asked once an action, and again if its reply is cut', async () => {
    let [text, requests] = [CSV, 0];
    const origin = await serve((_, response) => {
      if (requests++ > 0) response.end(text);
      else response.write(text.slice(0, 100), () => response.destroy());
    });
    const frame = spark.read.option('header', true).csv(`${origin}/export`);
    expect([await frame.count(), requests]).toEqual([3000, 2]);
    text += '3000,x\n';
    expect(await frame.count()).toBe(3001);
  });

  it.each(['a.csv', 'a.csv.gz'])('may send %s with the encoding gzip', async (name) => {
    const origin = await serve((_, response) =>
      response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(CSV)),
    );
    expect(await countAt(`${origin}/${name}`)).toBe(3000);
  });

  it('may have an empty file', async () => {
    const origin = await serve(({ headers }, response) => response.writeHead(headers.range ? 416 : 200).end());
    expect(await spark.read.text(`${origin}/a`).count()).toBe(0);
  });
});

describe('a URL', () => {
  it('sends its login and query, but not on to another origin', async () => {
    const seen = [];
    const note = ({ url, headers }) => seen.push([url, headers.authorization]);
    const other = await serve((request, response) => note(request) && response.end(CSV));
    const origin = await serve(
      (request, response) => note(request) && response.writeHead(302, { location: `${other}/b` }).end(),
    );
    const frame = spark.read.text(`${origin.replace('//', '//me:p%40ss@')}/a.txt?token=hunter2`);
    expect(await frame.inputFiles()).toEqual([`${origin}/a.txt`]);
    expect(seen).toEqual([
      ['/a.txt?token=hunter2', `Basic ${btoa('me:p@ss')}`],
      ['/b', undefined],
    ]);
    expect(await frame.explainString()).not.toMatch(/hunter2|p%40ss/);
  });

  it.each([
    [404, {}, 'Path does not exist'],
    [403, {}, 'answered 403 Forbidden'],
    [302, { location: '/a' }, 'redirects more than 10 times'],
    [302, { location: 'file:///a' }, 'redirects from http: to file:'],
    [503, { 'retry-after': 3600 }, 'answered 503'],
  ])('that gets %i %j fails clearly, and shows no secret', async (status, headers, expected) => {
    const origin = await serve((_, response) => response.writeHead(status, headers).end());
    const { message } = await countAt(`${origin}/a?token=hunter2`).catch((error) => error);
    expect(message).toContain(expected);
    expect(message).toContain(`${origin}/a`);
    expect(message).not.toContain('hunter2');
  });

  it('can be tested, but not written or deleted', async () => {
    const url = `${await serve((_, response) => response.end('abc'))}/a`;
    expect(await spark.fs.list(url)).toEqual([
      { path: url, name: 'a', isDirectory: false, size: 3, modified: undefined },
    ]);
    await expect(spark.range(1).write.mode('overwrite').csv(url)).rejects.toThrow('can only be read');
    await expect(spark.fs.delete(url)).rejects.toThrow('no way to remove');
  });
});
