import type { Group } from '../harness/cases.ts';

const text = (value: string) => `'${value.replaceAll('\\', '\\\\').replaceAll("'", "\\'")}'`;
const options = (given: Record<string, string> = {}) =>
  `map(${Object.entries({ unused: '', ...given })
    .flat()
    .map(text)
    .join(', ')})`;
const over = (texts: string[], expression: string) =>
  `SELECT t, ${expression} AS value FROM VALUES ${texts.map((value) => `(${text(value)})`).join(', ')} AS given(t)`;

const QUOTING = [
  ...[
    'a,b,c',
    'a,,',
    ',,',
    'a',
    'a,b,c,d',
    '"a,b",c,d',
    '"a""b",c,d',
    '"a\\"b",c,d',
    '"a\\\\b",c,d',
    '"a\\b",c,d',
    'a\\,b,c',
  ],
  ...[
    '"a" ,b,c',
    '"a" b,c,d',
    ' "a,b",c',
    '"a"b,c,d',
    '"a,b"c,d',
    'a"b,c,d',
    '"",b,""',
    '"abc',
    'a,"',
    'a,b,"c\\"',
    '"""a""",b,c',
  ],
  ...[' a , b ,c ', '"a"",b",c,d', '" a ",b,c', 'a,"b"x"y",c', '"a""",b,c', '  ,b,  '],
];
const NUMBERS = [
  ...[
    '1',
    '+1',
    '-0',
    '007',
    ' 1',
    '1 ',
    '1.0',
    '1.',
    '.5',
    '1e2',
    '1E-2',
    '0x10',
    '1_0',
    '1d',
    '1f',
    '128',
    '2147483648',
  ],
  ...[
    '9223372036854775808',
    'NaN',
    'nan',
    'Inf',
    '-Inf',
    'inf',
    'Infinity',
    '1,000',
    '1.005',
    '999.995',
    'true',
    'TRUE',
    't',
    '-',
  ],
];
const DATETIMES = [
  ...[
    '2024-02-29',
    '2023-02-29',
    '2024-1-2',
    '2024',
    '2024-01',
    '2024-01-02 03:04:05',
    '2024-01-02T03:04:05.123456Z',
    '2024/01/02',
  ],
  ...['2024-01-02T03:04:05+02:00', ' 2024-01-02', '2024-01-02 03:04', '20240102', '0001-01-01'],
];
const DOCUMENTS = [
  ...[
    '{"a":1,"b":"x"}',
    '{"b":2,"a":"1"}',
    '{"a":1.5,"b":{ "c" : [1, 2.50, 1e2] }}',
    '{"a":1,"a":2}',
    '{"A":1}',
    '{}',
    '',
    ' ',
    'null',
  ],
  ...[
    '[{"a":1}]',
    '1',
    '"x"',
    '{"a":1',
    '{"a":1,}',
    "{'a':1}",
    '{a:1}',
    '{"a":01}',
    '{"a":1} x',
    '{"a":1}{"a":2}',
    '{"a":"","b":""}',
  ],
  ...[
    '{"a":2147483648,"b":true}',
    '{"a":NaN,"b":NaN}',
    '{"b":"\\u00e9\\n\\q"}',
    '{"a":1/*c*/}',
    '{"a":+1}',
    '{"b":"x","a":1.}',
    '{"a":tru}',
  ],
];
const NESTED = [
  ...[
    '{"s":{"x":1,"y":"a"},"l":[1,null],"m":{"k":1},"z":1}',
    '{"s":{"x":"no","y":"a"},"z":1}',
    '{"l":[1,"no",3],"z":1}',
    '{"s":1,"l":1,"m":1,"z":1}',
  ],
  ...['{"s":[],"l":{},"z":1}', '{"s":{},"l":[],"m":{}}'],
];
const SCALARS = [
  '1',
  '-1.5',
  '1e3',
  '"1"',
  '"1,000.5"',
  '"NaN"',
  '"-INF"',
  'Infinity',
  '"2024-01-02"',
  '"2024-01-02T03:04:05Z"',
  '"AQI="',
  '""',
  'true',
  '300',
];

