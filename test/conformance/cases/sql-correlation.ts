import type { Group } from '../harness/cases.ts';

const views = {
  a: 'SELECT * FROM VALUES (1, 1), (2, 1), (2, 2), (3, NULL), (NULL, 4), (5, 5) AS v(x, y)',
  b: 'SELECT * FROM VALUES (1, 1), (1, 2), (2, 2), (2, 2), (3, 7), (NULL, 4), (3, NULL) AS v(p, q)',
  c: 'SELECT * FROM VALUES (1, 10), (2, 20), (2, 21), (NULL, 30), (7, 1) AS v(k, w)',
};

/** Queries of one column that read `x` or `y` of the enclosing query. */
const CORRELATED = [
  'SELECT k FROM b LEFT JOIN c ON p = k AND q = y',
  'SELECT k FROM b LEFT JOIN c ON p = k AND k < x',
  'SELECT q FROM b RIGHT JOIN c ON p = k AND q = y',
  'SELECT q FROM b SEMI JOIN c ON p = k AND k = x',
  'SELECT q FROM b ANTI JOIN c ON p = k AND q = y',
  'SELECT q FROM (SELECT * FROM b WHERE p = x) SEMI JOIN c ON p = k',
  'SELECT q FROM b ANTI JOIN (SELECT * FROM c WHERE k = x) ON p = k',
  'SELECT k FROM (SELECT * FROM b WHERE p = x) FULL JOIN c ON p = k',
  'SELECT count(*) FROM b GROUP BY p HAVING p = x',
  'SELECT q FROM b WHERE p <= x ORDER BY q DESC LIMIT 1 OFFSET 1',
  'SELECT sum(q) OVER (ORDER BY q) FROM b WHERE p = x',
  'SELECT q FROM b WHERE p = x INTERSECT ALL SELECT k FROM c WHERE k >= y',
];

export default [
  {
    views,
    cases: [
      ...CORRELATED.flatMap((query) => [
        `SELECT * FROM a, LATERAL (${query}) l(r)`,
        `SELECT * FROM a WHERE y IN (${query})`,
        `SELECT *, (SELECT sum(r) FROM (${query}) l(r)) AS r FROM a`,
      ]),
      'SELECT * FROM range(3) t WHERE (id, id) IN (SELECT u.id, u.id FROM range(2) u WHERE u.id = t.id)',
      'SELECT * FROM range(3) t WHERE (id, id) NOT IN (SELECT u.id, u.id FROM range(2) u WHERE u.id = t.id)',
      'SELECT * FROM a WHERE (x, y) NOT IN (SELECT p, q FROM b WHERE p <= x)',
      'SELECT *, (x, y) IN (SELECT p, q FROM b WHERE p >= x) AS r FROM a',
      'SELECT * FROM a WHERE (x, y) IN (SELECT p, count(*) FROM b WHERE p = x GROUP BY p)',
      'SELECT * FROM a WHERE (x, array(y)) IN (SELECT p, array(q) FROM b WHERE p = x)',
      'SELECT * FROM a WHERE (x, size(transform(array(y), e -> e + x))) IN (SELECT p, q FROM b WHERE p = x)',
      'SELECT * FROM a WHERE EXISTS (SELECT 1 FROM b SEMI JOIN c ON p = x AND exists(array(w), e -> e > q * 5))',
      'SELECT * FROM a WHERE EXISTS (SELECT 1 FROM (SELECT p AS k, q FROM b WHERE p = x) ANTI JOIN c USING (k))',
      'SELECT * FROM a WHERE EXISTS (SELECT 1 FROM b LEFT JOIN c ON x = 1 WHERE k IS NULL)',
      'SELECT * FROM a LEFT JOIN LATERAL (SELECT count(q) AS n FROM b ANTI JOIN c ON k = p AND k = x - 1)',
      'SELECT * FROM a JOIN LATERAL (SELECT q FROM b WHERE p = x) ON q < (SELECT max(k) FROM c)',
      'SELECT * FROM a, LATERAL (SELECT a.*)',
      'SELECT x FROM a GROUP BY x HAVING (SELECT count(*) FROM b WHERE q < max(y) AND p = x) > 0',
      'SELECT x FROM a GROUP BY x HAVING max(y) IN (SELECT q FROM b WHERE q <= count(y) + x)',
      'SELECT x + 1 AS z FROM a GROUP BY x + 1 HAVING EXISTS (SELECT 1 FROM b WHERE p = z)',
      ...[
        'SELECT x, (SELECT q FROM b WHERE p = abs(x) ORDER BY q DESC LIMIT 1) AS r FROM a',
        'SELECT x FROM a WHERE EXISTS (SELECT 1 FROM b WHERE p = abs(x) LIMIT 1)',
      ].map((sql) => ({
        sql,
        differs:
          "A subquery's LIMIT holds for each outer row. After `inner = f(outer)`, Spark applies it once, and loses rows.",
      })),
      {
        sql: 'SELECT * FROM a WHERE y IN (SELECT q FROM b FULL JOIN c ON p = k AND q = y)',
        differs: 'The ON of a full join cannot read an enclosing query, where Spark loses unmatched rows.',
      },
    ],
  },
] satisfies Group[];
