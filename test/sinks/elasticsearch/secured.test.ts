import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ElasticsearchSink } from 'firesteel/sinks';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { faultOn, randomFaults, startFaultProxy } from '../../support/fault-proxy.ts';
import { privateService, service } from '../../support/services.ts';
import { file, SALES, sales, totals } from './sales.ts';
import { client, EVERY_FAULT, proxyTo, scratchFolder } from './server.ts';
import { notices, sessionOn } from './session.ts';

const url = (await service('elasticsearch'))!;
const { spark, write, read } = sessionOn(url);

const login = { username: 'loader', password: 'pa55:w@rd/,' };
const secured = await privateService('elasticsearch', { login, tls: true });
afterAll(() => secured?.stop());

// The server without its TLS, for the tests that are about something else.
const plain = secured && (await startFaultProxy(secured.url, undefined, readFileSync(secured.certificateFile)));
afterAll(() => plain?.close());
const admin = client(plain?.url, `${login.username}:${login.password}`);
const { call } = admin;

/** The options that log in with a new key, which has these privileges on these names and no others. */
async function keyWith(privileges: string, ...names: string[]) {
  const role_descriptors = { job: { indices: [{ names, privileges: privileges.split(', ') }] } };
  const { encoded } = await admin.must('POST', '/_security/api_key?refresh=true', { name: 'job', role_descriptors });
  return { 'es.nodes': plain.url, 'es.net.http.auth.api.key': encoded };
}

async function template(pattern: string, rest: object) {
  const path = `/_index_template/${pattern.replaceAll('*', 'x')}`;
  await admin.must('PUT', path, { index_patterns: [pattern], ...rest });
  onTestFinished(() => call('DELETE', path));
}

async function sum(index: string, field = 'x') {
  await admin.must('POST', `/${index}/_refresh`);
  return admin.sum(index, field);
}

/** 0, 0.5, 1 and 1.5. */
const halves = () => spark.range(0, 4, 1, 1).selectExpr('id', 'id / 2 AS x', 'timestamp_seconds(id) AS `@timestamp`');
const ID = { 'es.mapping.id': 'id' };
const ONE_BY_ONE = { 'es.batch.size.entries': 1, 'es.batch.concurrency': 1 };

describe.skipIf(!secured)('the least privileges that the docs list', () => {
  const docs = readFileSync(join(import.meta.dirname, '../../../docs/elasticsearch.md'), 'utf8');
  const listedFor = (job: string) =>
    docs
      .split('\n')
      .find((line) => line.startsWith(`| ${job} `))!
      .split('|')[2]
      .match(/(?<=`)\w+(?=`)/g)!;
  const operation = (name) => (index, key) =>
    write(halves(), index, 'append', { ...key, ...ID, 'es.write.operation': name });

  test.each([
    ['Read', true, (index, key) => read(index, key).collect(), 3],
    ['Append new documents', true, (index, key) => write(halves(), index, 'append', key), 6],
    [
      'Replace or update by id',
      true,
      async (...args) => [await operation('index')(...args), await operation('upsert')(...args)],
      3,
    ],
    ['Delete by id', true, operation('delete'), 0],
    ['Append to a new index', false, (index, key) => write(halves(), index, 'append', key), 3],
    ['Fail or skip if it has documents', true, (index, key) => write(halves(), index, 'ignore', key), 3],
    [
      'Create with settings',
      false,
      (index, key) => write(halves(), index, 'append', { ...key, 'es.index.settings': '{"number_of_shards":2}' }),
      3,
    ],
    [
      'Sync',
      true,
      (index, key) => {
        // Each attempt has rows to send, and the first row stays until one may delete it.
        const changed = halves()
          .filter('id > 0')
          .selectExpr('id', 'x * 2 AS x', 'timestamp_seconds(int(rand() * 1e9)) AS `@timestamp`');
        return write(changed, index, 'append', { ...key, ...ID, 'es.write.operation': 'sync', 'es.sync.ledger': true });
      },
      6,
    ],
    ['Overwrite', true, (index, key) => write(halves().limit(3), index, 'overwrite', key), 1.5],
  ])('%s', async (job, exists, run, total) => {
    const [index, privileges] = [admin.name(), listedFor(job)];
    const names = job === 'Overwrite' ? [index, `${index}_firesteel_*`] : [index];
    if (exists) await write(halves(), index, 'append', { ...(await keyWith('all', index)), ...ID });
    for (const left of privileges) {
      const others = privileges.filter((privilege) => privilege !== left).join(', ') || 'monitor';
      await expect(run(index, await keyWith(others, ...names)), `without ${left}`).rejects.toThrow('ES_ACCESS_DENIED');
      if (!exists) await call('DELETE', `/${index}`);
    }
    await run(index, await keyWith(privileges.join(', '), ...names));
    expect([await sum(index), (await admin.mapping(index)).properties.x]).toEqual([total, { type: 'double' }]);
  });
});

