import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { joinedId } from '../../../sinks/elasticsearch/ids.ts';
import { service } from '../../support/services.ts';
import { client, scratchFolder } from './server.ts';
import { notices, sessionOn } from './session.ts';

const url = (await service('elasticsearch'))!;
const server = client(url);
const { spark, write, read } = sessionOn(url);
const frame = (schema, ...rows) => spark.createDataFrame(rows, schema).coalesce(1);
const found = async (index, query) => (await server.must('POST', `/${index}/_count`, { query })).count;
const settingsOf = async (index) => Object.values(await server.must('GET', `/${index}/_settings`))[0].settings.index;
const NEAR_OSLO = (field) => ({ geo_distance: { distance: '5km', [field]: { lat: 59.9, lon: 10.7 } } });

describe.skipIf(!url)('a job that says what it wants', () => {
  test.each(['append', 'overwrite'])('types for columns, in the mode %s', async (mode) => {
    const index = server.name();
    const rows = frame(
      `code STRING, pair STRUCT<lat: DOUBLE, lon: DOUBLE>, json STRING, text STRING, host STRING, v ARRAY<FLOAT>,
       lines ARRAY<STRUCT<sku: STRING, price: DECIMAL(9,2)>>`,
      ['A b', [59.9, 10.7], '{"lat":59.9,\n"lon":10.7}', '59.9,10.7', '10.1.2.3', [0.5, 1], [['x y', '1.50']]],
    );
    const types =
      'CODE:keyword, pair:geo_point, json:geo_point, text:geo_point, host:ip, lines:nested, lines.sku:keyword';
    await write(rows, index, mode, { 'es.mapping.types': `${types}, v:dense_vector` });
    const queries = [
      { term: { code: 'A b' } },
      ...['pair', 'json', 'text'].map(NEAR_OSLO),
      { term: { host: '10.1.0.0/16' } },
      { nested: { path: 'lines', query: { term: { 'lines.sku': 'x y' } } } },
    ];
    for (const query of queries) expect(await found(index, query)).toBe(1);
    expect((await server.mapping(index)).properties).toMatchObject({
      v: { type: 'dense_vector', dims: 2 },
      lines: { properties: { price: { type: 'double' } } },
    });
    expect((await read(index).schema()).sql()).toBe((await rows.schema()).sql());
    expect(await read(index).drop('json').collect()).toEqual(await rows.drop('json').collect());
  });

  test('a mapping and settings make a new index, hold on later nights, and win in an overwrite', async () => {
    const [index, file] = [server.name(), join(scratchFolder(), 'mapping.json')];
    const design = (shards, name) => {
      const analysis = { normalizer: { folded: { type: 'custom', filter: ['lowercase'] } } };
      const mappings = { _meta: { owner: 'me' }, properties: { name, n: { type: 'long' } } };
      writeFileSync(file, JSON.stringify({ settings: { analysis, 'sort.field': 'n' }, mappings }));
      return { 'es.index.mapping': file, 'es.index.settings': `{"index":{"number_of_shards":${shards}}}` };
    };
    const [rows, folded] = [
      frame('name STRING, n BIGINT, x DOUBLE', ['Ab', 1, 1]),
      { type: 'keyword', normalizer: 'folded' },
    ];
    for (const _night of [1, 2]) await write(rows, index, 'append', design(2, folded));
    expect([await found(index, { term: { name: 'AB' } }), (await settingsOf(index)).number_of_shards]).toEqual([
      2,
      '2',
    ]);
    await expect(write(rows, index, 'append', design(3, folded))).rejects.toThrow(
      /es.index.settings.*number_of_shards/,
    );
    await expect(write(rows, index, 'append', design(2, { type: 'text' }))).rejects.toThrow(
      'from type [keyword] to [text]',
    );
    expect(await server.count(index)).toBe(2);
    await write(rows, index, 'overwrite', design(3, { type: 'text' }));
    await write(rows, index, 'overwrite');
    expect(await settingsOf(index)).toMatchObject({ number_of_shards: '3', sort: { field: 'n' } });
    expect(await server.mapping(index)).toMatchObject({
      _meta: { owner: 'me' },
      properties: { name: { type: 'text' }, x: { type: 'double' } },
    });
  });

  test('adds a typed field inside a nested one', async () => {
    const index = server.name();
    await server.must('PUT', `/${index}`, { mappings: { properties: { lines: { type: 'nested' } } } });
    await write(frame('lines ARRAY<STRUCT<sku: STRING>>', [[['a']]]), index, 'append', {
      'es.mapping.types': 'lines.sku:keyword',
    });
    expect((await server.mapping(index)).properties.lines).toEqual({
      type: 'nested',
      properties: { sku: { type: 'keyword' } },
    });
  });

  test('takes what GET /index gave as a mapping', async () => {
    const [from, to] = [server.name(), server.name()];
    await write(spark.range(1), from, 'overwrite', {
      'es.mapping.types': '{"id":{"type":"keyword","ignore_above":9}}',
    });
    const [[name, definition]] = Object.entries(await server.must('GET', `/${from}`));
    await write(spark.range(1), to, 'append', { 'es.index.mapping': JSON.stringify({ [name]: definition }) });
    const { properties, _meta } = await server.mapping(to);
    expect([properties, _meta.firesteel.load]).toEqual([{ id: { type: 'keyword', ignore_above: 9 } }, undefined]);
  });

  test.each([
    [{ 'es.mapping.types': 'ids:keyword' }, 'the column `ids`, which the frame lacks'],
    [{ 'es.mapping.types': 'id' }, 'gives no type for `id`'],
    [{ 'es.mapping.types': 'id:keywrod' }, /ES_UNKNOWN_FIELD_TYPE.*keywrod/],
    [{ 'es.index.mapping': '{"properties":' }, "'es.index.mapping' is not valid JSON"],
    [{ 'es.index.mapping': '{"mappings":{},"setings":{"a":1}}' }, "has 'setings'"],
    [{ 'es.index.settings': 'no-such-file.json' }, 'names a file that cannot be read'],
    [{ 'es.mapping.id': 'id, day' }, 'the column `day`, which the frame lacks'],
    [{ 'es.input.json': true }, 'needs one column of strings'],
  ])('refuses %o before writing anything', async (options, message) => {
    const index = server.name();
    await expect(write(spark.range(1), index, 'append', options)).rejects.toThrow(message);
    expect(await server.indices(index)).toEqual([]);
  });

  test('an id from several columns', async () => {
    const index = server.name();
    const rows = frame('a STRING, `b,c` STRING', ['x|', 'y'], ['x', '|y'], ['1', '23'], ['', ''], [null, null]);
    const options = { 'es.mapping.id': 'a, `b,c`' };
    await expect(write(rows, index, 'overwrite', options)).rejects.toThrow(
      "`a`: it gives the document's id, and is null",
    );
    await write(rows, index, 'overwrite', { ...options, 'es.mapping.allow.null': true });
    expect(Object.keys(await server.byId(index))).toEqual([
      'x\\||y',
      'x|\\|y',
      '1|23',
      '|',
      expect.stringMatching(/^.{24}$/),
    ]);
  });

  test('names that the server would refuse are changed on request, and told', async () => {
    const [index, told] = [server.name(), notices()];
    const rows = frame('a INT, b INT, c INT, d INT, e INT, f INT, s STRUCT<`x.`: INT>', [1, 2, 3, 4, 5, 6, [7]]);
    const named = rows.toDF('Card No.', 'n', 'n.1', 'n', '_id', ' ', 's');
    await expect(write(named, index)).rejects.toThrow("set 'es.mapping.rename'");
    await write(named, index, 'append', { 'es.mapping.rename': true, 'es.mapping.types': 'Card No.:keyword' });
    const document = { 'Card No': 1, n: 2, n_1: 3, n_2: 4, id: 5, unnamed: 6, s: { x: 7 } };
    expect([Object.values(await server.byId(index)), await read(index).collect()]).toEqual([[document], [document]]);
    expect((await server.mapping(index)).properties['Card No'].type).toBe('keyword');
    expect(told()).toMatch(/`Card No.` has .* so its field is named `Card No`/);
  });

  test('dynamic templates keep the fields that they may match, and no double becomes a whole number', async () => {
    const index = server.name();
    const dynamic_templates = [
      { strings: { match_mapping_type: 'string', mapping: { type: 'keyword' } } },
      { scores: { match: '*_score', mapping: { type: '{dynamic_type}', index: false } } },
    ];
    await server.must('PUT', `/${index}`, { mappings: { dynamic_templates } });
    const rows = spark.range(4).selectExpr('id / 2 AS x', 'id / 2 AS my_score', "'a' AS text");
    await write(rows.coalesce(1), index, 'append', { 'es.batch.size.entries': 1, 'es.batch.concurrency': 1 });
    expect((await server.mapping(index)).properties).toEqual({
      x: { type: 'double' },
      my_score: { type: 'float', index: false },
      text: { type: 'keyword' },
    });
    expect(await server.sum(index, 'my_score')).toBe(3);
  });
});

