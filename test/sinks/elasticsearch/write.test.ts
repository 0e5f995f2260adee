import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { faultOn } from '../../support/fault-proxy.ts';
import { service } from '../../support/services.ts';
import { client, deadAddress, proxyTo, refusal, refuseItems, scratchFolder } from './server.ts';
import { notices, sessionOn } from './session.ts';

const url = (await service('elasticsearch'))!;
const server = client(url);
const { spark, write, read } = sessionOn(url);
const frame = (schema, ...rows) => spark.createDataFrame(rows, schema).coalesce(1);
const bulks = (proxy) => proxy.log.filter(({ path }) => path.includes('_bulk'));
const ID = { 'es.mapping.id': 'id' };

describe.skipIf(!url)('writing', () => {
  test('an index exists, for the save modes, when it holds documents', async () => {
    const index = server.name();
    await server.must('PUT', `/${index}`);
    const rows = spark.range(3);
    expect(await write(rows, index, 'errorifexists', { 'es.batch.write.refresh': 'no' })).toEqual({
      rows: 3,
      indexed: 3,
      rejected: 0,
      skipped: false,
    });
    await expect(write(rows, index, 'errorifexists')).rejects.toMatchObject({ errorClass: 'PATH_ALREADY_EXISTS' });
    expect(await write(rows, index, 'ignore')).toEqual({ rows: 0, indexed: 0, rejected: 0, skipped: true });
    await write(rows, index, 'append');
    expect(await server.count(index)).toBe(6);
  });

  test('the five operations', async () => {
    const index = server.name();
    const run = (operation, rows, options = {}) =>
      write(frame('id STRING, a INT, b INT', ...rows), index, 'append', {
        ...ID,
        'es.mapping.exclude': 'id',
        'es.write.operation': operation,
        ...options,
      });
    await run('index', [
      ['x', 1, 1],
      ['y', 1, 1],
    ]);
    await expect(run('create', [['x', 9, 9]])).rejects.toThrow(
      /Row 1 of partition 0 \(id 'x'\) was refused.*already exists/,
    );
    await expect(run('update', [['nobody', 9, 9]])).rejects.toThrow('document missing');
    await run('create', [['z', 1, 1]]);
    await run('update', [['x', 2, null]]);
    await run(
      'upsert',
      [
        ['y', null, 3],
        ['w', 4, null],
      ],
      { 'es.spark.dataframe.write.null': true },
    );
    await run('delete', [
      ['z', null, null],
      ['nobody', null, null],
    ]);
    expect(await server.byId(index)).toEqual({ x: { a: 2, b: 1 }, y: { a: null, b: 3 }, w: { a: 4, b: null } });
  });

  test.each([{ 'es.write.operation': 'create' }, { 'es.mapping.version': '<1>' }])(
    'a resend tells its own documents from others, with %o',
    async (options) => {
      const [index, rejects] = [server.name(), join(scratchFolder(), 'rejects.jsonl')];
      await server.put(index, [{ id: 0, old: true }]);
      const proxy = await proxyTo(url, faultOn(/_bulk/, { kind: 'cut', when: 'after' }));
      const result = await write(spark.range(4), index, 'append', {
        ...ID,
        ...options,
        'es.nodes': proxy.url,
        'es.write.rejects': rejects,
      });
      expect(result).toMatchObject({ rows: 4, indexed: 3, rejected: 1 });
      expect(JSON.parse(readFileSync(rejects, 'utf8'))).toMatchObject({ id: 0, _rejected: { status: 409 } });
    },
  );

  test('routing, version, include and exclude, in any spelling', async () => {
    const index = server.name();
    const rows = frame('_id STRING, v INT, s STRUCT<key: STRING, a: INT, b: INT>, other INT', ['x', 7, ['r', 1, 2], 3]);
    await write(rows, 'unused', 'append', {
      resource: `${index}/_doc`,
      es_mapping_id: '_id',
      'mapping.routing': 's.key',
      'opensearch.mapping.version': 'V',
      'es.mapping.include': '_id, s.*',
      'ES.MAPPING.EXCLUDE': '*.b',
    });
    const { _version, _routing, _source } = await server.must('GET', `/${index}/_doc/x?routing=r`);
    expect([_version, _routing, _source]).toEqual([7, 'r', { s: { key: 'r', a: 1 } }]);
  });

  test('ids, values and patterns stay text and reach no other index', async () => {
    const [base, rejects] = [server.name(), join(scratchFolder(), 'rejects.jsonl')];
    await server.put(`${base}-victim`, [{ safe: true }]);
    const texts = [
      'a"b',
      'a/b',
      '../victim',
      'a,b',
      '*',
      'a\nb',
      'a\\',
      `"}}\n{"delete":{"_index":"${base}-victim","_id":"0"}}\n`,
      '<victim>',
      "it's%2f{x}",
    ];
    const rows = frame('id STRING', ...texts.map((text) => [text]));
    await write(rows, `${base}-ids`, 'append', { ...ID, 'es.mapping.routing': 'id' });
    expect(await server.byId(`${base}-ids`)).toEqual(Object.fromEntries(texts.map((id) => [id, { id }])));
    expect(await write(rows, `${base}-{id}`, 'append', { 'es.write.rejects': rejects })).toMatchObject({
      indexed: 1,
      rejected: 9,
    });
    for (const name of [
      `${base}-*`,
      `${base}-x,${base}-victim`,
      `${base}-victim/_close`,
      `<${base}-victim>`,
      '_all',
      `${base}\n`,
      `${base}"`,
    ]) {
      for (const mode of ['append', 'overwrite'])
        await expect(write(rows, name, mode)).rejects.toMatchObject({ errorClass: 'ES_INVALID_INDEX_NAME' });
      await expect(read(name).count()).rejects.toMatchObject({ errorClass: 'ES_INVALID_INDEX_NAME' });
    }
    expect(await server.indices(base)).toEqual([`${base}-ids`, `${base}-it's%2f{x}`, `${base}-victim`]);
    expect(await server.byId(`${base}-victim`)).toEqual({ 0: { safe: true } });
  });

  test('a pattern spreads rows by value and by date', async () => {
    const base = server.name();
    await write(
      frame('kind STRING, day DATE', ['a', '2020-01-31'], ['a', '2020-01-01'], ['b', '2020-02-01']),
      `${base}-{kind}-{day|yyyy.MM}`,
    );
    expect([await server.count(`${base}-a-2020.01`), await server.count(`${base}-b-2020.02`)]).toEqual([2, 1]);
    expect((await server.mapping(`${base}-b-2020.02`)).properties.day).toEqual({ type: 'date' });
  });

  test('a refused row fails the write, or goes to a file that loads again, and no batch is replayed', async () => {
    const [index, rejects] = [server.name(), join(scratchFolder(), 'new', 'rejects.jsonl')];
    await server.must('PUT', `/${index}`, { mappings: { properties: { n: { type: 'byte' } } } });
    const schema = 'id STRING, n BIGINT, x DOUBLE';
    const rows = frame(schema, ['a', 1, 1], ['b', 2n ** 60n + 1n, 1], ['c', 1, Number.NaN], ['d', 1, 1]);
    await expect(write(rows.limit(2), index, 'append', ID)).rejects.toThrow(
      /Row 2 of partition 0 \(id 'b'\) was refused, at the field `n`: .*out of range/,
    );
    const proxy = await proxyTo(url);
    const options = { ...ID, 'es.mapping.exclude': 'id', 'es.nodes': proxy.url, 'es.write.rejects': rejects };
    expect(await write(rows, index, 'append', options)).toMatchObject({ rows: 4, indexed: 2, rejected: 2 });
    expect(bulks(proxy)).toHaveLength(1);
    const lines = readFileSync(rejects, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)._rejected);
    expect(lines).toMatchObject([
      { version: 1, row: 3, field: 'x' },
      { row: 2, field: 'n', id: 'b', status: 400 },
    ]);
    await write(spark.read.schema(schema).json(rejects), `${index}-again`, 'append', { ...ID, 'es.write.nan': 'keep' });
    expect(await read(`${index}-again`).orderBy('id').collect()).toEqual([
      { id: 'b', n: 2n ** 60n + 1n, x: 1 },
      { id: 'c', n: 1n, x: Number.NaN },
    ]);
  });

  test('a rejects path that is a folder stops the write at once, and a link stays a link', async () => {
    const [index, folder] = [server.name(), scratchFolder()];
    const rows = frame('x DOUBLE', [1], [Number.NaN]);
    await expect(write(rows, index, 'append', { 'es.write.rejects': folder })).rejects.toThrow(
      `Could not write ${folder}`,
    );
    symlinkSync(join(folder, 'real'), join(folder, 'link'));
    await write(rows, index, 'append', { 'es.write.rejects': join(folder, 'link') });
    expect([await server.count(index), JSON.parse(readFileSync(join(folder, 'real'), 'utf8')).x]).toEqual([1, 'NaN']);
  });

  test('splits on 413, down to the one row that is too big', async () => {
    const [index, rejects] = [server.name(), join(scratchFolder(), 'rejects.jsonl')];
    const proxy = await proxyTo(url, ({ body }) => (body.length > 3000 ? { kind: 'reply', status: 413 } : undefined));
    const rows = frame('text STRING', ...Array.from({ length: 200 }, (_, n) => ['x'.repeat(n === 77 ? 4000 : 10)]));
    expect(await write(rows, index, 'append', { 'es.nodes': proxy.url, 'es.write.rejects': rejects })).toMatchObject({
      indexed: 199,
      rejected: 1,
    });
    expect(await server.count(index)).toBe(199);
    expect(JSON.parse(readFileSync(rejects, 'utf8'))._rejected).toMatchObject({ row: 78, status: 413 });
  });

  test('sends fewer requests at once after 429s, then recovers', async () => {
    const seen: number[] = [];
    let open = 0;
    const handle = async (_request, forward) => {
      const refuses = seen.push(++open) <= 4;
      await new Promise((resolve) => setTimeout(resolve, 60));
      return (refuses ? Promise.resolve(refusal(429, 'busy')) : forward()).finally(() => open--);
    };
    const proxy = await proxyTo(url, faultOn(/_bulk/, { kind: 'custom', handle }, Number.POSITIVE_INFINITY));
    await write(spark.range(40), server.name(), 'append', { 'es.nodes': proxy.url, 'es.batch.size.entries': 1 });
    expect(seen[8]).toBeLessThanOrEqual(2);
    expect(Math.max(...seen.slice(20))).toBeGreaterThanOrEqual(3);
    expect(Math.max(...seen)).toBeLessThanOrEqual(4);
  });

  test("obeys es-hadoop's retry count, and resends only what was refused", async () => {
    const index = server.name();
    const proxy = await proxyTo(
      url,
      faultOn(
        /_bulk/,
        refuseItems((position) => position === 0),
        Number.POSITIVE_INFINITY,
      ),
    );
    const options = { 'es.nodes': proxy.url, 'es.batch.write.retry.count': 2, 'es.batch.write.retry.wait': '1ms' };
    await expect(write(spark.range(50), index, 'append', options)).rejects.toMatchObject({
      errorClass: 'ES_OVERLOADED',
    });
    expect(bulks(proxy).map(({ bytes }) => bytes < 100)).toEqual([false, true, true]);
  });

  test('says how far it came when the retries run out, and leaves the rest in the rejects file', async () => {
    const [index, rejects] = [server.name(), join(scratchFolder(), 'rejects.jsonl')];
    const load = async (name, options) => {
      let bulks = 0;
      const proxy = await proxyTo(url, ({ path }) =>
        path.includes('_bulk') && ++bulks > 3 ? refusal(429, 'busy') : undefined,
      );
      const limits = {
        'es.batch.size.entries': 50,
        'es.batch.write.retry.count': 1,
        'es.batch.write.retry.wait': '1ms',
      };
      return write(spark.range(600), name, 'append', { 'es.nodes': proxy.url, ...limits, ...options }).catch(
        (error) => error.message,
      );
    };
    expect(await load(index, { 'es.write.rejects': rejects })).toMatch(
      /ES_OVERLOADED.*150 of 600 rows were indexed. The other 450 are in .*\nHint: To finish the load/,
    );
    await write(spark.read.schema('id BIGINT').json(rejects), index);
    expect(await read(index).orderBy('id').collect()).toEqual(await spark.range(600).collect());
    const inTurn = { 'es.batch.concurrency': 1 };
    expect(await load(`${index}-b`, inTurn)).toMatch(/so far: 150 or more.\nHint: Appending again would double them/);
    expect(await load(`${index}-c`, { ...inTurn, ...ID })).toMatch(/150 or more.\nHint: Running the write again/);
  });

  test.each(['errorifexists', 'overwrite'])('counts the rows that replace a document, in the mode %s', async (mode) => {
    const [index, told] = [server.name(), notices()];
    const rows = frame('id STRING', ['a'], ['a'], ['b'], ['a']);
    expect(await write(rows, index, mode, ID)).toEqual({
      rows: 4,
      indexed: 4,
      rejected: 0,
      replaced: 2,
      skipped: false,
    });
    expect(told()).toContain('4 rows gave 2 documents');
    expect(await write(rows, index, 'append', ID)).toMatchObject({ replaced: 4 });
    const proxy = await proxyTo(url, faultOn(/_bulk/, { kind: 'cut', when: 'after' }));
    expect(await write(spark.range(3), `${index}-b`, mode, { ...ID, 'es.nodes': proxy.url })).toMatchObject({
      replaced: 0,
    });
  });

  test('stops at once, with the cause, on a full disk', async () => {
    const index = server.name();
    await write(spark.range(1), index);
    // The block that the server sets at its flood-stage watermark.
    const proxy = await proxyTo(
      url,
      faultOn(/_bulk/, {
        kind: 'custom',
        handle: (_request, forward) =>
          server
            .must('PUT', `/${index}/_settings`, { 'index.blocks.read_only_allow_delete': true })
            .then(() => forward()),
      }),
    );
    await expect(write(spark.range(5), index, 'append', { 'es.nodes': proxy.url })).rejects.toMatchObject({
      errorClass: 'ES_DISK_FULL',
    });
    expect(bulks(proxy)).toHaveLength(1);
  });

  test('fails over from a node that is down, and from one that dies or hangs', async () => {
    const index = server.name();
    const dying = await proxyTo(url, faultOn(/_bulk/, { kind: 'cut', when: 'after' }, Number.POSITIVE_INFINITY));
    const hanging = await proxyTo(
      url,
      faultOn(/_bulk/, { kind: 'custom', handle: () => new Promise(() => {}) }, Number.POSITIVE_INFINITY),
    );
    const nodes = [await deadAddress(url), dying.url, hanging.url, url].join(',');
    await write(spark.range(1000), index, 'append', {
      'es.nodes': nodes,
      'es.batch.size.entries': 50,
      'es.http.timeout': '1s',
    });
    expect([bulks(dying).length > 0, bulks(hanging).length > 0, await server.count(index)]).toEqual([true, true, 1000]);
  });

  test("leaves the user's mapping and template as they are, and maps the rest", async () => {
    const index = server.name();
    const template = { mappings: { _meta: { owner: 'me' }, properties: { name: { type: 'keyword' } } } };
    await server.must('PUT', `/_index_template/${index}`, { index_patterns: [index], template });
    await write(frame('name STRING, n DOUBLE', ['a', 1]), index).finally(() =>
      server.must('DELETE', `/_index_template/${index}`),
    );
    expect(await server.mapping(index)).toMatchObject({
      _meta: { owner: 'me' },
      properties: { name: { type: 'keyword' }, n: { type: 'double' } },
    });
    await server.must('PUT', `/${index}/_mapping`, { dynamic: 'strict' });
    await expect(write(frame('extra INT', [1]), index)).rejects.toThrow(/field `extra`.*strict/);
  });

  test.each([
    [
      { 'es.maping.id': 'id' },
      "'es.maping.id' is unknown or not supported here.\nHint: The nearest options are es.mapping.id",
    ],
    [{ 'es.update.script.inline': 'x' }, 'would run twice'],
    [{ 'es.mapping.id': 'ids' }, 'the column `ids`, which the frame lacks'],
    [{ 'es.mapping.include': 'ids' }, 'the column `ids`, which the frame lacks'],
    [{ 'es.write.operation': 'upsert' }, "needs 'es.mapping.id'"],
    [{ 'es.batch.size.bytes': 'big' }, "'es.batch.size.bytes' is 'big'"],
    [{ 'es.index.auto.create': 'no' }, 'There is no index'],
    [{ 'es.cloud.id': 'x' }, "cannot go with 'es.nodes'"],
  ])('refuses %o before writing anything', async (options, message) => {
    const index = server.name();
    await expect(write(spark.range(1), index, 'append', options)).rejects.toThrow(message);
    expect(await server.indices(index)).toEqual([]);
  });

  test('refuses names that the server would confuse', async () => {
    await expect(write(frame('a INT, `a.b` INT', [1, 2]), server.name())).rejects.toThrow(
      '`a.b` would be indexed inside the column `a`',
    );
    await expect(write(frame('_id INT', [1]), server.name())).rejects.toThrow('keeps for itself');
  });

  test('sends an API key in either form, and writes with one that may not touch the mapping', async () => {
    const index = server.name();
    const keys = new Set();
    const proxy = await proxyTo(url, ({ headers, path }) => {
      keys.add(headers.authorization);
      return path.includes('_bulk') ? undefined : refusal(403, 'security_exception');
    });
    onTestFinished(() => void vi.unstubAllEnvs());
    await write(spark.range(1), index, 'append', { 'es.nodes': proxy.url, 'es.net.http.auth.api.key': 'id:key' });
    vi.stubEnv('FIRESTEEL_ES_API_KEY', btoa('id:key'));
    await write(spark.range(1), index, 'append', { 'es.nodes': proxy.url });
    await server.must('POST', `/${index}/_refresh`);
    expect([[...keys], await server.count(index)]).toEqual([[`ApiKey ${btoa('id:key')}`], 2]);
  });

  test('secrets show in no error and no plan', async () => {
    const index = server.name();
    await write(spark.range(1), index);
    const echo = await proxyTo(url, ({ headers }) => ({
      kind: 'reply',
      status: 401,
      body: `denied: ${headers.authorization} s3cret-word`,
    }));
    const host = new URL(echo.url).host;
    for (const options of [
      { 'es.nodes': `http://me:s3cret-word@${host}` },
      { 'es.nodes': `http://me:s3cret/word@${host}` },
      { 'es.nodes': `http://me:s3cret,word@${host}` },
      { 'es.nodes': echo.url, 'es.net.http.header.Authorization': 's3cret\nword' },
    ]) {
      const error = await write(spark.range(1), index, 'append', options).catch((thrown) => thrown);
      expect(error.errorClass).toMatch(/ES_AUTHENTICATION_FAILED|INVALID_OPTION_VALUE/);
      expect(inspect(error, { depth: 10 })).not.toMatch(/s3cret|bWU6/);
    }
    const plan = await read(index, {
      'es.nodes': url.replace('//', '//me:s3cret@'),
      'es.net.http.auth.pass': 's3cret',
    }).explainString(true);
    expect(plan).toContain(index);
    expect(plan).not.toContain('s3cret');
  });
});