describe.skipIf(!secured)('a key with few privileges', () => {
  test.each(['append', 'errorifexists'])('maps a new index as any other key would, in the mode %s', async (mode) => {
    const [index, told] = [admin.name(), notices()];
    const key = await keyWith('write, auto_configure, view_index_metadata, read', index);
    const rows = halves().selectExpr('*', 'CAST(x AS DECIMAL(30,2)) AS money', "'2020-01-01' AS text");
    await write(rows, index, mode, { ...key, 'es.mapping.types': 'id:keyword' });
    expect([await sum(index), await sum(index, 'money'), await admin.count(index), told()]).toEqual([3, 3, 4, '']);
    expect((await admin.mapping(index)).properties.id.type).toBe('keyword');
    expect(await read(index, key).orderBy('id').collect()).toEqual(await rows.collect());
  });

  test('cuts no fraction where it can neither see nor change the mapping, and says what the server keeps', async () => {
    const [index, told] = [admin.name(), notices()];
    const key = await keyWith('create_doc, auto_configure', index);
    await admin.must('PUT', `/${index}`);
    const rows = halves().selectExpr('x', "array(named_struct('x', x)) AS list", "map('k', x) AS keyed");
    await write(rows, index, 'append', { ...key, ...ONE_BY_ONE });
    const sink = new ElasticsearchSink({ options: key });
    for (const y of [0, 0.5, 1, 1.5]) await sink.index(index, { y, n: 2 ** 24 + 1 });
    await sink.close();
    for (const field of ['x', 'list.x', 'keyed.k', 'y']) expect(await sum(index, field)).toBe(3);
    expect(await sum(index, 'n')).toBe(4 * (2 ** 24 + 1));
    expect(told()).toMatch(/'view_index_metadata'.*`x`, `list.x`, `keyed.\*`.*about seven/);
  });

  test("refuses a fraction that a template's field would cut, although it cannot see the template", async () => {
    const index = admin.name();
    await template(index, { template: { mappings: { properties: { x: { type: 'long' } } } } });
    const key = await keyWith('create_doc, auto_configure', index);
    await expect(write(halves(), index, 'errorifexists', key)).rejects.toThrow('would drop its fraction');
  });

  test.each([
    ['an index', {}],
    ['a data stream', { data_stream: {} }],
  ])('that may only create loads %s once a row, under faults', async (_, kind) => {
    const index = admin.name();
    await template(index, kind);
    const proxy = await proxyTo(plain.url, randomFaults(0.3, EVERY_FAULT));
    const options = { ...(await keyWith('create_doc, auto_configure', index)), 'es.nodes': proxy.url };
    const rows = halves().crossJoin(spark.range(50).toDF('n'));
    expect(await write(rows, index, 'append', { ...options, 'es.batch.size.entries': 20 })).toMatchObject({
      indexed: 200,
    });
    await write(halves(), index, 'append', { ...options, ...ID, 'es.nodes': plain.url });
    expect([await sum(index), await admin.count(index)]).toEqual([153, 204]);
  });

  test('that may only create replaces no document', async () => {
    const [index, rejects] = [admin.name(), join(scratchFolder(), 'rejects.jsonl')];
    await admin.put(index, [{ x: 10.5 }]);
    const options = { ...(await keyWith('create_doc, auto_configure', index)), ...ID, 'es.write.rejects': rejects };
    expect(await write(halves(), index, 'append', options)).toMatchObject({ indexed: 3, rejected: 1, replaced: 0 });
    expect(await sum(index)).toBe(13.5);
  });

  test('on an alias alone reads through it, and maps new columns through it', async () => {
    const index = admin.name();
    await write(spark.range(2500), index, 'overwrite', await keyWith('all', `${index}*`));
    const reader = await keyWith('read, view_index_metadata', index);
    expect(await read(index, reader).orderBy('id').collect()).toEqual(await spark.range(2500).collect());
    await write(halves(), index, 'append', await keyWith('write, view_index_metadata', index));
    expect([await sum(index), (await admin.mapping(index)).properties.x]).toEqual([3, { type: 'double' }]);
  });

  test('that may only read does so with a given schema', async () => {
    const index = admin.name();
    await admin.put(index, [{ x: 1.5 }]);
    const key = await keyWith('read', index);
    await expect(read(index, key).collect()).rejects.toThrow(/'view_index_metadata'.*schema\(\)/);
    expect(await spark.read.format('es').options(key).schema('x DOUBLE').load(index).collect()).toEqual([{ x: 1.5 }]);
  });

  test('fails, rather than load without the types that the job asked for', async () => {
    const index = admin.name();
    await template(index, { data_stream: {} });
    const key = await keyWith('create_doc, auto_configure', index);
    await expect(write(halves(), index, 'append', { ...key, 'es.mapping.types': 'id:keyword' })).rejects.toThrow(
      'ES_ACCESS_DENIED',
    );
    expect(await sum(index)).toBe(0);
  });

  test('that was made for the names of version 1 still overwrites', async () => {
    const index = admin.name();
    const key = await keyWith('manage, read, write', index, `${index}-firesteel-*`);
    for (const rows of [2, 3]) await write(spark.range(rows), index, 'overwrite', key);
    expect([await admin.count(index), await admin.indices(index)]).toEqual([
      3,
      [expect.stringContaining('-firesteel-')],
    ]);
    expect((await admin.mapping(index))._meta.firesteel.version).toBe(1);
  });
});

