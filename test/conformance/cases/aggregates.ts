import type { Group } from '../harness/cases.ts';
import { each } from '../harness/selects.ts';

const rows = `SELECT * FROM VALUES ('a', 1, 1.5D, 1.25BD, 'x', true, 9223372036854775807L, array(1, NULL)), ('a', 2, 2.5D, 2.50BD, 'y', false, 1L, array(1, 0)), ('a', 2, NULL, NULL, NULL, NULL, 1L, NULL),
  ('a', 7, 8.0D, 0.01BD, 'x', true, NULL, array()), ('b', NULL, double('NaN'), NULL, NULL, NULL, NULL, NULL), ('c', 5, -0.0D, 9.99BD, 'z', true, 3L, array(2)) AS t(k, i, d, m, s, b, l, a)`;

const plain = `count(*), count(i), count(DISTINCT i), count(i, s), count(DISTINCT i, s), count_if(b), count(NULL); sum(i), sum(d), sum(m), sum(DISTINCT i), avg(i), avg(d), avg(m), mean(DISTINCT i), try_avg(m), sum(NULL), avg(NULL);
  sum(l); try_sum(l), avg(l); sum(s); sum(b); min(i), max(d), min(s), max(a), min(a), max(b), min(m); max(map(1, 2)); bool_and(b), bool_or(b), every(b), any(b), some(b), bit_and(i), bit_or(i), bit_xor(i);
  max_by(s, i), min_by(s, d), max_by(d, l), max_by(i, d, 2); sum(i) FILTER (WHERE b), count(*) FILTER (WHERE i > 1); sort_array(collect_set(s)), sort_array(collect_list(i)), sort_array(array_agg(DISTINCT i));
  median(i), median(m), percentile(i, 0.3), percentile(d, array(0, 0.5, 1)), percentile(i, 0.5, i), percentile_approx(i, 0.5), approx_percentile(m, array(0.1, 0.9), 100);
  percentile_cont(0.25) WITHIN GROUP (ORDER BY i DESC), percentile_disc(0.5) WITHIN GROUP (ORDER BY i), percentile_disc(0.25) WITHIN GROUP (ORDER BY i DESC); percentile(i, 2); percentile(i, d);
  mode(i, true), mode() WITHIN GROUP (ORDER BY s), mode() WITHIN GROUP (ORDER BY m DESC); listagg(s, '-') WITHIN GROUP (ORDER BY s DESC), string_agg(DISTINCT s) WITHIN GROUP (ORDER BY s), listagg(binary(s), X'00') WITHIN GROUP (ORDER BY i);
  sum(INTERVAL '1' DAY * i), avg(INTERVAL '1' MONTH * i), max(INTERVAL '1' HOUR * i), median(INTERVAL '1' DAY * i); sum(sum(i)); i`;
const moments = `stddev(i), std(d), stddev_pop(m), variance(i), var_pop(d), skewness(i), kurtosis(i); covar_pop(i, d), covar_samp(i, d); corr(i, d); corr(i, 1);
  regr_count(i, d), regr_avgx(i, m), regr_avgy(i, d), regr_slope(i, d), regr_intercept(i, d), regr_r2(i, d), regr_sxx(i, d), regr_syy(i, d), regr_sxy(i, d); regr_r2(1, i), regr_r2(i, 1), regr_slope(i, 1)`;

export default [
  { ansi: 'both', views: { t: rows }, cases: each(plain, ' FROM t GROUP BY k') },
  { views: { t: rows }, cases: each(plain, ' FROM t WHERE false') },
  { ansi: 'both', views: { t: rows }, tolerance: 1e-13, cases: each(moments, ' FROM t GROUP BY k') },
  {
    views: { t: rows },
    cases: [
      ...each(moments, ' FROM t WHERE false'),
      ...each(
        'first(s), last(s), first(d, true), last(s) IGNORE NULLS, any_value(i), first_value(k), collect_list(s), listagg(s)',
        ' FROM t',
      ),
      'SELECT x, count(*) FROM VALUES (-0.0D), (0.0D), (double("NaN")), (double("NaN")) AS t(x) GROUP BY x',
      'SELECT x, count(*) FROM VALUES (array(-0.0D)), (array(0.0D)) AS t(x) GROUP BY x',
      'SELECT x, count(*) FROM VALUES (map(1, 2, 3, 4)), (map(3, 4, 1, 2)) AS t(x) GROUP BY x',
      'SELECT k, grouping(k), grouping_id(), count(*) FROM t WHERE false GROUP BY ROLLUP (k)',
      'SELECT k, b, grouping(b), grouping_id(), count(*), sum(i) FROM t GROUP BY CUBE (k, b)',
      'SELECT a FROM t ORDER BY a',
      'SELECT a FROM t ORDER BY a DESC',
    ],
  },
] satisfies Group[];
