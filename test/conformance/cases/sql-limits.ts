import type { Group } from '../harness/cases.ts';

const views = {
  t: 'SELECT * FROM VALUES (1, 2), (1, 3), (2, 7), (3, NULL) t(a, b)',
  u: 'SELECT * FROM VALUES (1, 5), (3, 6), (NULL, 8) u(c, d)',
};

// Queries on either side of what Spark's analyzer takes.
export default [
  {
    views,
    cases: [
      // What ORDER BY may compute over groups
      'SELECT a, count(*) FROM t GROUP BY a HAVING count(*) > 0 ORDER BY sum(b)',
      'SELECT a, sum(b) s FROM t GROUP BY a HAVING s > 0 ORDER BY count(*)',
      'SELECT a, count(*) FROM t GROUP BY a HAVING sum(b) > 1 ORDER BY count(*)',
      'SELECT a, sum(b) FROM t GROUP BY a HAVING count(*) > 0 ORDER BY sum(b)',
      'SELECT sum(b) FROM t GROUP BY a HAVING count(*) > 0 ORDER BY a',
      'SELECT a + 1 FROM t GROUP BY a + 1 HAVING count(*) > 0 ORDER BY a + 1',
      'SELECT a, rank() OVER (ORDER BY sum(b)) FROM t GROUP BY a ORDER BY count(*)',
      'SELECT a, sum(b) FROM t GROUP BY ROLLUP (a) HAVING count(*) > 0 ORDER BY grouping(a), a',
      'SELECT max(b) FROM (SELECT -a AS all, b FROM t) GROUP BY all ORDER BY all',
      "SELECT named_struct('x', a) a FROM t GROUP BY a HAVING a.x > 1",
      // Keys
      'SELECT a AS all, b FROM t GROUP BY ALL',
      'SELECT a k, k + 1 FROM t GROUP BY ALL',
      'SELECT a * 2 FROM t GROUP BY `(a * 2)`',
      'SELECT if(a IN (SELECT c FROM u), 1, 0), count(*) FROM t GROUP BY if(a IN (SELECT c FROM u), 1, 0)',
      'SELECT (SELECT max(d) FROM u WHERE c = a) FROM t GROUP BY (SELECT max(d) FROM u WHERE c = a)',
      'SELECT count(*), sum(b), grouping_id() FROM t WHERE a > 9 GROUP BY GROUPING SETS (())',
      'SELECT count(*) FROM t WHERE a > 9 GROUP BY GROUPING SETS ((), ())',
      "SELECT count(*) FROM VALUES map(1, array(map('a', 1, 'b', 2))), map(1, array(map('b', 2, 'a', 1))) v(m) GROUP BY m",
      // Where a subquery may stand, and read the enclosing query
      'SELECT (SELECT sum(d) + a FROM u) FROM t',
      'SELECT (SELECT sum(d + a) FROM u) FROM t',
      'SELECT (SELECT sum(d) FROM u HAVING sum(d) > a * 7) FROM t',
      'SELECT (SELECT max(d) FROM u WHERE c >= a AND d > a + b) FROM t',
      'SELECT (SELECT d FROM u ORDER BY d + a LIMIT 1) FROM t',
      'SELECT * FROM t WHERE EXISTS (SELECT 1 FROM u WHERE EXISTS (SELECT 1 FROM u v WHERE v.c = t.a))',
      'SELECT * FROM t, LATERAL (SELECT * FROM u, LATERAL (SELECT t.*))',
      'SELECT * FROM t, LATERAL (VALUES (a))',
      'SELECT * FROM t, LATERAL (SELECT a + rand(1))',
      'SELECT * FROM t ORDER BY a IN (SELECT c FROM u)',
      'SELECT a, a IN (SELECT c FROM u) FROM t GROUP BY a ORDER BY a IN (SELECT c FROM u), a',
      'SELECT * FROM t JOIN u ON EXISTS (SELECT 1 FROM u v WHERE v.c = a AND v.d = u.d)',
      'SELECT a, d FROM t LEFT JOIN u ON (a IN (SELECT c FROM u)) IS NULL',
      'SELECT a, d FROM t JOIN u ON a NOT IN (SELECT c FROM u)',
      // Names
      "SELECT 'x' AS current_date, typeof(current_date)",
      'SELECT typeof((SELECT current_timestamp)) FROM (SELECT 1 AS current_timestamp)',
      "SELECT s.x, x + 1 FROM VALUES (named_struct('x', 1)) v(s)",
      'SELECT * FROM (SELECT 1 k, 2 k, 3 m) NATURAL JOIN (SELECT 1 k, 4 k, 5 n)',
      'SELECT * EXCEPT (a, a) FROM t',
      'SELECT n.x, n[0] FROM (SELECT NULL n)',
      // Generators over groups
      'SELECT explode(array(a, 9)), count(*) OVER (), count(*) FROM t GROUP BY a',
      'SELECT explode(collect_list(b)) e FROM t GROUP BY a HAVING e > 2',
      'SELECT explode(array(a, 9)), count(*) FROM t GROUP BY ALL',
      'SELECT explode(array(1)), explode(array(2)), count(*) FROM t',
      // Windows
      'SELECT median(b) OVER (PARTITION BY a) FROM t',
      'SELECT median(b) OVER (ORDER BY a) FROM t',
      'SELECT listagg(string(b)) WITHIN GROUP (ORDER BY b) OVER (ORDER BY a) FROM t',
      'SELECT sum(b) FILTER (WHERE max(a) > 1) FROM t',
      // NEAREST joins
      'SELECT * FROM t JOIN u APPROX NEAREST 2 BY DISTANCE abs(b * 2.1 - d)',
      'SELECT * FROM t LEFT JOIN u EXACT NEAREST BY SIMILARITY b * c',
      'SELECT a, c FROM (SELECT 1 a FROM t) LEFT JOIN u EXACT NEAREST 5 BY DISTANCE a + c',
      'SELECT * FROM t JOIN LATERAL (SELECT 1) EXACT NEAREST BY DISTANCE a',
      // Pipes
      'FROM t |> AGGREGATE sum(a) GROUP BY 2',
      'FROM t |> AGGREGATE a GROUP BY a',
      'FROM t |> EXTEND sum(a)',
      'FROM t |> EXTEND sum(a) OVER () s, s + 1',
      'FROM t |> SELECT a |> ORDER BY b',
      'FROM t |> ORDER BY a LIMIT 1',
    ],
  },
  {
    ansi: 'both',
    cases: [
      "SELECT avg(t), sum(t) FROM VALUES (TIMESTAMP '2020-01-01'), (TIMESTAMP '2020-01-02 00:00:01') v(t)",
      "SELECT try_to_binary('YQ= =', 'base64'), try_to_binary(' Y Q==', 'base64'), try_to_binary('YQ== ', 'base64')",
      "SELECT vector_norm(array(float('nan'), 1F), float('inf'))",
      "SELECT '1' + true",
      'SELECT NULL * true',
      "SELECT INTERVAL 1 DAY = '1'",
      'SELECT explode(NULL)',
      'SELECT ceil(2.5, 1L)',
      'SELECT mode(DISTINCT 1)',
      "SELECT map_zip_with(map('1', 1), map(1, 2), (k, x, y) -> x)",
      "SELECT from_json('{}', 'map<string,int>')",
    ],
  },
  {
    timeZone: 'America/Los_Angeles',
    cases: [
      "SELECT sequence('1', 3), sequence(DATE '2020-01-01', '2020-01-03')",
      "SELECT sequence(DATE '2020-01-01', DATE '2020-01-03', INTERVAL 12 HOURS)",
      "SELECT sequence(DATE '2020-01-01', DATE '2020-01-01', INTERVAL 0 DAYS)",
      "SELECT sequence(DATE '2020-01-01', DATE '2020-01-05', INTERVAL 36 HOURS)",
      "SELECT sequence(DATE '2020-11-05', DATE '2020-10-28', INTERVAL -36 HOURS)",
      "SELECT sequence(DATE '2020-01-31', DATE '2020-05-05', make_interval(0, 1, 0, 1, 13))",
      "SELECT sequence(TIMESTAMP '2020-03-07 12:00', TIMESTAMP '2020-03-11 12:00', INTERVAL 13 HOURS)",
      "SELECT sequence(TIMESTAMP '2020-03-06 12:00', TIMESTAMP '2020-03-11 12:00', INTERVAL 37 HOURS)",
      "SELECT sequence(TIMESTAMP_NTZ '2020-03-07 12:00', TIMESTAMP_NTZ '2020-03-09 12:00', INTERVAL 13 HOURS)",
      "SELECT from_csv('1', 'a int', map('timeZone', 'Mars'))",
      "SELECT from_csv('1', 'a int', map('compression', 'zip'))",
      "SELECT from_json('{}', 'a int', map('encoding', 'Klingon'))",
      "SELECT from_json('{}', 'a int', map('encoding', 'UTF-8', 'compression', 'GZIP', 'samplingRatio', '0.5'))",
    ],
  },
  {
    cases: [
      {
        sql: 'SELECT (SELECT c FROM VALUES (2), (1) u(c) WHERE a > 0 ORDER BY c LIMIT 1) m FROM VALUES (1) t(a)',
        differs:
          'A subquery is sorted before its LIMIT. Spark drops the sort if the filter reads only the enclosing query.',
      },
      {
        sql: 'SELECT * FROM (SELECT 1 a) LEFT JOIN (SELECT 2 b) ON (a IN (SELECT int(NULL))) IS NULL',
        differs: 'IN with a subquery is never null. In Spark it may be, where a join tests a constant.',
      },
      {
        sql: 'SELECT k, max(k) FROM VALUES (1), (2) t(k) GROUP BY CUBE (k) ORDER BY max(k), grouping__id',
        differs: 'In ORDER BY, Spark aggregates a key after the cube has made it null.',
      },
      {
        sql: "SELECT count(DISTINCT string(b)) n FROM VALUES (X'C1'), (X'80') t(b)",
        differs: 'A string is always valid UTF-8: other bytes become U+FFFD.',
      },
    ],
  },
] satisfies Group[];
