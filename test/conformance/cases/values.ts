import type { Group } from '../harness/cases.ts';

// A value of every type, at its extremes, must reach JavaScript in the same form from both engines.
export default [
  {
    cases: [
      'SELECT NULL AS a, true AS b, false AS c, CAST(NULL AS BOOLEAN) AS d',
      'SELECT -128Y AS a, 32767S AS b, -2147483648 AS c, 9223372036854775807L AS d, -9223372036854775808L AS e',
      "SELECT 0.1F AS a, 0.1D AS b, -0.0D AS c, CAST('NaN' AS DOUBLE) AS d, CAST('-Infinity' AS FLOAT) AS e",
      'SELECT 1.50 AS a, -0.001 AS b, 99999999999999999999999999999999999999 AS c, -0.99999999999999999999999999999999999999 AS d',
      "SELECT '' AS a, 'naïve 日本語 😀' AS b, 'a long text of nothing but ASCII' AS c, X'00FF10' AS d, X'' AS e",
      "SELECT DATE'0001-01-01' AS a, DATE'1582-10-10' AS b, DATE'1969-12-31' AS c, DATE'9999-12-31' AS d",
      "SELECT TIMESTAMP'1969-12-31 23:59:59.999999' AS a, TIMESTAMP_NTZ'9999-12-31 23:59:59.000001' AS b",
      "SELECT INTERVAL '-1-2' YEAR TO MONTH AS a, INTERVAL '1 02:03:04.000005' DAY TO SECOND AS b, INTERVAL '3' HOUR AS c",
      'SELECT make_interval(1, 2, 0, 3, 4, 5, 6.000007) AS a',
      'SELECT array(1, NULL) AS a, array() AS b, array(array(1L), NULL, array()) AS c, CAST(NULL AS ARRAY<INT>) AS d',
      "SELECT map('b', 1, 'a', NULL) AS a, map(1.5, array('x')) AS b, map() AS c",
      "SELECT named_struct('x', 1, 'y', named_struct('z', DATE'2020-02-29')) AS a, CAST(NULL AS STRUCT<x: INT>) AS b",
      "SELECT * FROM VALUES (1, 'a', 1.5, array(1)), (NULL, NULL, NULL, NULL), (3, 'ç', -2.5, array()) AS t(a, b, c, d)",
      'SELECT id AS a, id + 1 AS a FROM range(3)',
      'SELECT id FROM range(0)',
    ],
  },
  {
    timeZone: 'America/New_York',
    cases: [
      "SELECT TIMESTAMP'2024-11-03 01:30:00' AS a, TIMESTAMP_NTZ'2024-03-10 02:30:00' AS b, DATE'2024-03-10' AS c",
    ],
  },
] satisfies Group[];
