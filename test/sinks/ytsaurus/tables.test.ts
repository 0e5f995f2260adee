import { Decimal, SaveMode, Timestamp } from 'firesteel';
import { col, spark_partition_id } from 'firesteel/functions';
import { describe, expect, it } from 'vitest';
import { parseYson } from '../../../sinks/ytsaurus/yson/reader.ts';
import { Uint64 } from '../../../sinks/ytsaurus/yson/value.ts';
import { notices } from '../../formats/support.ts';
import { firesteel } from '../../support/processes.ts';
import { service } from '../../support/services.ts';
import { openSession } from '../../support/sessions.ts';
import { failureOf, openCluster } from './cluster.ts';

const { spark, conf, table, rows, attribute, exists, newPath, mutate } = await openCluster();
const sparkUrl = await service('spark');

const column = (name, type) => ({ name, type_v3: parseYson(type) });
const IDS = [column('id', 'int64'), column('name', '{type_name=optional;item=string}')];
const chunk = (...ids) => ids.map((id) => `{id=${id};name=n${id}}`).join(';');
const ids = async (frame) => (await frame.collect()).map(({ id }) => Number(id));
const storedIds = async (path) => (await rows(path)).map(({ id }) => Number(id));
const partitionsOf = async (frame) => (await frame.select(spark_partition_id()).collectArrays()).flat();
const uneven = await table(IDS, [chunk(0), chunk(1, 2, 3, 4), chunk(5, 6)]);

