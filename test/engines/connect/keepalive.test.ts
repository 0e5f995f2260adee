import { expect, it, onTestFinished } from 'vitest';
import { parseConnectionString } from '../../../src/engines/connect/client/connection-string.ts';
import { service } from '../../support/services.ts';
import { openSession } from '../../support/sessions.ts';

const url = await service('spark');

it('pings no more often than the once in five minutes that Spark allows', () => {
  expect(parseConnectionString('sc://host').keepaliveMillis).toBeGreaterThan(300_000);
});

it.skipIf(!url).each([
  ['a query', (frame) => frame.collectArrays(), [['null']]],
  ['an analysis', (frame) => frame.groupBy().pivot('slept').count().columns(), ['null']],
])('finishes %s that the server cuts off for too many pings', async (_, run, expected) => {
  const spark = openSession(`${url}/;grpc_keepalive_time_ms=200`);
  onTestFinished(() => spark.stop());
  const silent = spark.sql("SELECT java_method('java.lang.Thread', 'sleep', 2000L) AS slept FROM VALUES (1)");
  expect(await run(silent)).toEqual(expected);
});
