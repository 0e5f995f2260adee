import fc from 'fast-check';
import { SparkError } from 'firesteel';
import { describe, expect, test } from 'vitest';
import { EMBEDDED } from '../support/sessions.ts';
import { notices, scratch, session } from './support.ts';

const spark = session(EMBEDDED);
const { file } = scratch();
const said = notices();

const read = (format: string, text: string, options = {}) =>
  spark.read.format(format).options(options).load(file(text, 'data.json'));
const lines = (...records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

describe('bulk', () => {
  test('pairs each action with its document, also one that looks like an action', async () => {
    const text = lines({ index: { _id: 7, routing: 'r' } }, { index: 'x' }, { create: { pipeline: 'p' } }, { n: 1 });
    expect(await read('bulk', text).collect()).toEqual([
      { _id: '7', _routing: 'r', index: 'x', n: null },
      { _id: null, _routing: null, index: null, n: 1n },
    ]);
    expect(said()).toMatch(/1 row had an action with 'pipeline', which was left out; it is at line 3/);
  });

  test.each([
    [lines({ index: {} }, { a: 1 }, { delete: { _id: 1 } }), /line 3 of .* an action to delete/],
    [lines({ update: { _id: 1 } }, { doc: { a: 1 } }), /line 1 of .* an action to update/],
    [lines({ index: {} }, { a: 1 }, { a: 2 }), /line 3 of .* action was expected/],
    [lines({ index: {} }, { a: 1 }, { index: {} }), /line 3 of .* without its document/],
    ['{"index":{}}\n{"a":1,"a":2}', /line 2 of .* the key "a" twice/],
    ['{"index":{}}\n{"a":', /not JSON at line 2/],
  ])('refuses %j', (text, message) => expect(read('bulk', text).count()).rejects.toThrow(message));
});

test('elasticdump gives each source as it was written, from lines or from an array', async () => {
  const hits = [
    '{"_index":"old","_id":"a","_score":1,"_source":{"n":12345678901234567890.10,"tags":"x","none":null}}',
    '{"_id":"b","fields":{"_routing":"r"},"_source":{\n  "tags": ["x", "y"]\n}}',
  ];
  for (const text of [hits.join('\n'), `[\n${hits.join('\n,')}\n]`])
    expect(await read('elasticdump', text, { raw: true }).collect()).toEqual([
      { _id: 'a', _index: 'old', _routing: null, _source: '{"n":12345678901234567890.10,"tags":"x","none":null}' },
      { _id: 'b', _index: null, _routing: 'r', _source: '{"tags":["x", "y"]}' },
    ]);
});

describe('mongo', () => {
  test.each([
    [{ $oid: '5f1d' }, '"5f1d"'],
    [{ $numberLong: '9007199254740993' }, '9007199254740993'],
    [{ $numberDecimal: '1.10' }, '1.10'],
    [{ $numberDouble: '-Infinity' }, '"-Infinity"'],
    [{ $date: { $numberLong: '-1' } }, '"1969-12-31T23:59:59.999Z"'],
    [{ $date: 1000 }, '"1970-01-01T00:00:01.000Z"'],
    [{ $date: '2024-01-31T10:00:00Z' }, '"2024-01-31T10:00:00Z"'],
    [{ $binary: { subType: '00', base64: 'AP8=' } }, '"AP8="'],
    [{ $binary: 'AP8=', $type: '00' }, '"AP8="'],
    [[{ a: { $numberInt: '1' } }], '[{"a":1}]'],
    [{ $timestamp: { t: 1, i: 2 } }, '{"$timestamp":{"t":1,"i":2}}'],
    [{ $oid: 'a', more: 1 }, '{"$oid":"a","more":1}'],
  ])('%j is %s', async (value, json) => {
    expect(await read('mongo', lines({ _id: { $oid: 'f0' }, value }), { raw: true }).collect()).toEqual([
      { _id: 'f0', _source: `{"value":${json}}` },
    ]);
  });

  test('only a field that always holds dates is a timestamp', async () => {
    const date = { $date: '2024-01-31T10:00:00Z' };
    const frame = read('mongo', lines({ a: [{ at: date }], b: date }, { a: [{ at: null }], b: '2024-01-31' }));
    expect((await frame.schema()).simpleString()).toBe('struct<a:array<struct<at:timestamp>>,b:string>');
    expect(await frame.selectExpr('unix_seconds(a[0].at)').collectArrays()).toEqual([[1706695200n], [null]]);
  });
});

describe('geojson', () => {
  const geometry = { type: 'Point', coordinates: [1, 2.5] };
  const feature = (id, properties = {}) => ({ properties, geometry, id, type: 'Feature' });

  test.each([
    JSON.stringify({ crs: { features: [] }, features: [feature(1), feature('b')], type: 'FeatureCollection' }, null, 2),
    lines({ type: 'FeatureCollection', features: [] }, { features: [feature(1)], bbox: [0, 0, 1, 1] }, feature('b')),
    JSON.stringify([feature(1), feature('b')]),
  ])('gives a row for each feature (%#)', async (text) => {
    const rows = await read('geojson', text).collect();
    expect(rows.map((row) => [row._id, JSON.parse(row.geometry)])).toEqual([
      ['1', geometry],
      ['b', geometry],
    ]);
  });

  test("keeps a property that has the geometry's name", async () => {
    expect(await read('geojson', lines(feature(1, { geometry: 'round', type: 'park' }))).collect()).toEqual([
      { _id: '1', geometry: JSON.stringify(geometry), properties_geometry: 'round', type: 'park' },
    ]);
    expect(said()).toContain("a property 'geometry', which became 'properties_geometry'");
  });

  test('streams a collection of many chunks', async () => {
    const features = Array.from({ length: 30_000 }, (_, n) => feature(n, { n, name: 'é'.repeat(n % 90) }));
    const text = JSON.stringify({ type: 'FeatureCollection', features, name: 'x'.repeat(2_000_000) });
    expect(await read('geojson', text).selectExpr('count(DISTINCT _id)', 'sum(n)').collectArrays()).toEqual([
      [30_000n, 449_985_000n],
    ]);
  });
});

test('a damaged file gives rows or an error that names it', async () => {
  const samples = {
    bulk: lines({ index: { _id: '1' } }, { a: [1, { b: 'x' }] }),
    elasticdump: lines({ _id: '1', fields: { _routing: 'r' }, _source: { a: 1 } }),
    mongo: lines({ _id: { $oid: 'a' }, at: { $date: { $numberLong: '1' } }, b: { $binary: { base64: '' } } }),
    geojson: lines({ features: [{ type: 'Feature', properties: { a: 1 }, geometry: null }], type: 'x' }),
  };
  const damage = fc.record({
    format: fc.constantFrom(...Object.keys(samples)),
    at: fc.noBias(fc.nat(90)),
    cut: fc.nat(12),
    put: fc.constantFrom('', '{', '}', '[', ']', ',', '"', 'null', '9e99', '{}', '\n'),
  });
  await fc.assert(
    fc.asyncProperty(damage, async ({ format, at, cut, put }) => {
      const text = samples[format].slice(0, at) + put + samples[format].slice(at + cut);
      const outcome = await read(format, text, { raw: true })
        .collect()
        .catch((error) => error);
      if (outcome instanceof SparkError) expect(outcome.message).toContain('data.json');
      else for (const { _source } of outcome) expect(JSON.parse(_source)).toBeTypeOf('object');
    }),
    { seed: 1, numRuns: 200 },
  );
});
