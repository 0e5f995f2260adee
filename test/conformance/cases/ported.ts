import { mkdirSync, utimesSync, writeFileSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { SparkSession } from 'firesteel';
import type { Group } from '../harness/cases.ts';

const people = (spark: SparkSession) =>
  spark.sql(
    `SELECT * FROM VALUES (1, 'a', 1.5D), (NULL, 'b', double('NaN')), (3, NULL, NULL), (NULL, NULL, NULL) AS t(n, s, x)`,
  );

const BOOKS = `<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE shelf [<!ELEMENT shelf ANY>]>
<shelf xmlns:dc="urn:dc">
  <!-- <book id="0"/> -->
  <book id="1" note='a > b'><dc:title> Caf\xe9 &amp; <![CDATA[</book>]]></dc:title><price cur="EUR">9.5</price><tag>x</tag></book>
  <box><book id="2"><price>10</price><tag>y</tag><tag/><out>2024-02-29</out><book><id>7</id></book></book></box>
  <book/>
  <books>no row</books>
  <book id="3">text<out>2024-02-29T01:02:03</out></book>
</shelf>`;

function xmlFiles(spark: SparkSession, directory: string, ...texts: string[]) {
  for (const [index, text] of texts.entries()) writeFileSync(join(directory, `${index}.xml`), text, 'latin1');
  return spark.read.option('rowTag', 'book');
}

export default [
  {
    cases: [
      {
        name: 'toJSON',
        run: (spark) =>
          spark
            .sql(`SELECT 1 AS a, NULL AS b, TIMESTAMP'2024-01-02 03:04:05' AS t, map('k', array(1.0D)) AS \`m.n\``)
            .toJSON(),
      },
      {
        name: "PySpark's fillna, dropna and replace",
        run: (spark) =>
          [
            people(spark).fillna(0, { subset: 'x' }),
            people(spark).fillna({ s: '-', n: 9 }),
            people(spark).dropna(),
            people(spark).dropna({ how: 'all', subset: ['n', 'x'] }),
            people(spark).dropna('all', 2),
            people(spark).replace([1, 3], [10, null], 'n'),
            people(spark).replace(['a', 'b'], 'c'),
            people(spark).replace({ a: null }, { subset: ['s'] }),
            people(spark).replace(new Map([[1.5, 2]])),
          ]
            .map((frame, index) => frame.selectExpr(`${index} AS step`, '*'))
            .reduce((all, next) => all.union(next)),
      },
      {
        name: 'an XML file, inferred',
        run: (spark, { directory }) => xmlFiles(spark, directory, BOOKS).xml(directory),
      },
      {
        name: 'an XML file, by a schema and options',
        run: (spark, { directory }) =>
          xmlFiles(spark, directory, BOOKS)
            .schema('`@id` INT, title STRING, tag ARRAY<STRING>')
            .xml(directory, { ignoreNamespace: true, attributePrefix: '@', ignoreSurroundingSpaces: false }),
      },
      {
        name: 'broken XML files',
        run: (spark, { directory }) =>
          xmlFiles(
            spark,
            directory,
            '<a><book><n>1</n></book><book><n>0</m></book><book><n>0</n></book></a>',
            '<a><book><n>2</n></book><book><n>0</n>',
            '<book><n>3</n></book><book><n>0</n></book>',
            '<a><book><n>&what;</n></book><book><n>4</n></book></a>',
            '<a><book><n>5</n></book>',
            '<a><book><n>6</n></book></b><book><n>0</n></book></a>',
            '',
          )
            .xml(directory)
            .selectExpr('n', '_corrupt_record IS NULL AS whole'),
      },
      {
        name: 'XML needs a rowTag',
        run(spark, { directory }) {
          writeFileSync(join(directory, 'a.xml'), BOOKS);
          return spark.read.xml(directory);
        },
      },
      {
        name: 'XML files, written',
        async run(spark, { directory }) {
          const rows =
            spark.sql(`SELECT id AS _id, '<&>' AS s, array(1, 2) AS a, named_struct('_u', 'm', '_VALUE', 1.0D) AS size,
            DATE'2024-02-29' AS day, CAST(NULL AS INT) AS nothing FROM range(0, 2, 1, 1)`);
          const texts: string[] = [];
          for (const options of [{}, { indent: '', rootTag: "all k='v'", declaration: '', nullValue: '-' }]) {
            await rows.write.mode('overwrite').xml(join(directory, 'out'), { rowTag: 'row', ...options });
            const name = (await readdir(join(directory, 'out'))).find((file) => /^part.*\.xml$/.test(file));
            texts.push(await readFile(join(directory, 'out', name!), 'utf8'));
          }
          return texts;
        },
      },
      {
        name: 'binary files',
        run(spark, { directory }) {
          mkdirSync(join(directory, 'kind=a'));
          for (const [name, content] of Object.entries({
            'a b%20c.gz': '\xff\x00',
            empty: '',
            _hidden: 'x',
            'c.png': 'png',
          })) {
            writeFileSync(join(directory, 'kind=a', name), content, 'latin1');
            utimesSync(join(directory, 'kind=a', name), 1_700_000_000, 1_700_000_000.25);
          }
          const files = spark.read.format('binaryFile').load(directory);
          return files.selectExpr(`replace(path, '${directory}') AS place`, '* EXCEPT (path)');
        },
      },
      {
        name: 'binary files are not written',
        run: (spark, { directory }) => spark.range(1).write.format('binaryFile').save(join(directory, 'out')),
      },
    ],
  },
] satisfies Group[];
