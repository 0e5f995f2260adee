import type { Group } from '../harness/cases.ts';

const STORE = `{"a":[{"b":1,"c":[1,2]},{"b":null,"c":[[3],[4,[5]]]},{"b":"x"}],"d e":{"f":"g"},"one":[["y"]],"n":null,"?":1}`;
const PATHS = [
  ...['$', '$.a', '$.a[0]', '$.a[*]', '$.a[*].b', '$.a[*].c', '$.a[*].c[*]', '$.a[*].c[0]', '$.a[1].c[*][*]'],
  ...[
    '$.a[1].c[1][*]',
    '$.a[2].b',
    '$.a[1].b',
    '$.a[9]',
    '$.a.b',
    '$.one[*]',
    '$.one[0][*]',
    '$.one[*][*]',
    '$.one[*][0]',
  ],
  ...[
    "$['d e'].f",
    '$.d e.f',
    '$["d e"]',
    '$.n',
    '$.*',
    "$['*']",
    "$['?']",
    '$.?',
    'a',
    '',
    '$.',
    '$..a',
    '$.a[-1]',
    '$.a[*].z',
  ],
  ...['$. a[0]', '$ .a[0]', '$.a[ 0]', '$.a[0] ', ' $.n', '$.a[00]'],
];
const TEXTS = [
  ...[
    '{"a":1.50}',
    '{"a":[1e2,-0,1e999,0.12345678901234567890123,-0.0]}',
    '{"a":1} x',
    '{"a":1,"a":2}',
    '{"a":null,"a":2}',
  ],
  ...[
    '{"a":1,',
    "{'a':'b'}",
    '{a:1}',
    '{"a":["😀é\\u001f\\/"]}',
    '{"a":"tab\there"}',
    '{"a":NaN}',
    '{"a":01}',
    '{"a":true}',
  ],
  ...['null', '"text"', '1 2', '1x', '[1,[2,3],{}]', '[null]', '[1,]', '[]', '{}', '', ' ', '12345678901234567890'],
];
const VARIANTS = [
  ...[
    '1',
    '1.0',
    '0.0',
    '0.010',
    '100.0',
    '1e2',
    '12345678901234567890',
    '"2020-01-02"',
    '"1"',
    'true',
    'null',
    '[]',
    '{}',
  ],
  ...['[1,1.5]', '[1,"a"]', '[1,1e1,null]', '[1.5,10.25]', '[{"a b":1},{"B":[]}]', '{"b":{"c":[1,null]},"a":1.50}'],
];

const rows = (texts: string[]): string =>
  `SELECT * FROM VALUES ${texts.map((text) => `('${text.replace(/[\\']/g, '\\$&')}')`)} AS t(s)`;

export default [
  {
    views: {
      paths: rows(PATHS),
      texts: rows(TEXTS),
      variants: `SELECT s, parse_json(s) AS v FROM (${rows(VARIANTS)})`,
    },
    cases: [
      `SELECT s, get_json_object('${STORE}', s) AS found FROM paths`,
      "SELECT s, get_json_object(s, '$'), get_json_object(s, '$.a'), get_json_object(s, '$[0]') FROM texts",
      'SELECT s, json_array_length(s), json_object_keys(s) FROM texts',
      "SELECT s, json_tuple(s, 'a', 'b', CAST(NULL AS STRING), 'a') FROM texts",
      'SELECT s, to_json(try_parse_json(s)) FROM texts',
      "SELECT json_tuple(CAST(NULL AS STRING), 'a'), json_array_length(NULL), get_json_object(NULL, '$')",
      "SELECT json_tuple('{}', 1)",
      "SELECT json_tuple('{}')",
      'SELECT json_array_length(1)',
      "SELECT parse_json('x')",
      `SELECT parse_json('{"a":1,"a":2}')`,
      'SELECT s, schema_of_variant(parse_json(s)), is_variant_null(v), is_valid_variant(v) FROM variants',
      "SELECT schema_of_variant_agg(v) FROM variants WHERE s LIKE '{%'",
      "SELECT schema_of_variant_agg(v) FROM variants WHERE s = 'none'",
      {
        sql: "SELECT schema_of_variant(v) FROM variants WHERE s = '1.0'",
        differs: 'A stored variant is JSON text, in which 1.0 is 1.',
      },
      ...[
        'int',
        'string',
        'decimal(5,2)',
        'boolean',
        'date',
        'array<string>',
        'map<string,variant>',
        'struct<a:double>',
      ].map((type) => `SELECT s, try_variant_get(v, '$', '${type}') FROM variants`),
      `SELECT s, variant_get(v, '$[1]'), variant_get(v, '$.b["c"][0]', 'int'), variant_get(v, "$[0]['a b']") FROM variants`,
      "SELECT variant_get(v, '$', 'int') FROM variants",
      "SELECT variant_get(parse_json('1'), 'a')",
      "SELECT try_variant_get(parse_json('1'), '$[')",
      "SELECT variant_get(parse_json('1'), '$', 'interval day')",
      'SELECT s, e.* FROM variants, LATERAL variant_explode(v) AS e',
      'SELECT s, e.* FROM variants, LATERAL variant_explode_outer(v) AS e',
      "SELECT to_variant_object(named_struct('b', map('z', 1.50, 'y', NULL), 'a', array(struct(DATE '2020-01-02', X'01'))))",
      "SELECT to_variant_object(named_struct('a', 1, 'a', 2))",
      'SELECT to_variant_object(1)',
      'SELECT to_variant_object(map(1, 1))',
      'SELECT is_variant_null(NULL), is_valid_variant(NULL), schema_of_variant(NULL)',
      'SELECT is_variant_null(1)',
    ],
  },
] satisfies Group[];
