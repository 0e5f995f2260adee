import { describe, expect, onTestFinished, test } from 'vitest';
import { randomFaults } from '../../support/fault-proxy.ts';
import { service } from '../../support/services.ts';
import { client, EVERY_FAULT, proxyTo } from './server.ts';
import { EVERY_TYPE, EVERY_VALUE, sessionOn } from './session.ts';

const [opensearch, elasticsearch, connect] = await Promise.all([
  service('opensearch'),
  service('elasticsearch'),
  service('spark'),
]);

describe.skipIf(!opensearch)('OpenSearch', () => {
  const server = client(opensearch);
  const { spark, write, read } = sessionOn(opensearch);

  test('a sync goes by the documents, and then by its ledger', async () => {
    const [index, proxy] = [server.name(), await proxyTo(opensearch)];
    onTestFinished(() => server.call('DELETE', `/firesteel_ledger_${index}`));
    const options = { 'es.nodes': proxy.url, 'es.mapping.id': 'id' };
    const sync = (frame) =>
      write(frame, index, 'append', { ...options, 'es.write.operation': 'sync', 'es.sync.ledger': true });
    await write(spark.range(0, 9), index, 'append', options);
    expect(await sync(spark.range(1, 10))).toMatchObject({ indexed: 1, deleted: 1, unchanged: 8 });
    proxy.log.length = 0;
    expect(await sync(spark.range(3, 11))).toMatchObject({ indexed: 1, deleted: 2, unchanged: 7 });
    expect(proxy.log.filter(({ path }) => path.includes('_search'))).toEqual([]);
  });

  test('a frame of every type survives the round trip', async () => {
    const index = server.name();
    const frame = spark.createDataFrame(EVERY_VALUE, EVERY_TYPE);
    await frame.write.format('opensearch').option('opensearch.nodes', opensearch).save(index);
    expect(await read(index).orderBy('id').collect()).toEqual(await frame.collect());
    const some = ['id', 'big', 'money', 'double', 'at', 'text'];
    expect(
      await read(index)
        .select(...some)
        .filter('big > 0')
        .collect(),
    ).toEqual(
      await frame
        .select(...some)
        .limit(1)
        .collect(),
    );
  });

  test('overwrites and reads several shards and indices under faults', async () => {
    const base = server.name();
    const proxy = await proxyTo(opensearch, randomFaults(0.2, EVERY_FAULT));
    const options = { 'es.nodes': proxy.url, 'es.batch.size.entries': 200, 'es.scroll.size': 100 };
    await server.must('PUT', `/${base}-a`, { settings: { number_of_shards: 3 } });
    for (const rows of [500, 2000]) await write(spark.range(rows), `${base}-a`, 'overwrite', options);
    await write(spark.range(2000, 3000), `${base}-b`, 'overwrite', options);
    expect(await server.indices(base)).toHaveLength(2);
    const rows = await read(base, { ...options, 'es.resource': `${base}-*` })
      .orderBy('id')
      .collect();
    expect(rows).toEqual(await spark.range(3000).collect());
    expect(proxy.log.at(-1)).toMatchObject({ method: 'DELETE', path: '/_search/point_in_time' });
  });

  test('reads a constant that documents leave out', async () => {
    const index = server.name();
    const kind = { type: 'constant_keyword', value: 'sale' };
    await server.must('PUT', `/${index}`, { mappings: { properties: { kind, from: { properties: { kind } } } } });
    await server.put(index, [{ n: 1 }]);
    expect(await read(index).collect()).toEqual([{ n: 1n, kind: 'sale', from: { kind: 'sale' } }]);
    expect(await read(index).filter("kind = 'sale'").select('kind').collect()).toEqual([{ kind: 'sale' }]);
  });

  test('indexes GeoJSON text as a shape, and copies it', async () => {
    const [index, shape] = [
      server.name(),
      {
        type: 'LineString',
        coordinates: [
          [0, 0],
          [2, 2],
        ],
      },
    ];
    await write(spark.createDataFrame([[JSON.stringify(shape)]], 'road STRING'), index, 'append', {
      'es.mapping.types': 'road:geo_shape',
    });
    await write(read(index), `${index}-copy`);
    const query = { geo_bounding_box: { road: { top_left: [0.5, 1.5], bottom_right: [1.5, 0.5] } } };
    const { hits } = await server.must('POST', `/${index}-copy/_search`, { query });
    expect(hits.hits.map((hit) => hit._source)).toEqual([{ road: shape }]);
  });

  test('sends rows through an ingest pipeline', async () => {
    const index = server.name();
    await server.must('PUT', `/_ingest/pipeline/${index}`, { processors: [{ set: { field: 'seen', value: true } }] });
    onTestFinished(() => server.must('DELETE', `/_ingest/pipeline/${index}`));
    await write(spark.range(1), index, 'overwrite', { 'es.ingest.pipeline': index });
    expect(await read(index).collect()).toEqual([{ id: 0n, seen: true }]);
  });

  test('creates a data stream, appends to it once a row under faults, and will not overwrite it', async () => {
    const stream = server.name();
    await server.must('PUT', `/_index_template/${stream}`, { index_patterns: [stream], data_stream: {} });
    onTestFinished(async () => {
      await server.call('DELETE', `/_data_stream/${stream}`);
      await server.must('DELETE', `/_index_template/${stream}`);
    });
    const events = spark.range(1000).selectExpr('id', "TIMESTAMP '2024-01-01 00:00:00' AS `@timestamp`");
    const options = {
      'es.nodes': (await proxyTo(opensearch, randomFaults(0.3, EVERY_FAULT))).url,
      'es.batch.size.entries': 50,
    };
    await write(events, stream, 'errorifexists', options);
    await server.must('POST', `/${stream}/_rollover`);
    await write(events, stream, 'append', options);
    expect(await read(stream).selectExpr('count(*) AS n', 'sum(id) AS total').collect()).toEqual([
      { n: 2000n, total: 999000n },
    ]);
    await expect(write(events, stream, 'overwrite')).rejects.toThrow('Overwriting the data stream');
  });
});

describe.skipIf(!elasticsearch || !connect)('the Connect engine', () => {
  const { spark, write, read } = sessionOn(elasticsearch, connect);

  test('writes and reads an index', async () => {
    const index = client(elasticsearch).name();
    const frame = spark.createDataFrame(EVERY_VALUE, EVERY_TYPE).filter('id != 3');
    expect(await write(frame, index, 'overwrite')).toMatchObject({ rows: 3, indexed: 3 });
    expect(await read(index).orderBy('id').collect()).toEqual(await frame.orderBy('id').collect());
  });

  test('copies an index with its field types', async () => {
    const server = client(elasticsearch);
    const [index, properties] = [server.name(), { at: { type: 'geo_point' } }];
    await server.must('PUT', `/${index}`, { mappings: { properties } });
    await server.put(index, [{ at: [1, 2] }]);
    await write(read(index).filter('at IS NOT NULL'), `${index}-copy`);
    expect((await server.mapping(`${index}-copy`)).properties).toEqual(properties);
    expect(Object.values(await server.byId(`${index}-copy`))).toEqual([{ at: [1, 2] }]);
  });
});
