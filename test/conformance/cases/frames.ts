import {
  type DataFrame,
  Decimal,
  Encoders,
  Observation,
  type SparkSession,
  StructType,
  Timestamp,
  Window,
} from 'firesteel';
import {
  array,
  avg,
  broadcast,
  col,
  collect_list,
  count,
  count_distinct,
  desc,
  explode,
  expr,
  first,
  grouping,
  lit,
  max,
  monotonically_increasing_id,
  rank,
  row_number,
  spark_partition_id,
  struct,
  sum,
  udf,
  when,
} from 'firesteel/functions';
import type { Group } from '../harness/cases.ts';

const people = (spark: SparkSession) =>
  spark.createDataFrame(
    [
      [1, 'Ann', 'a', 1.5],
      [2, 'Bob', 'b', Number.NaN],
      [3, null, 'a', null],
      [null, 'Di', null, 4],
      [3, 'Ed', 'b', 2],
    ],
    'id INT, Name STRING, team STRING, score DOUBLE',
  );
const pets = (spark: SparkSession) =>
  spark.createDataFrame(
    [
      ['cat', 1],
      ['dog', 1],
      ['eel', 9],
      ['fly', null],
    ],
    'pet STRING, id BIGINT',
  );
const nested = (spark: SparkSession) =>
  spark.createDataFrame(
    [
      [1, [1, ['x', 2]], [[1, 2]]],
      [2, null, null],
    ],
    'id INT, s STRUCT<a: INT, b: STRUCT<c: STRING, d: INT>>, r ARRAY<STRUCT<p: INT, q: INT>>',
  );

type Program = (p: DataFrame, q: DataFrame, spark: SparkSession) => unknown;
// The source of a program is what tells that it has changed.
const programs = (all: Record<string, Program>) =>
  Object.entries(all).map(([name, program]) => ({
    name,
    run: Object.assign((spark: SparkSession) => program(people(spark), pets(spark), spark), {
      toString: () => String(program),
    }),
  }));

const JOIN_TYPES = ['inner', 'left', 'right', 'full', 'semi', 'anti'] as const;
const partitionsOf = (frame: DataFrame) => frame.withColumn('partition', spark_partition_id());