describe.skipIf(!secured)('indices that their owners set up', () => {
  const asAdmin = () => ({
    'es.nodes': plain.url,
    'es.net.http.auth.user': login.username,
    'es.net.http.auth.pass': login.password,
  });
  const overwrite = (index, rows = halves()) => write(rows, index, 'overwrite', asAdmin());

  test('names that come near the stock template logs-*-* are overwritten', async () => {
    const logs = admin.name();
    await template(`${logs}-*-*`, { data_stream: {}, priority: 100 });
    for (const name of [logs, `${logs}-2026`, logs]) {
      await overwrite(name);
      expect(await sum(name)).toBe(3);
    }
    await expect(overwrite(`${logs}-app-prod`)).rejects.toThrow('whose template makes data streams');
    expect(await admin.indices(logs)).toHaveLength(2);
  });

  test('an alias that rolls over is refused, or goes on rolling over', async () => {
    const [refused, kept] = [admin.name(), admin.name()];
    await admin.must('PUT', `/${refused}-000001`, { aliases: { [refused]: { is_write_index: true } } });
    await admin.must('PUT', `/${kept}-7`, { aliases: { [kept]: {} } });
    for (const name of [refused, `${refused}-000001`])
      await expect(overwrite(name)).rejects.toThrow('which rolls over');
    for (const _night of [1, 2]) await overwrite(kept);
    for (const name of [refused, kept]) expect((await admin.must('POST', `/${name}/_rollover`)).rolled_over).toBe(true);
  });

  test.each(['write', 'read_only', 'read_only_allow_delete', 'read'])(
    'the block %s stops an overwrite before it loads',
    async (block) => {
      const index = admin.name();
      await admin.must('PUT', `/${index}`, { settings: { [`index.blocks.${block}`]: true } });
      const outcome = await overwrite(index).catch((error) => error.message);
      await admin.must('PUT', `/${index}/_settings`, { [`index.blocks.${block}`]: null });
      expect([outcome, await admin.indices(index)]).toEqual([
        expect.stringContaining(`index.blocks.${block}`),
        [index],
      ]);
    },
  );

  test('a time series is loaded once a row, overwritten and read, and refuses two rows for one moment', async () => {
    const index = admin.name();
    await admin.must('PUT', `/${index}`, {
      settings: { mode: 'time_series', routing_path: ['host'] },
      mappings: { properties: { host: { type: 'keyword', time_series_dimension: true } } },
    });
    const rows = halves().selectExpr('*', "'a' AS host");
    const proxy = await proxyTo(plain.url, faultOn(/_bulk/, { kind: 'cut', when: 'after' }, 3));
    expect(await write(rows, index, 'append', { ...asAdmin(), 'es.nodes': proxy.url })).toMatchObject({ indexed: 4 });
    expect(await sum(index)).toBe(3);
    await overwrite(index, rows.limit(3));
    expect(await read(index, asAdmin()).select('id', 'x').orderBy('id').collect()).toEqual(
      await rows.select('id', 'x').limit(3).collect(),
    );
    await expect(overwrite(index, rows.union(rows))).rejects.toThrow('already exists');
  });
});

