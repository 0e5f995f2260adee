import type { Group } from '../harness/cases.ts';

const each = (items: string[], call: (item: string) => string): string => items.map(call).join(', ');
const KEYS = [
  'id',
  'int(id)',
  'id / 7',
  'float(id)',
  "repeat('é', int(id))",
  'binary(string(id))',
  'array(id, 1)',
  'array(int(id))',
];
const MODES = ["'sum'", "'min'", "'MAX'", "'alwaysone'"];
const PAIRS = `SELECT n, theta_sketch_agg(id, 5) AS a, theta_sketch_agg(id + 9, 6) AS b,
  tuple_sketch_agg_double(id % 70, id * 0.5D, 5) AS c, tuple_sketch_agg_double(id + 9, 2D, 6, 'max') AS d,
  tuple_sketch_agg_integer(id % 70, int(id), 5) AS e, tuple_sketch_agg_integer(id + 9, 2, 6, 'min') AS f
  FROM range(0, 300, 1, 1), VALUES (1), (2), (20), (33), (300) AS t(n) WHERE id < n GROUP BY n`;

function tupleCases(kind: string, a: string, b: string): string[] {
  const facts = (sketch: string) =>
    `struct(${each(['estimate', 'theta', 'summary'], (fact) => `tuple_sketch_${fact}_${kind}(${sketch})`)})`;
  const results = (sketches: string[]) => sketches.map((sketch, index) => `${facts(sketch)} AS s${index}`).join(', ');
  return [
    `SELECT n, ${each(MODES, (mode) => `tuple_sketch_summary_${kind}(${a}, ${mode})`)} FROM pairs`,
    ...[`${kind}(${a}, ${b}`, `theta_${kind}(${a}, b`].map(
      (rest) =>
        `SELECT n, ${results([`tuple_difference_${rest})`, ...MODES.flatMap((mode) => [`tuple_union_${rest}, 5, ${mode})`, `tuple_intersection_${rest}, ${mode})`])])} FROM pairs`,
    ),
    `SELECT ${results([`tuple_union_agg_${kind}(${a})`, `tuple_intersection_agg_${kind}(${a}, 'max')`])} FROM pairs`,
    `SELECT ${a}, tuple_difference_${kind}(${a}, ${a}) FROM pairs WHERE n = 1`,
    `SELECT ${each(MODES, (mode) => `tuple_sketch_summary_${kind}(tuple_union_agg_${kind}(${a}), ${mode})`)} FROM pairs WHERE n = 0`,
  ];
}

const kllCases = (kind: string): string[] => [
  `SELECT n, kll_sketch_get_n_${kind}(s), kll_sketch_get_quantile_${kind}(s, array(0, 0.3, 0.5, 1)), kll_sketch_get_rank_${kind}(s, 9),
    kll_sketch_to_string_${kind}(kll_sketch_merge_${kind}(s, s)) FROM (SELECT n, kll_sketch_agg_${kind}(${kind}(id * 7 % 31), 99) AS s
    FROM range(40), VALUES (1), (10), (40) AS t(n) WHERE id < n GROUP BY n)`,
  `SELECT kll_sketch_agg_${kind}(${kind}(id)), kll_sketch_to_string_${kind}(kll_sketch_agg_${kind}(${kind}(NULL))) FROM range(1)`,
  `SELECT kll_sketch_to_string_${kind}(kll_merge_agg_${kind}(s)), kll_sketch_get_n_${kind}(kll_merge_agg_${kind}(s, 8))
    FROM (SELECT kll_sketch_agg_${kind}(${kind}(id), 50) AS s FROM range(30) GROUP BY id % 3)`,
];

export default [
  {
    views: { pairs: PAIRS },
    cases: [
      `SELECT ${each(KEYS, (key) => `md5(theta_sketch_agg(${key}, 4))`)}, theta_sketch_agg(int(NULL)) FROM range(100)`,
      'SELECT theta_sketch_estimate(theta_sketch_agg(id)), md5(theta_sketch_agg(id)) FROM range(20000)',
      'SELECT n, theta_union(a, b, 5), theta_intersection(a, b), theta_difference(a, b), theta_difference(a, a) FROM pairs',
      'SELECT theta_union_agg(a), theta_intersection_agg(b) FROM pairs',
      'SELECT theta_union_agg(a), theta_intersection_agg(b) FROM pairs WHERE n = 0',
      'SELECT theta_sketch_agg(1, 3)',
      'SELECT theta_sketch_agg(true)',
      'SELECT theta_sketch_agg(1S), theta_sketch_agg(1Y)',
      'SELECT theta_sketch_agg(1.5)',
      "SELECT theta_sketch_agg(DATE '2020-01-02')",
      'SELECT tuple_sketch_agg_double(true, 1D)',
      'SELECT tuple_sketch_agg_double(1S, 1), tuple_sketch_agg_double(1.5, 1.5)',
      "SELECT theta_sketch_estimate(X'0104033E011ACC930316')",
      ...tupleCases('double', 'c', 'd'),
      ...tupleCases('integer', 'e', 'f'),
      "SELECT tuple_sketch_agg_double(1, 1D, 12, 'mean')",
      "SELECT tuple_sketch_estimate_double(X'0102')",
      'SELECT tuple_sketch_estimate_double(a) FROM pairs',
      ...['bigint', 'float', 'double'].flatMap(kllCases),
      'SELECT kll_sketch_agg_bigint(1, 7)',
      'SELECT kll_sketch_agg_bigint(1.5D)',
      'SELECT kll_sketch_agg_double(1)',
      'SELECT kll_sketch_agg_float(1D)',
      "SELECT kll_sketch_get_n_float(X'0102')",
      'SELECT kll_sketch_get_quantile_bigint(kll_sketch_agg_bigint(1), 2)',
      'SELECT kll_sketch_get_quantile_bigint(kll_sketch_agg_bigint(int(NULL)), 0.5)',
    ],
  },
] satisfies Group[];
