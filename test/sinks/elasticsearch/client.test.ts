import { execFile } from 'node:child_process';
import { inspect, promisify } from 'node:util';
import { Client, HttpConnection, UndiciConnection } from '@elastic/elasticsearch';
import { Client as OpenSearchClient } from '@opensearch-project/opensearch';
import { AwsSigv4Signer } from '@opensearch-project/opensearch/aws-v3';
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
function register(options, Kind = Client) {
  const client = new Kind(options);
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

describe.skipIf(!url)("OpenSearch's client", () => {
  test('signs every request for AWS, and loses and doubles no row under faults', async () => {
    const credentials = { accessKeyId: 'testkey', secretAccessKey: 'testsecret' };
    const signer = AwsSigv4Signer({ region: 'eu-west-1', getCredentials: async () => credentials });
    const [index, faults] = [server.name(), randomFaults(0.2, EVERY_FAULT)];
    // As AWS does, it signs what has arrived and compares.
    const proxy = await proxyTo(url, (request) => {
      const { method, path, body, headers } = request;
      const names = /SignedHeaders=([^,]+)/.exec(headers.authorization ?? '')?.[1].split(';') ?? [];
      const signed = Object.fromEntries(names.map((name) => [name, headers[name]]));
      const again = signer.buildSignedRequestObject({
        method,
        path,
        body: body.length > 0 ? body : undefined,
        headers: signed,
      });
      return again.headers.Authorization === headers.authorization ? faults(request) : { kind: 'reply', status: 401 };
    });
    const client = register({ ...signer, node: proxy.url }, OpenSearchClient);
    const frame = spark.range(1000);
    await frame.write.format('mine').mode('overwrite').option('es.batch.size.entries', 100).save(index);
    const es = new ElasticsearchSink({ client });
    await es.index(index, { id: 1000 });
    await es.close();
    expect(await spark.read.format('mine').load(index).orderBy('id').collect()).toEqual(
      await spark.range(1001).collect(),
    );
  });

  test('ends a request that hangs when it is cancelled', async () => {
    const control = new AbortController();
    const handle = () => new Promise(() => control.abort(new Error('enough')));
    const proxy = await proxyTo(url, faultOn(/_bulk/, { kind: 'custom', handle }));
    const client = register({ node: proxy.url, requestTimeout: 3_600_000 }, OpenSearchClient);
    const es = new ElasticsearchSink({ client, signal: control.signal });
    await es.index(server.name(), { n: 1 });
    await expect(es.close()).rejects.toThrow('enough');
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
