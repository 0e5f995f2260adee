import { execFile, execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { Settings } from '../../../src/core/settings.ts';
import { textOf } from '../../../src/types/text/value-text.ts';
import { python, service } from '../../support/services.ts';
import { COMPRESSIONS, newPath, optionsOf, read, write } from './support.ts';

const [spark, interpreter] = await Promise.all([service('spark'), python('spark')]);
const fastavro = await python('fastavro', ['fastavro', 'cramjam', 'backports.zstd; python_version < "3.14"']);
const UTC = new Settings(optionsOf({ 'spark.sql.session.timeZone': 'UTC' }));

async function peer(steps) {
  const script = fileURLToPath(new URL('spark_peer.py', import.meta.url));
  const running = promisify(execFile)(interpreter, [script, spark], { maxBuffer: 2 ** 28 });
  running.child.stdin.end(JSON.stringify(steps));
  return JSON.parse((await running).stdout);
}

function sameElsewhere(format, files) {
  const script = fileURLToPath(new URL('same_rows.py', import.meta.url));
  const paths = files.flatMap(({ ours, theirs }) => [ours, theirs]);
  return JSON.parse(execFileSync(format === 'orc' ? interpreter : fastavro, [script, ...paths]));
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

const FEW_TYPES = "SELECT id, concat('row ', id % 999, repeat('-', int(id % 7))) text FROM range(0, 20000, 1, 1)";
const OLD_MOMENTS = [
  '0001-01-01 00:00:00',
  '1000-03-01 01:02:03.456789',
  '1582-10-04 23:59:59',
  '1582-10-15 00:00:00',
  '1899-12-31 23:59:59.5',
  '1969-12-31 23:59:58.5',
  '9999-12-31 23:59:59.999999',
];
const OLD_DATES = `SELECT date(t) d, timestamp(t) t FROM (SELECT explode(array(${OLD_MOMENTS.map((text) => `'${text}'`)})) t FROM range(0, 1, 1, 1))`;
const FILTERS = [
  'id IN (3003, 5500, 11999)',
  "day > DATE'1980-01-01' OR real > 2990 OR serial > 1799999999999999000",
  "moment > TIMESTAMP'2032-01-01' AND flag AND price < 0 AND word >= 'wörd 3' AND unique >= 'a'",
  "unique > 'xx' OR (rising IS NULL AND wall > TIMESTAMP_NTZ'1970-05-01')",
];

/** Spark writes files, we read them and write them again, and Spark reads those. */
async function exchange(format) {
  // Spark ships without the library for ORC's brotli.
  const codecs = COMPRESSIONS[format].filter((name) => name !== 'brotli');
  const sources = [
    { name: 'types', query: everyType(12_000) },
    { name: 'old', query: OLD_DATES, conf: { 'spark.sql.avro.datetimeRebaseModeInWrite': 'LEGACY' } },
    ...codecs.map((compression) => ({ name: compression, query: FEW_TYPES, options: { compression } })),
  ].map((source) => ({ ...source, action: 'write', format, path: newPath() }));
  const [types] = sources;
  const texts = (await peer([...sources, { action: 'texts', format, path: types.path }])).at(-1);

  const files = {};
  for (const { name, path, options } of sources) {
    const table = await read(format, partOf(path));
    files[name] = { table, theirs: partOf(path), ours: await write(format, table.schema, table.rows, options) };
  }
  const steps = {
    sparkTypes: { action: 'summary', path: types.path },
    types: { action: 'summary', path: files.types.ours },
    old: { action: 'texts', path: files.old.ours },
    sparkCodecs: { action: 'summary', path: files.snappy.theirs },
  };
  for (const codec of codecs) {
    steps[codec] = { action: 'summary', path: files[codec].ours };
  }
  if (format === 'orc') {
    const { schema, rows } = files.types.table;
    const layout = { 'orc.row.index.stride': 1001, 'orc.stripe.row.count': 7000, 'orc.compress.size': 1024 };
    const paths = [
      await write(format, schema, rows, layout),
      await write(format, schema, rows, { ...layout, compression: 'none' }),
    ];
    for (const [index, where] of FILTERS.entries()) {
      steps[`spark ${where}`] = { action: 'summary', path: types.path, where };
      steps[where] = { action: 'summary', path: paths[index % 2], where };
    }
  }
  const results = await peer(Object.values(steps).map((step) => ({ ...step, format })));
  return {
    codecs,
    texts,
    files,
    seen: Object.fromEntries(Object.keys(steps).map((name, index) => [name, results[index]])),
  };
}

describe.skipIf(!spark || !interpreter).each(['orc', 'avro'])('%s and real Spark', (format) => {
  const done = {};
  beforeAll(async () => void Object.assign(done, await exchange(format)));

  test('we read every type as Spark does', () => {
    expect(done.files.types.table.schema.simpleString()).toBe(done.seen.sparkTypes[0]);
    expect(textsOf(done.files.types.table)).toEqual(done.texts);
  });

  test('Spark reads every type of ours', () => {
    expect(done.seen.types).toEqual(done.seen.sparkTypes);
  });

  test.skipIf(!fastavro)('pyarrow or fastavro reads every type and codec of ours', () => {
    const files = ['types', ...done.codecs].map((name) => done.files[name]);
    expect(sameElsewhere(format, files)).toEqual(files.map(() => true));
  });

  test("every codec crosses both ways, under Spark's file name", () => {
    for (const codec of done.codecs) {
      const { theirs, ours } = done.files[codec];
      expect(done.seen[codec], codec).toEqual(done.seen.sparkCodecs);
      expect(basename(ours).replace(/^\d+/, '')).toBe(theirs.split('-c000').at(-1));
    }
  });

  test('dates of the hybrid calendar keep their names both ways', () => {
    const texts = OLD_MOMENTS.map((text) => `{${text.slice(0, 10)}, ${text}}`);
    expect(textsOf(done.files.old.table)).toEqual(texts);
    expect(done.seen.old).toEqual(texts);
  });

  test.runIf(format === 'orc').each(FILTERS)('Spark seeks by our index, and misses no row where %s', (where) => {
    expect(done.seen[where][1]).toBeGreaterThan(0);
    expect(done.seen[where]).toEqual(done.seen[`spark ${where}`]);
  });
});
