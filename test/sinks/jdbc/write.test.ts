import fc from 'fast-check';
import { type DataFrame, Decimal, Timestamp } from 'firesteel';
import { afterAll, afterEach, describe, expect, test } from 'vitest';
import { EMBEDDED, openSession } from '../../support/sessions.ts';
import { databases, noticesOf } from './databases.ts';

const all = await databases();
const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

const sales = (...rows: unknown[][]) => spark.createDataFrame(rows, 'id INT, name STRING');

describe.each(all)('$product', ({ product, url, query, tables }) => {
  const isPostgres = product === 'postgres';
  const save = (frame: DataFrame, table: string, options = {}) => frame.write.jdbc(url, table, options);
  const rowsOf = async (table: string) => (await query(`SELECT * FROM ${table} ORDER BY 1, 2`)).join(' ');

  afterEach(async () => expect((await tables()).filter((name) => name.startsWith('firesteel_v'))).toEqual([]));

  test('the four modes', async () => {
    expect(await save(sales([1, 'a']), 'modes')).toMatchObject({ rows: 1, skipped: false });
    await expect(save(sales([2, 'b']), 'modes')).rejects.toThrow('TABLE_OR_VIEW_ALREADY_EXISTS');
    expect(await save(sales([2, 'b']), 'modes', { mode: 'ignore' })).toMatchObject({ rows: 0, skipped: true });
    await save(sales([3, null]).selectExpr('name NAME', 'id'), 'modes', { mode: 'append' });
    expect(await rowsOf('modes')).toBe('1,a 3,');
    await expect(save(sales().selectExpr('id other'), 'modes', { mode: 'append' })).rejects.toThrow(
      "no column 'other'",
    );
    await save(sales([4, 'd']).selectExpr('name', 'id + 1 next'), 'modes', { mode: 'overwrite' });
    expect(await rowsOf('modes')).toBe('d,5');
    await save(sales(), 'modes', { mode: 'overwrite' });
    expect(await rowsOf('modes')).toBe('');
  });

  test('random values of every type come back as they were', async () => {
    const long = (min: bigint, max: bigint) => fc.bigInt({ min, max });
    const decimal = (precision: number, scale: number) =>
      fc
        .integer({ min: 0, max: precision })
        .chain((digits) => long(1n - 10n ** BigInt(digits), 10n ** BigInt(digits) - 1n))
        .map((unscaled) => new Decimal(unscaled, scale));
    const finite = isPostgres ? {} : { noNaN: true, noDefaultInfinity: true };
    const anyTime = long(-62_135_596_800_000_000n, 253_402_300_799_999_999n).map((micros) => new Timestamp(micros));
    const columns: Record<string, fc.Arbitrary<unknown>> = {
      BOOLEAN: fc.boolean(),
      SMALLINT: fc.integer({ min: -32_768, max: 32_767 }),
      INT: fc.integer(),
      BIGINT: long(-(2n ** 63n), 2n ** 63n - 1n),
      FLOAT: fc.float(finite),
      DOUBLE: fc.double(finite),
      STRING: fc
        .string({ unit: 'binary', maxLength: 90, size: 'max' })
        .map((text) => (isPostgres ? text.replaceAll('\0', '') : text)),
      BINARY: fc.uint8Array({ maxLength: 300, size: 'max' }),
      DATE: fc.integer({ min: -719_162, max: 2_932_896 }).map((days) => new Date(days * 86_400_000)),
      TIMESTAMP_NTZ: anyTime,
      TIMESTAMP: isPostgres ? anyTime : long(1_000_000n, 2_147_483_647_000_000n).map((micros) => new Timestamp(micros)),
    };
    for (const [precision, scale] of [
      [5, 0],
      [9, 9],
      [18, 3],
      [19, 2],
      [38, 0],
      [38, 18],
      [38, 29],
    ] as const)
      columns[`DECIMAL(${precision},${scale})`] = decimal(precision, scale);
    if (isPostgres)
      for (const type of ['STRING', 'DECIMAL(38,18)', 'TIMESTAMP'])
        columns[`ARRAY<${type}>`] = fc.array(fc.option(columns[type]!), { maxLength: 4 });
    const numRuns = Number(process.env.FIRESTEEL_JDBC_ROWS ?? 1500);
    const rows = fc.sample(fc.tuple(...Object.values(columns).map((values) => fc.option(values))), {
      seed: 18,
      numRuns,
    });
    const schema = Object.keys(columns).map((type, index) => `c${index} ${type}`);
    const frame = spark.createDataFrame(
      rows.map((row, id) => [id, ...row]),
      `id INT, ${schema}`,
    );
    await save(frame, 'random');
    const back = spark.read.jdbc(url, 'random', { preferTimestampNTZ: true });
    const texts = (of: DataFrame) =>
      of.orderBy('id').selectExpr('to_json(struct(*))', 'unix_micros(c10)', 'string(c9)').collectArrays();
    expect(await texts(back)).toEqual(await texts(frame));
  });

  test('a value longer than a packet, and a load over several connections, come back whole', async () => {
    const frame = spark.range(150_000).selectExpr('id', "if(id = 5, repeat('ab', 9000000), string(id)) text");
    expect(await save(frame, 'large')).toMatchObject({ rows: 150_000 });
    const totals = (of: DataFrame) => of.selectExpr('count(*)', 'sum(id)', 'sum(crc32(text))').collectArrays();
    expect(await totals(spark.read.jdbc(url, 'large'))).toEqual(await totals(frame));
  });

  test.runIf(isPostgres)('a long name is cut as PostgreSQL cuts it', async () => {
    expect(await noticesOf(() => save(spark.range(1).toDF('é'.repeat(40)), 'wordy'))).toContain('63 bytes');
    expect(await spark.read.jdbc(url, 'wordy').collect()).toEqual([{ ['é'.repeat(31)]: 0n }]);
  });

  test('names and values stay text', async () => {
    const nasty = 'x"`\'); DROP TABLE a; -- ?\\';
    const table = isPostgres ? `public."${nasty.replaceAll('"', '""')}"` : `\`${nasty.replaceAll('`', '``')}\``;
    const frame = sales([1, nasty]).toDF('select', nasty);
    for (const mode of ['append', 'overwrite', 'append'])
      await save(frame, table, { mode, upsertKeyColumns: `\`${nasty.replaceAll('`', '``')}\``, tableComment: nasty });
    expect(await tables()).toContain(nasty);
    expect(await spark.read.jdbc(url, table).collect()).toEqual([{ select: 1, [nasty]: nasty }]);
    await expect(save(frame, 'a; DROP TABLE b')).rejects.toThrow("must be a table's name");
  });

  test.each([{}, { truncate: true }])('a table is overwritten from itself, with %o', async (options) => {
    await save(sales([1, 'a'], [2, 'b'], [9, 'c']), 'own', { mode: 'overwrite' });
    const next = spark.read.jdbc(url, 'own', 'id', 0, 10, 3).selectExpr('id + 1 id', 'name');
    await save(next, 'own', { mode: 'overwrite', ...options });
    expect(await rowsOf('own')).toBe('2,a 3,b 10,c');
    // A limit leaves partitions unread, and their connections open.
    await save(next.limit(1), 'own', { mode: 'overwrite', ...options });
    expect(await rowsOf('own')).toBe('3,a');
  });

  test('a write that fails part-way changes nothing', async () => {
    await query(
      "CREATE TABLE kept (id int PRIMARY KEY, name varchar(5) DEFAULT 'none'); INSERT INTO kept VALUES (-1, 'old')",
    );
    const failing = spark.range(0, 9000, 1, 3).selectExpr("if(id < 8000, int(id), raise_error('no more')) id");
    const modes = [{ mode: 'append' }, { mode: 'append', upsert: true }, { mode: 'overwrite', truncate: true }];
    for (const options of [...modes, { mode: 'overwrite' }])
      await expect(save(failing, 'kept', options)).rejects.toThrow('no more');
    for (const options of modes)
      await expect(save(sales([1, 'short'], [2, 'too long']), 'kept', options)).rejects.toThrow(/too long for .*name/);
    await expect(save(sales([1, 'a'], [-1, 'b']), 'kept', modes[0])).rejects.toThrow(/duplicate/i);
    await expect(save(failing, 'never')).rejects.toThrow('no more');
    expect(await tables()).not.toContain('never');
    expect(await rowsOf('kept')).toBe('-1,old');
    await save(sales([5, 'a']).select('id'), 'kept', modes[2]);
    expect(await rowsOf('kept')).toBe('5,none');
  });

  test('an overwrite spares a table that others refer to, and a view', async () => {
    await query(`CREATE TABLE parent (id int PRIMARY KEY, name text); INSERT INTO parent VALUES (1, 'a');
      CREATE TABLE child (id int, n int, FOREIGN KEY (id) REFERENCES parent (id) ON DELETE CASCADE);
      INSERT INTO child VALUES (1, 1); CREATE VIEW seen AS SELECT * FROM parent`);
    for (const truncate of [false, true])
      await expect(save(sales(), 'parent', { mode: 'overwrite', truncate })).rejects.toThrow(/child/);
    await expect(save(sales(), 'seen', { mode: 'overwrite' })).rejects.toThrow('is not a table');
    await expect(save(sales(), 'child', { mode: 'overwrite', replaceWhere: 'id = 2' })).rejects.toThrow(
      'UNSAFE_OVERWRITE',
    );
    await save(sales([2, 'b']), 'seen', { mode: 'append' });
    expect([await rowsOf('parent'), await rowsOf('child')]).toEqual(['1,a 2,b', '1,1']);
  });

  test("values are converted to the table's types, and a notice tells of rounding", async () => {
    const types = `id BIGINT, price DECIMAL(6,2), name VARCHAR(3), doc ${isPostgres ? 'jsonb' : 'json'}`;
    const frame = sales([1, 'a']).selectExpr('*', '1.239D price', `'{"a":1}' doc`);
    const notices = await noticesOf(() => save(frame, 'typed', { createTableColumnTypes: types }));
    expect(notices).toMatch(/^[^\n]*'price' is DOUBLE.*rounded\.\n$/);
    expect(await rowsOf('typed')).toBe('1,a,1.24,{"a": 1}');
    await expect(save(sales([2, 'four']), 'typed', { mode: 'append' })).rejects.toThrow(/too long/);
  });

  test('what the database cannot store fails by name', async () => {
    const cases = isPostgres
      ? { "'a\\u0000'": /0x00, in the column bad of row 1/, 'array(array(1), array(2, 3))': /'bad' has inner arrays/ }
      : {
          "double('NaN')": /'bad' has NaN/,
          "DATE'+10000-01-01'": /'bad' has a date/,
          "TIMESTAMP'1960-01-01'": /column 'bad'/,
        };
    for (const [value, message] of Object.entries({ ...cases, "map('a', 1)": /'bad' is MAP/ }))
      await expect(save(spark.range(1).selectExpr(`${value} bad`), 'refused')).rejects.toThrow(message);
  });

  test.each([
    ['a new table', undefined, { upsertKeyColumns: 'NAME' }],
    ['a table without an index', 'name text, id int', { upsert: true, upsertKeyColumns: 'name' }],
    ['a primary key', 'name varchar(9) PRIMARY KEY, id int', { upsert: true }],
  ])('an upsert into %s', async (_, columns, options) => {
    await query('DROP TABLE IF EXISTS keyed');
    if (columns) await query(`CREATE TABLE keyed (${columns})`);
    const upsert = (...rows: unknown[][]) =>
      save(sales(...rows).select('name', 'id'), 'keyed', { mode: 'append', ...options });
    await expect(upsert([1, 'a'], [2, 'a'])).rejects.toThrow(/Several rows have the key .*"a"/);
    expect(await upsert([1, 'a'], [2, 'b'])).toMatchObject({ rows: 2, inserted: 2, updated: 0 });
    const both = await Promise.all([upsert([null, 'b'], [3, 'c']), upsert([null, 'b'], [3, 'c'])]);
    expect(both.map(({ inserted }) => inserted).sort()).toEqual([0, 1]);
    await expect(upsert([4, 'd'], [5, null])).rejects.toThrow(/null/);
    expect(await rowsOf('keyed')).toBe('a,1 b, c,3');
  });

  test('of racing creators one wins, and racing appends all count', async () => {
    const race = (table: string, mode: string) =>
      Promise.allSettled([1, 2, 3].map((id) => save(sales([id, 'a']), table, { mode })));
    const outcomes = await race('first', 'errorifexists');
    expect(outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? outcome.reason.errorClass : []))).toEqual(
      Array(2).fill('TABLE_OR_VIEW_ALREADY_EXISTS'),
    );
    expect(await rowsOf('first')).toMatch(/^\d,a$/);
    await race('everyone', 'append');
    expect(await rowsOf('everyone')).toBe('1,a 2,a 3,a');
  });
});