describe('options', () => {
  const said = notices();

  it('get a notice if they are unknown, as a hint for no column is', async () => {
    const frame = spark.read.yt(uneven, { readParalelism: 2, id_hint: 'int', nme_hint: 'binary', mergeSchema: true });
    await frame.write.yt(newPath(), { optimise_for: 'scan', attr_note: 'a', mode: 'overwrite' });
    expect(said().match(/(?<=nearest name is ')\w+/g)).toEqual(['readParallelism', 'name_hint', 'optimize_for']);
  });
});

describe('reading', () => {
  it.each(['/', '//', 'yt:///', 'yt://', 'ytTable:///'])('takes a path that starts with %s', async (start) => {
    expect(await ids(spark.read.format('yt').load(start + uneven.slice(2)))).toEqual([0, 1, 2, 3, 4, 5, 6]);
  });

  it.each([
    ['tmp/t', 'relative'],
    ['//', 'root'],
    ['//tmp/t/@schema', 'backslash'],
    ['//tmp/t[a:b]', 'row indexes'],
    ['<ranges=[{exact={key=[1]}}]>//tmp/t', 'row indexes'],
    ['<append=%true>//tmp/t', "'append'"],
  ])('refuses the path %s', async (path, reason) => {
    expect(await failureOf(spark.read.yt(path).count())).toMatchObject({
      errorClass: 'YT_INVALID_PATH',
      message: expect.stringContaining(reason),
    });
  });

  it('has a partition for each chunk, unless readParallelism says otherwise', async () => {
    expect(await partitionsOf(spark.read.yt(uneven))).toEqual([0, 1, 1, 1, 1, 2, 2]);
    expect(await partitionsOf(spark.read.yt(uneven, { readParallelism: 2 }))).toEqual([0, 0, 0, 1, 1, 1, 1]);
    expect(await spark.read.yt(uneven, { readParallelism: 100 }).getNumPartitions()).toBe(7);
  });

  it('selects columns and rows by path', async () => {
    expect(await spark.read.yt(`${uneven}{name}[#4:#6]`).collect()).toEqual([{ name: 'n4' }, { name: 'n5' }]);
    expect(await ids(spark.read.yt(`${uneven}[#5:,#1,:#1,#90:#99]`, { readParallelism: 3 }))).toEqual([5, 6, 1, 0]);
    expect(await spark.read.yt(`<columns=[id];ranges=[{exact={row_index=2}}]>${uneven}`).collect()).toEqual([
      { id: 2n },
    ]);
    expect((await failureOf(spark.read.yt(`${uneven}{nome}`).count())).message).toContain("no column 'nome'");
  });

  it('applies a limit after a filter', async () => {
    expect(await ids(spark.read.yt(uneven).filter(col('id').gt(2)).limit(2))).toEqual([3, 4]);
    expect(await ids(spark.read.yt(uneven).limit(3))).toEqual([0, 1, 2]);
  });

  it('reads a folder of tables, and merges their schemas only when asked', async () => {
    const folder = newPath();
    await table(IDS, [chunk(1)], `${folder}/a`);
    await table(IDS, [chunk(2)], `${folder}/b/é \\{x`);
    expect(await ids(spark.read.yt(folder))).toEqual([1, 2]);
    const other = await table([column('id', 'int64'), column('more', 'bool')], ['{id=3;more=%true}']);
    expect((await failureOf(spark.read.yt(folder, other).count())).errorClass).toBe('CANNOT_MERGE_SCHEMAS');
    expect(await spark.read.yt(`${folder}/a`, other, { mergeSchema: true }).collectArrays()).toEqual([
      [1n, 'n1', null],
      [3n, null, true],
    ]);
  });

  it('reads a table with no schema, by its first rows or by a given one', async () => {
    const path = await table(undefined, ['{a=1;b=x;c={k=[1;2]}};{b=y;a=2};{d=1.5}']);
    expect((await spark.read.yt(path).schema()).simpleString()).toBe('struct<a:bigint,b:string,c:binary,d:double>');
    expect(await spark.read.schema('a INT, c MAP<STRING, ARRAY<INT>>').yt(path).collectArrays()).toEqual([
      [1, new Map([['k', [1, 2]]])],
      [2, null],
      [null, null],
    ]);
    expect((await failureOf(spark.read.schema('b INT').yt(path).collect())).message).toMatch(
      /row #0 .* column 'b', "x" is not an integer/,
    );
  });

  it('casts to a given schema, and refuses bytes that are not text', async () => {
    const path = await table([column('a.b', 'int32'), column('blob', 'string')], ['{"a.b"=7;blob="\\xff\\x00"}']);
    expect(await spark.read.schema('A_B DOUBLE, absent INT').yt(path).collectArrays()).toEqual([[7, null]]);
    expect((await failureOf(spark.read.yt(path).collect())).message).toContain('must be read as binary');
    expect(await spark.read.yt(path, { blob_hint: '"binary"' }).collect()).toEqual([
      { a_b: 7, blob: new Uint8Array([255, 0]) },
    ]);
  });

  it('sees new rows at each action, and notices a new schema', async () => {
    const path = await table(IDS, []);
    const frame = spark.read.yt(path);
    expect(await frame.collect()).toEqual([]);
    await spark.range(3).write.mode('append').yt(path);
    expect(await frame.count()).toBe(3);
    await spark.sql("SELECT 'x' AS id").write.mode('overwrite').yt(path);
    expect((await failureOf(frame.collect())).errorClass).toBe('YT_SCHEMA_CHANGED');
  });

  it('names a table that is missing', async () => {
    const path = newPath();
    expect(await failureOf(spark.read.yt(path).count())).toMatchObject({
      errorClass: 'PATH_NOT_FOUND',
      message: expect.stringContaining(path),
    });
  });
});

describe('writing', () => {
  it('follows the four modes', async () => {
    const path = `${newPath()}/in/new/folders`;
    expect(await spark.range(0, 2, 1, 1).write.yt(path)).toEqual({ rows: 2, skipped: false, chunks: 1 });
    expect((await failureOf(spark.range(9).write.yt(path))).errorClass).toBe('PATH_ALREADY_EXISTS');
    expect(await spark.range(9).write.mode(SaveMode.Ignore).yt(path)).toMatchObject({ rows: 0, skipped: true });
    await spark.range(2, 4).write.mode(SaveMode.Append).yt(path);
    expect(await storedIds(path)).toEqual([0, 1, 2, 3]);
    await spark.read.yt(path).filter('id > 1').write.mode(SaveMode.Overwrite).yt(path);
    expect(await storedIds(path)).toEqual([2, 3]);
  });

  it('makes a chunk of each partition that has rows, in order', async () => {
    const path = newPath();
    await spark.range(0, 30_000, 1, 6).filter('id < 5000 OR id >= 10000 AND id % 5000 = 0').write.yt(path);
    expect(await attribute(path, 'chunk_count')).toBe(5n);
    expect((await storedIds(path)).slice(4999)).toEqual([4999, 10_000, 15_000, 20_000, 25_000]);
  });

  it('never replaces a folder', async () => {
    const folder = newPath();
    await table(IDS, [chunk(1)], `${folder}/kept`);
    expect((await failureOf(spark.range(1).write.mode('overwrite').yt(folder))).errorClass).toBe('YT_NOT_A_TABLE');
    expect(await storedIds(`${folder}/kept`)).toEqual([1]);
  });

  it('writes a sorted table, with its key first', async () => {
    const path = newPath();
    const frame = spark.range(0, 100, 1, 4).selectExpr('id % 2 AS odd', 'id');
    await frame.write.sortBy('id').yt(path, { unique_keys: true, optimize_for: 'scan', attr_note: '{a=1}' });
    expect(await spark.read.yt(path).columns()).toEqual(['id', 'odd']);
    expect(
      await Promise.all(['sorted_by', 'chunk_count', 'optimize_for', 'note'].map((name) => attribute(path, name))),
    ).toEqual([['id'], 4n, 'scan', { a: 1n }]);
    expect((await failureOf(frame.write.mode('append').yt(path))).errorClass).toBe('YT_SORT_ORDER_VIOLATION');
    const descending = { sort_columns: '["id"]', sort_orders: '["desc"]' };
    expect((await failureOf(frame.write.mode('overwrite').yt(path, descending))).message).toContain('orderBy');
    await frame.orderBy(col('id').desc()).write.mode('overwrite').yt(path, descending);
    expect((await storedIds(path)).slice(0, 2)).toEqual([99, 98]);
  });

  it("appends by name, in the table's own types", async () => {
    const path = await table([column('id', 'uint8'), IDS[1], column('day', '{type_name=optional;item=date32}')], []);
    const append = (select) => spark.sql(`SELECT ${select}`).write.mode('append').yt(path);
    await append("DATE'1969-12-31' AS day, 255L AS ID");
    expect((await failureOf(append("'x' AS name"))).errorClass).toBe('INCOMPATIBLE_DATA_FOR_TABLE.CANNOT_FIND_DATA');
    expect((await failureOf(append('1 AS id, 2 AS other'))).errorClass).toBe(
      'INCOMPATIBLE_DATA_FOR_TABLE.EXTRA_COLUMNS',
    );
    expect((await failureOf(append("'1' AS id"))).message).toContain('STRING cannot be stored as uint8');
    expect((await failureOf(append('256 AS id'))).message).toContain('256 is outside the range of uint8');
    expect((await failureOf(append('CAST(NULL AS INT) AS id'))).message).toContain(
      'null is no value of the required type',
    );
    expect(await rows(path)).toEqual([{ id: new Uint64(255n), name: null, day: -1n }]);
  });

  it.each([
    ["DATE'1969-12-31'", {}, '1970 to 2105'],
    ["TIMESTAMP'2106-01-01 00:00:00'", {}, 'timestamp64 is wider'],
    ["array(DATE'2200-01-01')", {}, '1970 to 2105'],
    ['CAST(1e37 AS DECIMAL(38,0))', {}, 'does not fit decimal(35,0)'],
    ["INTERVAL '1' YEAR", {}, 'no type for INTERVAL YEAR'],
    ["'abc'", { write_schema_hint: '{"v":"uuid"}' }, 'not a uuid'],
    ["'{'", { write_schema_hint: '{"v":"json"}' }, 'not JSON'],
    ["CAST('1};{v=2' AS BINARY)", { write_schema_hint: '{"v":"yson"}' }, 'not YSON'],
    ["TIMESTAMP'2020-01-01 00:00:00.5'", { write_schema_hint: '{"v":"datetime"}' }, 'fraction of a second'],
  ])('refuses %s by name, and makes no table', async (value, options, reason) => {
    const path = newPath();
    const { message } = await failureOf(spark.sql(`SELECT ${value} AS v`).write.yt(path, options));
    expect(message).toContain("column 'v'");
    expect(message).toContain(reason);
    expect(await exists(path)).toBe(false);
  });

  it('reports a row that is too heavy', async () => {
    const error = await failureOf(spark.sql("SELECT repeat('x', 17000000) AS v").write.yt(newPath()));
    expect(error.message).toMatch(/too (large|long)/i);
  });

  it('reports a lock conflict, and joins a transaction that it is given', async () => {
    const path = await table(IDS, [chunk(1)]);
    const { transaction_id } = await mutate('start_transaction', { timeout: 120_000n });
    await spark.range(5, 6).write.mode('overwrite').yt(path, { write_transaction: transaction_id });
    for (const mode of ['overwrite', 'append']) {
      expect(await failureOf(spark.range(1).write.mode(mode).yt(path))).toMatchObject({
        errorClass: 'YT_LOCK_CONFLICT',
        message: expect.stringContaining(path),
      });
    }
    expect(await ids(spark.read.yt(path))).toEqual([1]);
    expect(await ids(spark.read.yt(path, { transaction: transaction_id }))).toEqual([5]);
    await mutate('commit_transaction', { transaction_id });
    expect(await storedIds(path)).toEqual([5]);
  });
});

describe('types', () => {
  const schema = `b BOOLEAN, t TINYINT, s SMALLINT, i INT, l BIGINT, f FLOAT, d DOUBLE, text STRING, money DECIMAL(20,4), day DATE,
    at TIMESTAMP, list ARRAY<INT>, dict MAP<INT, STRING>, struct STRUCT<x: DOUBLE, y: ARRAY<STRING>>, pair STRUCT<_1: INT, _2: STRING>`;
  const values = [
    [
      true,
      -128,
      -32_768,
      -(2 ** 31),
      -(2n ** 63n),
      1.5,
      Number.NaN,
      'é😀\0\uFFFD',
      Decimal.from('-1234567890123456.7890'),
      new Date(0),
      new Timestamp(4_291_747_199_999_999n),
      [1, null],
      new Map([[1, null]]),
      { x: -0.5, y: [] },
      { _1: 1, _2: 'a' },
    ],
    Array(15).fill(null),
  ];

  it('keeps integers of every width, with and without nulls', async () => {
    const path = newPath();
    const edge = (bits) => `(shiftleft(1L, CAST(id % ${bits} AS INT)) - id % 2) * (id % 3 - 1)`;
    const frame = spark
      .range(0, 6000, 1, 1)
      .selectExpr(`${edge(63)} AS l`, `CAST(${edge(31)} AS INT) AS i`, 'IF(id = 5000, NULL, id / 7) AS d');
    await frame.write.yt(path);
    expect(await spark.read.yt(path).collectArrays()).toEqual(await frame.collectArrays());
  });

  it('gives back what it wrote', async () => {
    const path = newPath();
    const frame = spark.createDataFrame(values, schema);
    await frame.write.yt(path);
    expect((await spark.read.yt(path).schema()).json()).toBe((await frame.schema()).json());
    expect(await spark.read.yt(path).collectArrays()).toEqual(values);
  });

  it.skipIf(!sparkUrl)('reads and writes the same through Spark', async () => {
    const remote = openSession(sparkUrl, conf);
    const [first, second] = [newPath(), newPath()];
    await spark.createDataFrame(values, schema).write.yt(first);
    await remote.read
      .yt(first)
      .orderBy(col('b').desc())
      .write.yt(second)
      .finally(() => remote.stop());
    expect(await rows(second)).toEqual(await rows(first));
  });

  it("keeps YTsaurus' own types in a copy", async () => {
    const types = ['uint8', 'uint64', 'utf8', 'datetime', 'date32', 'interval', 'uuid'];
    const source = await table(
      types.map((type) => column(type, type)),
      ['{uint8=1u;uint64=18446744073709551615u;utf8=a;datetime=5u;date32=-3;interval=-9;uuid=abcdefghijklmnop}'],
    );
    const copy = newPath();
    await spark.read.yt(source).write.yt(copy);
    expect((await attribute(copy, 'schema')).value.map(({ type_v3 }) => type_v3)).toEqual(types);
    expect(await rows(copy)).toEqual(await rows(source));
  });

  it('cuts a wide decimal from its scale, as SPYT does', async () => {
    const path = newPath();
    await spark.sql('SELECT CAST(0.12345 AS DECIMAL(38,5)) AS v').write.yt(path);
    expect((await spark.read.yt(path).schema()).simpleString()).toBe('struct<v:decimal(35,2)>');
    expect(String((await spark.read.yt(path).first()).v)).toBe('0.12');
  });

  it.each([
    ['{type_name=decimal;precision=3;scale=2}', '"\\xff\\xff\\xff\\xff"', 'nan or infinite'],
    ['{type_name=dict;key=int8;value=int8}', '[[1;1];[1;2]]', 'repeated key'],
    ['{type_name=decimal;precision=40;scale=2}', `"${'\\x80'.padEnd(4 * 32, '\\x00')}"`, 'no type for decimal(40,2)'],
  ])('refuses a %s that Spark cannot hold', async (type, value, reason) => {
    const path = await table([column('v', type)], [`{v=${value}}`]);
    expect((await failureOf(spark.read.yt(path).collect())).message).toContain(reason);
  });
});

it('is a format of the command line', async () => {
  const target = newPath();
  const flags = Object.entries(conf).flatMap(([key, value]) => ['--conf', `${key}=${value}`]);
  const { stdout } = await firesteel(['copy', uneven, target, '--input-format', 'yt', '--format', 'yt', ...flags]);
  expect(stdout).toBe(`Copied 7 rows to ${target}.\n`);
  expect(await storedIds(target)).toEqual([0, 1, 2, 3, 4, 5, 6]);
});