export default [
  {
    cases: programs({
      ...Object.fromEntries(
        JOIN_TYPES.map((type): [string, Program] => [`${type} join using a key`, (p, q) => p.join(q, 'id', type)]),
      ),
      ...Object.fromEntries(
        JOIN_TYPES.map((type): [string, Program] => [
          `${type} join on a condition`,
          (p, q) => p.join(broadcast(q), p.col('id').equalTo(q.col('id')).and(q.col('pet').notEqual('dog')), type),
        ]),
      ),
      'cross join': (p, q) => p.select('Name').crossJoin(q.select('pet')),
      'both keys of a full join': (p, q) => p.join(q, 'id', 'full').select(p.col('id'), q.col('id'), 'id'),
      'an ambiguous name': (p, q) => p.join(q, p.col('id').equalTo(q.col('id'))).select('id'),
      "withColumn replacing a join's key": (p, q) => p.join(q, 'id', 'left').withColumn('id', col('id').plus(1)),
      'withColumn replacing both keys': (p, q) => p.join(q, p.col('id').equalTo(q.col('id'))).withColumn('ID', lit(0)),
      "dropping one side's key": (p, q) => p.join(q, p.col('id').equalTo(q.col('id'))).drop(q.col('id')),
      'a self-join on a.id < b.id': (p) =>
        p
          .as('a')
          .join(p.as('b'), col('a.id').lt(col('b.id')))
          .select('a.Name', 'b.*'),
      'a self-join by df.col': (p) => p.join(p, p.col('id').lt(p.col('id'))),
      'two filters of one frame joined': (p) => {
        const [a, b] = [p.filter(col('team').equalTo('a')), p.filter(col('team').equalTo('b'))];
        return a.join(b, a.col('id').equalTo(b.col('id'))).select(a.col('team'), b.col('Name'));
      },
      'a frame joined to its own aggregate': (p) => {
        const best = p.groupBy('team').agg(max('id').as('top'));
        return p.join(best, p.col('team').equalTo(best.col('team')));
      },
      "a foreign frame's column": (p, q) => p.select(q.col('pet')),
      'a missing join key': (p, q) => p.join(q, 'team'),
      'case is kept, yet matched without it': (p) =>
        p.select('NAME', col('Id').plus(1), p.col('TEAM')).withColumnRenamed('name', 'Who').drop('team'),
      'a filter on a dropped column': (p) => p.select('Name').filter(col('id').gt(1)),
      'a filter on a replaced column': (p) => p.withColumn('id', col('id').multiply(10)).filter(p.col('id').gt(1)),
      'a filter on an aggregate': (p) => p.groupBy('team').count().filter('count > 1'),
      'a misspelt column': (p) => p.select('nme'),
      'names of expressions': (p) =>
        p.select(
          col('id').cast('string'),
          col('id').cast('long').cast('string'),
          col('id').plus(1).cast('int'),
          col('id').isin(1, 2),
          col('id').between(1, 2),
          col('id').notEqual(1),
          col('Name').substr(1, 2),
          col('Name').like('A%'),
          when(col('id').isNull(), 0).otherwise(1),
          lit(null),
          lit(1.5),
          lit(2n),
          col('id').as('x').plus(1),
        ),
      'odd names': (_p, _q, spark) =>
        spark.createDataFrame([[1, 2, 3]], ['a.b', 'c`d', "e'; --"]).select('`a.b`', '`c``d`', col("e'; --").plus(1)),
      'toDF of too few names': (p) => p.toDF('a'),
      'renames in turn': (p) => p.withColumnsRenamed({ id: 'x', x: 'y', none: 'z' }),
      'withColumns and metadata': (p) =>
        p.withColumns({ team: lit(1), extra: col('team') }).withMetadata('id', { note: 'key' }),
      colRegex: (p) => p.select(p.colRegex('`(id|n.*)`')),
      'colRegex in the syntax of Java': (p) => p.select(p.colRegex('`(name)?+.+`'), p.colRegex('`(?-i)\\p{Upper}.*`')),
      selectExpr: (p) => p.selectExpr('id + 1 AS next', 'upper(name)', '*').where('next > 2'),
      'shortcuts of groupBy': (p) =>
        p.groupBy('team').sum().join(p.groupBy('team').mean('id'), 'team').join(p.groupBy('team').max('ID'), 'team'),
      'sum of text': (p) => p.groupBy().sum('Name'),
      'agg by names': (p) => p.groupBy(col('id').mod(2)).agg({ score: 'max', '*': 'count' }),
      'agg of all rows': (p) => p.agg(count('*'), count_distinct('team', 'id'), sum('id').divide(count('id'))),
      'an ungrouped column': (p) => p.groupBy('team').agg(col('id')),
      rollup: (p) => p.rollup('team', 'id').agg(count('*'), grouping('id')),
      cube: (p) => p.cube('team', col('id').gt(1)).count(),
      groupingSets: (p) => p.groupingSets([['team'], []], 'team').agg(sum('id')),
      'pivot on found values': (p) => p.groupBy('id').pivot('team').count(),
      'pivot on given values': (p) =>
        p.groupBy('id').pivot('team', ['b', 'c']).agg(sum('score'), first('Name').as('who')),
      unpivot: (p) => p.unpivot(['Name'], ['id', 'score'], 'what', 'value'),
      'unpivot of the rest': (p) => p.drop('team').unpivot(['Name'], 'what', 'value'),
      transpose: (p) => p.drop('team').transpose('Name'),
      distinct: (p) => p.select('team').distinct(),
      'union widens': (p, q) => p.select('Name', 'id').union(q),
      'union of unlike widths': (p, q) => p.union(q),
      'union of a repeated column': (p, q) => p.select('id', 'id').union(q.select('id', lit(0))),
      unionByName: (p, q) => p.select('id', col('Name').as('PET')).unionByName(q),
      'unionByName with missing columns': (p, q) => p.unionByName(q, true),
      'unionByName of other columns': (p, q) => p.select('id', 'Name').unionByName(q),
      'unionByName of nested fields': (p) =>
        p.select(struct('id', 'Name').as('s')).unionByName(p.select(struct('team', 'id').as('s')), true),
      'set operations': (p, q) => {
        const [a, b] = [p.select('id'), q.select('id')];
        return a.intersect(b).union(a.exceptAll(b)).union(a.except(b)).union(b.intersectAll(a));
      },
      'nested fields': (_p, _q, spark) =>
        nested(spark).select(
          's.a',
          's.b.*',
          col('s').getField('b').getField('c'),
          'r.p',
          col('r').getItem(0),
          col('s.a').plus(1),
        ),
      withField: (_p, _q, spark) =>
        nested(spark).select(
          col('s').withField('b.c', lit(1)).withField('z', col('id')).as('s'),
          col('s').dropFields('a', 'b.d').as('t'),
        ),
      'explode beside columns': (p) => p.withColumn('n', explode(array('id', lit(0)))),
      windows: (p) =>
        p.select(
          'Name',
          rank().over(Window.partitionBy('team').orderBy(desc('id'))),
          sum('id').over(Window.orderBy('Name').rowsBetween(-1, Window.currentRow)),
          count('*').over(Window.orderBy('id').rangeBetween(Window.unboundedPreceding, 1)),
          avg('id').over(),
        ),
      'na.drop': (p) =>
        p.na
          .drop()
          .union(p.na.drop('all', ['score', 'Name']))
          .union(p.na.drop(3)),
      'na.fill': (p) => p.na.fill(0.5).na.fill('?', ['Name']),
      'na.fill by name': (p) => p.na.fill({ id: -1, team: 7 }),
      'na.replace': (p) =>
        p.na
          .replace(
            '*',
            new Map([
              [3, 30],
              [2, null],
            ]),
          )
          .na.replace(['team'], { a: 'A' }),
      describe: (p) => p.select('Name', col('id').mod(2).multiply(0).as('zero')).describe(),
      summary: (p) => p.drop('score').summary('count', 'min', '50%', 'max', 'count_distinct', 'mean'),
      crosstab: (p) => p.stat.crosstab('team', 'id'),
      freqItems: (p) => p.stat.freqItems(['team'], 0.3).select(expr('sort_array(team_freqItems)')),
      'corr, cov and approxQuantile': async (p) => {
        const rows = p.na.drop(['score']);
        return [
          (await rows.stat.corr('id', 'score')).toFixed(12),
          (await rows.stat.cov('id', 'score')).toFixed(12),
          await p.stat.approxQuantile(['id', 'score'], [0, 0.5, 1], 0),
        ];
      },
      sample: (_p, _q, spark) => spark.range(0, 40, 1, 3).sample(0.3, 7),
      randomSplit: (_p, _q, spark) => spark.range(0, 20, 1, 2).randomSplit([1, 2], 5)[1],
      sampleBy: (_p, _q, spark) => spark.range(0, 30, 1, 2).stat.sampleBy(col('id').mod(2), new Map([[0n, 0.5]]), 3),
      to: (p) => p.to(StructType.fromDDL('score FLOAT, ID BIGINT, other STRING')),
      'to an unfit type': (p) => p.to('Name INT'),
      observe: async (p) => {
        const observation = new Observation('seen');
        return [
          await p.observe(observation, count('*').as('rows'), max('id')).filter('id > 1').count(),
          await observation.get(),
        ];
      },
      'cache, and a filter behind it': async (p) => {
        const names = p.select('Name').cache();
        return [
          await names.count(),
          await names.filter(col('id').gt(1)).count(),
          await (await names.checkpoint()).count(),
        ];
      },
      'subqueries of frames': (p, q) =>
        p
          .as('p')
          .filter(q.filter(col('id').equalTo(col('p.id').outer())).exists())
          .select('Name', q.agg(max('id')).scalar().as('top')),
      'hash partitions': (p) => partitionsOf(p.repartition(5, 'team', 'id')),
      'partitions of a range, a union and a coalesce': (_p, _q, spark) =>
        partitionsOf(
          spark
            .range(0, 10, 1, 4)
            .coalesce(2)
            .union(spark.range(3, 0, -1, 2)),
        ).withColumn('n', monotonically_increasing_id()),
      'an all-null column': (_p, _q, spark) =>
        spark.createDataFrame([
          { a: null, b: 1 },
          { a: null, b: 2.5 },
        ]),
      'an empty frame': (_p, _q, spark) => spark.createDataFrame([], 'a INT').groupBy().agg(count('*'), sum('a')),
      'a udf between steps': (p) =>
        p
          .withColumn('n', udf((name: string | null) => name?.length, 'int')('Name'))
          .groupBy('n')
          .count(),
      'exact values through map': (_p, _q, spark) => {
        const encoder = Encoders.product({ day: 'date', at: 'timestamp', big: 'long', exact: 'decimal(38,10)' });
        const rows = [
          {
            day: new Date('0001-01-01T00:00Z'),
            at: new Timestamp(-1n),
            big: 2n ** 63n - 1n,
            exact: Decimal.from('-1234567890123456789012345678.0123456789'),
          },
        ];
        return spark.createDataFrame(rows, encoder).map((row) => row, encoder);
      },
    }),
  },
  {
    ordered: true,
    cases: programs({
      'a sort surviving select and filter': (p) =>
        p.orderBy(desc('score')).select('Name', 'id').filter(col('id').isNotNull()).select('Name'),
      'a sort by a dropped column': (p) => p.select('Name').orderBy(col('score').asc_nulls_last()),
      'a sort by an aggregate': (p) => p.groupBy('team').count().orderBy(sum('id')),
      'a sort, an offset and a limit': (p) => p.sort('Name').offset(1).limit(3).withColumn('n', lit(1)),
      'a sort surviving explode': (p) => p.sort(desc('Name')).select('Name', explode(array(lit(2), lit(1)))),
      'a sort feeding first and collect_list': (p) =>
        p.sort(desc('Name')).coalesce(1).agg(first('Name'), collect_list('Name')),
      'dropDuplicates keeps the first': (p) => p.coalesce(1).dropDuplicates('team').sort('team'),
      sortWithinPartitions: (_p, _q, spark) => spark.range(0, 6, 1, 2).sortWithinPartitions(desc('id')),
      'ties in a window keep their order': (p) =>
        p.coalesce(1).withColumn('n', row_number().over(Window.orderBy(lit(0)))),
      tail: (p) => p.sort('Name').tail(2),
    }),
  },
  {
    conf: { 'spark.sql.caseSensitive': 'true' },
    cases: programs({
      'case matters when asked': (p) => p.withColumn('name', lit(1)).select('Name', 'name'),
      'and then a wrong case fails': (p) => p.select('ID'),
    }),
  },
  {
    ansi: 'both',
    cases: programs({
      "'7.0' as an int": (_p, _q, spark) => spark.createDataFrame([['7.0']], 's STRING').select(col('s').cast('int')),
    }),
  },
] satisfies Group[];
