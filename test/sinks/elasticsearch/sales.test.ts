import { describe, expect, test } from 'vitest';
import { randomFaults } from '../../support/fault-proxy.ts';
import { service } from '../../support/services.ts';
import { file, SALES, sales, totals } from './sales.ts';
import { client, EVERY_FAULT, proxyTo } from './server.ts';
import { sessionOn } from './session.ts';

const url = (await service('elasticsearch'))!;
const { spark, write, read } = sessionOn(url);

async function expectSales(node: string, index: string, result) {
  const [expected] = await totals(sales(spark));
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
    const expected = await expectSales(url, index, await write(sales(spark).repartition(4), index, 'append', options));
    expect(new Set(proxy.log.map(({ fault }) => fault)).size).toBe(EVERY_FAULT.length + 1);
    expect(await totals(read(index, options))).toEqual([expected]);
  });
});
