// Where an operand that can fail is evaluated, and where it is not.
import { assert_true, col, lit, raise_error, when } from 'firesteel/functions';
import type { Group } from '../harness/cases.ts';

/** In the first row `id` is 0, `n` is null and `s` is no number. */
const views = {
  t: "SELECT id, nullif(id, 0) AS n, int(id) AS i, if(id = 0, 'x', string(id)) AS s FROM range(0, 3, 1, 1)",
  a: 'SELECT * FROM VALUES (1, 1), (2, 1), (2, 2), (3, NULL), (NULL, 4), (5, 5) AS v(x, y)',
};
const MAX_LONG = '9223372036854775807';

const selected = (...values: string[]) => values.map((value) => `SELECT ${value} AS r FROM t`);
const filtered = (...conditions: string[]) => conditions.map((condition) => `SELECT id FROM t WHERE ${condition}`);

const voids = [
  ...selected(
    "if(id > 1, raise_error('big'), id)",
    "if(id > 5, raise_error('big'), id)",
    "CASE WHEN id > 1 THEN raise_error('big') ELSE array(id) END",
    "coalesce(n, raise_error('null'))",
    "coalesce(id, raise_error('null'))",
    "cast(raise_error('a') AS int)",
    "try_cast(raise_error('a') AS int)",
    'cast(assert_true(id < 2) AS string)',
    'cast(assert_true(id < 5) AS date)',
    'cast(array(assert_true(id < 2)) AS array<int>)',
    'cast(struct(assert_true(id < 2)) AS struct<a:int>)',
    'cast(map(1, assert_true(id < 2)) AS map<int,int>)',
    "raise_error('a') + 1",
    "raise_error('a') + NULL",
    "raise_error('a') IN (1, 2)",
    "id IN (raise_error('a'))",
    "greatest(DATE'2020-01-01', raise_error('a'))",
    "nullif(id, raise_error('a'))",
    "raise_error('a') <=> struct(id)",
    "hash(raise_error('a'))",
    "typeof(raise_error('a'))",
    "transform(array(1), x -> raise_error('a'))",
    "count(raise_error('a'))",
    "sum(raise_error('a'))",
    'collect_list(assert_true(id < 2))',
    "lag(id, 1, raise_error('a')) OVER (ORDER BY id)",
    "explode(array(raise_error('a'), 1))",
  ),
  ...filtered(
    "CASE WHEN id > 1 THEN raise_error('big') ELSE true END",
    'assert_true(id < 2) IS NULL',
    'cast(assert_true(id < 2) AS int) IS NULL',
    "if(id > 1, raise_error('big'), id) > 100",
    "id IN (SELECT raise_error('a'))",
    "EXISTS (SELECT raise_error('a'))",
  ),
  "SELECT id FROM t UNION ALL SELECT raise_error('a')",
  "SELECT id FROM t ORDER BY raise_error('a')",
  'SELECT count(*) FROM t GROUP BY assert_true(id < 2)',
  'SELECT c + 1 FROM (SELECT assert_true(id < 2) AS c FROM t)',
  'SELECT id FROM (SELECT id, assert_true(id < 2) FROM t)',
  'WITH d AS (SELECT id, assert_true(id > 0) AS c FROM t) SELECT id FROM d UNION ALL SELECT id FROM d',
  "SELECT x FROM a LEFT JOIN t ON x = if(id < 2, id, raise_error('a'))",
  "SELECT if(id > 5, raise_error('big'), id) FROM t",
  "SELECT * FROM VALUES (raise_error('a'))",
];

const overflows = [
  ...selected(
    `id + ${MAX_LONG} > 0`,
    `id < 1 AND id + ${MAX_LONG} > 0`,
    `id > 0 OR id + ${MAX_LONG} > 0`,
    'sum(i + 2147483647)',
    `count(id + ${MAX_LONG})`,
  ),
  ...filtered(`id + ${MAX_LONG} > 0`, 'i * 2147483647 = 5', `id * id < 1 AND id + ${MAX_LONG} > 0`),
];

const afterNulls = selected(
  'n + 1/id',
  '1/id + n',
  'n / (1/id)',
  'cast(s AS int) / n',
  'cast(s AS int) div n',
  'pmod(cast(s AS int), n)',
  'n > 1/id',
  'n <=> 1/id',
  'n & cast(s AS int)',
  'cast(n AS decimal(9, 2)) * cast(s AS decimal(9, 2))',
  'concat(n, 1/id)',
  'concat_ws(string(n), string(1/id))',
  'substr(string(n), 1, cast(s AS int))',
  'trim(string(1/id), string(n))',
  'greatest(n, 1/id)',
  'array(n, 1/id)',
  'if(id = 0, NULL, array(1, 2, 3))[cast(s AS int)]',
  'nullif(n, 1/id)',
  'n IN (1/id, 3)',
  'id IN (0, 1/id)',
  'id IN (1/id, 0)',
  'id IN (1/n, (SELECT max(x) FROM a))',
  'id BETWEEN 1 AND 1/id',
  "elt(i + 1, (SELECT max(s) FROM t), 'b', 'c')",
  "try_add(DATE'2020-01-01', cast(s AS int))",
  "try_add(DATE'2020-01-01', int(1/n))",
  'try_multiply(INTERVAL 1 DAY, (SELECT max(x) FROM a))',
);

