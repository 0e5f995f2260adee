import type { Group } from '../harness/cases.ts';

const differing = (sql: string, differs: string) => ({ sql, differs });

export default [
  {
    cases: [
      differing(
        "SELECT collect_set(x) FROM VALUES ('a'), ('b'), ('c'), ('d') t(x)",
        '`collect_set` gives its values in ascending order. Spark promises no order.',
      ),
      differing(
        'SELECT percentile_approx(id, 0.5, 2) FROM range(0, 100, 1, 1)',
        '`percentile_approx` gives the exact percentile, whatever accuracy is asked for.',
      ),
      differing(
        'SELECT sum(x) FROM (SELECT explode(array(9223372036854775807, 1, -1)) AS x)',
        'A sum of integers or decimals overflows only if its total does. In Spark it also fails if a partial sum overflows.',
      ),
      differing(
        "SELECT string(date_add(DATE '2020-01-01', 2147483647))",
        'A date that is too far away fails. In Spark its number of days wraps around.',
      ),
      differing(
        "SELECT string(to_timestamp('2020-01-01 WIB', 'yyyy-MM-dd z'))",
        'The pattern letter `z` knows about 35 names of time zones, and Spark knows more.',
      ),
      differing(
        "SELECT schema_of_variant(v) FROM (SELECT explode(array(CAST(DATE '2020-01-01' AS VARIANT))) AS v)",
        'A variant is held as JSON text, so it forgets that a value was a date or a binary.',
      ),
    ],
  },
  {
    ansi: false,
    cases: [
      differing(
        'SELECT count(*) OVER (ORDER BY x RANGE BETWEEN 1000 PRECEDING AND CURRENT ROW) FROM VALUES (1Y) t(x)',
        "A window's range fails if its bound does not fit the type of the sort key, even with ANSI mode off.",
      ),
    ],
  },
] satisfies Group[];
