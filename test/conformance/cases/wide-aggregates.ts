// Pivots, statistics and groupings of so many columns that they are compiled otherwise than narrow ones.
import type { Group } from '../harness/cases.ts';

const rows = `SELECT /*+ COALESCE(1) */ id, id % 3 AS k, nullif(id % 5, 4) AS p, nullif(id % 7, 0) AS n,
  if(id % 4 = 0, NULL, string(id)) AS s, if(id % 6 = 0, NULL, (id - 7) * -0.5D) AS d, float((id - 7) * -0.5D) * nullif(id % 2, 0) AS f,
  CAST(id / 4 AS DECIMAL(30, 2)) AS m, if(id % 2 = 0, array(id, NULL), NULL) AS a, DATE'2024-01-01' + int(id % 4) AS day
  FROM range(0, 24, 1, 1)`;

const absent = (value: (index: number) => string) => Array.from({ length: 64 }, (_, index) => value(index)).join(', ');
const FEW = '2, NULL, 0, 9';
const MANY = `${FEW}, ${absent((index) => `${index + 10}`)}`;

const pivoted = (aggregates: string, values: string, keys = 'k') =>
  `SELECT * FROM (SELECT ${keys}${keys && ', '}p, struct(*) AS r FROM t) PIVOT (${aggregates} FOR p IN (${values}))`;

const PIVOTED = [
  'count(r.n) c, sum(r.m) / count(r.id) q',
  'first(r.d) d, last(r.f) f, stddev(r.n) s',
  'first(r.s) s, count(r.n) c',
  'collect_list(r.s) l, size(collect_set(r.n)) + 1 c',
  'last(r.a) a, max(r.f) f',
  "concat(count(DISTINCT r.n), '/', coalesce(min(r.s), 'none'))",
];

const AGGREGATES =
  `count(*); count(n, s); count(DISTINCT n); sum(m); try_sum(m); avg(n); min(a); max(f); bool_and(n > 1);
  bit_xor(n); first(d); last(d); first(f); first(s, true); last(a); last(n, true); first(byte(n)); first(m); min_by(d, n * 100 + id);
  max_by(a, id); max_by(s, id, 2); collect_list(d); collect_list(a); sort_array(collect_set(n)); listagg(s, '-'); median(n); mode(n, true);
  percentile_approx(n, 0.5); stddev(d); corr(n, d); skewness(n); approx_count_distinct(s); count_if(n > 2)`.split(
    /;\s+/,
  );

const filtered = (condition: string) =>
  AGGREGATES.map((call, index) => {
    const [, outer = '', inner = call] = /^(sort_array\()(.*)\)$/.exec(call) ?? [];
    return `${outer}${inner} FILTER (WHERE ${condition})${outer && ')'} AS c${index}`;
  }).join(', ');

export default [
  {
    views: { t: rows },
    cases: [
      ...PIVOTED.flatMap((aggregates) => [pivoted(aggregates, FEW), pivoted(aggregates, MANY)]),
      pivoted('sum(r.n)', MANY, ''),
      pivoted('sum(r.n)', MANY, 'd'),
      pivoted('collect_list(r.n)', MANY, '').replace('FROM t', 'FROM t WHERE id < 0'),
      pivoted('collect_list(12 / (r.p - 3))', FEW),
      `SELECT * FROM (SELECT d, id FROM t) PIVOT (sum(id) FOR d IN (0D, 0.5D, ${absent((index) => `${index + 1}D`)}))`,
      `SELECT * FROM (SELECT day, id FROM t) PIVOT (sum(id) FOR day IN (${absent((index) => `DATE'2023-12-01' + ${index} AS d${index}`)}, NULL))`,
      `SELECT * FROM (SELECT k, s, id FROM t) PIVOT (sum(id) FOR (k, s) IN (${absent((index) => `(${index % 3}L, '${index}')`)}, (0L, 'x')))`,
      `SELECT k, ${filtered('id % 2 = 1 OR p = 0')} FROM t GROUP BY k`,
      `SELECT p, ${filtered('p > 1')} FROM t GROUP BY p`,
      `SELECT ${filtered('id < 0')} FROM t`,
      `SELECT ${filtered('k = 1')} FROM (SELECT * FROM t ORDER BY id DESC LIMIT 20)`,
      {
        name: 'describes columns of several types',
        ordered: true,
        run: (spark) => spark.table('t').describe(),
      },
      {
        name: 'summarizes columns of several types',
        ordered: true,
        run: (spark) => spark.table('t').summary('count_distinct', '50%', 'max', 'mean'),
      },
      { name: 'describes no column', ordered: true, run: (spark) => spark.table('t').select('a').describe() },
    ],
  },
] satisfies Group[];
