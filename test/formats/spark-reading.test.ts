import { type DataFrame, SparkError } from 'firesteel';
import { describe, expect, it } from 'vitest';
import { service } from '../support/services.ts';
import { EMBEDDED } from '../support/sessions.ts';
import { NO_DETECTION, notices, rowsOf, scratch, session, tableOf } from './support.ts';

const url = await service('spark');
const CONF = { ...NO_DETECTION, 'spark.sql.session.timeZone': 'Europe/Paris' };
const { file, folder, path } = scratch();
notices();

interface Reading {
  options?: Record<string, string | boolean>;
  schema?: string;
  query?: (frame: DataFrame) => DataFrame;
}

const RAGGED = '1,a,2\n2\n3,c,4,5\nx,d,6\n5,e,y\n\n  \n,,\n';
const TYPED = 'a INT, b STRING, c INT';
const HEADER = { header: true };
const INFER = { inferSchema: true };

const CSV: [string, string | Uint8Array, Reading][] = [
  ['ragged rows', RAGGED, { schema: `${TYPED}, _corrupt_record STRING` }],
  [
    'ragged rows, some columns',
    RAGGED,
    { schema: `${TYPED}, _corrupt_record STRING`, query: (f) => f.select('c', '_corrupt_record') },
  ],
  ['dropped rows', RAGGED, { schema: TYPED, options: { mode: 'DROPMALFORMED' } }],
  [
    'dropped rows, one column',
    RAGGED,
    { schema: TYPED, options: { mode: 'DROPMALFORMED' }, query: (f) => f.select('a') },
  ],
  [
    'dropped rows, counted',
    RAGGED,
    { schema: TYPED, options: { mode: 'DROPMALFORMED' }, query: (f) => f.groupBy().count() },
  ],
  [
    'dropped rows, multi-line',
    RAGGED,
    { schema: TYPED, options: { mode: 'DROPMALFORMED', multiLine: true }, query: (f) => f.select('a') },
  ],
  ['a fatal row', RAGGED, { schema: TYPED, options: { mode: 'FAILFAST' } }],
  [
    'only the corrupt column',
    RAGGED,
    { schema: `${TYPED}, _corrupt_record STRING`, query: (f) => f.select('_corrupt_record') },
  ],
  ['odd names', '\na,,A,b b,"c,d",a\n1,2,3,4,5,6\n', { options: HEADER }],
  ['a byte-order mark and mixed line ends', '\ufeffa,b\r\n1,2\r3,4\n5,6', { options: HEADER }],
  ['comments and nulls', '#x\na,b\n#y\nNA,""\n,"NA"\n', { options: { ...HEADER, comment: '#', nullValue: 'NA' } }],
  [
    'line breaks in fields',
    'a,b\r\n"x\r\ny","p""q"\r\n\r\n1,2\r\n',
    { options: { ...HEADER, multiLine: true, escape: '"' } },
  ],
  [
    'line breaks kept',
    'a,b\r\n"x\r\ny","p\nq"\r\n1,2\r\n',
    { options: { ...HEADER, multiLine: true, lineSep: '\r\n' } },
  ],
  ['line breaks not allowed', 'a,b\n"x\ny",2\n', { options: HEADER }],
  ['another line end', '1,2|3,4|', { options: { lineSep: '|' } }],
  ['Latin-1', Buffer.from('é,ü\n', 'latin1'), { options: { encoding: 'ISO-8859-1' } }],
  ['bytes that are not UTF-8', Buffer.from('a\xe9b,c\n', 'latin1'), {}],
  ['a header that must match', 'a,x,c\n1,b,2\n', { schema: TYPED, options: { ...HEADER, enforceSchema: false } }],
  ['only a header', 'a,b\n', { options: { ...HEADER, ...INFER } }],
  ['nothing', '', {}],
  [
    'numbers',
    '1,1,1,1,1,,true,1\n2,3000000000,1.5,12345678901234567890123,x,,FALSE,true\n3,4,1e3,5,6,,true,0\n',
    { options: INFER },
  ],
  [
    'dates',
    '2024-01-02,2024-01-02,2024-01-02 03:04:05,1,2024-01-02\n2024-01-03,2024-01-03 04:05:06,2024-01-03,2024-01-02,2024\n',
    { options: INFER },
  ],
  [
    'dates in a format',
    '02/01/2024,2024-01-02,02/01/2024 03:04\n',
    { options: { ...INFER, dateFormat: 'dd/MM/yyyy', timestampFormat: 'dd/MM/yyyy HH:mm' } },
  ],
  [
    'changes of the clock',
    '2024-03-31 02:30:00,2024-01-02T03:04:05.5+02:00\n2024-10-27 02:30:00,2024-01-02T03:04:05Z\n',
    { schema: 'a TIMESTAMP, b TIMESTAMP' },
  ],
  ['an array', '1\n', { schema: 'a ARRAY<INT>' }],
];

const MIXED =
  '{"a":1,"b":{"c":[1,2]}}\n\n[{"a":2},{"a":3,"z":null}]\n{"a":\n7\n{"b":{"c":[1.5],"d":"x"},"e":[]} more\n';
