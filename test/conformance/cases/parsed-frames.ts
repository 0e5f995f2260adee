import type { SparkSession } from 'firesteel';
import type { Group } from '../harness/cases.ts';

const linesOf = (spark: SparkSession, lines: (string | null)[]) =>
  spark.createDataFrame(
    lines.map((line) => [line]),
    'line STRING',
  );

const parsing =
  (format: 'csv' | 'json') =>
  (name: string, lines: (string | null)[], options = {}) => ({
    name: `${format}: ${name}`,
    ordered: true,
    run: (spark: SparkSession) => spark.read[format](linesOf(spark, lines), options),
  });
const [csv, json] = [parsing('csv'), parsing('json')];

const RECORDS = ['{"b": 1, "a": {"x": [1]}}', '', ' ', '[{"b": 2.5}, {"c": "é"}]', '{\n"b": 3\n} {"b": 4}', '[]', '{}'];
const BROKEN = ['{"a": 1}', '{"a": ', '7', '{"a": "x", "b": true}', 'null'];
const ROWS = ['# note', '', 'id,day,name', '1,2024-01-02,"a,b"', '  ', null, 'id,day,name', '2,,"c\nd"', '3'];

export default [
  {
    cases: [
      json('records', RECORDS),
      json('options', RECORDS, { primitivesAsString: true, multiLine: true }),
      json('no lines', []),
      json('no columns', ['{}', '{}']),
      json('broken records', BROKEN),
      json('broken records dropped', BROKEN, { mode: 'DROPMALFORMED' }),
      json('broken records fail', BROKEN.slice(0, 2), { mode: 'FAILFAST' }),
      json('a schema', BROKEN, { schema: 'a INT NOT NULL, b BOOLEAN, _corrupt_record STRING' }),
      json('a schema that fails', BROKEN, { schema: 'a INT', mode: 'FAILFAST' }),
      json('a null', ['{"a": 1}', null]),
      json('a null with a schema', ['{"a": 1}', null], { schema: 'a INT' }),
      json('times', ['{"t": "2024-01-02T03:04:05"}'], { inferTimestamp: true, timeZone: 'Asia/Tokyo' }),
      csv('text', ROWS),
      csv('a header', ROWS, { header: true, comment: '#' }),
      csv('types', ROWS.filter(Boolean), { header: true, comment: '#', inferSchema: true }),
      csv('no lines', [], { inferSchema: true }),
      csv('only a header', ['a,a,'], { header: true, inferSchema: true }),
      csv('a schema', ROWS, { schema: 'id INT NOT NULL, day DATE, name STRING, _corrupt_record STRING' }),
      csv('bad rows dropped', ROWS, { schema: 'id INT, day DATE, name STRING', mode: 'DROPMALFORMED' }),
      csv('bad rows fail', ROWS, { schema: 'id INT, day DATE, name STRING', mode: 'FAILFAST' }),
      csv('a line break', ['1;2\n3;4', '5;"6"\n', '7\r8;9'], { sep: ';' }),
      csv('a header that fits', ['A,b', '1,2'], { schema: 'a INT, b INT', header: true, enforceSchema: false }),
      csv('a header that differs', ['b,a', '1,2'], { schema: 'a INT, b INT', header: true, enforceSchema: false }),
      csv('a nested type', ['1'], { schema: 'a ARRAY<INT>' }),
      { name: 'two columns', run: (spark) => spark.read.json(spark.sql("SELECT '{}', '{}'")) },
      { name: 'no text', run: (spark) => spark.read.csv(spark.range(1)) },
      {
        name: 'many lines, used twice',
        run(spark) {
          const lines = spark.range(0, 20_000, 1, 3).selectExpr("to_json(map(if(id = 19999, 'last', 'id'), id))");
          const parsed = spark.read.json(lines);
          return parsed.union(parsed).selectExpr('sum(id)', 'max(last)', 'count(*)');
        },
      },
      {
        name: 'lines that JavaScript makes',
        run(spark) {
          const lines = spark.range(3).map(({ id }) => [`{"a": ${id}}`], 'line STRING');
          return spark.read.json(lines).filter('a > 0');
        },
      },
      {
        name: 'a count of what is not dropped',
        run: (spark) => spark.read.csv(linesOf(spark, ['1', 'x']), { schema: 'a INT', mode: 'DROPMALFORMED' }).count(),
      },
    ],
  },
] satisfies Group[];