const unneeded = selected(
  `(id + ${MAX_LONG}) IS NULL`,
  '(1/id) IS NULL',
  'if(1/id > 0, id, id)',
  'CASE WHEN 1/id > 0 THEN NULL END',
  'array(1/id, 2)[1]',
  'array(1/id, 2)[0]',
  'size(array(1/id))',
  "named_struct('a', 1/id, 'b', 2).b",
  '1/id > 0 AND false',
);

/** Spark computes simple steps over given rows before its optimizer has left anything out. */
const overGivenRows = [
  ...[
    'if(1/id > 0, id, id)',
    'CASE WHEN 1/id > 0 THEN NULL END',
    'isnull(isnull(1/id))',
    'array(1/id, 2)[1]',
    "named_struct('a', 1/id, 'b', 2).b",
    '1/id > 0 AND false',
    '1/id > 0 OR true',
    'false AND 1/id > 0',
    '1/id + NULL',
    'NULL + 1/id',
    'id + 2147483647 + 1 > NULL',
    "cast(s AS int) > map('a', 1)['b']",
    'substr(string(1/id), NULL)',
    'greatest(NULL, 1/id)',
  ].map((value) => `SELECT ${value} AS r FROM given`),
  ...[
    '1/id > 0 AND false',
    'false AND 1/id > 0',
    '1/id > NULL',
    'if(1/id > 0, false, false)',
    'nullif(id, 0) > 0 AND 1/id > 0',
  ].map((condition) => `SELECT id FROM given WHERE ${condition}`),
];

const aggregateFilters = selected(
  'sum(1/id) FILTER (WHERE id > 0)',
  'sum(1/id) FILTER (WHERE false)',
  `sum(id + ${MAX_LONG}) FILTER (WHERE id < 1)`,
  "sum(cast(s AS int)) FILTER (WHERE s != 'x')",
  'sum(int(id * 2147483647)) FILTER (WHERE id < 2)',
  'sum(abs(int(-2147483648 + id))) FILTER (WHERE id > 0)',
  'max(element_at(array(1, 2), i)) FILTER (WHERE id > 0)',
  "count(raise_error('a')) FILTER (WHERE id > 5)",
  'collect_list(1/id) FILTER (WHERE id > 0)',
  'median(1/id) FILTER (WHERE id > 0)',
  'listagg(s) WITHIN GROUP (ORDER BY 1/id) FILTER (WHERE id > 0)',
  'count(*) FILTER (WHERE id > 0 AND 1/id > 0)',
  'sum(DISTINCT 1/id) FILTER (WHERE id > 0)',
  'sum(1/id) FILTER (WHERE id > 0) OVER (ORDER BY id)',
);

const steps = [
  ...filtered(
    'id > 0 AND 1/id > 0',
    '1/id > 0 AND id > 0',
    '1/id > 0 AND 1 = 0',
    'assert_true(id > 0) IS NULL AND id > 1',
    '1/id > n',
  ),
  'SELECT x FROM a WHERE 1/(x - 3) > y',
  'SELECT id FROM (SELECT id, max(n) AS m FROM t GROUP BY id) WHERE 1/id > m',
  'SELECT id FROM (SELECT * FROM t WHERE assert_true(id > 0) IS NULL) WHERE id > 1',
  'SELECT sum(1/id) FILTER (WHERE id > 0) FROM t GROUP BY ROLLUP(i)',
  'SELECT if(id > 0, r, 0) FROM (SELECT id, cast(s AS int) AS r FROM t)',
  'SELECT r FROM (SELECT id, cast(s AS int) AS r FROM t) WHERE id > 0 AND r > 0',
  "SELECT r FROM (SELECT id, if(id = 0, raise_error('a'), id) AS r FROM t) WHERE id > 0 AND r > 1",
  'SELECT sum(1/id) FROM t GROUP BY id HAVING id > 0',
  'SELECT r FROM (SELECT id, sum(1/id) OVER (PARTITION BY id) AS r FROM t) WHERE id > 0',
  "SELECT x FROM a JOIN t ON x = cast(s AS int) WHERE s != 'x'",
  'SELECT x FROM t JOIN a ON x != id AND 1/(x - id) > 0',
];

export default [
  { views, cases: [...voids, ...overflows, ...afterNulls, ...unneeded, ...aggregateFilters, ...steps] },
  { views: { given: "SELECT * FROM VALUES (0, 'x'), (1, '1') AS v(id, s)" }, cases: overGivenRows },
  {
    cases: [
      {
        name: 'raise_error in a branch of when',
        run: (spark) => spark.range(3).select(when(col('id').gt(1), raise_error('big')).otherwise(col('id'))),
      },
      {
        name: 'an assertion sees the rows of a file that a later filter drops',
        run: async (spark, { directory }) => {
          await spark.range(0, 3, 1, 1).write.parquet(`${directory}/ids`);
          const checked = spark.read.parquet(`${directory}/ids`).filter(assert_true(col('id').gt(0)).isNull());
          return checked.filter(col('id').gt(lit(1)));
        },
      },
    ],
  },
] satisfies Group[];
