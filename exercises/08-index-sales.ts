import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Window } from 'firesteel';
import { lit, row_number } from 'firesteel/functions';
import { type Exercise, grouped } from './exercise.ts';
import { readSales, SALE_FIELDS } from './foodmart.ts';

export const indexSales: Exercise = {
  name: '8',
  title: 'Index the sales in Elasticsearch',
  task: 'Index every sale in the index sales with foreachPartition, one client a partition. A rerun must replace the documents.',
  readsFoodMart: true,
  async run(context) {
    const { ElasticsearchSink } = await import('firesteel/sinks');
    const { es: node, say } = context;
    const folder = join(context.out, 'sales-bulk');
    if (!node) await rm(folder, { recursive: true, force: true });

    // No set of columns is a key, and two sales can even be equal. So an id is all of a sale's values and its number
    // among its equals, which depends on neither the order of the rows nor the partitions.
    const sales = readSales(context);
    const schema = await sales.schema();
    const numbered = sales.withColumn(
      'copy',
      row_number().over(Window.partitionBy(Object.keys(SALE_FIELDS)).orderBy(lit(0))),
    );

    let documents = 0;
    await numbered.foreachPartition(async (rows, { partitionId }) => {
      const es = new ElasticsearchSink(
        node ? { node, schema } : { file: join(folder, `part-${partitionId}.ndjson`), schema },
      );
      for await (const { copy, ...sale } of rows)
        await es.index('sales', sale, { id: `${Object.values(sale).join('_')}_${copy}` });
      const accepted = await es.close();
      documents += accepted.rows;
    });

    if (node) await say(`Elasticsearch accepted ${grouped(documents)} documents in the index sales.`);
    else
      await say(
        `With no --es, the bulk requests for ${grouped(documents)} documents are in ${folder}.\nIn a clone, "npm run services" starts a real Elasticsearch for --es http://127.0.0.1:9200.`,
      );
    return [{ index: 'sales', documents }];
  },
};
