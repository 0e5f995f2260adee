import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { udf } from '../../../src/functions/index.ts';
import { faultOn } from '../../support/fault-proxy.ts';
import { service } from '../../support/services.ts';
import { EMBEDDED } from '../../support/sessions.ts';
import { client, proxyTo, refusal, scratchFolder } from './server.ts';
import { EVERY_TYPE, EVERY_VALUE, notices, sessionOn } from './session.ts';

const url = (await service('elasticsearch'))!;
const cluster = await service('spark');
const server = client(url);
const { spark, write, read } = sessionOn(url);

const SYNC = { 'es.write.operation': 'sync', 'es.mapping.id': 'id' };
const sync = (frame, index, options = {}) => write(frame, index, 'append', { ...SYNC, ...options });
/** Rows whose ids are the keys. */
const rows = (values, session = spark) => session.createDataFrame(Object.entries(values), 'id STRING, n INT');
const numbers = async (index) =>
  Object.fromEntries(Object.entries(await server.byId(index)).map(([id, { n }]) => [id, n]));

/** A proxy that keeps the action lines of every bulk. */
async function watch() {
  const actions: string[] = [];
  const proxy = await proxyTo(url, ({ path, body }) => {
    if (path.includes('_bulk'))
      for (const [, action, id] of body.toString().matchAll(/^\{"(index|delete)":\{"_id":"(.*?)"/gm))
        actions.push(`${action} ${id}`);
    return undefined;
  });
  const paths = () => proxy.log.splice(0).map(({ method, path }) => `${method} ${path}`);
  return { options: { 'es.nodes': proxy.url }, actions, paths };
}

describe.skipIf(!url)('a sync', () => {
  describe.each([EMBEDDED, cluster].filter(Boolean))('on %s', (master) => {
    const session = master === EMBEDDED ? { spark, write } : sessionOn(url, master);
    const syncThere = (frame, index, options = {}) => session.write(frame, index, 'append', { ...SYNC, ...options });

    test('sends new and changed rows, then deletes, and leaves the rest alone', async () => {
      const [index, { options, actions }] = [server.name(), await watch()];
      const first = await syncThere(rows({ a: 1, b: 2, c: 3, d: 4 }, session.spark), index);
      expect(first).toEqual({ rows: 4, indexed: 4, deleted: 0, unchanged: 0, rejected: 0, skipped: false });
      const second = await syncThere(rows({ a: 1, b: null, d: 4, e: 5 }, session.spark), index, options);
      expect(second).toEqual({ rows: 4, indexed: 2, deleted: 1, unchanged: 2, rejected: 0, skipped: false });
      expect(actions).toEqual(['index b', 'index e', 'delete c']);
      expect(await numbers(index)).toEqual({ a: 1, b: undefined, d: 4, e: 5 });
    });

    test('leaves alone the rows and documents outside its condition', async () => {
      const index = server.name();
      const sales = (values) =>
        session.spark.sql(`SELECT id, DATE(day) AS day, n FROM VALUES ${values} AS t(id, day, n)`);
      await syncThere(sales("(1, '2024-01-01', 1), (2, '2024-01-01', 2), (3, '2024-01-02', 3), (4, NULL, 4)"), index);
      const tonight = sales("(1, '2024-01-01', 10), (5, '2024-01-01', 5), (NULL, '2024-01-03', 6)");
      const result = await syncThere(tonight, index, { 'es.sync.where': "DAY = '2024-01-01' -- the first" });
      expect(result).toMatchObject({ rows: 2, indexed: 2, deleted: 1, unchanged: 0 });
      expect(await numbers(index)).toEqual({ 1: 10, 3: 3, 4: 4, 5: 5 });
    });
  });

  test('finds nothing to send after a load of every type, in other partitions', async () => {
    const [index, frame] = [server.name(), spark.createDataFrame(EVERY_VALUE, EVERY_TYPE)];
    await write(frame, index, 'overwrite', { 'es.mapping.id': 'id' });
    expect(await sync(frame.repartition(3), index)).toMatchObject({ indexed: 0, deleted: 0, unchanged: 4 });
  });

  test('compares documents that are given as JSON', async () => {
    const index = server.name();
    const texts = (...all) =>
      spark.createDataFrame(
        all.map((text) => [text]),
        'value STRING',
      );
    const json = { 'es.input.json': true };
    await sync(texts(' { "id": "é\\"", "n": 1.0 } ', '{"id":\n2}'), index, json);
    const result = await sync(texts(' { "id": "é\\"", "n": 1.0 } ', '{"id":\n2}', '{"id":3}'), index, json);
    expect(result).toMatchObject({ indexed: 1, deleted: 0, unchanged: 2 });
  });

  test('maps a new column, and sends only the rows that have a value in it', async () => {
    const index = server.name();
    await sync(rows({ a: 1, b: 2 }), index);
    const wider = rows({ a: 1, b: 2 }).selectExpr('*', 'if(n = 2, 10D, NULL) AS price');
    expect(await sync(wider, index)).toMatchObject({ indexed: 1, unchanged: 1 });
    expect((await server.mapping(index)).properties.price).toEqual({ type: 'double' });
  });

  test.each([1, 5])('moves a document whose routing has changed, among %i shards', async (shards) => {
    const index = server.name();
    await server.must('PUT', `/${index}`, { settings: { number_of_shards: shards } });
    const routed = { 'es.mapping.routing': 'n' };
    await sync(rows({ a: 1, b: 2, c: 3, d: 4 }), index, routed);
    expect(await sync(rows({ a: 5, b: 6, c: 7 }), index, routed)).toMatchObject({ indexed: 3, deleted: 1 });
    expect((await server.hits(index)).map((hit) => hit._id + hit._routing).sort()).toEqual(['a5', 'b6', 'c7']);
    const twice = rows({ a: 5, b: 6, c: 7 }).union(rows({ a: 8 }));
    await expect(sync(twice, index, routed)).rejects.toThrow("share an id, such as 'a'");
  });

  test('shows counts and examples in a dry run, and changes nothing', async () => {
    const [index, { options, paths }, dry] = [server.name(), await watch(), { 'es.sync.dry.run': true }];
    expect(await sync(rows({ a: 1 }), index, dry)).toMatchObject({ indexed: 1, added: 1 });
    expect(await server.indices(index)).toEqual([]);
    await sync(rows({ a: 1, b: 2, c: 3 }), index);
    expect(await sync(rows({ a: 1, b: 20, d: 4 }), index, { ...dry, ...options })).toMatchObject({
      ...{ rows: 3, indexed: 2, added: 1, changed: 1, deleted: 1, unchanged: 1 },
      examples: { added: ['d'], changed: ['b'], deleted: ['c'] },
    });
    expect(paths().filter((path) => /^PUT|_bulk/.test(path))).toEqual([]);
    const told = notices();
    expect(await sync(rows({}), index, dry)).toMatchObject({ deleted: 3 });
    expect(told()).toContain('would delete 3 of the 3 documents');
  });

  const many = () => spark.range(0, 20_000, 1, 4).selectExpr('id', 'int(id) AS n');
  const failing = udf((n: number) => {
    if (n === 19_999) throw new Error('The source broke');
    return n;
  }, 'int');

  test.each([
    ['a repeated id', () => many().union(many().filter('id = 7')), "share an id, such as '7'. Nothing was sent"],
    ['a null id', () => many().selectExpr('nullif(id, 19999) AS id', 'n'), /Row 5000 of partition 3 .* is null/],
    ['a row that cannot be sent', () => many().selectExpr('id', "if(n = 9, double('NaN'), n) AS x"), "(id '9')"],
    ['a source that breaks off', () => many().withColumn('n', failing('n')), 'The source broke'],
    ['an empty source', () => rows({}), 'would delete 3 of the 3 documents'],
    ['a source that lacks most rows', () => many().filter('id > 1'), 'would delete 2 of the 3 documents'],
  ])('sends nothing given %s', async (_, frame, message) => {
    const [index, { options, paths }] = [server.name(), await watch()];
    await sync(rows({ 0: 5, 1: 5, 2: 5 }), index);
    await expect(sync(frame(), index, options)).rejects.toThrow(message);
    expect(paths().filter((path) => /^PUT|_bulk/.test(path))).toEqual([]);
  });

  test('deletes half unasked, and more if allowed', async () => {
    const index = server.name();
    await sync(rows({ a: 1, b: 2, c: 3, d: 4 }), index);
    expect(await sync(rows({ a: 1, b: 2 }), index)).toMatchObject({ deleted: 2 });
    await expect(sync(rows({ a: 1 }), index, { 'es.sync.where': 'n > 1' })).rejects.toThrow('1 of the 1 documents');
    expect(await sync(rows({}), index, { 'es.sync.allow.mass.delete': true })).toMatchObject({ deleted: 2 });
    expect(await server.count(index)).toBe(0);
  });

  test('deletes nothing if a row could not be written', async () => {
    const index = server.name();
    await sync(rows({ a: 1, b: 2, c: 3 }), index);
    const proxy = await proxyTo(url, faultOn(/_bulk/, refusal(400, 'illegal_argument_exception')));
    await expect(sync(rows({ a: 1, b: 20 }), index, { 'es.nodes': proxy.url })).rejects.toThrow('injected');
    expect(await numbers(index)).toEqual({ a: 1, b: 2, c: 3 });
  });

  test('keeps the old document of a refused row, and tries the row again', async () => {
    const [index, file] = [server.name(), join(scratchFolder(), 'rejects.jsonl')];
    await server.must('PUT', `/${index}`, { mappings: { properties: { n: { type: 'byte' } } } });
    await sync(rows({ a: 1, b: 2, c: 3 }), index);
    const frame = spark.createDataFrame(Object.entries({ a: 1, b: 300, c: Number.NaN }), 'id STRING, n DOUBLE');
    notices();
    for (const _night of [1, 2]) {
      const result = await sync(frame, index, { 'es.write.rejects': file, 'es.sync.ledger': true });
      expect(result).toMatchObject({ rows: 3, indexed: 0, deleted: 0, unchanged: 1, rejected: 2 });
    }
    const refused = readFileSync(file, 'utf8').trim().split('\n');
    expect(refused.map((line) => JSON.parse(line).id).sort()).toEqual(['b', 'c']);
    expect(await numbers(index)).toEqual({ a: 1, b: 2, c: 3 });
  });

  test('refuses what it would get wrong', async () => {
    const [index, frame] = [server.name(), rows({ a: 1 })];
    await sync(frame, index);
    await server.must('PUT', `/${index}/_alias/${index}-part`, { filter: { term: { n: 2 } } });
    await server.must('PUT', `/${index}-2`, { aliases: { [`${index}-both`]: {} } });
    await server.must('PUT', `/${index}/_alias/${index}-both`);
    const refusals = [
      [() => sync(frame, `${index}-part`), 'an alias of part of an index'],
      [() => sync(frame, `${index}-both`), 'an alias of 2 indices'],
      [() => sync(frame, `${index}-{n}`), 'index pattern'],
      [() => sync(frame, index, { 'es.query': '?q=n:2' }), 'es.sync.where'],
      [() => sync(frame, index, { 'es.sync.where': ' ' }), 'a SQL condition'],
      [() => sync(frame, index, { 'es.sync.where': 'n = 1', 'es.mapping.exclude': 'n' }), '`n`'],
      [() => sync(frame, index, { 'es.mapping.version': 'n' }), 'es.mapping.version'],
      [() => write(frame, index, 'overwrite', SYNC), "use the mode 'append'"],
      [() => write(frame, index, 'append', { 'es.write.operation': 'sync' }), "needs 'es.mapping.id'"],
      [() => write(frame, index, 'append', { 'es.sync.dry.run': true }), "to be 'sync'"],
    ] as const;
    for (const [attempt, message] of refusals) await expect(attempt()).rejects.toThrow(message);
  });

  describe('with a ledger', () => {
    const KEPT = { 'es.sync.ledger': true };
    const isSearch = (path: string) => path.includes('_search');

    async function started() {
      const index = server.name();
      const ledger = `firesteel_ledger_${index}`;
      onTestFinished(() => server.call('DELETE', `/${ledger}`));
      const watched = await watch();
      const night = async (values, options = {}) => {
        const result = await sync(rows({ ...base, ...values }).filter('n >= 0'), index, {
          ...watched.options,
          ...KEPT,
          ...options,
        });
        return { ...result, hasSearched: watched.paths().some(isSearch) };
      };
      const base = Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`é${n}`, n]));
      await night({});
      return { index, ledger, night, base };
    }

    test('reads no document, through changes, their undoing and a rewrite of the ledger', async () => {
      const { index, ledger, night, base } = await started();
      const nights = [
        [{ é1: 100, é2: -1, x: 1 }, 2, 1],
        [{}, 2, 1],
        [{}, 0, 0],
        [{ é1: 100, é2: -1, x: 1 }, 2, 1],
        [{ é1: 101, é3: -1, y: 1 }, 3, 2],
        [{}, 2, 1],
      ] as const;
      for (const [values, indexed, deleted] of nights)
        expect(await night(values)).toMatchObject({ indexed, deleted, hasSearched: false });
      expect(await numbers(index)).toEqual(base);
      expect(await server.must('GET', `/${ledger}/_source/head`)).toMatchObject({ version: 1, appends: 1 });
    });

    test.each([
      ['an edit', (index) => server.must('PUT', `/${index}/_doc/é1`, { n: 7 }), { indexed: 1, deleted: 0 }],
      ['a delete', (index) => server.must('DELETE', `/${index}/_doc/é1`), { indexed: 1, deleted: 0 }],
      ['a new document', (index) => server.must('PUT', `/${index}/_doc/x`, { n: 7 }), { indexed: 0, deleted: 1 }],
      [
        'an overwrite with as many documents',
        (index) => write(read(index).selectExpr('id', 'n + 1 AS n'), index, 'overwrite', { 'es.mapping.id': 'id' }),
        { indexed: 40, deleted: 0 },
      ],
    ])("undoes %s of someone else's", async (_, meddle, counts) => {
      const { index, night, base } = await started();
      await meddle(index);
      expect(await night({})).toMatchObject({ ...counts, hasSearched: true });
      expect(await numbers(index)).toEqual(base);
      expect(await night({})).toMatchObject({ indexed: 0, hasSearched: false });
    });

    test('does not vouch for a write that came during the sync', async () => {
      const { index, night } = await started();
      const meddling = await proxyTo(
        url,
        faultOn(/_bulk/, {
          kind: 'custom',
          handle: (_, forward) => server.must('DELETE', `/${index}/_doc/é5`).then(() => forward()),
        }),
      );
      await night({ é1: 100 }, { 'es.nodes': meddling.url });
      expect(await night({ é1: 100 })).toMatchObject({ indexed: 1, hasSearched: true });
    });

    test.each([
      ['a damaged chunk', (head) => ['PUT', head.chunks[0], { entries: 'AQAAAAFhAAEAAAAAAAAA' }]],
      ['a lost chunk', (head) => ['DELETE', head.chunks[0]]],
      ['a later version', (head) => ['PUT', 'head', { ...head, version: 2 }]],
    ])('does without one that has %s', async (_, damage) => {
      const { ledger, night } = await started();
      const [method, id, body] = damage(await server.must('GET', `/${ledger}/_source/head`));
      await server.must(method, `/${ledger}/_doc/${id}`, body);
      expect(await night({ é1: 100 })).toMatchObject({ indexed: 1, deleted: 0, hasSearched: true });
      expect(await night({ é1: 100 })).toMatchObject({ indexed: 0, hasSearched: false });
    });

    test('keeps one unasked for many rows, in several chunks', async () => {
      const [index, { options, paths }] = [server.name(), await watch()];
      onTestFinished(() => server.call('DELETE', `/firesteel_ledger_${index}`));
      const frame = spark.range(0, 12_000, 1, 3).selectExpr("lpad(id, 100, 'x') AS id", 'id AS n');
      await sync(frame, index);
      const result = await sync(frame.selectExpr('id', 'if(n % 100 = 0, -1, n) AS n'), index, options);
      expect(result).toMatchObject({ indexed: 120, deleted: 0, unchanged: 11_880 });
      expect(paths().filter(isSearch)).toEqual([]);
      expect(await server.sum(index, 'n')).toBe(6000 * 11_999 - 100 * 60 * 119 - 120);
    });
  });
});
