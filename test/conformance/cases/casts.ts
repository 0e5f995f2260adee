import type { Group } from '../harness/cases.ts';

const list = (text: string) => text.split(/\s*;\s*/);
const texts = (...values: string[]) => values.map((value) => `'${value}'`);
const table = (values: string[], type = 'STRING') =>
  `SELECT i, CAST(v AS ${type}) v FROM VALUES ${[...values, 'NULL'].map((value, index) => `(${index}, ${value})`).join(', ')} t(i, v)`;

const NUMBER_TYPES = list('TINYINT; SMALLINT; INT; BIGINT; FLOAT; DOUBLE; DECIMAL(5,2); DECIMAL(3,3); DECIMAL(38,10)');
const OTHER_TYPES = list('BOOLEAN; STRING; BINARY; DATE; TIMESTAMP; TIMESTAMP_NTZ; INTERVAL MONTH; INTERVAL HOUR');

const numberTexts = texts(
  ...'0|-0|7|+7|007| 7 |\\t7\\n|7.0|7.9|-7.9|7.|.7|.|+|-||1 2|1,2|1_0|1e2|1E-2|1e|0x10|0x1p3|1d|1.5F|1L|127|128|-128|-129'.split(
    '|',
  ),
  ...'32768|2147483647|2147483648|-2147483648|9223372036854775807|9223372036854775808|999.994|999.995|0.0005|1e38|1e39'.split(
    '|',
  ),
  ...'1e400|1e-400|NaN|nan|-NaN|Inf|-infinity|+INFINITY|true|T|yes|n|FALSE|on|1|16777217|1.00000005960464477539062500001'.split(
    '|',
  ),
);
const momentTexts = texts(
  ...'2020|2020-1|2020-1-2|2020-01-02|20-01-02|2020/01/02|20200102|2020-02-30|2020-02-29|2020-13-01|0000-01-01|-0044-03-15'.split(
    '|',
  ),
  ...'+12020-01-02| 2020-01-02 |2020-01-02T|2020-01-02 x|2020-01-02x|2020-01-02 3|2020-01-02 3:4|2020-01-02T03:04:05|1582-10-10'.split(
    '|',
  ),
  ...[
    '24:00:00',
    '03:04:60',
    '03:04:05.',
    '03:04:05.1',
    '03:04:05.123456789',
    '03:04Z',
    '03:04:05Z',
    '03:04:05.5+2',
    ' 03:04:05',
  ]
    .concat(
      [
        '+02:00',
        '-0230',
        '+2:3',
        ' UTC',
        ' GMT+1',
        ' PST',
        ' EST',
        ' Europe/Paris',
        ' europe/paris',
        '+19:00',
        ' BC',
      ].map((zone) => `03:04:05${zone}`),
    )
    .map((time) => `2020-01-02 ${time}`),
  ...'2020-03-08 02:30:00|2020-11-01 01:30:00|1800-01-01 00:00:00|2500-07-01 12:00:00|9999-12-31 23:59:59|infinity|epoch'.split(
    '|',
  ),
);
const doubles = texts(
  ...list(
    '0; -0.0; 1; -2.7; 0.001; 0.00099; 1e7; 9999999.5; 1.005; 999.995; 127.9; 128; -128.9; 2147483647.5; 2147483648',
  ),
  ...list(
    '9223372036854775807; 1e19; 2e23; 4.9e-324; 1.7976931348623157e308; 2e-3; 1e-5; 123456789012345678; NaN; Inf; -Inf',
  ),
);

