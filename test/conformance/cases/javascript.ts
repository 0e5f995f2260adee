import { type DataFrame, type SparkSession, Window } from 'firesteel';
import { col, count, expr, max, sum, udf, when } from 'firesteel/functions';
import type { Group } from '../harness/cases.ts';

const views = {
  pay: "SELECT * FROM VALUES (1, 'ann', 10), (2, 'bob', 10), (3, NULL, 20), (4, 'dee', NULL) AS t(id, name, dept)",
  dept: "SELECT * FROM VALUES (10, 'ops'), (20, 'lab'), (30, 'art') AS t(id, title)",
};

const twice = udf((n: number | bigint | null) => (n === null ? null : Number(n) * 2), 'int').withName('twice');
const shout = udf((name: string) => name.toUpperCase()).withName('shout');
const add = udf((a: number | null, b: number | null) => (a ?? 0) + (b ?? 0), 'int').withName('add');

const frames = (spark: SparkSession): [DataFrame, DataFrame] => [spark.table('pay'), spark.table('dept')];

function registered(spark: SparkSession): SparkSession {
  spark.udf.register('twice', twice);
  return spark;
}

// On a cluster each of these is rewritten around work in the client, and on the embedded engine none is.
export default [
  {
    views,
    cases: [
      {
        name: 'default names, nesting and stars',
        ordered: true,
        run: (spark) =>
          spark
            .table('pay')
            .select(
              twice(twice(col('id').cast('long'))),
              '*',
              add('id', 'dept').plus(1),
              twice.asNonNullable()('id').cast('string'),
            ),
      },
      {
        name: 'a null that a condition keeps away',
        run: (spark) =>
          spark
            .table('pay')
            .filter(col('name').isNotNull().and(shout('name').gt('B')))
            .withColumn('loud', when(col('dept').isNotNull(), shout('name'))),
      },
      { name: 'a function that throws', run: (spark) => spark.table('pay').select(shout('name')) },
      {
        name: 'a filter by a function of the row',
        run: (spark) => spark.table('pay').filter((row) => row.dept === 10),
      },
      { name: 'sorting', ordered: true, run: (spark) => spark.table('pay').orderBy(add('dept', 'id').desc()) },
      {
        name: 'keys, inside aggregates and over them',
        run: (spark) =>
          spark
            .table('pay')
            .groupBy(twice('dept'))
            .agg(sum(twice('id')), twice(max('id')).plus(count('*')), count('*')),
      },
      { name: 'over an aggregate of all rows', run: (spark) => spark.table('pay').select(twice(sum('id'))) },
      {
        name: 'in and over a window',
        run: (spark) => spark.table('pay').select('id', twice(sum(twice('id')).over(Window.orderBy('id'))).as('n')),
      },
      {
        name: 'each side of an outer join',
        run: (spark) => {
          const [pay, dept] = frames(spark);
          return pay
            .join(dept, twice(pay.col('dept')).equalTo(add(dept.col('id'), dept.col('id'))), 'left')
            .select(pay.col('id'), 'title');
        },
      },
      {
        name: 'both sides of an inner join',
        run: (spark) => {
          const [pay, dept] = frames(spark);
          return pay.join(dept, add(pay.col('id'), dept.col('id')).gt(32));
        },
      },
      {
        name: 'repeated names stay apart above a function',
        run: (spark) => {
          const [pay, dept] = frames(spark);
          const joined = pay.join(dept, pay.col('dept').equalTo(dept.col('id')));
          return joined
            .withColumn('n', twice(dept.col('id')))
            .filter(pay.col('id').gt(1))
            .select(dept.col('id'), pay.col('id'), 'n', 'pay.name');
        },
      },
      {
        name: 'partitions are kept',
        run: (spark) => spark.range(0, 6, 1, 3).select(twice('id'), expr('spark_partition_id()')),
      },
      { name: 'no rows', run: (spark) => spark.table('pay').filter('id < 0').select(twice('id')) },
      {
        name: 'registered, in expressions',
        run: (spark) => registered(spark).table('pay').filter('twice(id) > 2').selectExpr('TWICE(id) + 1'),
      },
      {
        name: 'registered, in a query',
        ordered: true,
        run: (spark) =>
          registered(spark).sql(
            `WITH p AS (SELECT twice(id) AS id, dept FROM pay WHERE twice(id) >= :least)
             SELECT title, twice(sum(p.id)) AS total, count(*) FROM p JOIN dept d ON p.dept = d.id
             GROUP BY 1 HAVING total > 0 ORDER BY twice(max(p.id)) DESC LIMIT 5`,
            { least: 2 },
          ),
      },
      {
        name: 'registered, with no table',
        run: (spark) =>
          registered(spark).sql('SELECT twice(21), (SELECT max(twice(col1)) FROM VALUES (1), (2)) AS most'),
      },
      {
        name: 'map, then more work',
        run: (spark) =>
          spark
            .table('pay')
            .map((row) => ({ even: row.id % 2 === 0, n: row.id }), 'even BOOLEAN NOT NULL, n INT')
            .groupBy('even')
            .sum('n'),
      },
      {
        name: 'mapPartitions sees empty partitions, and keeps ids',
        ordered: true,
        run: (spark) =>
          spark
            .range(0, 8, 1, 4)
            .filter('id < 2 OR id = 5')
            .mapPartitions(async function* (rows, { partitionId }) {
              const ids = [];
              for await (const { id } of rows) ids.push(id);
              if (partitionId !== 2) yield { partitionId, ids };
            }, 'partitionId INT, ids ARRAY<BIGINT>')
            .selectExpr('*', 'spark_partition_id()'),
      },
      {
        name: 'map over many partitions keeps their ids and order',
        ordered: true,
        run: (spark) =>
          spark
            .range(36, 0, -1, 12)
            .filter('id % 9 < 4')
            .map((row) => row, 'id LONG')
            .selectExpr('id', 'spark_partition_id()'),
      },
      {
        name: 'foreachPartition gets real partitions',
        run: async (spark) => {
          const seen: bigint[][] = [];
          await spark
            .range(5)
            .repartition(6, 'id')
            .foreachPartition(async (rows, { partitionId }) => {
              seen[partitionId] = [];
              for await (const { id } of rows) seen[partitionId].push(id);
              seen[partitionId].sort();
            });
          return seen;
        },
      },
      {
        name: 'a cached frame calls its function once a row',
        run: async (spark) => {
          let calls = 0;
          const cached = spark
            .range(3)
            .select(
              udf(() => ++calls, 'int')
                .asNondeterministic()()
                .as('n'),
            )
            .cache();
          return [await cached.count(), await cached.agg(sum('n')).collect(), calls];
        },
      },
    ],
  },
  {
    conf: { 'spark.sql.autoBroadcastJoinThreshold': -1 },
    cases: [
      {
        name: 'results too large to broadcast keep their partitions and order',
        ordered: true,
        run: (spark) =>
          spark.range(20, 0, -1, 5).filter('id % 8 < 3').select(twice('id'), expr('spark_partition_id()')),
      },
    ],
  },
] satisfies Group[];
