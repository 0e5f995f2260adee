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

const uneven = 'SELECT int(id % 3) k, id / 7 + 1000 x, sqrt(id * id * id + 2) y, id FROM range(23)';
const allMoments = `stddev(x), var_pop(y), skewness(y), kurtosis(y), covar_samp(x, y), corr(x, y), regr_slope(y, x),
  regr_intercept(y, x), regr_r2(y, x), regr_sxx(y, x), regr_syy(y, x), regr_sxy(y, x)`;
const repeats = 'SELECT * FROM VALUES (1, 2), (1, 2), (1, 4), (3, 4), (7, 6), (NULL, 1) t(a, b)';

export default [
  {
    // To the last digit: in two partitions, in one, and in a window.
    views: { u: uneven },
    cases: [
      ...each(allMoments, ' FROM u'),
      ...each(allMoments, ' FROM u GROUP BY ROLLUP (k)'),
      ...each(allMoments, ' FROM (SELECT /*+ COALESCE(1) */ * FROM u)'),
      ...each(
        allMoments,
        ' FROM VALUES (1, -10), (5, 3), (2, -20), (3, 100), (7, NULL), (4, 1000) t(x, y) WHERE x <> 5',
      ),
      'SELECT id, stddev(y) OVER w, kurtosis(y) OVER w, regr_intercept(y, x) OVER w FROM u WINDOW w AS (ORDER BY id ROWS 5 PRECEDING)',
      'SELECT var_pop(d), skewness(d), covar_pop(d, d) FROM VALUES (1e200), (1e200) t(d)',
    ],
  },
  {
    // Too many rows to list, though the join in the last seems to give few.
    views: { many: 'SELECT id % 3 k, 1e9 + sqrt(id) x, 0.1D flat FROM range(30000)' },
    tolerance: 1e-6,
    cases: [
      'SELECT k, skewness(x), kurtosis(x) FILTER (WHERE x < 1e9 + 99), kurtosis(flat), stddev(x) FROM many GROUP BY k',
      'SELECT skewness(x), kurtosis(x), skewness(double(NULL)), kurtosis(x * double("NaN")) FROM many',
      'SELECT stddev(a.id * b.id), corr(a.id, b.id), skewness(a.id * b.id) FROM range(200) a JOIN range(200) b ON a.id < b.id',
    ],
  },
  {
    views: { r: repeats },
    tolerance: 1e-13,
    cases: [
      ...each(
        `corr(DISTINCT a, b), covar_samp(DISTINCT a, b), regr_slope(DISTINCT a, b), regr_count(DISTINCT a, b), stddev(DISTINCT a), skewness(DISTINCT a);
        percentile(DISTINCT a, 0.4, b), median(DISTINCT a), percentile(a, array()); mode(DISTINCT a, true); percentile_disc(DISTINCT 0.5) WITHIN GROUP (ORDER BY a);
        tuple_sketch_summary_integer(tuple_sketch_agg_integer(DISTINCT a, b)); lag(a, NULL) OVER (ORDER BY a)`,
        ' FROM r',
      ),
      'SELECT avg(DISTINCT l), median(DISTINCT l) FROM VALUES (9007199254740993L), (9007199254740992L), (0L) t(l)',
      `SELECT k, first(v) FILTER (WHERE k > 1) OVER w, last(v) FILTER (WHERE k < 3) OVER w, first(v, true) FILTER (WHERE k > 1) OVER w
       FROM VALUES (1, 'a'), (2, NULL), (3, 'c') t(k, v) WINDOW w AS (ORDER BY k)`,
    ],
  },
  { ansi: 'both', views: { t: rows }, cases: each(plain, ' FROM t GROUP BY k') },
  { views: { t: rows }, cases: each(plain, ' FROM t WHERE false') },
  { ansi: 'both', views: { t: rows }, cases: each(moments, ' FROM t GROUP BY k') },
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
