import type { Group } from '../harness/cases.ts';
import { each } from '../harness/selects.ts';

const rows = `SELECT * FROM VALUES ('a', 1, 10, DATE'2020-01-01', 1.5BD), ('a', 2, NULL, DATE'2020-01-03', 2.5BD), ('a', 3, 10, DATE'2020-02-01', NULL), ('a', 4, 30, DATE'2020-02-02', 4.0BD),
  ('b', 5, 5, NULL, 0.5BD), (NULL, 6, NULL, DATE'2021-01-01', 1.0BD) AS t(k, id, v, day, m)`;
const over = (list: string, window: string) =>
  `id, ${list
    .split(' | ')
    .map((call) => `${call} OVER (${window})`)
    .join(', ')}`;

export default [
  {
    views: { t: rows },
    cases: each(
      [
        over(
          'row_number() | ntile(3) | lag(v) | lead(v, 2, -1) | lag(v, -1) | lag(v) IGNORE NULLS | lead(v, 0) | nth_value(v, 2) | nth_value(v, 2) IGNORE NULLS',
          'PARTITION BY k ORDER BY id',
        ),
        over('rank() | dense_rank() | percent_rank() | cume_dist() | sum(id) | count(*) | avg(m)', 'ORDER BY v DESC'),
        over(
          'sum(v) | max(day) | count(v) | avg(m) | sum(m) | bool_or(v > 5) | count_if(v > 5) | median(v) | max_by(id, m)',
          'PARTITION BY k',
        ),
        over(
          'sum(v) | min(v) | first(v) | last(v, true) | collect_list(v) | count(*) | avg(v)',
          'ORDER BY id ROWS BETWEEN 2 PRECEDING AND 1 PRECEDING',
        ),
        over(
          'first(v) | last(v) | last_value(v) IGNORE NULLS | collect_list(v) | listagg(k) | sum(v) FILTER (WHERE id > 1)',
          'ORDER BY id',
        ),
        over('sum(id) | count(*)', 'ORDER BY v RANGE BETWEEN 5 PRECEDING AND 20 FOLLOWING'),
        over('sum(id)', 'ORDER BY v DESC NULLS FIRST RANGE BETWEEN CURRENT ROW AND 5 FOLLOWING'),
        over('sum(id)', 'ORDER BY m RANGE BETWEEN 1.0 PRECEDING AND CURRENT ROW'),
        over('sum(id)', 'ORDER BY day RANGE BETWEEN 2 PRECEDING AND CURRENT ROW'),
        over('sum(id)', "ORDER BY day RANGE BETWEEN INTERVAL '1' MONTH PRECEDING AND CURRENT ROW"),
        over('sum(id)', "ORDER BY timestamp(day) RANGE BETWEEN INTERVAL '2' DAY PRECEDING AND UNBOUNDED FOLLOWING"),
        over('sum(id)', 'ORDER BY k RANGE BETWEEN 1 PRECEDING AND CURRENT ROW'),
        over('sum(id)', 'ORDER BY v, id RANGE BETWEEN 1 PRECEDING AND CURRENT ROW'),
        over('sum(id)', 'ORDER BY id ROWS BETWEEN 2 FOLLOWING AND 1 FOLLOWING'),
        over('rank()', 'PARTITION BY k'),
        over('row_number()', 'ORDER BY id ROWS BETWEEN 1 PRECEDING AND CURRENT ROW'),
        over('count(DISTINCT v)', 'PARTITION BY k'),
        over('abs(v)', 'PARTITION BY k'),
        over('ntile(0)', 'ORDER BY id'),
        'id, sum(row_number() OVER (ORDER BY id)) OVER (), v - avg(v) OVER (PARTITION BY k)',
        'row_number()',
        'sum(rank() OVER (ORDER BY id))',
      ].join(';'),
      ' FROM t',
    ),
  },
] satisfies Group[];
