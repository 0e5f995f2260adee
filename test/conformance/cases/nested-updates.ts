// Chains of withField and dropFields, and other calls that mention an argument many times.
import type { Column, SparkSession } from 'firesteel';
import { array, coalesce, col, expr, lit, max, struct, to_json, transform, when } from 'firesteel/functions';
import type { Group } from '../harness/cases.ts';

const s = col('s');
const rows = `SELECT id, if(id % 4 = 0, NULL, named_struct(
    'a', id, 'b', if(id % 3 = 0, NULL, named_struct('c', nullif(id, 1), 'd', array(id, NULL), 'e', named_struct('f', -0.0D, 'g', 'x'))),
    'm', map('k', named_struct('v', id)), 'l', array(named_struct('v', id)), 'n', NULL)) AS s,
  named_struct('a', id, 'A', 2, 'z', named_struct('y', 1)) AS twice, named_struct('a', id) AS one FROM range(7)`;

const updates: Record<string, Column> = {
  'sets, adds and drops': s.withField('a', lit('x')).withField('z', col('id')).dropFields('m', 'absent'),
  'drops the first field': s.dropFields('a'),
  'drops the last field': s.dropFields('n'),
  'drops nothing': s.dropFields('absent'),
  'adds a dropped field at the end': s.dropFields('a').withField('a', lit(null)),
  'sets a nested field': s.withField('b.c', lit(7)),
  'sets several nested fields': s.withField('b.c', lit(7)).withField('z', lit(1)).withField('B.e.h', col('id')),
  'drops nested fields': s.dropFields('b.c', 'a', 'b.e.f'),
  'updates a field that it has set': s.withField('z', struct('id')).withField('z.y', lit(1)).dropFields('z.id'),
  'sets a field that it has updated': s.withField('b.c', lit(7)).withField('b', lit(1)),
  'reads the original struct': s.withField('a', col('s.a').plus(1)).withField('z', col('s.a')),
  'updates a computed struct': coalesce(s, s).withField('b.c', lit(1)).dropFields('b.d', 'l'),
  'updates a constant': struct(lit(1).as('a'), lit(2).as('b')).dropFields('a').withField('c', col('id')),
  'updates a null constant': lit(null).cast('struct<a:int,b:int>').dropFields('a').withField('c', col('id')),
  'updates in a branch': when(col('id').gt(2), s.dropFields('a').withField('b.c', col('id'))),
  'updates in a lambda': transform(array(s, s), (item) => item.dropFields('a', 'b.c').withField('z', col('id'))),
  'updates an alias': s.withField('a', lit(1)).as('x').withField('a', lit(2)),
  'takes a subquery': coalesce(s, s).withField('b.c', expr('(SELECT max(id) FROM range(3))')).as('s'),
  'skips the value of a null struct': s.withField('z', expr('8 / (id % 4)')),
  'sets each field of a name': to_json(col('twice').withField('a', lit(0)).withField('z.x', lit(0))),
  'drops each field of a name': col('twice').dropFields('a'),
  'is empty on the way': col('one').dropFields('a').withField('b', lit(1)),
  'fills an empty struct': struct().withField('a', col('id')),
  'cannot drop all fields': col('one').dropFields('a'),
  'cannot drop all nested fields': s.dropFields('b.e.f', 'b.e.g').withField('b.e.h', lit(1)),
  'cannot pass a missing field': s.dropFields('b').withField('b.c', lit(1)),
  'cannot pass an ambiguous field': col('twice').withField('a.b', lit(1)),
  'cannot pass an array': s.withField('l.v', lit(1)),
};

export default [
  {
    views: { t: rows },
    cases: [
      ...Object.entries(updates).map(([name, update]) => ({
        name,
        run: (spark: SparkSession) => spark.table('t').select('id', update),
      })),
      {
        name: 'updates step by step',
        run: (spark) =>
          spark
            .table('t')
            .withColumn('s', s.withField('b.c', col('s.a').plus(1)))
            .filter('id <> 2')
            .withColumn('s', s.dropFields('a'))
            .withColumn('s', s.withField('z', col('s.b.c')).dropFields('b.d'))
            .select('s', 's.z', 's.b.e'),
      },
      {
        name: 'updates a key and an aggregate',
        run: (spark) => {
          const key = coalesce('s.b', 's.b').dropFields('c', 'd');
          return spark
            .table('t')
            .groupBy(key.as('key'))
            .agg(max('one').withField('b', max('id')).as('most'));
        },
      },
      'SELECT nullif(nullif(nullif(id + 1, 2), id * 2), 4.0) FROM t',
      'SELECT nullif(id % 3, 1), nullif(sum(id), 9) FROM t GROUP BY id % 3',
      'SELECT nullif(id % 3, 1), count(*) FROM t GROUP BY nullif(id % 3, 1)',
      'SELECT nullif(lag(id) OVER (ORDER BY id), (SELECT 2)) AS v FROM t',
      'SELECT id, (SELECT max(nullif(u.id + 1, 3)) FROM t u WHERE nullif(u.id + 1, 2) = t.id) AS v FROM t',
      "SELECT decode(decode(id + 1, 1, 'a', 2, 'b'), 'a', 1, NULL, 2, 3) FROM t",
      'SELECT if(id BETWEEN 2 AND 4, id, 0) BETWEEN 3 AND 12 / id FROM t',
    ],
  },
] satisfies Group[];
