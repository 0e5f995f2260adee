import { readFileSync } from 'node:fs';
import { request } from 'node:https';
import { json } from 'node:stream/consumers';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { randomFaults } from '../../support/fault-proxy.ts';
import { privateService, service } from '../../support/services.ts';
import { sharedPath } from '../../support/shared-data.ts';
import { client, EVERY_FAULT, proxyTo } from './server.ts';
import { sessionOn } from './session.ts';

const url = (await service('elasticsearch'))!;
const file = sharedPath('foodmart', 'sales.csv');
const { spark, write, read } = sessionOn(url);

/** All 251,395 with FIRESTEEL_TEST_SALES=251395. */
const SALES = Number(process.env.FIRESTEEL_TEST_SALES ?? 30_000);
const SCHEMA =
  'productId BIGINT, timeId INT, customerId BIGINT, promotionId BIGINT, storeId INT, storeSales DECIMAL(10,4), storeCost DECIMAL(10,4), unitSales DOUBLE';
const sales = () => spark.read.option('sep', ';').schema(SCHEMA).csv(file).limit(SALES);
const totals = (frame) =>
  frame
    .selectExpr(
      'count(*) AS rows',
      'sum(storeSales) AS sales',
      'sum(unitSales) AS units',
      'sum(productId * customerId) AS mixed',
    )
    .collect();

async function expectSales(node: string, index: string, result) {
  const [expected] = await totals(sales());
  const server = client(node);
  expect(result).toEqual({ rows: SALES, indexed: SALES, rejected: 0, skipped: false });
  expect([await server.count(index), await server.sum(index, 'unitSales')]).toEqual([SALES, expected.units]);
  expect(await server.sum(index, 'storeSales')).toBeCloseTo(expected.sales.toNumber(), 3);
  return expected;
}

describe.skipIf(!url || !file)(`${SALES} sales`, { timeout: 600_000 }, () => {
  test('arrive once each, and come back, with a fault on a fifth of all requests', async () => {
    const index = client(url).name();
    const proxy = await proxyTo(url, randomFaults(0.2, EVERY_FAULT));
    const options = { 'es.nodes': proxy.url, 'es.batch.size.entries': 500 };
    const expected = await expectSales(url, index, await write(sales().repartition(4), index, 'append', options));
    expect(new Set(proxy.log.map(({ fault }) => fault)).size).toBe(EVERY_FAULT.length + 1);
    expect(await totals(read(index, options))).toEqual([expected]);
  });
});

const login = { username: 'loader', password: 'pa55:w@rd/,' };
const secured = await privateService('elasticsearch', { login, tls: true });
afterAll(() => secured?.stop());

describe.skipIf(!secured)('a server with a login and a private CA', { timeout: 600_000 }, () => {
  const trust = () => ({ 'es.nodes': secured.url, 'es.net.ssl.truststore.location': secured.certificateFile });
  const access = () => ({
    ...trust(),
    'es.net.http.auth.user': login.username,
    'es.net.http.auth.pass': login.password,
  });
  const call = (method, path, body?) =>
    new Promise((resolve, reject) => {
      const text = body ? JSON.stringify(body) : '';
      const options = {
        method,
        ca: readFileSync(secured.certificateFile),
        auth: `${login.username}:${login.password}`,
        headers: { 'content-type': 'application/json', 'content-length': Buffer.byteLength(text) },
        agent: false,
      };
      request(secured.url + path, options, (reply) => resolve(json(reply)))
        .on('error', reject)
        .end(text);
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
      const writing = write(sales(), 'sales', 'append', options).finally(() => {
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
      expect(await totals(read('sales', access()))).toEqual(await totals(sales()));
    },
  );
});