const JSON_FILES: [string, string | Uint8Array, Reading][] = [
  ['mixed records', MIXED, {}],
  ['dropped records', MIXED, { options: { mode: 'DROPMALFORMED' } }],
  ['a fatal record', MIXED, { schema: 'a INT', options: { mode: 'FAILFAST' } }],
  ['records, counted', MIXED, { schema: 'a INT', query: (f) => f.groupBy().count() }],
  [
    'conflicts',
    '{"a":1,"b":[1],"c":{"x": 1},"d":"","e":1e400}\n{"a":"x","b":{"y":2},"c":1.50,"d":1,"e":99999999999999999999}\n',
    {},
  ],
  ['primitives as text', '{"a":1.0,"b":true,"c":[1]}\n', { options: { primitivesAsString: true } }],
  [
    'partial results',
    '{"a":"x","b":{"c":"y","d":1}}\n{"A":1}\n',
    { schema: 'a INT, b STRUCT<c: INT, d: INT>, _corrupt_record STRING' },
  ],
  ['one array', '[\n {"a": 1},\n {"a": 2, "b": {\n"c": 3}}\n]\n', { options: { multiLine: true } }],
  ['two documents', '{\n"a": 1}\n{"a": 2}', { options: { multiLine: true } }],
  ['a broken array', '[{"a": 1},\n{"a"', { schema: 'a INT, _corrupt_record STRING', options: { multiLine: true } }],
  ['UTF-16', Buffer.from('\ufeff{"a":"é"}', 'utf16le'), { options: { multiLine: true, encoding: 'UTF-16' } }],
  ['names that differ in case', '{"a":1,"A":2}\n', {}],
];

const TEXT: [string, string | Uint8Array, Reading][] = [
  ['blank lines', '\ufeffa\n\n \r\nb\rc\n\n', {}],
  ['another line end', 'a<>b\n<><>', { options: { lineSep: '<>' } }],
  ['the whole file', 'a\nb\n', { options: { wholetext: true } }],
];

describe.skipIf(!url)('we read files as Spark does', () => {
  const sessions = [session(EMBEDDED, CONF), session(url ?? EMBEDDED, CONF)];

  /** Spark wraps most errors of a read in one class, and so hides their own. */
  async function same(read: (spark: (typeof sessions)[0]) => Promise<unknown>) {
    const [ours, theirs] = await Promise.all(sessions.map((spark) => read(spark).catch((error) => error)));
    if (!(theirs instanceof SparkError)) return expect(ours).toEqual(theirs);
    expect(ours).toBeInstanceOf(SparkError);
    expect(ours.errorClass).toMatch(
      /^(_LEGACY|FAILED_READ_FILE)/.test(theirs.errorClass) ? /^(?!INTERNAL)/ : theirs.errorClass,
    );
  }

  for (const [format, cases] of Object.entries({ csv: CSV, json: JSON_FILES, text: TEXT })) {
    it.each(cases)(`${format}: %s`, async (_, content, { options = {}, schema, query = (frame) => frame }) => {
      const source = file(content, 'data');
      await same((spark) =>
        tableOf(query((schema ? spark.read.schema(schema) : spark.read).format(format).options(options).load(source))),
      );
    });
  }

  it.each(['text', 'csv', 'json', 'parquet'])('%s is cut into the same partitions', async (format) => {
    const lines = (count: number) =>
      Array.from({ length: count }, (_, index) => `{"a":${index ** 3}}${index % 3 ? '\n' : '\r\n'}`).join('');
    let source = folder({ 'a.txt': lines(40), 'b.txt': lines(3), 'c.txt': '', _SUCCESS: '' });
    if (format === 'parquet') {
      source = path();
      await sessions[1].range(0, 900, 1, 1).write.option('parquet.block.row.count.limit', 100).parquet(source);
    }
    await same(async (spark) => {
      spark.conf.set('spark.sql.files.maxPartitionBytes', format === 'parquet' ? 1500 : 37);
      spark.conf.set('spark.sql.files.openCostInBytes', 5);
      const rows = await rowsOf(spark.read.format(format).load(source).selectExpr('*', 'spark_partition_id()'));
      for (const key of ['maxPartitionBytes', 'openCostInBytes']) spark.conf.unset(`spark.sql.files.${key}`);
      return rows;
    });
  });

  it.each(['parquet', 'orc'])('%s files with different columns', async (format) => {
    const source = path();
    await sessions[0].sql("SELECT 1 AS a, named_struct('x', 1) AS s").write.format(format).save(`${source}/p=1`);
    await sessions[0].sql("SELECT named_struct('y', 'b') AS s, 2.5D AS B").write.format(format).save(`${source}/p=2`);
    // The order of merged ORC columns is that of Spark's listing, which is by chance.
    const columns = format === 'orc' ? ['a', 'B', 's.x', 's.y', 'p'] : ['*'];
    await same((spark) =>
      tableOf(
        spark.read
          .format(format)
          .option('mergeSchema', true)
          .load(source)
          .orderBy('p')
          .select(...columns),
      ),
    );
    if (format === 'parquet') await same((spark) => tableOf(spark.read.parquet(source).orderBy('p')));
    await same((spark) =>
      tableOf(spark.read.format(format).schema('p STRING, b DOUBLE, A BIGINT, z DATE').load(source).orderBy('p')),
    );
  });

  it('each row knows its file', async () => {
    const source = folder({ 'p=1/a b.csv': '1\n2\n', 'p=2/c.csv': '3\n' });
    await same((spark) => tableOf(spark.read.csv(source).selectExpr('*', 'input_file_name()', '_metadata')));
  });

  it('Parquet columns are widened, and not narrowed', async () => {
    const source = path();
    await sessions[0]
      .sql("SELECT 1 AS i, 1L AS l, 1.5F AS f, 1.25 AS d, 'é' AS s, DATE '2024-01-02' AS day")
      .write.parquet(source);
    const schemas = [
      'i DOUBLE, l DECIMAL(20,0), f DOUBLE, d DECIMAL(6,3), s BINARY, day TIMESTAMP_NTZ',
      'l INT',
      'd DECIMAL(3,1)',
      'i STRING',
    ];
    for (const schema of schemas) await same((spark) => tableOf(spark.read.schema(schema).parquet(source)));
  });
});
