import { execFile } from 'node:child_process';
import { inspect, promisify } from 'node:util';
import { Client, HttpConnection, UndiciConnection } from '@elastic/elasticsearch';
import { ElasticsearchSink, elasticsearchFormat } from 'firesteel/sinks';
import { describe, expect, onTestFinished, test } from 'vitest';
import { faultOn, randomFaults } from '../../support/fault-proxy.ts';
import { service } from '../../support/services.ts';
import { EVERY_FAULT, proxyTo, client as serverAt } from './server.ts';
import { EVERY_TYPE, EVERY_VALUE, sessionOn } from './session.ts';

const url = (await service('elasticsearch'))!;
const server = serverAt(url);
const { spark, write, read } = sessionOn(url);

/** Registers a client as the format `mine`. */
function register(options) {
  const client = new Client(options);
  onTestFinished(() => client.close());
  spark.registerConnector({ tableFormats: { mine: elasticsearchFormat({ client }) } });
  return client;
}

describe.skipIf(!url)("a user's own client", () => {
  test.each([UndiciConnection, HttpConnection])('writes and reads every type, and stays open', async (Connection) => {
    const index = server.name();
    const client = register({ node: url, Connection, compression: true });
    const frame = spark.createDataFrame(EVERY_VALUE, EVERY_TYPE);
    await frame.write.format('mine').mode('overwrite').save(index);
    expect(await spark.read.format('mine').load(index).orderBy('id').collect()).toEqual(await frame.collect());
    const es = new ElasticsearchSink({ client });
    await es.index(index, { id: 5 });
    await es.close();
    expect((await client.count({ index })).count).toBe(5);
  });

  test('loses and doubles no row under faults', async () => {
    const index = server.name();
    register({ node: (await proxyTo(url, randomFaults(0.3, EVERY_FAULT))).url, maxRetries: 5 });
    await spark.range(2000).write.format('mine').option('es.batch.size.entries', 100).save(index);
    expect([await server.count(index), await server.sum(index, 'id')]).toEqual([2000, 1999000]);
  });

  test('may time a request out without ending the job', async () => {
    const index = server.name();
    const proxy = await proxyTo(url, faultOn(/_bulk/, { kind: 'custom', handle: () => new Promise(() => {}) }));
    const es = new ElasticsearchSink({ client: register({ node: proxy.url }).child({ requestTimeout: 2000 }) });
    await es.index(index, { n: 1 });
    expect([await es.close(), await server.count(index)]).toEqual([{ rows: 1 }, 1]);
  });

  test('has its secrets kept out of errors', async () => {
    const echo = await proxyTo(url, ({ headers }) => ({
      kind: 'reply',
      status: 401,
      body: `denied: ${headers.authorization} s3cret-word ${headers['x-key']}`,
    }));
    register({ node: echo.url.replace('//', '//me:s3cret-word@'), headers: { 'x-key': 's3cret-key' } });
    const error = await spark.read
      .format('mine')
      .load('sales')
      .count()
      .catch((thrown) => thrown);
    expect(error.errorClass).toBe('ES_AUTHENTICATION_FAILED');
    expect(inspect(error, { depth: 10 })).not.toMatch(/s3cret|bWU6/);
  });

  test("takes a server that does not say that it is Elastic's", async () => {
    const [index, proxy] = [server.name(), await proxyTo(url)];
    proxy.rewrite = ({ status, body }) => ({ status, body });
    const client = register({ node: proxy.url });
    await spark.range(3).write.format('mine').save(index);
    expect(await spark.read.format('mine').load(index).count()).toBe(3);
    await expect(client.count({ index })).rejects.toMatchObject({ name: 'ProductNotSupportedError' });
  });

  test('goes with no option for the connection', async () => {
    const client = register({ node: url });
    await expect(spark.read.format('mine').option('nodes', url).load('sales').count()).rejects.toThrow(
      "'es.nodes' cannot go with a client",
    );
    expect(() => new ElasticsearchSink({ client, auth: { apiKey: 'x' } })).toThrow('cannot go with a client');
    expect(() => new ElasticsearchSink({ client, file: 'x' })).toThrow('either');
    expect(() => elasticsearchFormat({ client: url })).toThrow('is not a Client');
  });
});

describe.skipIf(!url)('our client', () => {
  test('compresses both ways, and takes a node that is listed twice', async () => {
    const [index, proxy] = [
      server.name(),
      await proxyTo(url, ({ headers }) => void seen.add(headers['content-encoding'])),
    ];
    const seen = new Set();
    const options = { 'es.nodes': `${proxy.url},${proxy.url}`, 'es.http.compression': true };
    await write(spark.range(500), index, 'append', options);
    expect(await read(index, options).orderBy('id').collect()).toEqual(await spark.range(500).collect());
    expect(seen).toContain('gzip');
  });

  test('shows no secret in its debug log', async () => {
    const script = `import { ElasticsearchSink } from './sinks/index.ts';
      const es = new ElasticsearchSink({ node: '${url}', auth: { username: 'me', password: 's3cret' } });
      await es.index('${server.name()}', { n: 1 });
      await es.close();`;
    const { stderr } = await promisify(execFile)(
      process.execPath,
      ['--import=tsx', '--input-type=module', '-e', script],
      {
        env: { ...process.env, DEBUG: 'elasticsearch' },
      },
    );
    expect(stderr).toContain('_bulk');
    expect(stderr).not.toMatch(/s3cret|bWU6/);
  });
});
