import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { Settings } from '../../src/types/settings.ts';
import { Timestamp } from '../../src/types/temporal.ts';
import { textOf } from '../../src/types/text/value-text.ts';
import { python, service } from '../support/services.ts';
import { COMPRESSIONS, exact, newPath, optionsOf, read, write } from './support.ts';

const [spark, interpreter] = await Promise.all([service('spark'), python('spark')]);
const UTC = new Settings(optionsOf({ 'spark.sql.session.timeZone': 'UTC' }));

async function peer(steps) {
  const script = fileURLToPath(new URL('spark_peer.py', import.meta.url));
  const running = promisify(execFile)(interpreter, [script, spark], { maxBuffer: 2 ** 28 });
  running.child.stdin.end(JSON.stringify(steps));
  return JSON.parse((await running).stdout);
}

const partOf = (path) =>
  join(
    path,
    readdirSync(path).find((name) => name.startsWith('part-')),
  );
const textsOf = ({ schema, rows }) => rows.map(textOf(schema, UTC, 'cast'));

const COLUMNS = {
  flag: 'id % 3 = 0',
  tiny: 'CAST(id % 256 - 128 AS TINYINT)',
  small: 'CAST(hash(id) % 32768 AS SMALLINT)',
  rising: 'CAST(id * 7 - 100 AS INT)',
  patched: 'IF(id % 101 = 0, xxhash64(id) DIV (id * id * id + 1), id % 50 - 20)',
  wide: 'xxhash64(id)',
  serial: '1800000000000000000 - id * id',
  single: 'CAST(id / 8 AS FLOAT)',
  real: "CASE id WHEN 1 THEN double('NaN') WHEN 2 THEN double('-Inf') ELSE id / 4 END",
  word: "concat('wörd ', id % 23)",
  unique: "concat(repeat('x', IF(id = 5, 2000, 0)), md5(string(id)), '😀')",
  bytes: 'CAST(string(id) AS BINARY)',
  price: 'CAST(hash(id) % 100000 / 100 AS DECIMAL(9,2))',
  huge: 'CAST(xxhash64(id) AS DECIMAL(19,0)) * 123456789012.345678',
  day: "date_add(DATE'1890-01-01', int(id * 3))",
  moment: 'timestamp_micros(xxhash64(id) % 2000000000000000)',
  wall: 'CAST(timestamp_micros(id * 1000000007) AS TIMESTAMP_NTZ)',
  months: 'make_ym_interval(0, int(id - 9))',
  span: 'make_dt_interval(int(id), 1, 2, 3.000004)',
  clock: 'make_time(int(id % 24), 5, 6.789012)',
  list: 'slice(array(array(id, NULL), NULL, array()), 1, int(id % 4))',
  lookup: "map(string(id), named_struct('a', id % 2 = 0, 'b', array(1.5)))",
};
const everyType = (rows) => {
  const columns = Object.entries(COLUMNS).map(
    ([name, sql], index) => `IF(id % ${index + 11} = 7, NULL, ${sql}) AS ${name}`,
  );
  return `SELECT id, ${columns.join(', ')} FROM range(0, ${rows}, 1, 1)`;
};

