import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { col, udf } from 'firesteel/functions';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { configOf } from '../../../sinks/ytsaurus/config.ts';
import { Options } from '../../../src/core/options.ts';
import { program } from '../../support/processes.ts';
import { failureOf, openStandIn } from './cluster.ts';
import { Refusal } from './stand-in/cypress.ts';

const { spark, standIn, env, rows, newPath, attribute } = await openStandIn();
const heavyHosts = standIn.hosts;

const sequence = (start, end) => Array.from({ length: end - start }, (_, index) => start + index);
const storedIds = async (path) => (await rows(path)).map(({ id }) => Number(id));
const ids = async (frame) => (await frame.collect()).map(({ id }) => Number(id));
const sent = (command) => standIn.log.filter((entry) => entry.command === command);
const away = new Refusal(716, 'Chunk is unavailable');
const broken = new Refusal(1, 'Блок is corrupt');

async function tableOf(count, partitions = 1) {
  const path = newPath();
  await spark.range(0, count, 1, partitions).write.yt(path);
  standIn.log.length = 0;
  return path;
}

/** The next uses of a command meet these faults, one each. */
function inject(command, ...faults) {
  standIn.intercept = (name) => (name === command ? faults.shift() : undefined);
  return faults;
}

afterEach(() => {
  standIn.intercept = () => undefined;
  standIn.hosts = heavyHosts;
  standIn.log.length = 0;
  vi.unstubAllEnvs();
});

