import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { type DataFrame, Window } from 'firesteel';
import { lit, row_number } from 'firesteel/functions';
import { ElasticsearchSink, type ElasticsearchSinkOptions } from 'firesteel/sinks';
import { expectWritten } from './checks.ts';
import { counted, type Exercise, type ExerciseContext, howToStart } from './exercise.ts';
import { readSales, SALE_FIELDS } from './foodmart.ts';
import { emptyIndex, LocalIndex } from './indices.ts';

/** `target(partitionId)` gives the options of a partition's client. Two sales can be equal in every column. */
export async function solve(
  sales: DataFrame,
  index: string,
  target: (partitionId: number) => ElasticsearchSinkOptions,
): Promise<number> {
  // An id is all of a sale's values and its number among its equals, so no order of rows or partitions changes it.
  const amongEquals = Window.partitionBy(await sales.columns()).orderBy(lit(0));
  let documents = 0;
  await sales.withColumn('copy', row_number().over(amongEquals)).foreachPartition(async (rows, { partitionId }) => {
    const es = new ElasticsearchSink(target(partitionId));
    for await (const { copy, ...sale } of rows)
      await es.index(index, sale, { id: `${Object.values(sale).join('_')}_${copy}` });
    const accepted = await es.close();
    documents += accepted.rows;
  });
  return documents;
}

export const exercise: Exercise = {
  title: 'Index the sales in Elasticsearch',
  task: 'Index every sale in the index sales with foreachPartition, one client a partition. A rerun must replace the documents.',
  readsFoodMart: true,
  async run(context) {
    const [sales, folder] = [readSales(context), join(context.out, 'sales-bulk')];
    if (!context.es) await rm(folder, { recursive: true, force: true });
    const documents = await solve(sales, 'sales', await targetOf(context, folder));
    await context.say(
      context.es
        ? `Elasticsearch accepted ${counted(documents, 'document')} in the index sales.`
        : `With no --es, the bulk requests for ${counted(documents, 'document')} are in ${folder}.\n${howToStart('Elasticsearch', '--es http://127.0.0.1:9200')}`,
    );
    return [{ index: 'sales', documents }];
  },
  async check(attempt, context) {
    const { spark, es } = context;
    const [sales, index, local] = [readSales(context), 'sales-check', new LocalIndex()];
    if (es) await emptyIndex(sales, index, es);
    const runs = {
      'The index, after one run': sales,
      'The index, after a second run on other partitions': sales.repartition(3),
    };
    for (const [when, rows] of Object.entries(runs)) {
      const folder = await context.scratchFolder();
      await attempt(rows, index, await targetOf(context, folder));
      await local.applyFiles(folder, index);
      const written = es
        ? spark.read.format('es').option('es.nodes', es).load(index).select(Object.keys(SALE_FIELDS))
        : local.frame(spark, await sales.schema());
      await expectWritten(when, written, sales);
    }
  },
};

async function targetOf(context: ExerciseContext, folder: string): Promise<Parameters<typeof solve>[2]> {
  const [node, schema] = [context.es, await readSales(context).schema()];
  return (partitionId) => (node ? { node, schema } : { file: join(folder, `part-${partitionId}.ndjson`), schema });
}
