import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { ElasticsearchSink } from '../../../sinks/index.ts';
import { runAsTask } from '../../../src/connector/task-context.ts';
import { DateType, DoubleType, IntegerType, StructType } from '../../../src/types/data-types.ts';
import { Decimal } from '../../../src/types/decimal.ts';
import { Timestamp } from '../../../src/types/temporal.ts';
import { faultOn, randomFaults } from '../../support/fault-proxy.ts';
import { service } from '../../support/services.ts';
import { client, deadAddress, EVERY_FAULT, proxyTo, refusal, refuseItems, scratchFolder } from './server.ts';

const node = (await service('elasticsearch'))!;
const server = client(node);
const schema = new StructType().add('store', IntegerType).add('price', DoubleType).add('day', DateType);
const inTask = (work, signal = new AbortController().signal) => runAsTask({ partitionId: 3, signal, schema }, work);
const typesIn = async (index) =>
  Object.fromEntries(Object.entries((await server.mapping(index)).properties).map(([name, { type }]) => [name, type]));

async function send(options, index, rows) {
  const es = new ElasticsearchSink(options);
  for (const row of rows) await es.index(index, row);
  return es.close();
}

describe.skipIf(!node)('ElasticsearchSink', () => {
  test('maps from the values so that 10 and then 10.5 lose nothing, and later fields too', async () => {
    const index = server.name();
    const rows = [
      { price: 10, none: null },
      {
        price: 10.5,
        id: 2n ** 62n + 1n,
        at: new Timestamp(1n),
        cost: Decimal.from('1.50'),
        note: '2020-01-01',
        deep: { list: [1, 2] },
      },
    ];
    expect(
      await send({ node, options: { 'es.batch.size.entries': 1, 'es.batch.concurrency': 1 } }, index, rows),
    ).toEqual({ rows: 2 });
    expect(await typesIn(index)).toEqual({
      price: 'double',
      id: 'long',
      at: 'date',
      cost: 'double',
      note: 'text',
      deep: undefined,
    });
    expect(await server.sum(index, 'price')).toBe(20.5);
    const stored = await (await fetch(`${node}/${index}/_search`)).text();
    expect(stored).toContain('{"price":10.5,"id":4611686018427387905,"at":"1970-01-01T00:00:00.000001Z","cost":1.50,');
  });

  test("takes the frame's schema for its own rows, and not for reshaped ones", async () => {
    const [same, changed, other] = [server.name(), server.name(), server.name()];
    const day = new Date('2024-02-29');
    await inTask(() => send({ node }, same, [{ store: 1, price: 10, day }]));
    await inTask(() =>
      send({ node }, changed, [
        { store: 1, price: 1, day },
        { store: 1.5, price: 1, day },
      ]),
    );
    await inTask(() => send({ node }, other, [{ store: 1 }]));
    expect(await typesIn(same)).toEqual({ store: 'integer', price: 'double', day: 'date' });
    expect((await server.hits(same))[0]._source.day).toBe('2024-02-29');
    expect(await server.sum(changed, 'store')).toBe(2.5);
    expect(await typesIn(other)).toEqual({ store: 'double' });
  });

  test('refuses a fraction that the index would cut off', async () => {
    const index = server.name();
    await server.put(index, [{ price: 10 }]);
    await expect(send({ node }, index, [{ price: 11 }, { price: 10.5 }])).rejects.toThrow(
      /Row 2 was refused, at the field `price`.*fraction/,
    );
  });

  test('sinks that race for one index, under faults, keep equal rows apart and double none', async () => {
    const index = server.name();
    const proxy = await proxyTo(node, randomFaults(0.2, EVERY_FAULT));
    const rows = Array.from({ length: 1500 }, () => ({ units: 2 }));
    await Promise.all(
      [1, 2, 3, 4].map(() => send({ node: proxy.url, options: { 'es.batch.size.entries': 100 } }, index, rows)),
    );
    expect(new Set(proxy.log.map(({ fault }) => fault)).size).toBe(EVERY_FAULT.length + 1);
    expect([await server.count(index), await server.sum(index, 'units')]).toEqual([6000, 12000]);
  });

  test('the last row with an id wins, whatever is resent', async () => {
    const index = server.name();
    const proxy = await proxyTo(
      node,
      faultOn(
        /_bulk/,
        refuseItems((position) => position === 0),
        2,
      ),
    );
    const es = new ElasticsearchSink({ node: proxy.url, options: { 'es.batch.size.entries': 3 } });
    for (const [n, id] of ['a', 'a', 'b', 'b', 'c', 'd'].entries()) await es.index(index, { n }, { id });
    expect(await es.close()).toEqual({ rows: 6 });
    expect(await server.byId(index)).toEqual({ a: { n: 1 }, b: { n: 3 }, c: { n: 4 }, d: { n: 5 } });
  });

  test('close rejects for a refused row, even when the caller swallowed the error', async () => {
    const index = server.name();
    await expect(inTask(() => send({ node }, index, [{ n: 1 }, { n: 'one' }]))).rejects.toThrow(
      /Row 2 of partition 3 was refused, at the field `n`.*one/,
    );
    const es = new ElasticsearchSink({ node });
    await expect(es.index(index, { n: Number.NaN })).rejects.toThrow(/field `n`: Elasticsearch cannot index NaN/);
    await expect(es.close()).rejects.toMatchObject({ errorClass: 'ES_ROW_REJECTED' });
    await expect(new ElasticsearchSink({ node }).index(index, {}, { id: 'é'.repeat(257) })).rejects.toThrow(
      '512 bytes',
    );
  });

  test('a server that is down is named soon', async () => {
    const address = await deadAddress(node);
    await expect(send({ node: address.replace('//', '//me:hunter22@') }, 'sales', [{ n: 1 }])).rejects.toMatchObject({
      errorClass: 'ES_UNREACHABLE',
      detail: `Could not open the index 'sales' at ${address}: the connection was refused.`,
    });
  }, 20_000);

  test('stops sending when its task fails', async () => {
    const proxy = await proxyTo(node, faultOn(/_bulk/, refusal(429, 'busy'), Number.POSITIVE_INFINITY));
    const task = new AbortController();
    const es = await inTask(
      () =>
        new ElasticsearchSink({
          node: proxy.url,
          options: { 'es.batch.size.entries': 1, 'es.batch.write.retry.wait': '20ms' },
        }),
      task.signal,
    );
    await es.index(server.name(), { n: 1 });
    await expect.poll(() => proxy.log.filter(({ fault }) => fault).length, { timeout: 30_000 }).toBeGreaterThan(1);
    task.abort(new Error('boom'));
    await expect(es.close()).rejects.toThrow('boom');
    await sleep(100);
    const sent = proxy.log.length;
    await sleep(200);
    expect(proxy.log).toHaveLength(sent);
  });

  test('an abandoned sink lets the process end, with a warning', async () => {
    const proxy = await proxyTo(node, faultOn(/_bulk/, refusal(429, 'busy'), Number.POSITIVE_INFINITY));
    const options = { node: proxy.url, options: { 'es.batch.size.entries': 1, 'es.batch.write.retry.count': -1 } };
    const script = `import { ElasticsearchSink } from './sinks/index.ts';
      await new ElasticsearchSink(${JSON.stringify(options)}).index('${server.name()}', { n: 1 });`;
    const { stderr } = await promisify(execFile)(
      process.execPath,
      ['--import=tsx', '--input-type=module', '-e', script],
      { timeout: 60_000 },
    );
    expect(stderr).toContain('1 row(s) may not have reached Elasticsearch');
  });

  test('writes a file of bulk requests that the server accepts, and none when it fails', async () => {
    const [index, folder] = [server.name(), scratchFolder()];
    const file = join(folder, 'bulk.ndjson');
    await send({ file }, index, [{ n: 1 }, { n: 1 }]);
    await expect(
      send({ file: join(folder, 'bad'), options: { 'es.batch.size.entries': 1 } }, index, [{ n: 1 }, { n: 1 / 0 }]),
    ).rejects.toThrow('Infinity');
    await expect.poll(() => readdirSync(folder)).toEqual(['bulk.ndjson']);
    await server.must('POST', '/_bulk?refresh=true', readFileSync(file, 'utf8'));
    expect(await server.count(index)).toBe(2);
  });
});

test('a wrong call is named', async () => {
  expect(() => new ElasticsearchSink({})).toThrow('either `node` or `file`');
  expect(() => new ElasticsearchSink({ nodes: 'x' })).toThrow("The nearest is 'node'");
  expect(() => new ElasticsearchSink({ file: 'x', options: { 'es.mapping.id': 'id' } })).toThrow(
    "'es.mapping.id' is unknown",
  );
  const es = new ElasticsearchSink({ file: join(scratchFolder(), 'empty') });
  expect(await es.close()).toEqual({ rows: 0 });
  await expect(es.index('a', {})).rejects.toThrow('closed');
});