const views = {
  number_texts: table(numberTexts),
  moment_texts: table(momentTexts),
  doubles: table(doubles, 'DOUBLE'),
  floats: table(doubles, 'FLOAT'),
  longs: table(
    list('0; -1; 127; 128; 999; 1000; 40000; 16777217; 2147483648; 9007199254740993; -9223372036854775808'),
    'BIGINT',
  ),
  decimals: table(
    texts(...list('0; 0.0000001; -0.5; 2.7; 127.9; 999.995; -1000; 3000000000.5; 12345678901234567890.123456789')),
    'DECIMAL(30,9)',
  ),
  booleans: table(['true', 'false'], 'BOOLEAN'),
  timestamps: table(
    texts(
      ...list(
        '1970-01-01 00:00:00Z; 1969-12-31 23:59:59.5Z; 2020-11-01 09:30:00.123456Z; 2040-01-01; 0001-01-01; -0044-03-15; +12020-01-02',
      ),
    ),
    'TIMESTAMP',
  ),
  clocks: table(
    texts(...list('2020-03-08 02:30:00; 2020-11-01 01:30:00.12; 1969-12-31 23:59:59.5; 1700-01-01')),
    'TIMESTAMP_NTZ',
  ),
  dates: table(texts(...list('2020-03-08; 1582-10-10; 0000-01-01; +12020-01-02')), 'DATE'),
};
const casts = (view: string, types: string[]) =>
  types.flatMap((type) => [
    `SELECT i, CAST(v AS ${type}) FROM ${view}`,
    `SELECT i, TRY_CAST(v AS ${type}) FROM ${view}`,
  ]);

const SAMPLES = list(
  "true; 1Y; 1; 1.5D; 1.5; 'a'; X'41'; DATE'2020-01-02'; TIMESTAMP'2020-01-02'; TIMESTAMP_NTZ'2020-01-02'; INTERVAL 1 YEAR; INTERVAL 1 DAY; NULL; array(1)",
);

