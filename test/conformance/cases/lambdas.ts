// The order in which Spark calls a lambda, where that shows.
import type { Group } from '../harness/cases.ts';

/** Arrays of 0 to 31 numbers with ties, and the same with nulls. */
const short = `SELECT a, transform(a, x -> nullif(x, 3)) AS n
  FROM (SELECT transform(slice(sequence(1, 31), 1, id), i -> int(i * (id + 5) % 11)) AS a FROM range(32))`;
const long = `SELECT transform(sequence(1, n), i -> named_struct('k', i * 37 % 23, 'i', i)) AS a
  FROM VALUES (31), (32), (33), (64), (65), (100), (NULL) AS t(n)`;
const BY_CASE = '(l, r) -> CASE WHEN l < r THEN -1 WHEN l > r THEN 1 ELSE 0 END';

export default [
  {
    views: { short, long },
    cases: [
      'SELECT array_sort(a, (l, r) -> r - l) AS a FROM short',
      `SELECT array_sort(n, ${BY_CASE}) AS a FROM short`,
      'SELECT array_sort(a, (l, r) -> if(l > r, 1, 0)) AS a, array_sort(a, (l, r) -> -1) AS b FROM short',
      'SELECT array_sort(a, (l, r) -> if(l % 3 > r % 3, 1, -1)) AS a FROM short',
      'SELECT array_sort(n, (l, r) -> l - r) AS a FROM short',
      'SELECT array_sort(a, (l, r) -> l.k - r.k).i AS a FROM long',
      'SELECT array_sort(a, (l, r) -> if(l.k > r.k, -1, 1)).k AS a FROM long',
      {
        sql: 'SELECT array_sort(a, (l, r) -> if(l.k > r.k, -1, 1)).i AS a FROM long',
        differs: "From 32 elements on, Java's merges scatter the ties of a comparator that never gives 0.",
      },
      'SELECT array_sort(a.i, (l, r) -> (l - r) * (size(a) % 2 * 2 - 1)) AS a FROM long',
      'SELECT array_sort(a.k, (l, r) -> nullif(l, 5) - r) AS a FROM long WHERE size(a) > 32',
      'SELECT transform(array(2, 3), m -> array_sort(a.i, (l, r) -> l % m - r % m)) AS a FROM long',
      'SELECT sort_array(array_sort(a.i, (l, r) -> if(l * r % 7 < 3, -1, 1))) = a.i AS a FROM long WHERE size(a) < 34',
      `SELECT array_sort(array(), (l, r) -> 1) AS a, array_sort(CAST(array() AS ARRAY<STRING>), ${BY_CASE}) AS b`,
      `SELECT array_sort(CAST(NULL AS ARRAY<INT>), ${BY_CASE}) AS a, array_sort(array(0), (l, r) -> int(1 / l)) AS b`,
      'SELECT array_sort(array(1, 2, 3), (l, r) -> if(l - r = 2, NULL, l - r)) AS a',
    ],
  },
  {
    views: {
      t: `SELECT * FROM VALUES (array(1, 0), 10), (array(NULL, 1, 0), 10), (array(5, NULL), 10), (array(5, 1), 1),
        (array(), 1), (NULL, 1), (array(5, 5, 5, 2, 0), 10) AS t(a, n)`,
    },
    cases: [
      'SELECT exists(array(1, 0), x -> 10 / x > 4) AS a, forall(array(5, 0), x -> 10 / x > 4) AS b',
      'SELECT exists(array(5, 0, 1), x -> 10 / x > 4) AS a',
      'SELECT forall(array(1, NULL, 0, 5), x -> 10 / x > 4) AS a',
      'SELECT a, exists(a, x -> n / x > 4) AS e, forall(a, x -> n / x <= 4) AS f FROM t',
      'SELECT a FROM t WHERE exists(a, x -> exists(array(x, x - 1), y -> n / y > 0.1))',
      "SELECT exists(array('1', 'x'), x -> int(x) = 1) AS a, forall(array(1, 2), x -> if(x = 1, false, raise_error('no'))) AS b",
      'SELECT exists(array(1, 2147483647), x -> x + 1 = 2) AS a',
    ],
  },
  {
    cases: [
      'SELECT map_filter(CAST(map() AS MAP<INT, INT>), (k, v) -> k > v) AS a',
      'SELECT array_remove(sequence(0, 2), int(rand(3) * 3)) AS a FROM range(0, 12, 1, 1)',
      `SELECT arrays_overlap(array(0D), array(-0D)) AS a, arrays_overlap(array(double('NaN')), array(-double('NaN'))) AS b,
        arrays_overlap(array(array(0D)), array(array(-0D))) AS c, arrays_overlap(array(array(1, NULL)), array(array(1, NULL))) AS d,
        arrays_overlap(array(struct(1, NULL)), array(struct(1, NULL), NULL)) AS e, arrays_overlap(array(NULL), array(NULL)) AS f,
        arrays_overlap(array(), array()) AS g`,
    ],
  },
] satisfies Group[];
