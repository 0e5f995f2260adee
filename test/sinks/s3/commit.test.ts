import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { abandonedNames } from '../../../src/storage/commit/staging-names.ts';
import { AFTER, describeModes, describeReaders, NEW, OLD } from '../../storage/commit-suite.ts';
import { failure, newJob, read, removeTemporaryPaths, sharedConf, write } from '../../storage/support.ts';
import { faultOn, randomFaults } from '../../support/fault-proxy.ts';
import {
  changes,
  confFor,
  dyingAt,
  NO_RETRIES,
  newFolder,
  otherClient,
  proxyTo,
  STRIDE,
  stores,
  THROTTLED,
} from './support.ts';

afterAll(removeTemporaryPaths);
afterEach(() => vi.restoreAllMocks());

const COMMIT = /^POST .*\.committed\?uploadId/;
const isCommit = ({ method, path }) => COMMIT.test(`${method} ${path}`);

describe.each(await stores())('commits on %s', (store, endpoint) => {
  const other = otherClient(endpoint);
  beforeAll(() => void Object.assign(sharedConf, confFor(endpoint)));
  const through = (proxy, conf = {}) => ({ job: newJob({ ...confFor(proxy.url), ...conf }) });

  async function prepared(mode) {
    const url = `${newFolder()}/out`;
    if (mode !== 'errorifexists') await write(url, 'append', OLD);
    return { url, old: mode === 'errorifexists' ? undefined : OLD };
  }

  /** Other programs, which know nothing of journals, must find just these files. */
  async function expectOnly(url, data, proxy) {
    expect(await read(url)).toEqual(data);
    const names = (await other.keys(url)).map((key) => key.replace(/^a=\d\/part-\d{5}-.{36}\.c000\.txt$/, 'part'));
    expect(names).toEqual(data ? ['_SUCCESS', ...data.map(() => 'part')] : []);
    expect(await other.uploadsLeft(proxy)).toEqual([]);
  }

  /** Leaves a write dead at the first request that `isFatal` picks. */
  async function cutShort(url, mode, isFatal) {
    let isDead = false;
    const proxy = await proxyTo(endpoint, (request) => {
      isDead ||= isFatal(request);
      return isDead ? { kind: 'cut', when: 'before' } : undefined;
    });
    await write(url, mode, NEW, through(proxy, NO_RETRIES)).catch(() => {});
    return proxy;
  }

  describeModes(newFolder, { appendFollowsOverwrite: true });
  if (STRIDE === 1) describeReaders(newFolder);

  const modes = store === 'MinIO' || STRIDE === 1 ? Object.keys(AFTER) : ['overwrite'];

  describe.each(modes)('a write in %s mode', (mode) => {
    const first = (Object.keys(AFTER).indexOf(mode) + (store === 'MinIO' ? 0 : 3)) % STRIDE;

    it('leaves the old data or the new when it dies at any step, and the next write tidies up', async () => {
      const proxy = await proxyTo(endpoint);
      let fatal = first;
      for (let steps = Infinity; fatal < steps; fatal += STRIDE) {
        const { url, old } = await prepared(mode);
        proxy.log.length = 0;
        proxy.rule = dyingAt(fatal);
        const succeeded = await write(url, mode, NEW, through(proxy, NO_RETRIES)).then(Boolean, () => false);
        if (proxy.rule.steps <= fatal) steps = fatal;
        const data = succeeded ? AFTER[mode] : old;
        expect(await read(url), `step ${fatal}`).toEqual(data);
        expect(await read(`${url}/a=2`)).toEqual(data?.filter((text) => text.startsWith('a=2')));
        expect(await read(`${url}/*/*.txt`)).toEqual(data);
        await write(url, 'append', ['a=9/next']);
        await expectOnly(url, [...(data ?? []), 'a=9/next'], proxy);
      }
      expect(fatal).toBeGreaterThan(12);
    });

    it.each([
      ['tries again', {}],
      ['reports the truth, with no second try,', NO_RETRIES],
    ])('%s when the answer to any step is lost', async (_, conf) => {
      const proxy = await proxyTo(endpoint);
      const stride = STRIDE === 1 ? 1 : STRIDE * 3;
      for (let lost = first + (STRIDE === 1 ? 0 : 8); lost < 17; lost += stride) {
        const { url, old } = await prepared(mode);
        let steps = 0;
        proxy.log.length = 0;
        proxy.rule = (request) => (changes(request) && steps++ === lost ? { kind: 'cut', when: 'after' } : undefined);
        const { message } = await write(url, mode, NEW, through(proxy, conf)).catch((error) => error);
        if (conf !== NO_RETRIES) expect(message).toBeUndefined();
        if (message) expect(message, `step ${lost}`).toContain(`This write changed no data in ${url}.`);
        else await write(url, 'ignore', []);
        await expectOnly(url, message ? old : AFTER[mode], proxy);
      }
    });
  });

  it.each([{}, NO_RETRIES])('appends once when the answer to the commit is lost, with %j', async (conf) => {
    const { url } = await prepared('append');
    const proxy = await proxyTo(endpoint, faultOn(COMMIT, { kind: 'cut', when: 'after' }));
    await write(url, 'append', NEW, through(proxy, conf));
    expect(proxy.log.filter(({ fault }) => fault)).toHaveLength(1);
    await expectOnly(url, AFTER.append, proxy);
  });

  it('goes through throttling and cut replies', async () => {
    const cuts = ['before', 'after', 'midReply'].map((when) => ({ kind: 'cut', when }));
    const proxy = await proxyTo(endpoint, randomFaults(0.15, [THROTTLED, ...cuts]));
    const url = newFolder();
    await write(url, 'errorifexists', OLD, through(proxy));
    await write(url, 'dynamic', NEW, through(proxy));
    expect(await read(url, through(proxy))).toEqual(AFTER.dynamic);
    expect(proxy.log.filter(({ fault }) => fault).length).toBeGreaterThan(7);
    await expectOnly(url, AFTER.dynamic, proxy);
  });

  it('shows other programs no new file while the query runs, and none after it has failed', async () => {
    const { url } = await prepared('overwrite');
    const [proxy, error, before] = [await proxyTo(endpoint), new Error('bad row'), await other.keys(url)];
    let during = [];
    const after = async () => {
      while (proxy.log.filter(({ path }) => /part-.*partNumber/.test(path)).length < 2) await sleep(10);
      during = (await other.keys(url)).filter((key) => !key.startsWith('.'));
      throw error;
    };
    expect(await failure(write(url, 'overwrite', NEW, { ...through(proxy), after }))).toBe(error);
    expect(during).toEqual(before);
    await expectOnly(url, OLD, proxy);
  });

  it('takes _SUCCESS away while other programs can see old files beside new ones', async () => {
    const { url } = await prepared('overwrite');
    const proxy = await cutShort(url, 'overwrite', isCommit);
    expect((await other.keys(url)).filter((key) => !key.startsWith('.')).map((key) => key.slice(0, 3))).toEqual([
      'a=1',
      'a=2',
      'a=2',
      'a=3',
    ]);
    const job = newJob();
    expect(await write(url, 'ignore', NEW, { job })).toMatchObject({ skipped: true });
    expect(job.notices).toEqual([`An earlier write to ${url} was cut short. Its changes have been undone.`]);
    await expectOnly(url, OLD, proxy);
  });

  it('keeps what another program has put at a retired name since the commit', async () => {
    const url = newFolder();
    await other.put(`${url}/a=1/theirs.txt`, 'first');
    await cutShort(url, 'overwrite', ({ method, path }) => method === 'DELETE' && path.includes('theirs'));
    expect(await read(url)).toEqual(NEW);
    await other.put(`${url}/a=1/theirs.txt`, 'second');
    await write(url, 'ignore', []);
    expect(await read(url)).toEqual([...NEW, 'second']);
  });

  it('settles a cut commit of the whole before a write into one partition', async () => {
    const { url } = await prepared('overwrite');
    await cutShort(url, 'overwrite', isCommit);
    await write(`${url}/a=2`, 'overwrite', ['mine']);
    expect(await read(url)).toEqual(['a=1/old', 'mine']);
  });

  it('lands an append after an overwrite that came between', async () => {
    const { url } = await prepared('append');
    await write(url, 'append', ['a=9/late'], { after: () => write(url, 'overwrite', NEW) });
    expect(await read(url)).toEqual([...NEW, 'a=9/late']);
  });

  it('fails a writer that was taken for dead at its last step, and keeps the data of the other', async () => {
    const { url } = await prepared('overwrite');
    const handle = async ({ path }, forward) => {
      abandonedNames.add(/\.firesteel-write-[^.]*/.exec(path)[0]);
      await write(url, 'append', ['a=9/next']);
      return forward();
    };
    const proxy = await proxyTo(endpoint, faultOn(COMMIT, { kind: 'custom', handle }));
    expect((await failure(write(url, 'overwrite', NEW, through(proxy)))).errorClass).toBe('CONCURRENT_WRITE');
    await expectOnly(url, [...OLD, 'a=9/next'], proxy);
  });

  it("waits for a writer on another machine until the store's clock has seen a minute of silence", async () => {
    const { url } = await prepared('append');
    await other.put(`${url}/.firesteel-write-v1-0123456789abcdef-1-ff.claim`, '{}');
    const now = Date.now.bind(Date);
    vi.spyOn(Date, 'now').mockImplementation(() => now() + 120_000);
    const stop = new AbortController();
    let beats = 0;
    const proxy = await proxyTo(endpoint, ({ method, path }) => {
      if (method === 'PUT' && path.includes('.beat') && ++beats === 4) stop.abort(new Error('Enough.'));
      return undefined;
    });
    await expect(write(url, 'append', NEW, { job: newJob(confFor(proxy.url), stop.signal) })).rejects.toThrow(
      'Enough.',
    );

    const aged = (reply) => ({
      ...reply,
      body: String(reply.body).replace(/(0123456789abcdef-1-ff[^<]*<\/Key>.*?<LastModified>)\d{4}/gs, '$12020'),
    });
    proxy.rule = ({ method, path }) =>
      method === 'GET' && path.includes('list-type')
        ? { kind: 'custom', handle: (_, forward) => forward().then(aged) }
        : undefined;
    await write(url, 'append', NEW, through(proxy));
    await expectOnly(url, AFTER.append, proxy);
  });

  it.each([
    ['v1-0123456789abcdef-1-ff', '{"added":{"/../x":"1"}}', 'DAMAGED_COMMIT_JOURNAL'],
    ['v1-0123456789abcdef-1-ff', '{"target":"","add', 'DAMAGED_COMMIT_JOURNAL'],
    ['v2-new', '{}', 'UNKNOWN_STAGING_VERSION'],
  ])('refuses to read past the journal %s %s', async (name, text, errorClass) => {
    const url = newFolder();
    await other.put(`${url}/.firesteel-write-${name}.journal`, text);
    expect((await failure(read(url))).errorClass).toBe(errorClass);
  });

  it('never overwrites a bucket', async () => {
    expect((await failure(write('s3a://test/', 'overwrite', NEW))).errorClass).toBe('UNSAFE_OVERWRITE');
  });
});