describe.skipIf(!spark || !interpreter).each(['orc', 'avro'])('%s and real Spark', (format) => {
  // Spark ships without the library for ORC's brotli.
  const compressions = COMPRESSIONS[format].filter((name) => name !== 'brotli');
  const small = newPath();
  const written = compressions.map((compression) => ({ compression, path: newPath() }));
  const large = newPath();
  let table;

  beforeAll(async () => {
    await peer([
      { action: 'write', format, path: large, query: everyType(12_000) },
      { action: 'write', format, path: small, query: everyType(600) },
      ...written.map(({ compression, path }) => ({
        action: 'write',
        format,
        path,
        query: everyType(600),
        options: { compression },
      })),
    ]);
    table = await read(format, partOf(large));
  });

  test('we read every type and codec as Spark does', async () => {
    const [texts, [schema]] = await peer([
      { action: 'texts', format, path: large },
      { action: 'summary', format, path: small },
    ]);
    expect(table.schema.simpleString()).toBe(schema);
    expect(textsOf(table)).toEqual(texts);
    for (const { path } of written) expect(textsOf(await read(format, partOf(path)))).toEqual(texts.slice(0, 600));
  });

  test('Spark, pyarrow and fastavro read every type and codec of ours', async () => {
    const paths = [];
    for (const { compression, path } of written) {
      paths.push(await write(format, table.schema, table.rows.slice(0, 600), { compression }));
      expect(partOf(path).endsWith(`-c000${paths.at(-1).replace(/^.*\/\d+/, '')}`), compression).toBe(true);
    }
    // Their wheels lack some codecs.
    const plain = paths.filter((_, index) => !/snappy|zstandard/.test(compressions[index]) || format === 'orc');
    const columns = table.schema.fieldNames();
    const [expected, ...results] = await peer([
      { action: 'summary', format, path: small },
      ...paths.map((path) => ({ action: 'summary', format, path })),
      ...plain.map((path) => ({ action: 'sameElsewhere', format, path, other: partOf(written[0].path), columns })),
    ]);
    expect(results).toEqual([...paths.map(() => expected), ...plain.map(() => true)]);
  });

  test('old dates and the last second of 1969 cross both ways', async () => {
    const moments = [
      '0001-01-01 00:00:00',
      '1000-03-01 01:02:03.456789',
      '1582-10-04 23:59:59',
      '1582-10-15 00:00:00',
      '1899-12-31 23:59:59.5',
      '9999-12-31 23:59:59.999999',
    ];
    const query = `SELECT date(t) d, timestamp(t) t FROM (SELECT explode(array(${moments.map((text) => `'${text}'`)})) t FROM range(0, 1, 1, 1))`;
    const path = newPath();
    await peer([
      { action: 'write', format, path, query, conf: { 'spark.sql.avro.datetimeRebaseModeInWrite': 'LEGACY' } },
    ]);
    const { schema, rows } = await read(format, partOf(path));
    const texts = moments.map((text) => `{${text.slice(0, 10)}, ${text}}`);
    expect(textsOf({ schema, rows })).toEqual(texts);

    rows.push([null, new Timestamp(-500_000n)], [null, new Timestamp(-999_999n)], [null, new Timestamp(-1n)]);
    const ours = await write(format, schema, rows);
    expect(exact((await read(format, ours)).rows)).toEqual(exact(rows));
    expect(await peer([{ action: 'texts', format, path: ours }])).toEqual([textsOf({ schema, rows })]);
  });

  test.runIf(format === 'orc')('Spark skips by our index and statistics, and misses no row', async () => {
    const layout = { 'orc.row.index.stride': 1001, 'orc.stripe.row.count': 7000, 'orc.compress.size': 1024 };
    const paths = [
      large,
      await write(format, table.schema, table.rows, layout),
      await write(format, table.schema, table.rows, { ...layout, compression: 'none' }),
    ];
    const filters = [
      'id IN (3003, 5500, 11999)',
      "day > DATE'1980-01-01' OR real > 2990 OR serial > 1799999999999999000",
      "moment > TIMESTAMP'2033-01-01' AND flag AND price < 0 AND word = 'wörd 3' AND unique >= 'a'",
      "unique > 'xx' OR (rising IS NULL AND wall > TIMESTAMP_NTZ'1970-05-01')",
    ];
    const results = await peer(
      paths.flatMap((path) => filters.map((where) => ({ action: 'summary', format, path, where }))),
    );
    const expected = results.slice(0, filters.length);
    expect(expected.every(([, count]) => count > 0)).toBe(true);
    expect(results).toEqual([...expected, ...expected, ...expected]);
  });
});