describe.skipIf(!secured)('a server with a login and a private CA', { timeout: 600_000 }, () => {
  const trust = () => ({ 'es.nodes': secured.url, 'es.net.ssl.truststore.location': secured.certificateFile });
  const access = () => ({
    ...trust(),
    'es.net.http.auth.user': login.username,
    'es.net.http.auth.pass': login.password,
  });

  test('takes a password from options, the address or the environment', async () => {
    const send = (options) => write(spark.range(1), 'logins', 'append', options);
    await send({ ...access(), 'es.http.compression': true });
    await send({ ...trust(), 'es.net.http.header.Authorization': `Basic ${btoa(`loader:${login.password}`)}` });
    await send({
      ...trust(),
      'es.nodes': secured.url.replace('//', `//loader:${encodeURIComponent(login.password)}@`),
    });
    await send({ ...access(), 'es.nodes': '127.0.0.1', 'es.port': new URL(secured.url).port, 'es.net.ssl': true });
    onTestFinished(() => void vi.unstubAllEnvs());
    vi.stubEnv('FIRESTEEL_ES_USER', login.username).stubEnv('FIRESTEEL_ES_PASSWORD', login.password);
    await send({ 'es.nodes': secured.url, 'es.net.ssl.cert.allow.self.signed': true });
    expect(await read('logins', access()).count()).toBe(5);
  });

  test('takes an API key in either form or from the environment, until it is revoked', async () => {
    const privileges = ['create_index', 'index', 'read', 'manage'];
    const role_descriptors = { loader: { indices: [{ names: ['keyed'], privileges }] } };
    const { id, api_key, encoded } = await call('POST', '/_security/api_key', { name: 'loader', role_descriptors });
    const withKey = (key: string) => ({ ...trust(), 'es.net.http.auth.api.key': key });
    const send = (options, index = 'keyed') => write(spark.range(1), index, 'append', options);
    await send(withKey(encoded));
    await send(withKey(`${id}:${api_key}`));
    onTestFinished(() => void vi.unstubAllEnvs());
    vi.stubEnv('FIRESTEEL_ES_API_KEY', encoded);
    await send(trust());
    expect(await read('keyed', trust()).collect()).toEqual([{ id: 0n }, { id: 0n }, { id: 0n }]);
    await expect(send(trust(), 'other')).rejects.toThrow('ES_ACCESS_DENIED');
    await call('DELETE', '/_security/api_key', { ids: [id] });
    const { message } = await send(trust()).catch((error) => error);
    expect(message).toContain('ES_AUTHENTICATION_FAILED');
    for (const secret of [api_key, encoded]) expect(message).not.toContain(secret);
  });

  test('says what is wrong with a login or a certificate', async () => {
    const failure = (options) =>
      read('logins', options)
        .count()
        .catch((error) => error.message);
    expect(await failure({ ...access(), 'es.net.http.auth.pass': 'wrong-word' })).toMatch(
      /ES_AUTHENTICATION_FAILED.*unable to authenticate user \[loader\]/,
    );
    expect(await failure({ 'es.nodes': secured.url })).toMatch(/ES_TLS_FAILED.*self-signed certificate/);
    expect(await failure({ 'es.nodes': url.replace('http', 'https') })).toMatch(/ES_TLS_FAILED.*does not speak TLS/);
  });

  test.skipIf(!file)(
    'the sales arrive once each under faults, when the server is killed and restarted mid-load',
    async () => {
      await call('PUT', '/sales');
      const proxy = await proxyTo(secured.url, randomFaults(0.2, EVERY_FAULT), readFileSync(secured.certificateFile));
      const options = { ...access(), 'es.nodes': proxy.url, 'es.batch.size.entries': 200 };
      let finished = false;
      const writing = write(sales(spark), 'sales', 'append', options).finally(() => {
        finished = true;
      });
      const indexed = async () => (await call('GET', '/sales/_stats/indexing'))._all.primaries.indexing.index_total;
      await expect.poll(indexed, { timeout: 120_000, interval: 20 }).toBeGreaterThan(SALES / 5);
      await secured.kill();
      expect(finished).toBe(false);
      await secured.restart();
      expect(await writing).toMatchObject({ rows: SALES, indexed: SALES });
      expect(new Set(proxy.log.map(({ fault }) => fault)).size).toBe(EVERY_FAULT.length + 1);
      expect((await call('GET', '/sales/_count')).count).toBe(SALES);
      expect(await totals(read('sales', access()))).toEqual(await totals(sales(spark)));
    },
  );
});