const EVERY_TYPE = `named_struct('t', true, 'y', 1Y, 'i', -1, 'l', 9007199254740993L, 'f', 1.5e-5F, 'd', 1e7D, 'nan', double('NaN'),
  'inf', double('-inf'), 'dec', 1.50, 'tiny', 0.00000001, 's', 'a,"b"\\\\ \\n\\u001f é😀', 'e', '', 'n', CAST(NULL AS STRING), 'b', X'0102',
  'day', DATE '2024-01-02', 'ts', TIMESTAMP '2024-01-02 03:04:05.123456', 'ntz', TIMESTAMP_NTZ '2024-01-02 03:04:05',
  'ym', INTERVAL '1-2' YEAR TO MONTH, 'dt', INTERVAL '1 02:03:04.5' DAY TO SECOND,
  'arr', array(1, NULL), 'm', map('k', 1.5D, 'n', NULL), 'st', named_struct('x', 1, 'y', NULL), 'none', array())`;
const TEXTS = ['a', '', ' ', ' a ', 'a,b', 'a"b', '"a', 'a\\b', 'a\\,b', '#a', 'a;b', "a'b"];

export default [
  {
    timeZone: 'America/Los_Angeles',
    cases: [
      ...[
        {},
        { escape: '"' },
        { quote: '' },
        { ignoreLeadingWhiteSpace: 'true', ignoreTrailingWhiteSpace: 'true' },
        { nullValue: 'b', emptyValue: 'E' },
        { unescapedQuoteHandling: 'STOP_AT_CLOSING_QUOTE', escape: '"' },
      ].map((given) => over(QUOTING, `from_csv(t, 'a STRING, b STRING, c STRING', ${options(given)})`)),
      over(['a||b|c||"d||e"', '||||'], `from_csv(t, 'a STRING, b STRING, c STRING', map('sep', '||'))`),
      over(['1,2', '1', '1,2,3', 'x,2', ''], `from_csv(t, 'a INT, _corrupt_record STRING, b INT')`),
      ...['TINYINT', 'INT', 'BIGINT', 'FLOAT', 'DOUBLE', 'DECIMAL(5,2)', 'BOOLEAN'].map((type) =>
        over(NUMBERS, `from_csv(t, 'a ${type}', map('sep', ';'))`),
      ),
      over(['1.000,5', '2'], `from_csv(t, 'a DECIMAL(6,1)', map('sep', ';', 'locale', 'de-DE'))`),
      ...['DATE', 'TIMESTAMP', 'TIMESTAMP_NTZ'].map((type) => over(DATETIMES, `from_csv(t, 'a ${type}')`)),
      over(['02/01/2024', '2024-01-02'], `from_csv(t, 'a DATE', map('dateFormat', 'dd/MM/yyyy'))`),
      `SELECT from_csv('x', 'a INT', map('mode', 'FAILFAST'))`,
      `SELECT from_csv('x', 'a INT', map('mode', 'DROPMALFORMED'))`,
      `SELECT from_csv('x', 'a ARRAY<INT>')`,
      `SELECT from_csv('1', 'a INT'), from_csv(NULL, 'a INT')`,
      `SELECT schema_of_csv(${text([...NUMBERS, ...DATETIMES, '', '1e0', '12:30'].join(';'))}, map('sep', ';'))`,
      `SELECT schema_of_csv('2024-01-02,2024-01-02 03:04:05', map('timestampNTZFormat', 'yyyy-MM-dd HH:mm:ss', 'preferDate', 'false'))`,
      `SELECT to_csv(${EVERY_TYPE}) AS a, to_csv(${EVERY_TYPE}, map('quoteAll', 'true', 'nullValue', 'NA', 'timeZone', 'UTC')) AS b`,
      ...[
        {},
        { quoteAll: 'true' },
        { escape: '"' },
        { escapeQuotes: 'false' },
        { sep: ';', quote: "'", emptyValue: '' },
        { ignoreLeadingWhiteSpace: 'false', ignoreTrailingWhiteSpace: 'false' },
        { quote: '' },
      ].map((given) => over(TEXTS, `to_csv(struct(t, t, nullif(t, 'a')), ${options(given)})`)),
      'SELECT to_csv(1)',
      over(DOCUMENTS, `from_json(t, 'a INT, b STRING, _corrupt_record STRING')`),
      over(
        DOCUMENTS,
        `from_json(t, 'a INT, b STRING', ${options({ allowComments: 'true', allowUnquotedFieldNames: 'true', allowSingleQuotes: 'false', allowNumericLeadingZeros: 'true', allowBackslashEscapingAnyCharacter: 'true', allowNonNumericNumbers: 'false' })})`,
      ),
      over(NESTED, `from_json(t, 's STRUCT<x: INT, y: STRING>, l ARRAY<INT>, m MAP<STRING, INT>, z INT')`),
      ...[
        'TINYINT',
        'BIGINT',
        'FLOAT',
        'DOUBLE',
        'DECIMAL(6,1)',
        'BOOLEAN',
        'DATE',
        'TIMESTAMP',
        'TIMESTAMP_NTZ',
        'BINARY',
      ].map((type) => over(SCALARS, `from_json(concat('{"a":', t, '}'), 'a ${type}')`)),
      over(['[{"a":1},{"a":"x"}]', '{"a":1}', '[]', '[null]', '[1]', 'x'], `from_json(t, 'ARRAY<STRUCT<a: INT>>')`),
      over(['{"a":1,"b":null}', '[]', '{}', 'x'], `from_json(t, 'MAP<STRING, INT>')`),
      over(['{"v":{"b":1.50,"a":[1e2,null,-0.0]}}', '{"v":null}'], `to_json(from_json(t, 'v VARIANT'))`),
      `SELECT from_json('{}', 'INT')`,
      `SELECT from_json('{}', 'MAP<INT, INT>')`,
      `SELECT from_json('{"a":"x"}', 'a INT', map('mode', 'FAILFAST'))`,
      `SELECT ${[
        '{"b":1,"a":[1,1.5],"c":{},"d":null,"e":[],"f":[1,"x"],"g":12345678901234567890123,"h i":[{"x":1},{"y":true}]}',
        '[]',
        '{}',
        '[{}]',
        '1',
        'null',
        '"2024-01-02 03:04:05"',
      ]
        .map((example) => `schema_of_json(${text(example)})`)
        .join(', ')}`,
      `SELECT schema_of_json('{"a":1.50,"b":"2024-01-02 03:04:05","c":null,"d":"1.5"}', map('prefersDecimal', 'true', 'inferTimestamp', 'true', 'dropFieldIfAllNull', 'true'))`,
      'SELECT schema_of_json(NULL)',
      `SELECT to_json(${EVERY_TYPE}) AS a, to_json(${EVERY_TYPE}, map('pretty', 'true', 'ignoreNullFields', 'false', 'writeNonAsciiCharacterAsCodePoint', 'true')) AS b`,
      `SELECT to_json(map(1, 'a')), to_json(map(named_struct('a', 1), 2)), to_json(array(map('a', 1))), to_json(map(DATE '2024-01-02', 1))`,
      `SELECT to_json(named_struct('b', 1, 'a', map('y', 1, 'X', 2), 'B', array(struct(1 AS z, 2 AS c))), map('sortKeys', 'true'))`,
      'SELECT to_json(1)',
    ],
  },
  {
    conf: { 'spark.sql.timeType.enabled': true },
    cases: [
      `SELECT to_csv(struct(TIME'01:02:03.12', TIME'01:02:03')) AS a, to_json(array(TIME'01:02:03.000001')) AS b`,
    ],
  },
] satisfies Group[];