describe('a read', () => {
  it('asks a heavy proxy for no more than it needs, under a snapshot lock', async () => {
    const path = newPath();
    await spark.range(0, 1000, 1, 1).withColumn('other', col('id')).write.yt(path);
    await spark.read.yt(path).select('other').limit(3).collect();
    expect(await spark.read.yt(path).count()).toBe(1000);
    const range = { lower_limit: { row_index: 0n }, upper_limit: { row_index: 3n } };
    expect(sent('read_table')).toMatchObject([
      {
        isHeavyProxy: true,
        parameters: {
          path: { value: expect.stringMatching(/^#/), attributes: { columns: ['other'], ranges: [range] } },
        },
      },
    ]);
    expect(standIn.cypress.transactions.size).toBe(0);
  });

  it('keeps to the old rows while the table is replaced', async () => {
    const path = await tableOf(9, 3);
    standIn.intercept = async (command) => {
      if (command !== 'read_table') return;
      standIn.intercept = () => undefined;
      await spark.range(100, 200).write.mode('overwrite').yt(path);
    };
    expect(await ids(spark.read.yt(path).union(spark.read.yt(path)))).toEqual([...sequence(0, 9), ...sequence(0, 9)]);
    expect(await storedIds(path)).toEqual(sequence(100, 200));
  });

  it('goes on from where a stream was cut', async () => {
    const path = await tableOf(30_000);
    const left = inject(
      'read_table',
      { after: 150_001, end: 'reset' },
      'busy',
      { after: 70_003, end: 'quiet' },
      { after: 99, end: away },
    );
    expect(await ids(spark.read.yt(path))).toEqual(sequence(0, 30_000));
    expect(left).toEqual([]);
    expect(sent('read_table').at(-1).parameters.path.attributes.ranges[0].lower_limit.row_index).toBeGreaterThan(0n);
  });

  it.each([0, 25, 1e9])('fails for an error in the trailers after %d bytes', async (after) => {
    const path = await tableOf(5000);
    inject('read_table', { after, end: broken });
    expect((await failureOf(spark.read.yt(path).collect())).message).toContain(
      `Cannot read ${path}: Error running read_table: Блок is corrupt`,
    );
  });

  it('gives up on a stream that always ends early', async () => {
    const path = await tableOf(10);
    standIn.intercept = (command) => (command === 'read_table' ? { after: 0, end: 'quiet' } : undefined);
    expect((await failureOf(spark.read.yt(path, { retries: 2 }).collect())).message).toContain(
      'ended at #0, before #10',
    );
  });

  it('gives up on a silent proxy', async () => {
    const path = await tableOf(1);
    standIn.intercept = () => new Promise(() => {});
    expect((await failureOf(spark.read.yt(path, { retries: 0, timeout: '100ms' }).count())).message).toContain(
      'no answer in time',
    );
  });

  it('follows a light proxy to a heavy one, and does without when there is none', async () => {
    const path = await tableOf(2);
    vi.stubEnv('YT_USE_HOSTS', '0');
    expect(await ids(spark.read.yt(path))).toEqual([0, 1]);
    vi.unstubAllEnvs();
    standIn.hosts = [];
    expect(await ids(spark.read.yt(path))).toEqual([0, 1]);
    expect(sent('read_table').map(({ isHeavyProxy }) => isHeavyProxy)).toEqual([true, false]);
  });
});

describe('a write', () => {
  it.each([
    ['write_table', 'lost-reply'],
    ['write_table', { after: 5000, end: 'reset' }],
    ['write_table', { after: 1e9, end: away }],
    ['commit_transaction', 'lost-reply'],
    ['start_transaction', 'lost-reply'],
    ['lock', 'busy'],
  ])('doubles nothing when %s meets %j', async (command, fault) => {
    const path = await tableOf(3);
    const left = inject(command, fault, undefined, fault);
    await spark.range(3, 3000, 1, 3).write.mode('append').yt(path);
    expect(left.length).toBeLessThan(3);
    expect(await storedIds(path)).toEqual(sequence(0, 3000));
    expect(await attribute(path, 'chunk_count')).toBe(4n);
  });

  it('leaves the old rows or the new, whichever requests fail', async () => {
    const fault = fc.constantFrom(
      'busy',
      'reset',
      'lost-reply',
      broken,
      { after: 40, end: 'reset' },
      { after: 1e9, end: broken },
    );
    const plan = fc.dictionary(fc.nat(16).map(String), fault, { maxKeys: 3 });
    const outcomes = new Set();
    const property = fc.asyncProperty(
      plan,
      fc.constantFrom('append', 'overwrite'),
      fc.boolean(),
      async (faults, mode, isSorted) => {
        const path = newPath();
        const write = (frame) => frame.write.sortBy(isSorted ? ['id'] : []);
        await write(spark.range(0, 5, 1, 1)).yt(path);
        let count = 0;
        // A commit that is applied and then reported as refused is a lie that no cluster tells.
        standIn.intercept = (command) => {
          const chosen = faults[count++];
          return command === 'commit_transaction' && chosen?.end === broken ? undefined : chosen;
        };
        const isWritten = await write(spark.range(5, 50, 1, 3))
          .mode(mode)
          .yt(path)
          .then(
            () => true,
            () => false,
          );
        standIn.intercept = () => undefined;
        outcomes.add(isWritten);
        expect(await storedIds(path)).toEqual(isWritten ? sequence(mode === 'append' ? 0 : 5, 50) : sequence(0, 5));
      },
    );
    await fc.assert(property, { seed: 7, numRuns: Number(process.env.FIRESTEEL_SOAK_RUNS ?? 30) });
    expect(outcomes.size).toBe(2);
  });

  it('says so when the last commit gets no answer', async () => {
    const path = await tableOf(1);
    inject('commit_transaction', undefined, 'lost-reply', 'reset');
    expect((await failureOf(spark.range(1, 2, 1, 1).write.mode('append').yt(path, { retries: 1 }))).errorClass).toBe(
      'YT_COMMIT_UNKNOWN',
    );
  });

  it('changes nothing if its query fails or it is cancelled', async () => {
    const path = await tableOf(2);
    const picky = udf((id) => {
      if (id > 8) throw new Error('too big');
      return id;
    }, 'long');
    const frame = spark.range(0, 10, 1, 5);
    expect(
      (
        await failureOf(
          frame
            .select(picky(col('id')).as('id'))
            .write.mode('overwrite')
            .yt(path),
        )
      ).message,
    ).toContain('too big');
    const controller = new AbortController();
    standIn.intercept = (command) => void (command === 'commit_transaction' && controller.abort(new Error('enough')));
    expect(
      (await failureOf(frame.write.format('yt').mode('overwrite').save(path, { signal: controller.signal }))).message,
    ).toBe('enough');
    expect(await storedIds(path)).toEqual([0, 1]);
    await spark.range(1).write.mode('overwrite').yt(path);
  });

  it('outlasts its timeout by pings, and fails clearly without them', async () => {
    const path = newPath();
    const write = () => spark.range(0, 3, 1, 1).write.mode('append').yt(path, { 'transaction.timeout': '1500ms' });
    const slowly = (command) => (command === 'write_table' ? sleep(1800) : undefined);
    standIn.intercept = slowly;
    await write();
    standIn.intercept = (command) => (command === 'ping_transaction' ? 'busy' : slowly(command));
    expect((await failureOf(write())).errorClass).toBe('YT_TRANSACTION_LOST');
    expect(await storedIds(path)).toEqual([0, 1, 2]);
  });

  it.each(['SIGKILL', 'SIGINT'])('leaves the old rows when the writer gets %s', async (signal) => {
    const path = await tableOf(2);
    const source = `import { SparkSession } from 'firesteel';
      await SparkSession.builder.master('local[1]').getOrCreate().range(0, 90, 1, 3).write.mode('overwrite').yt('${path}');`;
    const { child, done } = program(source, { env });
    standIn.intercept = (command) => {
      if (command !== 'write_table' || sent(command).length < 3) return;
      child.kill(signal);
      return new Promise(() => {});
    };
    expect(await done).toMatchObject({ signal, stderr: '' });
    standIn.intercept = () => undefined;
    expect(await storedIds(path)).toEqual([0, 1]);
    const again = spark.range(1).write.mode('overwrite').yt(path);
    if (signal === 'SIGKILL') expect((await failureOf(again)).errorClass).toBe('YT_LOCK_CONFLICT');
    else await again;
  });
});

describe('the login', () => {
  it('names a bad token without showing it', async () => {
    const error = await failureOf(spark.read.yt('//tmp/t', { token: 'wrong-secret' }).count());
    expect(error).toMatchObject({ errorClass: 'YT_AUTHENTICATION_FAILED', hint: expect.stringContaining('YT_TOKEN') });
    expect(inspect(error, { depth: 9 })).not.toContain('wrong-secret');
    inject('get', new Refusal(901, `Access denied for ${standIn.token}`));
    expect((await failureOf(spark.read.yt('//tmp/t').count())).message).toMatch(/YT_ACCESS_DENIED.*denied for \*\*\*/);
  });

  it('takes the token from the options, the environment or a file', () => {
    const folder = mkdtempSync(join(tmpdir(), 'token-'));
    const YT_TOKEN_PATH = join(folder, 'token');
    writeFileSync(YT_TOKEN_PATH, 'filed\n');
    const tokenOf = (options, more) =>
      configOf(new Options(options), { YT_PROXY: standIn.proxy, YT_TOKEN_PATH, ...more }).token;
    expect([
      tokenOf([['token', 'given']], { YT_TOKEN: 'set' }),
      tokenOf([], { YT_TOKEN: 'set' }),
      tokenOf([], {}),
    ]).toEqual(['given', 'set', 'filed']);
    rmSync(folder, { recursive: true });
    expect(() => tokenOf([], {})).toThrow('Cannot read the YTsaurus token');
  });

  it('needs a proxy, and does not show a wrong one', () => {
    expect(() => configOf(new Options(), {})).toThrow('YT_PROXY');
    expect(() => configOf(new Options(), { YT_PROXY: 'http://me:hunter2@127.0.0.1' })).toThrow(
      /^(?!.*hunter2).*YT_INVALID_PROXY/s,
    );
  });
});
