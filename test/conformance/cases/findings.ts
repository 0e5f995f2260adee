// What random programs have found, each with its kind.
import { col, lit, struct } from 'firesteel/functions';
import type { Group } from '../harness/cases.ts';
import { each } from '../harness/selects.ts';

const zeros = `SELECT /*+ COALESCE(1) */ * FROM VALUES (1, -0.0D, array(-0.0D), map('k', -0.0F)), (2, 1D, array(1D), map('k', 1F)), (3, -2D, NULL, NULL) t(k, d, a, m)`;
const nines = '9'.repeat(38);
const wide = `SELECT CAST(x AS DECIMAL(38,0)) w, CAST(y AS DECIMAL(38,38)) f, CAST(z AS DECIMAL(38,18)) e
  FROM VALUES ('${nines}', '0.25', '-12345678901234567890.5'), ('${nines}', '0.5', '1.25'), ('${nines}', NULL, '-99999999999') t(x, y, z)`;

export default [
  {
    views: { z: zeros },
    cases: [
      ...each(
        `first(float(d)), min_by(float(d), k), min(a), min(struct(d * 0)), first(a), first(m), min_by(a, k), max_by(m, -k), min_by(d, k, 2);
        k, lag(d, -1) OVER (ORDER BY d), lag(d) OVER (ORDER BY d DESC), first(a) OVER (ORDER BY k), min(a) OVER (), first(d) OVER (PARTITION BY d);
        least(a, array(0D)), greatest(array(0D), a), array_max(array(a, array(0D))), sort_array(array(0D, d, 1D), false);
        max(rand(1)); sum(monotonically_increasing_id()); grouping(k); grouping_id();
        substr('2024-02-29', -12 - k, 4), substr('é024-02-29', -12 - k, 4), substr('abc', -k, 2147483647), substr('abc', int(NULL), k);
        array_position(CAST(NULL AS ARRAY<INT>), k), map_contains_key(CAST(NULL AS MAP<INT, INT>), k);
        transform(a, k), filter(a, true), zip_with(a, a, k), aggregate(a, 0, k), map_filter(m, k > 1), map_zip_with(m, m, k);
        percentile(INTERVAL '10' MONTH * k, 0.5), median(INTERVAL '1' DAY); rank(k) OVER (ORDER BY k); random(NULL) < 1, random(1) < 1, random() < 1;
        boolean(k - 1) = false, true = boolean(d), boolean(k - 1) IN (true), boolean(k - 1) < true;
        try_add(k, 9223372036854775806L) > 1, try_multiply(k, 2147483647) > 1, try_cast(k * 100 AS TINYINT) > 1;
        DATE'1970-01-01' - INTERVAL '1' MONTH * (k - 2147483647 - 2); abs(INTERVAL '1' MONTH * (k - 2147483647 - 2)); DATE'1970-01-31' - INTERVAL '1' MONTH * k, -(INTERVAL '1' DAY * k);
        '1.5' / k; k / '1.5'; try_divide(concat('1.', k), k), '3' / k, '1.5' / 2D;
        greatest(float(d), -1.5F), least(float(d), 1F, NULL);
        soundex(k); parse_url(k, 'HOST'); xpath_int(k, 'a'); array_join(a, k); unix_timestamp('1', k); try_make_interval(); string_agg(k)`,
        ' FROM z',
      ),
      { sql: 'SELECT k FROM z WHERE a <=> a AND struct(a) <=> struct(a) AND NOT a <=> array(7D)', ordered: true },
      'SELECT -0.0D AS c, array(-0.0D) AS b, count(*) FROM z GROUP BY c, b',
      'SELECT array(1) EXCEPT ALL SELECT array(NULL, 1)',
      'SELECT array(1) INTERSECT SELECT array(nullif(1, 2))',
      'SELECT width_bucket(0D, 1.7976931348623157e308, -5D, k + 1) FROM z',
      'SELECT k + 1, 2 * k FROM z GROUP BY 1 + k, k * 2',
      {
        name: 'keeps -0.0 in a dropped duplicate',
        run: (spark) => spark.table('z').select('k', 'a').dropDuplicates('k'),
      },
      {
        name: 'names a run of changes to a struct',
        run: (spark) => {
          const changed = struct('k', 'd').withField('k', lit(1)).withField('e', col('a'));
          return spark
            .table('z')
            .select(changed, changed.withField('K', lit(2)), changed.withField('k', lit(2)).dropFields('d'));
        },
      },
    ],
  },
  {
    ansi: 'both',
    views: { w: wide },
    cases: each(
      'sum(w); avg(w); try_sum(w), try_avg(w), try_sum(e), sum(e), avg(e); sum(f), avg(f), try_avg(f)',
      ' FROM w',
    ),
  },
  {
    ansi: false,
    cases: each(`'1.5' < d, '2.4' > d, '1.5' < CAST(d AS DECIMAL(10,1)), d = '2.4'`, ' FROM VALUES (2BD) t(d)'),
  },
  {
    ansi: 'both',
    cases: each(
      `round(${nines}BD, -2); mode('x', true), mode(1.5); try_cast(d AS SMALLINT), CAST(d AS INT), CAST(d AS BIGINT)`,
      ' FROM VALUES (0.99999999999999999999BD) t(d) GROUP BY d',
    ),
  },
  {
    timeZone: 'America/Sao_Paulo',
    cases: [
      ...each(`to_json(struct(t)), to_csv(struct(t)), to_xml(struct(t))`, " FROM VALUES (TIMESTAMP'1900-01-01') v(t)"),
      'SELECT * FROM VALUES (1), (NULL) t(k) WHERE transform(array(1), x -> k) BETWEEN array(0, 0) AND array(2, 0)',
      'SELECT * FROM VALUES (1, 2.5F) t(i, f) UNPIVOT (v FOR k IN (i, f))',
      ...each(
        `a FROM (SELECT array(-0.0D) a, id FROM range(2)) GROUP BY a, id; a FROM (SELECT -0.0D a, k FROM VALUES (1), (2) t(k)) GROUP BY a, k;
        a FROM (SELECT -0.0D a, k FROM VALUES (1), (2) t(k) GROUP BY a, k) GROUP BY a, k; a * 2 FROM (SELECT -0.0D a, id FROM range(2)) JOIN range(1) USING (id) GROUP BY a * 2, id;
        a FROM range(1) LEFT JOIN (SELECT -0.0D a, id FROM range(2)) USING (id) GROUP BY a, id; a FROM (SELECT -0.0D a, id FROM range(2)) GROUP BY ROLLUP (a, id)`,
      ),
      ...each(`2 > 1.1, 1.5 <= 2, 2S >= -1.5, 2 BETWEEN 1.1 AND 2.5, 2 = 1.1, 0L >= 0.${'0'.repeat(37)}1;
        2 > ${nines}, ${nines} > int(NULL), -${nines} <= 2, 2 < -${nines}, 9223372036854775807L < 9223372036854775807.5;
        * FROM (SELECT current_date, Current_Timestamp, user, struct(session_user), struct(1 AS \`a b\`)) WHERE false`),
      ...[
        'SELECT DISTINCT a FROM VALUES (-0.0D) t(a)',
        'SELECT DISTINCT k, a FROM (SELECT k, max(a) AS a FROM VALUES (1, -0.0D), (2, 1D) t(k, a) GROUP BY k)',
      ].map((sql) => ({
        sql,
        differs: 'Grouping makes 0.0 of -0.0, even in rows that Spark knows to be distinct, and may not group at all.',
      })),
      `SELECT a[0], a[1 - 1], a[i], element_at(a, 1), element_at(a, i), split('a', 'b')[0], array(1, NULL)[0]
       FROM VALUES (array(1, 2), 1) t(a, i)`,
      {
        sql: 'SELECT array(1, 2)[i] FROM VALUES (1), (NULL) t(i)',
        differs: 'A null index gives null. In an array that has no nulls, Spark may give 0.',
      },
      'SELECT uuid(1)',
    ],
  },
] satisfies Group[];