export default [
  {
    ansi: 'both',
    views,
    cases: [
      ...casts('number_texts', [...NUMBER_TYPES, 'BOOLEAN']),
      ...['doubles', 'floats', 'longs', 'decimals', 'booleans'].flatMap((view) =>
        casts(view, [...NUMBER_TYPES, 'BOOLEAN', 'STRING']),
      ),
      ...['doubles', 'longs', 'decimals'].map(
        (view) => `SELECT i, unix_micros(CAST(v AS TIMESTAMP)) FROM ${view} WHERE i < 9`,
      ),
      ...casts('timestamps', NUMBER_TYPES),
      ...SAMPLES.flatMap((value) =>
        ['INT', 'DOUBLE', 'DECIMAL(20,2)', ...OTHER_TYPES].map((type) => `SELECT CAST(${value} AS ${type})`),
      ),
      ...list(`
        CAST('7.0' AS INT); CAST('١٢.５' AS DECIMAL(5,2)); CAST(CAST('1234567' AS DATE) AS STRING); CAST('3. weeks' AS INTERVAL); CAST('1e50' AS DECIMAL(5,2)); CAST('1234' AS DECIMAL(5,2)); CAST(double('nan') AS DECIMAL(5,2));
        CAST(double('nan') AS TIMESTAMP); CAST('epoch' AS DATE); CAST(' Epoch ' AS TIMESTAMP); CAST('today' AS DATE) = current_date();
        CAST(array('1', 'x', NULL) AS ARRAY<INT>); TRY_CAST(array('1', 'x') AS ARRAY<INT>); CAST(array(array(1.5, 300)) AS ARRAY<ARRAY<TINYINT>>);
        CAST(map(1, '2') AS MAP<STRING, INT>); CAST(map('1', 2) AS MAP<INT, INT>); TRY_CAST(map('x', 2) AS MAP<INT, INT>);
        CAST(named_struct('a', 1, 'b', '2') AS STRUCT<b: STRING, a: INT>); CAST(struct(1) AS STRUCT<a: INT, b: INT>);
        CAST(array(struct(1, NULL, 1e7, X'41', 0.00000001), NULL) AS STRING); CAST(map('a', array(DATE'2020-01-02'), 'b', NULL) AS STRING);
        CAST(CAST(0.5 AS DECIMAL(2,2)) AS STRING); CAST(-2S AS BINARY); CAST('1 year -2 days 3.5 seconds' AS INTERVAL); CAST('1 lustrum' AS INTERVAL);
        CAST(INTERVAL '-1 02:03:04.5' DAY TO SECOND AS STRING); CAST(INTERVAL '-1 02:03:04.5' DAY TO SECOND AS INTERVAL MINUTE);
        CAST(INTERVAL '-1 02:03:04.5' DAY TO SECOND AS DECIMAL(10,2)); CAST(INTERVAL '100' DAY AS DECIMAL(2,0)); CAST(INTERVAL '200' YEAR AS DECIMAL(2,0));
        CAST(INTERVAL '200' DAY AS TINYINT); CAST(INTERVAL '1-11' YEAR TO MONTH AS INTERVAL YEAR); CAST(1.5 AS INTERVAL YEAR);
        CAST(1.5 AS INTERVAL DAY); CAST(2147483647 AS INTERVAL YEAR); CAST(2147483647 AS INTERVAL DAY); TRY_CAST('x' AS INTERVAL DAY);
        CAST(' -1-2 ' AS INTERVAL YEAR TO MONTH); CAST('1-12' AS INTERVAL YEAR TO MONTH); CAST('1' AS INTERVAL YEAR TO MONTH);
        CAST("interval -'-1-2' year to month" AS INTERVAL YEAR TO MONTH); CAST("INTERVAL '1' YEAR" AS INTERVAL MONTH);
        CAST('1 2:3:4.123456789' AS INTERVAL DAY TO SECOND); CAST('1 24' AS INTERVAL DAY TO HOUR); CAST('100:59' AS INTERVAL HOUR TO MINUTE);
        CAST('1:60' AS INTERVAL MINUTE TO SECOND); CAST('-1.5' AS INTERVAL SECOND);
        int('7'); bigint(7.9); string(1e7); boolean('y'); decimal(1.5); date('2020-01-02 03'); timestamp(0); date(1); binary('a')`).map(
        (cast) => `SELECT ${cast.trim()}`,
      ),
      "SELECT CAST(v AS ARRAY<STRUCT<a: INT, b: MAP<STRING, DOUBLE>>>) FROM VALUES (array(struct('1', map(1, '2.5')), NULL)), (NULL) t(v)",
      {
        sql: "SELECT CAST('999999999' AS INTERVAL DAY)",
        differs: 'Spark lets the microseconds wrap around, and we fail.',
      },
      'SELECT CAST(v AS MAP<INT, STRING>) FROM VALUES (map(1.1, 1, 1.2, 2)), (NULL) t(v)',
      {
        sql: 'SELECT TRY_CAST(v AS MAP<TINYINT, INT>) FROM VALUES (map(1000, 1)) t(v)',
        differs: 'Spark makes a map with a null key, and we fail.',
      },
      "SELECT CAST(CAST(array(1.50, NULL) AS VARIANT) AS ARRAY<STRING>), CAST(CAST('2020-01-02' AS VARIANT) AS DATE), CAST(CAST(1.9 AS VARIANT) AS INT)",
      "SELECT CAST(CAST('a' AS VARIANT) AS INT)",
      "SELECT CAST(v AS STRING) FROM VALUES (X'41'), (X'C3A9'), (X''), (NULL) t(v)",
    ],
  },
  ...['UTC', 'America/Los_Angeles', '+05:30'].map((timeZone) => ({
    timeZone,
    views,
    cases: ['moment_texts', 'timestamps', 'clocks', 'dates'].flatMap((view) =>
      ['DATE', 'TIMESTAMP', 'TIMESTAMP_NTZ'].map(
        (type) => `SELECT i, TRY_CAST(v AS ${type}) x, CAST(TRY_CAST(v AS ${type}) AS STRING) s FROM ${view}`,
      ),
    ),
  })),
] satisfies Group[];