test('different values give different ids', () => {
  const parts = fc.array(fc.string({ unit: fc.constantFrom('|', '\\', 'a'), maxLength: 3 }), {
    minLength: 2,
    maxLength: 3,
  });
  const tuples = new Map(fc.sample(parts, { seed: 1, numRuns: 5000 }).map((tuple) => [JSON.stringify(tuple), tuple]));
  expect(new Set([...tuples.values()].map(joinedId)).size).toBe(tuples.size);
});

describe.skipIf(!url)('an index that is read and written elsewhere', () => {
  const definition = {
    settings: { analysis: { analyzer: { plain: { type: 'custom', tokenizer: 'standard' } } } },
    mappings: {
      properties: {
        place: { type: 'geo_point' },
        code: { type: 'keyword' },
        title: { type: 'text', analyzer: 'plain' },
        host: { type: 'ip' },
        span: { type: 'integer_range' },
        labels: { type: 'flattened' },
        day: { type: 'date', format: 'dd/MM/uuuu' },
        at: { type: 'date', format: 'epoch_second' },
        v: { type: 'dense_vector', dims: 2 },
        kids: { type: 'nested', properties: { home: { type: 'geo_point' }, age: { type: 'byte' } } },
      },
    },
  };
  const documents = [
    {
      place: { lat: 59.9, lon: 10.7 },
      code: '007',
      title: 'A b',
      host: '::1',
      span: { gte: 1, lt: 3 },
      day: '31/01/2020',
    },
    { place: [10.7, 59.9], code: '{"a":1}', labels: { a: { b: 1 } }, at: 86400, v: [0.25, 1] },
    { place: '59.9,10.7', kids: [{ home: 'u4xsu', age: 3 }] },
    { place: [{ lat: 1, lon: 2 }, 'POINT (10.7 59.9)'] },
  ];
  const source = async () => {
    const index = server.name();
    await server.must('PUT', `/${index}`, definition);
    await server.put(index, documents);
    return index;
  };
  const BY_ID = { 'es.mapping.id': '_metadata._id', 'es.mapping.exclude': '_metadata' };

  test.each([
    ['append', {}],
    ['overwrite', {}],
    ['append', { 'es.output.json': true, 'es.input.json': true }],
    ['overwrite', { 'es.output.json': true, 'es.input.json': true }],
  ])('keeps its documents and field types, in the mode %s with %o', async (mode, options) => {
    const [from, to] = [await source(), server.name()];
    const rows = read(from, { ...options, 'es.read.metadata': true });
    for (const index of [to, from]) await write(rows, index, mode, { ...options, ...BY_ID });
    expect([await server.byId(to), await server.byId(from)]).toEqual([{ ...documents }, { ...documents }]);
    expect((await server.mapping(to)).properties).toEqual((await server.mapping(from)).properties);
    expect(await found(to, NEAR_OSLO('place'))).toBe(4);
  });

  test('keeps the type of a column under a new name, and not of a new value', async () => {
    const [from, to, told] = [await source(), server.name(), notices()];
    await server.must('PUT', `/${to}`);
    await write(read(from).filter('host IS NOT NULL').selectExpr('place AS at', 'upper(host) AS host', 'title'), to);
    expect((await server.mapping(to)).properties).toMatchObject({ at: { type: 'geo_point' }, host: { type: 'text' } });
    expect(told()).toMatch(/`title` does not get the mapping that it had.*analyzer \[plain\]/);
  });

  test('says when a field keeps fewer digits than its documents, and can keep them', async () => {
    const [index, told] = [server.name(), notices()];
    await server.must('PUT', `/${index}`, { mappings: { properties: { at: { type: 'date_nanos' } } } });
    await server.put(index, [{ price: 1234567.89, rate: 0.1, at: '2020-01-01T00:00:00.000000001Z' }]);
    const [{ price }] = await read(index, { 'es.read.field.float.as.double': true }).select('price').collect();
    expect([price, told()]).toEqual([1234567.89, '']);
    await read(index).collect();
    expect(told()).toMatch(/`price`.*'es.read.field.float.as.double'.*\n.*`at`.*nanoseconds/);
    expect(told()).not.toContain('`rate`');
  });
});

