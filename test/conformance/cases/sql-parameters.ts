import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Decimal } from 'firesteel';
import { expr } from 'firesteel/functions';
import type { Group } from '../harness/cases.ts';

const TRICKY = `'; DROP VIEW t; -- "\\ \` :x ? /*`;

export default [
  {
    cases: [
      {
        name: 'named parameters',
        run: (spark) =>
          spark.sql('SELECT :a + :a AS n, :b AS s, :c AS d, :e AS z', {
            a: 1,
            b: TRICKY,
            c: Decimal.from('1.50'),
            e: null,
          }),
      },
      {
        name: 'positional parameters',
        run: (spark) => spark.sql("SELECT ? AS a, '?' AS b, (SELECT ?) AS c /* ? */", [1.5, 2n]),
      },
      {
        name: 'a collection as a parameter',
        run: (spark) => spark.sql('SELECT explode(:list) AS n', { list: expr('array(1, 2)') }),
      },
      {
        name: 'parameters as limit and name',
        run: (spark) => spark.sql('SELECT IDENTIFIER(:name) FROM range(5) ORDER BY 1 LIMIT :n', { name: 'id', n: 2 }),
      },
      {
        name: 'parameters in literals',
        run: (spark) => spark.sql("SELECT INTERVAL :n DAY, '%' :s '%'", { n: 2, s: TRICKY }),
      },
      {
        name: 'a name parameter holds only a name',
        run: (spark) => spark.sql('SELECT IDENTIFIER(:name) FROM range(1)', { name: 'id + 1' }),
      },
      { name: 'too few parameters', run: (spark) => spark.sql('SELECT ?, ?', [1]) },
      { name: 'mixed parameters', run: (spark) => spark.sql('SELECT ?, :a', { a: 1 }) },
      { name: 'a parameter in a type', run: (spark) => spark.sql('SELECT CAST(1 AS DECIMAL(:p, 1))', { p: 5 }) },
      {
        name: 'a string filter reads a view',
        run: (spark) => {
          spark.range(2, 4).createTempView('chosen');
          return spark
            .range(6)
            .as('r')
            .filter('EXISTS (SELECT 1 FROM chosen c WHERE c.id = r.id)')
            .selectExpr('id', '(SELECT max(id) FROM chosen) AS top');
        },
      },
      {
        name: 'a frame goes on from a query',
        run: (spark) => spark.sql('SELECT id * 2 AS n FROM range(4)').filter('id > 1').selectExpr('n + 1 m', 'm * 2'),
      },
      {
        name: 'a view of files, and files by path',
        run: (spark, { directory }) => {
          const path = join(directory, 'a.csv');
          writeFileSync(path, 'x;y\n1;2\n');
          spark.sql(
            `CREATE TEMPORARY VIEW v (x INT, y DOUBLE) USING csv OPTIONS (path '${path}', header true, 'sep' = ';')`,
          );
          return spark.sql(`SELECT v.*, t.value FROM v, text.\`${path}\` t`);
        },
      },
    ],
  },
] satisfies Group[];
