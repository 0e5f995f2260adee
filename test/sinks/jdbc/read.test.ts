import { inspect } from 'node:util';
import { Decimal, type SparkSession, type Timestamp } from 'firesteel';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { EMBEDDED, openSession } from '../../support/sessions.ts';
import { databases, noticesOf, proxied } from './databases.ts';
import { MYSQL, POSTGRES, POSTGRES_TYPES, tableOf } from './every-type.ts';

const all = await databases();
const spark = openSession(EMBEDDED);
const berlin = openSession(EMBEDDED, { 'spark.sql.session.timeZone': 'Europe/Berlin' });
afterAll(() => Promise.all([spark.stop(), berlin.stop()]));

describe.each(all)('$product', (database) => {
  const { product, url, query } = database;
  const isPostgres = product === 'postgres';
  const read = (options: Record<string, unknown>, session: SparkSession = spark) =>
    session.read.format('jdbc').load({ url, ...options });

  beforeAll(async () => {
    if (isPostgres) await query(POSTGRES_TYPES);
    for (const sql of tableOf('every', isPostgres ? POSTGRES : MYSQL)) await query(sql);
    await spark.range(60_000).selectExpr('id', "repeat('x', 40) word").write.jdbc(url, 'many');
  });

  test('a filter keeps the same rows whether or not it is pushed down', async () => {
    const texts = ['a', 'A', 'a ', 'ab', 'á', 'Z', '', "it's", 'a\\b', '%', '😀', '\uffff', '?'];
    const collation = isPostgres ? 'COLLATE "und-x-icu"' : '';
    const [clock, instant] = isPostgres ? ['timestamp', 'timestamptz'] : ['datetime(6)', 'timestamp(6)'];
    await query(`CREATE TABLE mixed (id int, word varchar(9) ${collation}, code char(5), f float4, d float8,
      n numeric(50,10), m numeric(5,2), day date, clock ${clock}, instant ${instant})`);
    const time = "TIMESTAMP'2024-10-27 00:00:00Z' + make_dt_interval(0, 0, id * 30)";
    await berlin
      .createDataFrame(
        [...texts, null].map((word, id) => [id, word]),
        'id INT, word STRING',
      )
      .selectExpr('*', 'word code', 'float(id / 10) f', 'id / 10 d', 'id * 0.25 n', 'id * 0.25 m')
      .selectExpr('*', "DATE'2024-01-01' + id day", `${time} clock`, `${time} instant`)
      .write.jdbc(url, 'mixed', { mode: 'append' });
    const constants = {
      word: ["'a'", "'á'", "'it\\'s'", "'a\\\\b'", "'😀'", "'?'", "''", "'a\\u0000'"],
      code: ["'a'", "'A '", "'á'"],
      f: ['0.3F', "float('NaN')"],
      d: ['0.3D', "double('Infinity')"],
      n: ['CAST(1 AS DECIMAL(38,0))'],
      m: ['CAST(0.75 AS DECIMAL(5,2))'],
      day: ["DATE'2024-01-03'", "DATE'+12000-01-01'"],
      clock: ["TIMESTAMP'2024-10-27 00:30:00Z'", "TIMESTAMP'2024-10-27 01:30:00Z'"],
      instant: ["TIMESTAMP'2024-10-27 01:30:00Z'", "TIMESTAMP'1960-01-01'"],
    };
    const comparisons = Object.entries(constants).flatMap(([column, values]) => [
      ...values.map((value, index) => `${column} ${['=', '<', '>=', '<=', '>'][index % 5]} ${value}`),
      `${column} IN (${values})`,
      `${column} > ${values[0]}`,
    ]);
    const simple = [...comparisons, "startswith(word, 'a')", "startswith(word, '%')", 'word IS NULL'];
    const filters = [...simple, "word = 'a' AND id < 9", "n = 1 OR word = 'A'"].flatMap((one) => [one, `NOT (${one})`]);
    const table = read({ dbtable: 'mixed' }, berlin);
    const truths = await table
      .selectExpr('id', ...filters)
      .orderBy('id')
      .collectArrays();
    // One action scans the table many times, which is quicker than an action for each.
    for (let first = 0; first < filters.length; first += 16) {
      const chosen = filters.slice(first, first + 16);
      const scans = chosen.map((filter, index) => table.where(filter).selectExpr(`${index}`, 'id'));
      const kept = await scans.reduce((a, b) => a.union(b)).collectArrays();
      for (const [index, filter] of chosen.entries())
        expect(
          kept.flatMap(([scan, id]) => (scan === index ? id : [])),
          filter,
        ).toEqual(truths.flatMap((row) => (row[1 + first + index] ? row[0] : [])));
    }
  });

  test('columns, filters and limits spare the network', async () => {
    const { url: through, proxy } = await proxied(database);
    const cost = async (use: (frame) => Promise<unknown>, options = {}) => {
      const before = proxy.received;
      await use(read({ url: through, dbtable: 'many', ...options }));
      return proxy.received - before;
    };
    const whole = await cost((frame) => frame.where('id = 5').collect(), { pushDownPredicate: false });
    expect(await cost((frame) => frame.selectExpr('sum(id)').collect())).toBeLessThan(whole / 2);
    expect(await cost((frame) => frame.where("id = 5 OR word = 'y'").collect())).toBeLessThan(whole / 100);
    expect(await cost((frame) => frame.limit(3).collect())).toBeLessThan(whole / 100);
  });

  test.each(['moving', '(SELECT * FROM moving) q'])('the partitions of %s see one snapshot', async (dbtable) => {
    await spark.range(100).write.jdbc(url, 'moving', { mode: 'overwrite' });
    const seen: bigint[] = [];
    let change: Promise<unknown> | undefined;
    await spark.read.jdbc(url, dbtable, 'id', 0, 100, 8).foreachPartition(async (rows) => {
      for await (const { id } of rows) {
        change ??= query('UPDATE moving SET id = id + 1000');
        await change;
        seen.push(id);
      }
    });
    expect(seen.map(Number).sort((a, b) => a - b)).toEqual(Array.from({ length: 100 }, (_, id) => id));
  });

  test('a query starts while a long table arrives, stops it early, and fails with it', async () => {
    await query(`CREATE VIEW bulky AS SELECT id, repeat(word, 20) AS text FROM many`);
    const { url: through, proxy } = await proxied(database);
    const bulky = read({ url: through, dbtable: 'bulky' });
    const totals = bulky.selectExpr('count(*)', 'sum(id)', 'sum(length(text))');
    expect(await totals.collectArrays()).toEqual([[60_000n, 1_799_970_000n, 48_000_000n]]);
    expect(await bulky.where('length(text) > id').limit(2).select('text').collect()).toHaveLength(2);
    expect(proxy.received).toBeLessThan(2 * 48_000_000);
    const limit = proxy.received + 30_000_000;
    proxy.shouldCut = () => proxy.received > limit;
    await expect(totals.collect()).rejects.toThrow(/The connection to .* failed/);
  });

  test('each predicate is a partition', async () => {
    const frame = spark.read.jdbc(url, 'many', ['id < 2 -- the first', 'id = 7 OR id = 9']).where('id <> 9');
    expect(await frame.selectExpr('spark_partition_id()', 'int(id)').collectArrays()).toEqual([
      [0, 0],
      [0, 1],
      [1, 7],
    ]);
  });

  test("wall clocks are in the session's zone, and instants in none", async () => {
    const [clock, instant] = isPostgres ? ['timestamp', 'timestamptz'] : ['datetime(6)', 'timestamp(6)'];
    await query(`CREATE TABLE times (day date, clock ${clock}, instant ${instant})`);
    for (const text of ['2024-01-01 00:00:00.000001', '2024-10-27 01:30:00.123456', '2024-10-27 03:30:00.999999'])
      await query(`INSERT INTO times VALUES ('2024-01-01', '${text}', '${text}')`);
    const rows = await read({ dbtable: 'times' }, berlin).collectArrays();
    expect(rows.map((row) => row.map((value) => (value as Timestamp).toJSON()))).toEqual([
      ['2024-01-01T00:00:00.000Z', '2023-12-31T23:00:00.000001Z', '2024-01-01T00:00:00.000001Z'],
      ['2024-01-01T00:00:00.000Z', '2024-10-26T23:30:00.123456Z', '2024-10-27T01:30:00.123456Z'],
      ['2024-01-01T00:00:00.000Z', '2024-10-27T02:30:00.999999Z', '2024-10-27T03:30:00.999999Z'],
    ]);
    const stored = await query('SELECT * FROM times');
    if (!isPostgres) {
      const zoned = { serverTimezone: 'Europe/Berlin' };
      expect(await read({ dbtable: 'times', ...zoned }).collectArrays()).toEqual(rows);
      await read({ dbtable: 'times', ...zoned }).write.jdbc(url, 'times', {
        mode: 'overwrite',
        truncate: true,
        ...zoned,
      });
    }
    await read({ dbtable: 'times' }, berlin).write.jdbc(url, 'times', { mode: 'overwrite', truncate: true });
    expect(await query('SELECT * FROM times')).toEqual(stored);
  });

  test("where Spark's type rounds, a notice says so, and other types lose nothing", async () => {
    await query("CREATE TABLE fine (n numeric(50,10), t time(6)); INSERT INTO fine VALUES (1.5, '12:00:00.123456')");
    // A session gives each notice once.
    const session = openSession(EMBEDDED);
    onTestFinished(() => session.stop());
    const rounded = read({ dbtable: 'fine' }, session);
    expect(await noticesOf(() => rounded.collect())).toMatch(/'n' were rounded to fit DECIMAL\(38,0\).*\n.*'t' were/);
    expect((await rounded.first())!.n).toEqual(Decimal.from(2));
    for (const options of [{ inferSchema: 'lossless' }, { customSchema: 'N decimal(38,10), t string' }])
      expect(await read({ dbtable: 'fine', ...options }).collectArrays()).toEqual([
        [Decimal.from('1.5000000000'), '12:00:00.123456'],
      ]);
    await query(`INSERT INTO fine (n) VALUES (1${'0'.repeat(39)})`);
    await expect(rounded.collect()).rejects.toThrow(/'n' has a value of more than 38 digits/);
    expect((await read({ dbtable: 'fine', inferSchema: 'lossless' }).first())!.n).toBe('1.5000000000');
  });

  test('every type survives a lossless read, and can be read as text', async () => {
    const lossless = read({ dbtable: 'every', inferSchema: 'lossless' });
    const { fields } = await lossless.schema();
    expect(await lossless.collect()).toHaveLength(await lossless.count());
    const names = fields.filter(({ dataType }) => isPostgres || dataType.kind !== 'binary').map(({ name }) => name);
    const custom = names.map((name) => `${name} STRING`).join();
    const texts = await spark.read.schema(custom).jdbc(url, 'every', { inferSchema: 'lossless' }).collectArrays();
    const bit = `c${MYSQL.findIndex(([type]) => type === 'bit(1)')}`;
    const shown = names.map((name) =>
      !isPostgres && name === bit ? `IF(${bit}, 'true', IF(NOT ${bit}, 'false', NULL))` : name,
    );
    expect(texts).toEqual(await query(`SELECT ${shown} FROM every`));
  });

  test('a frame notices that its table was altered', async () => {
    await query('CREATE TABLE altered (a int, b int); INSERT INTO altered VALUES (1, 2)');
    const frame = read({ dbtable: 'altered' });
    await frame.count();
    await query(isPostgres ? 'ALTER TABLE altered ALTER a TYPE float4' : 'ALTER TABLE altered MODIFY a float4');
    await expect(frame.collect()).rejects.toThrow(/'a' of altered .* has changed/);
  });

  test('takes prepareQuery and sessionInitStatement', async () => {
    const options = {
      sessionInitStatement: 'CREATE TEMPORARY TABLE mine AS SELECT 41 AS n',
      prepareQuery: 'WITH next AS (SELECT n + 1 AS n FROM mine)',
      query: "SELECT n, '?' AS mark FROM next -- a comment",
    };
    expect((await read(options).collectArrays()).join()).toBe('42,?');
  });

  test('a read runs no second statement', async () => {
    await expect(read({ dbtable: 'many; DROP TABLE many; SELECT 1' }).count()).rejects.toThrow(/FAILED_JDBC/);
    expect(await database.tables()).toContain('many');
  });

  test('a cancelled query, and one past its time limit, stop on the server too', async () => {
    const sleep = `SELECT 1 AS n FROM many WHERE id = 0 AND ${isPostgres ? 'pg_sleep(id + 500) IS NULL' : 'SLEEP(id + 500)'}`;
    const sessions = isPostgres
      ? "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()"
      : "SELECT 1 FROM information_schema.processlist WHERE state = 'User sleep' AND db = DATABASE()";
    const sleepers = () => expect.poll(() => query(sessions), { timeout: 60_000 });
    const controller = new AbortController();
    const cancelled = expect(read({ query: sleep }).collect({ signal: controller.signal })).rejects.toThrow('enough');
    await sleepers().toHaveLength(1);
    controller.abort(new Error('enough'));
    await cancelled;
    await expect(read({ query: sleep, queryTimeout: 1 }).collect()).rejects.toThrow('no answer came in 1 s');
    await sleepers().toHaveLength(0);
  });

  test('a wrong password, table, database or port gets one line, without the password', async () => {
    const [user, password] = [`${database.name}_user`, 'p@ss/w?r&d%+'];
    const grant = isPostgres ? 'many' : `${database.name}.*`;
    await query(`CREATE USER ${user} ${isPostgres ? 'PASSWORD' : 'IDENTIFIED BY'} '${password}'`);
    await query(`GRANT SELECT ON ${grant} TO ${user}`);
    onTestFinished(async () => void (await query(`REVOKE ALL ON ${grant} FROM ${user}; DROP USER ${user}`)));
    const plain = url
      .replace('jdbc:', '')
      .replace(/\?.*/, '')
      .replace('//', `//${user}:${encodeURIComponent(password)}@`);
    const frame = spark.read.jdbc(plain, 'many', 'id', 0, 60_000, 3);
    expect(await frame.count()).toBe(60_000);
    expect(await frame.explainString()).not.toMatch(/p@ss|p%40ss/);
    const { url: closed, proxy } = await proxied(database);
    proxy.isRefusing = true;
    for (const [options, message] of [
      [{ user, password: `${password}!` }, /refused the login: .*(authentication failed|Access denied)/],
      [{ user }, /refused the login/],
      [{ user, password, dbtable: 'nothing' }, /TABLE_OR_VIEW_NOT_FOUND.*nothing/],
      [{ url: url.replace(database.name, 'nowhere') }, /refused the connection: .*nowhere/],
      [{ url: closed }, /Cannot connect to \w+ at 127.0.0.1:\d+/],
    ] as const) {
      const error = await read({ dbtable: 'many', ...options })
        .count()
        .catch((thrown) => thrown);
      expect(error.message).toMatch(message);
      expect(error.detail).not.toMatch(/\n/);
      expect(inspect(error)).not.toContain('p@ss');
    }
  });

  test('a cut reply fails the read', async () => {
    const { url: through, proxy } = await proxied(database);
    proxy.shouldCut = () => proxy.received > 1_500_000;
    await expect(read({ url: through, dbtable: 'many' }).collect()).rejects.toThrow(/The connection to .* failed/);
  });

  test.runIf(!isPostgres)('a date that is none fails by name, or is null', async () => {
    await query(`SET sql_mode = ''; CREATE TABLE zeros (d date, t datetime, s timestamp);
      INSERT INTO zeros VALUES (0, '2024-00-01', 0); SET sql_mode = DEFAULT`);
    for (const name of ['d', 't', 's'])
      await expect(read({ dbtable: 'zeros' }).select(name).collect()).rejects.toThrow(`'${name}' has a date such as`);
    const nulls = read({ dbtable: 'zeros', zeroDateTimeBehavior: 'CONVERT_TO_NULL' });
    expect(await nulls.where('t IS NULL').collectArrays()).toEqual([[null, null, null]]);
  });

  test.runIf(!isPostgres)('TLS is required or verified on request', async () => {
    expect(await read({ dbtable: 'many', sslMode: 'REQUIRED' }).count()).toBe(60_000);
    await expect(read({ dbtable: 'many', sslMode: 'VERIFY_CA' }).count()).rejects.toThrow(/certificate/);
  });

  test.runIf(isPostgres)('an array of another depth fails by name, and TLS is required on request', async () => {
    const grid = { query: "SELECT '{{1},{2}}'::int[] AS grid" };
    await expect(read(grid).collect()).rejects.toThrow("'grid' has an array of depth 2");
    expect(await read({ ...grid, customSchema: 'grid ARRAY<ARRAY<BIGINT>>' }).collectArrays()).toEqual([
      [[[1n], [2n]]],
    ]);
    await expect(read({ ...grid, sslmode: 'require' }).count()).rejects.toThrow(/does not support SSL/);
  });
});