describe.skipIf(!url)('es.input.json', () => {
  const JSON_IN = { 'es.input.json': true };
  const texts = async (index) =>
    (await read(index, { 'es.output.json': true }).orderBy('value').collect()).map(({ value }) => value);

  test('sends each document as it is written, with the id from a field', async () => {
    const index = server.name();
    const documents = ['{"key":{"id":9007199254740993},"2":1.50,"1":[]}', '{"key.id":7,\r\n"é":"a\\nb"}'];
    const options = { ...JSON_IN, 'es.mapping.id': 'key.id' };
    const result = await write(frame('doc STRING', ...documents.map((text) => [text])), index, 'overwrite', options);
    expect([result.indexed, Object.keys(await server.byId(index)).sort()]).toEqual([2, ['7', '9007199254740993']]);
    expect(await texts(index)).toEqual([documents[0], documents[1].replace('\r\n', '')]);
  });

  test('takes the id and the index from other columns, and drops none unasked', async () => {
    const base = server.name();
    const rows = frame('kind STRING, doc STRING, id STRING', ['a', '{"id":"inner","at":[10.7,59.9]}', 'outer']);
    const options = { ...JSON_IN, 'es.mapping.id': 'id', 'es.mapping.types': 'at:geo_point' };
    await expect(write(rows, base, 'append', options)).rejects.toThrow('needs one column of strings');
    await write(rows, `${base}-{kind}`, 'append', options);
    expect(await server.byId(`${base}-a`)).toEqual({ outer: { id: 'inner', at: [10.7, 59.9] } });
    expect(await found(`${base}-a`, NEAR_OSLO('at'))).toBe(1);
  });

  test('maps the fields that the job lists before it has seen their values', async () => {
    const index = server.name();
    const rows = frame('doc STRING', ['{"x":0,"s":"2020-01-01"}']);
    await write(rows, index, 'overwrite', { ...JSON_IN, 'es.input.json.schema': 'x DOUBLE, s STRING' });
    expect((await server.mapping(index)).properties).toMatchObject({ x: { type: 'double' }, s: { type: 'text' } });
  });

  test('maps fractions as doubles, and refuses what is no document or would be cut', async () => {
    const [index, rejects] = [server.name(), join(scratchFolder(), 'rejects.jsonl')];
    await server.put(index, [{ n: 1 }]);
    const documents = [
      '{"_id":"a","o":[{"x":10}]}',
      '{"_id":"b","o":{"x":1234567.89}}',
      '{"_id":"c","n":1.5}',
      '{"_id":"d"}\n{"delete":{"_id":"0"}}',
      '{"_id":"e","text":"a\nb"}',
      '{"_id":[1]}',
      '[1]',
      '',
      null,
    ];
    const options = { ...JSON_IN, 'es.mapping.id': '_id', 'es.write.rejects': rejects };
    await write(frame('doc STRING', ...documents.map((text) => [text])), index, 'append', options);
    expect([await server.count(index), await server.sum(index, 'o.x')]).toEqual([3, 1234577.89]);
    const lines = readFileSync(rejects, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(lines.map(({ doc }) => doc).sort()).toEqual(documents.slice(2).sort());
  });
});
