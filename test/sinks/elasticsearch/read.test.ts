import fc from 'fast-check';
import { expr } from 'firesteel/functions';
import { describe, expect, test } from 'vitest';
import { CalendarInterval } from '../../../src/types/temporal.ts';
import { faultOn, randomFaults } from '../../support/fault-proxy.ts';
import { service } from '../../support/services.ts';
import { client, EVERY_FAULT, proxyTo, refusal } from './server.ts';
import { EVERY_TYPE, EVERY_VALUE, sessionOn } from './session.ts';

const url = (await service('elasticsearch'))!;
const server = client(url);
const { spark, write, read } = sessionOn(url);
const asJson = (rows) =>
  rows.map((row) => JSON.stringify(row, (_, value) => (typeof value === 'bigint' ? `${value}` : value)));

async function numbers(count: number, shards = 3) {
  const index = server.name();
  await server.must('PUT', `/${index}`, { settings: { number_of_shards: shards } });
  await write(spark.range(count), index);
  return index;
}

const idsOf = async (frame) => (await frame.select('id').collect()).map(({ id }) => Number(id)).sort((a, b) => a - b);
const upTo = (count: number) => Array.from({ length: count }, (_, n) => n);

describe.skipIf(!url)('reading', () => {
  test('a frame of every type survives the round trip, whole and column by column', async () => {
    const index = server.name();
    const frame = spark.createDataFrame(EVERY_VALUE, EVERY_TYPE);
    await write(frame, index, 'overwrite');
    const back = read(index).orderBy('id');
    expect((await back.schema()).sql()).toBe((await frame.schema()).sql());
    const [rows, expected] = [await back.collect(), await frame.collect()];
    expect(rows).toEqual(expected);
    expect(asJson(rows)).toEqual(asJson(expected));
    for (const name of ['big', 'huge', 'money', 'double', 'text', 'bytes', 'at', '`dotted.name`', 'grid']) {
      expect(await back.select(name).collect()).toEqual(await frame.select(name).collect());
    }
    expect((await server.mapping(index)).properties).toMatchObject({
      day: { type: 'date' },
      at: { type: 'date' },
      huge: { type: 'double' },
      tags: { type: 'flattened' },
    });
  });

  test('so do the rarer types', async () => {
    const index = server.name();
    const rows = [
      {
        time: 86399999999n,
        gap: new CalendarInterval(1, -2, 3n),
        json: '{"a":[1.50,null]}',
        keyed: new Map([[{ x: 1 }, 0.5]]),
      },
    ];
    const frame = spark.createDataFrame(
      rows,
      'time TIME(6), gap INTERVAL, json VARIANT, keyed MAP<STRUCT<x: INT>, DOUBLE>, nothing VOID',
    );
    await write(frame, index);
    expect((await read(index).schema()).sql()).toBe((await frame.schema()).sql());
    expect(await read(index).collect()).toEqual(await frame.collect());
  });

  test('a count fetches no document, and a limit only those that it needs', async () => {
    const index = await numbers(300, 1);
    const proxy = await proxyTo(url);
    let fetched = 0;
    proxy.rewrite = (reply) => {
      fetched += String(reply.body).match(/"_source"/g)?.length ?? 0;
      return reply;
    };
    const frame = read(index, { 'es.nodes': proxy.url });
    expect([await frame.count(), fetched]).toEqual([300, 0]);
    expect([(await frame.limit(7).collect()).length, fetched]).toEqual([7, 7]);
    expect(await frame.filter('id >= 100').count()).toBe(200);
  });

  test("takes the schema of another writer's index from its mapping and its documents", async () => {
    const index = server.name();
    const types = {
      big: 'long',
      nanos: 'date_nanos',
      place: 'geo_point',
      tags: 'keyword',
      code: 'keyword',
      ok: 'boolean',
    };
    const properties = {
      ...Object.fromEntries(Object.entries(types).map(([name, type]) => [name, { type }])),
      day: { type: 'date', format: 'dd/MM/uuuu||epoch_second' },
      kids: { type: 'nested', properties: { age: { type: 'byte' } } },
      size: { properties: { w: { type: 'float' }, h: { type: 'float' } } },
      twin: { type: 'alias', path: 'big' },
    };
    await server.must('PUT', `/${index}`, { mappings: { properties } });
    await server.put(index, [
      '{"big":9007199254740993,"code":1.10,"day":"31/01/2020","kids":{"age":"3"},"nanos":"2020-01-01T01:00:00.123456789+01:00","ok":"true","place":[1.50,2],"size.w":1,"size":{"h":2},"tags":"a"}',
      '{"big":"7","code":"","day":86400,"tags":["a","b"]}',
    ]);
    const frame = read(index, { 'es.read.metadata': true }).orderBy('big');
    expect((await frame.schema()).simpleString()).toBe(
      'struct<big:bigint,code:string,day:timestamp,kids:array<struct<age:tinyint>>,nanos:timestamp,ok:boolean,place:string,size:struct<h:float,w:float>,tags:array<string>,_metadata:map<string,string>>',
    );
    const [second, first] = await frame.collect();
    expect(first).toMatchObject({
      big: 9007199254740993n,
      code: '1.10',
      kids: [{ age: 3 }],
      ok: true,
      place: '[1.50,2]',
      size: { h: 2, w: 1 },
      tags: ['a'],
    });
    expect([first.day.toJSON(), first.nanos.toJSON(), second.day.toJSON()]).toEqual([
      '2020-01-31T00:00:00.000Z',
      '2020-01-01T00:00:00.123456Z',
      '1970-01-02T00:00:00.000Z',
    ]);
    expect(second).toMatchObject({
      big: 7n,
      code: '',
      tags: ['a', 'b'],
      _metadata: new Map([
        ['_index', index],
        ['_id', '1'],
      ]),
    });
    expect(await frame.select('code').collect()).toEqual([{ code: '' }, { code: '1.10' }]);
    expect(
      await read(index, {
        'es.read.field.include': 'code,size.*',
        'es.read.field.exclude': 'size.h',
        'es.read.field.empty.as.null': 'yes',
        'es.query': '?q=big:7',
      }).collect(),
    ).toEqual([{ code: null, size: null }]);
  });

  test('names the document and the field rather than lose a value', async () => {
    const index = server.name();
    await server.put(index, [...upTo(1200).map(() => ({ n: 1, tag: 'a' })), { n: 1.5, tag: ['a', 'b'] }]);
    await expect(read(index).select('tag').collect()).rejects.toThrow(
      /'1200'.*field `tag`: it holds 2 values.*\nHint: List 'tag' in 'es.read.field.as.array.include'/,
    );
    await expect(read(index).select('n').collect()).rejects.toThrow('field `n`: BIGINT cannot hold 1.5');
    expect(await read(index, { 'es.read.field.as.array.include': 'tag' }).select('tag').distinct().count()).toBe(2);
    expect(
      await spark.read.format('es').schema('N DOUBLE').option('es.nodes', url).load(index).filter('N > 1.2').collect(),
    ).toEqual([{ N: 1.5 }]);
  });

  test('asks for the vectors that Elasticsearch 9.2 leaves out, unless the server refuses that', async () => {
    const index = server.name();
    await server.must('PUT', `/${index}`, { mappings: { properties: { v: { type: 'dense_vector' } } } });
    await server.put(index, [{ v: [0.5, 1] }]);
    const asks = ({ body }) => body.includes('"exclude_vectors":false');
    const leaveOut = async (request, forward) => {
      const reply = await forward();
      return asks(request) ? reply : { status: reply.status, body: String(reply.body).replace('"v":[0.5,1]', '') };
    };
    for (const rule of [
      () => ({ kind: 'custom', handle: leaveOut }),
      (request) => asks(request) && refusal(400, 'parsing_exception'),
    ]) {
      const proxy = await proxyTo(url, (request) => rule(request) || undefined);
      expect(await read(index, { 'es.nodes': proxy.url }).collect()).toEqual([{ v: [0.5, 1] }]);
    }
  });

  test('pages shrink to what the index allows, unless their size was given', async () => {
    const index = server.name();
    await server.must('PUT', `/${index}`, { settings: { max_result_window: 300 } });
    await write(spark.range(1000), index);
    expect(await read(index).orderBy('id').collect()).toEqual(await spark.range(1000).collect());
    await expect(read(index, { 'es.scroll.size': 301 }).collect()).rejects.toThrow('Result window is too large');
  });

  test('queries, patterns and missing indices', async () => {
    const base = server.name();
    await server.put(`${base}-a`, [{ n: 1 }, { n: 2 }]);
    await server.put(`${base}-b`, [{ n: 2.5, extra: true }]);
    const query = '{"query":{"range":{"n":{"gte":2}}}}';
    expect(
      await read(base, { 'es.resource': `${base}-*`, 'es.query': query })
        .orderBy('n')
        .collect(),
    ).toEqual([
      { n: 2, extra: null },
      { n: 2.5, extra: true },
    ]);
    await expect(read(`${base}-a`, { 'es.query': '{"query":{},"size":1}' }).count()).rejects.toThrow(
      "'size' beside its query",
    );
    await expect(read(base).count()).rejects.toMatchObject({ errorClass: 'ES_INDEX_NOT_FOUND' });
    expect(await read(base, { 'es.index.read.missing.as.empty': true }).count()).toBe(0);
  });

  test('pushes filters and columns down without changing any result', async () => {
    const index = server.name();
    const properties = {
      lower: { type: 'keyword', normalizer: 'lowercase' },
      short: { type: 'keyword', ignore_above: 2 },
      filled: { type: 'integer', null_value: 0 },
    };
    await server.must('PUT', `/${index}`, { mappings: { properties } });
    const words = ['', 'a', 'A', 'a b', 'abc', '*', '😀', '\uffff'];
    const pools = {
      text: words,
      lower: words,
      short: words,
      filled: [0, 1],
      n: [-1, 0, 1],
      x: [-0, 0, 0.1, Number.NaN, -1 / 0],
      money: ['1.000000000000000001', '1.000000000000000002', '0'],
      at: ['2020-01-01 00:00:00.000001', '2020-01-01 00:00:00.000002', '2020-01-01 00:00:01', '1960-01-01 00:00:00'],
    };
    const types = { filled: 'INT', n: 'BIGINT', x: 'DOUBLE', money: 'DECIMAL(20,18)', at: 'TIMESTAMP' };
    const literal = (name, value) =>
      value === null
        ? `CAST(NULL AS ${types[name] ?? 'STRING'})`
        : `CAST('${Object.is(value, -0) ? '-0.0' : value}' AS ${types[name] ?? 'STRING'})`;
    const columns = Object.entries(pools).map(
      ([name, pool]) =>
        `CASE id % ${pool.length + 1} ${pool.map((value, n) => `WHEN ${n} THEN ${literal(name, value)}`).join(' ')} END AS ${name}`,
    );
    const frame = spark.range(60).selectExpr('id', ...columns);
    await write(frame, index, 'append', { 'es.write.nan': 'keep', 'es.spark.dataframe.write.null': true });
    const leaves = Object.entries(pools).flatMap(([name, pool]) => [
      `${name} IS NULL`,
      `${name} IN (${pool.slice(0, 2).map((value) => literal(name, value))})`,
      ...pool.flatMap((value) => ['=', '<', '>='].map((operator) => `${name} ${operator} ${literal(name, value)}`)),
      ...(name in types ? [] : [`${name} LIKE 'a%'`]),
    ]);
    const leaf = fc
      .tuple(fc.constantFrom('', 'NOT '), fc.constantFrom(...leaves))
      .map(([not, text]) => `${not}(${text})`);
    const condition = fc.oneof(
      leaf,
      fc
        .tuple(fc.constantFrom('', 'NOT '), leaf, fc.constantFrom('AND', 'OR'), leaf)
        .map(([not, ...parts]) => `${not}(${parts.join(' ')})`),
    );
    const source = read(index);
    await fc.assert(
      fc.asyncProperty(condition, async (text) => {
        expect(await idsOf(source.filter(expr(text)))).toEqual(await idsOf(frame.filter(expr(text))));
      }),
      { seed: 5, numRuns: Number(process.env.FIRESTEEL_TEST_FILTERS ?? 40) },
    );

    const replies: string[] = [];
    const proxy = await proxyTo(url);
    proxy.rewrite = (reply) => replies.push(String(reply.body)) && reply;
    const narrow = read(index, { 'es.nodes': proxy.url }).filter('id >= 58').select('id');
    expect(await idsOf(narrow)).toEqual([58, 59]);
    const sources = replies.findLast((text) => text.includes('"_source"'))!.match(/"_source":\{.*?\}/g);
    expect(sources).toEqual(['"_source":{"id":58}', '"_source":{"id":59}']);
  });

  test('reads in slices, each document once, under faults, and closes its point in time', async () => {
    const index = await numbers(3000);
    const proxy = await proxyTo(url, randomFaults(0.2, EVERY_FAULT));
    const frame = read(index, { 'es.nodes': proxy.url, 'es.scroll.size': 100, 'es.input.max.docs.per.partition': 500 });
    const [ids, partitions] = [[], new Set()];
    await frame.foreachPartition(async (rows, { partitionId }) => {
      partitions.add(partitionId);
      for await (const { id } of rows) ids.push(Number(id));
    });
    expect([partitions.size, ids.sort((a, b) => a - b)]).toEqual([6, upTo(3000)]);
    expect(proxy.log.at(-1)).toMatchObject({ method: 'DELETE', path: '/_pit' });
  });

  test.each(['a point in time', 'scrolls'])('sees one snapshot, through %s, while the index changes', async (way) => {
    const index = await numbers(900);
    const proxy = await proxyTo(
      url,
      way === 'scrolls' ? faultOn(/_pit|point_in_time/, { kind: 'reply', status: 400 }, 9) : undefined,
    );
    const ids: number[] = [];
    for await (const { id } of read(index, { 'es.nodes': proxy.url, 'es.scroll.size': 50 }).toLocalIterator()) {
      if (ids.push(Number(id)) === 1) await write(spark.range(900, 1800), index);
    }
    expect(ids.sort((a, b) => a - b)).toEqual(upTo(900));
    expect(proxy.log.some(({ path }) => path === '/_search/scroll')).toBe(way === 'scrolls');
  });

  test('a failed shard, or a lost page of a scroll, is an error', async () => {
    const index = await numbers(300);
    const proxy = await proxyTo(url);
    const frame = read(index, { 'es.nodes': proxy.url, 'es.scroll.size': 20 });
    const failure = '"successful":2,"failed":1,"failures":[{"shard":1,"reason":{"reason":"disk error"}}]';
    proxy.rewrite = (reply) =>
      String(reply.body).includes('"_source"')
        ? { ...reply, body: String(reply.body).replace(/"successful":3,"skipped":\d,"failed":0/, failure) }
        : reply;
    await expect(frame.collect()).rejects.toThrow(/Only 2 of 3 shards.*disk error/);
    proxy.rewrite = (reply) => reply;
    const lose = faultOn(/POST \/_search\/scroll/, { kind: 'cut', when: 'after' });
    proxy.rule = (request) =>
      /_pit|point_in_time/.test(request.path) ? { kind: 'reply', status: 400 } : lose(request);
    await expect(frame.collect()).rejects.toMatchObject({ errorClass: 'ES_COUNT_MISMATCH' });
  });
});
