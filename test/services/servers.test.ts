import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { expect, test } from 'vitest';
import { service } from '../support/services.ts';

const [es, hdfs] = await Promise.all([service('elasticsearch'), service('hdfs')]);

test.skipIf(!es)('Elasticsearch stores a document', async () => {
  const index = `${es}/launcher-${randomUUID()}`;
  const headers = { 'content-type': 'application/json' };
  await fetch(`${index}/_doc/1`, { method: 'PUT', headers, body: '{"units":3}' });
  const stored = await (await fetch(`${index}/_source/1`)).json();
  await fetch(index, { method: 'DELETE' });
  expect(stored).toEqual({ units: 3 });
});

test.skipIf(!hdfs)('HDFS lets anyone write to /tmp, and enforces permissions', async () => {
  const file = `${hdfs}/webhdfs/v1/tmp/launcher-${randomUUID()}`;
  const create = await fetch(`${file}?op=CREATE&user.name=owner&permission=600`, { method: 'PUT', redirect: 'manual' });
  // The DataNode sends "100 Continue" unasked, which fetch takes for a broken response.
  const upload = request(String(create.headers.get('location')), { method: 'PUT' }).end('sales');
  const [response] = await once(upload, 'response');
  expect(response.resume().statusCode).toBe(201);
  const asOwner = await (await fetch(`${file}?op=OPEN&user.name=owner`)).text();
  const asOther = await (await fetch(`${file}?op=OPEN&user.name=other`)).text();
  await fetch(`${file}?op=DELETE&user.name=owner`, { method: 'DELETE' });
  expect(asOwner).toBe('sales');
  expect(asOther).toContain('Permission denied');
});
