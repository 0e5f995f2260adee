import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { client } from '../sinks/elasticsearch/server.ts';
import { firesteel, scratchFolder } from '../support/processes.ts';
import { service } from '../support/services.ts';
import { sharedPath } from '../support/shared-data.ts';

const url = (await service('elasticsearch'))!;
// Our build of Elasticsearch has no geo_shape.
const openSearch = (await service('opensearch'))!;
const cluster = await service('spark');
const cases = sharedPath('cases/files')!;
const server = client(url);

function file(name: string, text: string) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, text);
  return path;
}

const lines = (...records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

async function load(source: string, flags: string[] = [], es = url) {
  const index = client(es).name();
  const { code, stdout, stderr } = await firesteel(['index', source, '--es', es, '--index', index, ...flags]);
  expect(code, stderr).toBe(0);
  return { index, stdout, stderr, documents: await client(es).byId(index) };
}

describe.skipIf(!url || !cases)('index', () => {
  test('takes an id as it is written', async () => {
    const { documents } = await load(join(cases, 'leading-zeros.csv'), ['--id', 'sku']);
    expect(Object.keys(documents).sort()).toEqual(['007', '07', '7']);
  });

  test('joins several ids, and tells of the documents that were replaced', async () => {
    const { documents, stdout } = await load(file('a.csv', 'a,b,n\n1,x,1\n1,y,2\n1,x,3\n'), ['--id', 'a', '--id', 'b']);
    expect(documents).toMatchObject({ '1|x': { n: 3 }, '1|y': { n: 2 } });
    expect(stdout).toContain('1 of them replaced a document');
  });

  describe('of documents that have a routing', () => {
    const bulk = (...keys) =>
      file('a.ndjson', lines(...keys.flatMap((key, n) => [{ index: n === 0 ? { routing: 'r' } : {} }, { key, n }])));

    test.each([
      ['--id', 'key'],
      ['--option', 'es.mapping.id=key'],
    ])('refuses a null in the column of %s', async (...flags) => {
      const call = ['index', bulk('a', null), '--es', url, '--index', server.name(), ...flags];
      const { code, stderr } = await firesteel(call);
      expect(stderr).toMatch(/Row 2 .* `key`: it gives the document's id, and is null/);
      expect(code).toBe(1);
    });

    test('leaves out a null routing, and keeps the options of the connector from the file', async () => {
      const flags = ['--id', 'key', '--input-format', 'bulk', '--option', 'es.batch.size.entries=1'];
      const { index, stderr } = await load(bulk('a', 'b'), flags);
      const routings = (await server.hits(index)).map((hit) => [hit._id, hit._routing]);
      expect(Object.fromEntries(routings)).toEqual({ a: 'r', b: undefined });
      expect(stderr).toBe('');
    });
  });

  test('loads a header that ends in a dot, and tells the new name', async () => {
    const { documents, stderr } = await load(join(cases, 'header-with-dot.csv'));
    const [renamed] = /`([^`]+)\.`/.exec(stderr)!.slice(1);
    expect(Object.values(documents)[0]).toHaveProperty([renamed]);
  });

  test('applies --sql and --mapping', async () => {
    const mapping = { mappings: { properties: { code: { type: 'keyword' } } }, settings: { refresh_interval: '7s' } };
    const { index, documents } = await load(file('a.csv', 'sku,n\n007,1\n8,2\n'), [
      ...['--sql', 'SELECT sku AS code FROM source WHERE n = 1', '--id', 'code'],
      ...['--mapping', file('mapping.json', JSON.stringify(mapping))],
    ]);
    expect(documents).toEqual({ '007': { code: '007' } });
    expect((await server.must('GET', `/${index}`))[index]).toMatchObject({
      mappings: mapping.mappings,
      settings: { index: mapping.settings },
    });
  });

  test.each([
    ['bulk.json', { 1: { sku: 'k1' }, 2: { sku: 'k2' } }],
    ['elasticdump.json', { a1: { sku: 'k1' }, a2: { sku: 'k2' } }],
  ])('loads the documents of %s', async (name, expected) => {
    expect((await load(join(cases, name))).documents).toEqual(expected);
  });

  test('keeps documents that no schema fits, and maps a fraction that comes late', async () => {
    const sources = [
      { n: 1, tags: 'x', none: null, stars: 5 },
      { n: 1, Tags: [], tags: ['x', 'y'] },
      { n: 0.5, stars: 'not yet' },
    ];
    const path = file(
      'bulk.ndjson',
      lines({ index: { _id: 'a', routing: 'r' } }, sources[0], { index: {} }, sources[1], { create: {} }, sources[2]),
    );
    const { index, documents } = await load(path, ['--option', 'es.batch.size.entries=1']);
    expect(Object.values(documents)).toEqual(expect.arrayContaining(sources));
    expect(await server.hits(index)).toContainEqual(expect.objectContaining({ _id: 'a', _routing: 'r' }));
    expect(await server.sum(index, 'n')).toBe(2.5);
  });

  test('refuses a bulk with a deletion before it writes anything', async () => {
    const [index, path] = [server.name(), file('a.json', lines({ index: {} }, { a: 1 }, { delete: { _id: '1' } }))];
    expect(await firesteel(['index', path, '--es', url, '--index', index])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('line 3'),
    });
    expect(await server.indices(index)).toEqual([]);
  });

  test("loads MongoDB's export, also through --sql", async () => {
    const at = { $date: { $numberLong: '1706695200000' } };
    const path = file('a.json', lines({ _id: { $oid: 'f0' }, at, n: { $numberInt: '2' } }));
    const { index, documents } = await load(path);
    expect(documents).toEqual({ f0: { at: '2024-01-31T10:00:00.000Z', n: 2 } });
    expect((await server.mapping(index)).properties.at).toEqual({ type: 'date' });
    expect((await load(path, ['--sql', 'SELECT _id, year(at) AS year FROM source'])).documents).toEqual({
      f0: { year: 2024 },
    });
  });

  test('keeps features that share an id', async () => {
    const feature = (id, n) => ({ type: 'Feature', id, properties: { n }, geometry: null });
    const { documents, stderr } = await load(file('a.geojson', lines(feature(-99, 1), feature(7, 2), feature(-99, 3))));
    expect(documents).toMatchObject({ '-99': { n: 1 }, 7: { n: 2 }, '-99#2': { n: 3 } });
    expect(stderr).toContain("share an id, such as '-99'");
  });

  test('makes points searchable', async () => {
    const point = (id, coordinates) => ({ type: 'Feature', id, geometry: { type: 'Point', coordinates } });
    const { index } = await load(file('a.geojson', lines(point('near', [2.35, 48.85]), point('far', [13.4, 52.5]))));
    const query = { geo_distance: { distance: '9km', geometry: [2.3, 48.8] } };
    expect((await server.must('POST', `/${index}/_search`, { query })).hits.hits).toMatchObject([{ _id: 'near' }]);
  });

  test.skipIf(!openSearch).each([[[]], [['--sql', 'FROM source']]])(
    'makes shapes searchable with %j',
    async (flags) => {
      const { index, documents, stderr } = await load(join(cases, 'features.geojson'), flags, openSearch);
      expect(stderr).not.toContain('invalid');
      expect(documents).toMatchObject({
        A: { geometry: { type: 'Polygon' } },
        B: { geometry: { type: 'MultiPolygon' } },
      });
      const query = { geo_shape: { geometry: { shape: { type: 'Point', coordinates: [2.9, 2.1] } } } };
      const { hits } = await client(openSearch).must('POST', `/${index}/_search`, { query });
      expect(hits.hits).toMatchObject([{ _id: 'B' }]);
    },
  );

  test.skipIf(!openSearch)('stores a polygon that crosses itself, and says that it cannot be searched', async () => {
    const geometry = JSON.parse('{"type":"Polygon","coordinates":[[[0,0],[1,1],[1,0],[0,1],[0,0]]]}');
    const path = file('a.geojson', lines({ type: 'Feature', id: 'bow', geometry }));
    const { documents, stderr } = await load(path, [], openSearch);
    expect(documents).toEqual({ bow: { geometry } });
    expect(stderr).toContain('the geometry of 1 of the documents invalid');
  });

  test('loads shapes where the server cannot search them, and says so', async () => {
    const { documents, stderr } = await load(join(cases, 'features.geojson'));
    expect(documents.A.geometry.coordinates[0][2]).toEqual([1, 1.5]);
    expect(stderr).toContain('geo_shape');
  });

  test('show names the format that gives the documents', async () => {
    const path = join(cases, 'bulk.json');
    expect((await firesteel(['show', path])).stderr).toContain('--input-format bulk');
    expect((await firesteel(['show', path, '--input-format', 'bulk', '--output', 'csv'])).stdout).toBe(
      '_id,sku\n1,k1\n2,k2\n',
    );
  });
});

describe.skipIf(!url)('an index as a source', () => {
  const properties = { code: { type: 'keyword' }, place: { type: 'geo_point' }, price: { type: 'float' } };
  const document = { code: '007', place: { lat: 1.5, lon: 2 }, price: 1234567.89 };
  async function stocked() {
    const index = server.name();
    await server.must('PUT', `/${index}`, { mappings: { properties } });
    await server.put(index, [document]);
    return index;
  }

  test('serves show and copy, with every digit', async () => {
    const [index, target] = [await stocked(), join(scratchFolder(), 'out')];
    const row = { ...document, place: JSON.stringify(document.place) };
    expect(await firesteel(['copy', `es:${index}`, target, '--es', url])).toMatchObject({ code: 0 });
    for (const source of [`es:${url}/${index}`, target])
      expect(JSON.parse((await firesteel(['show', source, '--output', 'json'])).stdout)).toEqual(row);
  });

  test.each(['local[2]', ...(cluster ? [cluster] : [])])('serves sql, by --table and by name (%#)', async (master) => {
    const index = await stocked();
    const query = `SELECT a.code, b.price FROM a JOIN es.\`${index}\` b USING (code)`;
    expect(
      await firesteel(['sql', query, '--table', `a=es:${index}`, '--es', url, '--output', 'csv', '--master', master]),
    ).toMatchObject({
      stdout: 'code,price\n007,1234567.89\n',
    });
  });

  test.each([[[]], [['--sql', 'FROM source']]])('serves index with %j, which keeps ids and types', async (flags) => {
    const { index, documents } = await load(`es:${await stocked()}`, flags);
    expect(documents).toEqual({ 0: document });
    expect((await server.mapping(index)).properties).toEqual(properties);
  });
});
