import { ArrayType, Decimal, IntegerType, StructType, Timestamp } from 'firesteel';
import { col, lit, max, typedLit } from 'firesteel/functions';
import type { Group } from '../harness/cases.ts';

const views = {
  pay: "SELECT * FROM VALUES (1, 'ann', 10), (2, 'bob', 10), (3, NULL, 20), (4, 'dee', NULL) AS t(id, name, dept)",
  dept: "SELECT * FROM VALUES (10, 'ops'), (20, 'lab'), (30, 'art') AS t(id, title)",
};

// What a cluster is sent in a form of its own: local rows, constants, names, subqueries, views and settings.
export default [
  {
    views,
    cases: [
      { name: 'no columns', run: (spark) => spark.createDataFrame([[], []], new StructType()) },
      { name: 'no rows', run: (spark) => spark.createDataFrame([], 'a INT NOT NULL, b ARRAY<STRING>') },
      {
        name: 'local rows of every type',
        ordered: true,
        run: (spark) =>
          spark.createDataFrame(
            [
              [
                true,
                -1,
                2,
                3,
                2n ** 63n - 1n,
                0.1,
                -0,
                '-1.25',
                '日本😀',
                Uint8Array.of(0, 255),
                '0001-01-01',
                new Timestamp(-1n),
                new Timestamp(1n),
                14,
                7_200_000_000n,
                [[1], null],
                new Map([['k', null]]),
                { x: 1, y: null },
              ],
              Array(18).fill(null),
            ],
            `a BOOLEAN, b BYTE, c SHORT, d INT, e LONG, f FLOAT, g DOUBLE, h DECIMAL(38,2), i STRING, j BINARY, k DATE,
             l TIMESTAMP, m TIMESTAMP_NTZ, n INTERVAL MONTH, o INTERVAL HOUR, p ARRAY<ARRAY<INT>>, q MAP<STRING, INT>,
             r STRUCT<x: INT NOT NULL, y: STRING>`,
          ),
      },
      { name: 'local rows with a repeated name', run: (spark) => spark.createDataFrame([[1, 'x']], 'a INT, a STRING') },
      {
        name: 'constants',
        run: (spark) => {
          const plain = [
            null,
            true,
            1,
            2 ** 40,
            Number.NaN,
            "it's",
            Decimal.from('1.50'),
            new Timestamp(1n),
            Uint8Array.of(1),
          ];
          const nested = [new Map([['k', 1]]), { x: 1, y: ['z'] }];
          const typed = [
            typedLit('2020-02-29', 'date'),
            typedLit(null, 'int'),
            typedLit([1, null], new ArrayType(IntegerType)),
          ];
          return spark
            .range(1)
            .select([...plain, ...nested, ...typed].map((value, index) => lit(value).as(`c${index}`)));
        },
      },
      {
        name: 'names with dots and backticks',
        run: (spark) => spark.createDataFrame([[1, 2]], ['a.b', 'c`d']).select('`a.b`', '`c``d`'),
      },
      {
        name: 'metadata',
        run: async (spark) => (await spark.table('dept').withMetadata('id', { unit: 'm' }).schema()).jsonValue(),
      },
      { name: 'a fill of one column by name', run: (spark) => spark.table('pay').na.fill({ name: 7 }) },
      {
        name: 'subqueries',
        run: (spark) => {
          const isOwn = col('dept.id').equalTo(col('dept').outer());
          const dept = spark.table('dept');
          return spark
            .table('pay')
            .filter(dept.filter(isOwn).exists())
            .select('id', dept.agg(max('id')).scalar().as('most'));
        },
      },
      {
        name: 'a lateral join',
        run: (spark) =>
          spark
            .table('dept')
            .as('d')
            .lateralJoin(spark.table('pay').filter(col('dept').equalTo(col('d.id').outer()))),
      },
      {
        name: 'a view in the subquery of an expression',
        run: (spark) => spark.table('dept').filter('id IN (SELECT dept FROM pay)'),
      },
      {
        name: 'a view redefined from itself, beside one that saw it before',
        run: (spark) => {
          spark.sql('SELECT max(id) AS most FROM dept').createTempView('before');
          spark.sql('SELECT id + 1 AS id FROM dept').createOrReplaceTempView('dept');
          return spark.sql('SELECT * FROM dept, before');
        },
      },
      {
        name: 'a global view beside a local one of its name',
        run: (spark) => {
          spark.range(1).createGlobalTempView('dept');
          return spark.sql('SELECT g.id, title FROM global_temp.dept g, dept');
        },
      },
      {
        name: 'a checkpoint',
        ordered: true,
        run: async (spark) => (await spark.table('pay').orderBy(col('id').desc()).checkpoint()).select('id'),
      },
      {
        name: 'save modes and their reports',
        run: async (spark, { directory }) => {
          const path = `${directory}/a b`;
          const save = (mode: string): Promise<unknown> =>
            spark
              .table('dept')
              .write.mode(mode)
              .parquet(path)
              .then(
                ({ rows, skipped }) => ({ rows, skipped }),
                (error) => error.errorClass,
              );
          const reports = [await save('ignore'), await save('ignore'), await save('error'), await save('append')];
          return [reports, await spark.read.parquet(path).count()];
        },
      },
    ],
  },
] satisfies Group[];
