// Differences that the random programs found in failing functions, draws, pivots and subqueries.
import type { Column, SparkSession } from 'firesteel';
import * as F from 'firesteel/functions';
import type { Group } from '../harness/cases.ts';

const plusA = (array: Column | string): Column => F.transform(array, (x) => x.plus(F.col('a')));

export default [
  {
    conf: { 'spark.sql.leafNodeDefaultParallelism': 3 },
    cases: [
      'SELECT id, spark_partition_id() FROM range(6)',
      {
        name: 'a range has as many partitions as leaves are given',
        run: (spark) => spark.range(6).select('id', F.spark_partition_id()),
      },
      {
        name: 'so have local rows',
        run: (spark) => spark.createDataFrame([[1], [2], [3], [4], [5], [6]], 'a int').sample(0.5, 9),
      },
    ],
  },
  {
    cases: [
      "SELECT raise_error('no'), nvl(id, raise_error(id)) FROM range(0)",
      {
        name: 'a field of a constant null is updated',
        run: (spark) =>
          spark
            .range(1)
            .select(
              F.expr("if(false, named_struct('t', named_struct('a', 1)), NULL)").withField('t.b', F.col('id')).as('v'),
            ),
      },
    ],
  },
  {
    views: { t: 'SELECT * FROM VALUES (1, 10), (2, 20) AS t(p, v)' },
    cases: [
      {
        sql: "SELECT * FROM (SELECT double('NaN') AS p, v FROM t) PIVOT (sum(v) FOR p IN (double('NaN')))",
        differs: 'A pivot finds the rows of the value NaN, where Spark may give null.',
      },
      {
        sql: 'SELECT * FROM t PIVOT (sum(v) FOR p IN (1 AS a, 1 AS b, 2 AS c))',
        differs: 'A pivot may repeat a value. Spark then fails, or with ANSI off gives null for the last ones.',
      },
      ...['any_value(string(v))', "listagg(string(v), ',')"].map((aggregate) => ({
        sql: `SELECT * FROM t PIVOT (${aggregate} FOR p IN (1, 2))`,
        differs: "In a pivot, `any_value` and `listagg` see only their value's rows. Spark may give null, or refuse.",
      })),
    ],
  },
  {
    cases: [
      ...['7', '7.5D'].map((value) => ({
        name: `a field is replaced by ${value}, in an expression that DuckDB simplifies`,
        run: (spark: SparkSession) =>
          spark
            .sql(`SELECT struct(a, a AS b, ${value} AS c) AS s FROM VALUES (1), (2) AS t(a)`)
            .select(F.col('s').withField('b', F.expr('nvl(s.c, s.c)')).as('s')),
      })),
      `SELECT array_distinct(array(a)) AS d, array_union(array(struct(a)), array()) AS u, array_intersect(array(a), array(a)) AS i,
        array_except(array(a), array()) AS e FROM VALUES (array(-0.0D)) AS t(a)`,
    ],
  },
  {
    views: { t: 'SELECT * FROM VALUES (1, 10, array(0)) AS t(a, b, l)' },
    cases: [
      {
        name: 'a callback reads an earlier alias before the input',
        run: (spark) => spark.table('t').select(F.col('b').plus(1).as('a'), plusA('l'), F.col('a').plus(1)),
      },
      {
        name: 'but not a later one',
        run: (spark) => spark.table('t').select(plusA('l'), F.col('b').as('a')),
      },
      {
        name: 'nor the name of a cast',
        run: (spark) => spark.table('t').select(F.col('a').cast('double'), plusA('l')),
      },
      {
        name: 'unless its array comes from another callback',
        run: (spark) => spark.table('t').select(F.col('a').cast('double'), plusA(plusA('l'))),
        differs: 'In a callback over the result of another, Spark may read an earlier cast of a column for the column.',
      },
      {
        name: 'a column of withColumns reads an earlier one',
        run: (spark) =>
          spark.table('t').withColumns({ c: F.col('a').plus(1), d: F.col('c').plus(1), e: plusA('l'), a: F.col('b') }),
      },
      {
        name: 'so does an aggregate',
        run: (spark) => spark.table('t').groupBy('a').agg(F.sum('b').as('s'), F.col('s').plus(1).as('u')).orderBy('u'),
      },
      {
        name: 'but not inside its function',
        run: (spark) => spark.table('t').agg(F.sum('b').as('s'), F.max('s')),
      },
      'SELECT b AS a, transform(l, x -> x + a) FROM t',
      ...['EXCEPT', 'INTERSECT ALL'].flatMap((operation) =>
        ['a', 'double(a)'].map((value) => `SELECT l, a FROM t ${operation} SELECT array(0, NULL), ${value} FROM t`),
      ),
    ],
  },
  {
    ordered: true,
    views: { t: 'SELECT * FROM VALUES (2, 10), (1, 20), (3, 0) AS t(a, b)' },
    cases: [
      { name: 'an int in orderBy is a position', run: (spark) => spark.table('t').orderBy(F.lit(2)) },
      { name: 'also as text', run: (spark) => spark.table('t').orderBy(F.expr('1').desc()) },
      { name: 'and must be in range', run: (spark) => spark.table('t').orderBy(F.lit(0)) },
      { name: 'a long is a constant', run: (spark) => spark.table('t').orderBy(F.lit(2n), 'a') },
      { name: 'orderBy knows ALL', run: (spark) => spark.table('t').orderBy('all') },
      {
        name: 'an int in groupBy must be a position',
        run: (spark) => spark.table('t').groupBy(F.lit(7)).count(),
        differs: 'Spark refuses this, and the embedded engine gives the answer that it asks for.',
      },
    ],
  },
  {
    ansi: 'both',
    views: { t: 'SELECT string(id) AS s, NULL AS n FROM range(1)' },
    cases: [
      "raise_error('no') <=> s",
      "s < raise_error('no')",
      "s != raise_error('no')",
      "nullif(s, raise_error('no'))",
      "s BETWEEN raise_error('no') AND 'z'",
      "CASE s WHEN raise_error('no') THEN 1 END",
      "s IN (raise_error('no'))",
      'n = s',
    ].map((value) => `SELECT ${value} FROM t`),
  },
  {
    views: { t: 'SELECT id % 2 AS a, id % 2 AS b, id AS c, id AS d, 1 AS e, 1 AS f FROM range(3)' },
    cases: [
      ...['a, b', 'c, d', 'e, f'].flatMap((keys) => [
        `SELECT ${keys}, count(*), grouping_id() FROM t GROUP BY ROLLUP(${keys})`,
        `SELECT ${keys}, sum(c) FROM t GROUP BY CUBE(${keys})`,
      ]),
      'SELECT c, ceil(c) AS k, count(*) FROM t GROUP BY ROLLUP(c, ceil(c))',
      'SELECT c, d, max(d) FROM t GROUP BY GROUPING SETS ((c), (d))',
      'SELECT c, count(*) FROM t GROUP BY ROLLUP(c, c)',
    ],
  },
] satisfies Group[];
