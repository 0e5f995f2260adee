import { join } from 'node:path';
import { type DataFrame, SaveMode, type WriteResult } from 'firesteel';
import { expectWritten } from './checks.ts';
import { counted, type Exercise, howToStart } from './exercise.ts';
import { readSales } from './foodmart.ts';

/** `folder` is a webhdfs:// URL, or a local path where no server is named. */
export async function solve(sales: DataFrame, folder: string): Promise<WriteResult> {
  return sales.write.mode(SaveMode.Ignore).csv(folder);
}

export const exercise: Exercise = {
  title: 'Save the sales on HDFS',
  task: 'Save the sales as CSV on HDFS with SaveMode.Ignore.',
  readsFoodMart: true,
  async run(context) {
    const { hdfs, say } = context;
    const folder = hdfs ?? join(context.out, 'sales');
    const { rows, skipped } = await solve(readSales(context), folder);

    // A URL's query may hold a token.
    const path = hdfs?.replace(/\?.*/s, '') ?? folder;
    await say(
      skipped
        ? `${path} already exists, so SaveMode.Ignore skipped the write and changed nothing.`
        : `Wrote ${counted(rows, 'sale')} to ${path}.`,
    );
    if (!hdfs)
      await say(
        `With no --hdfs, that is a local folder.\n${howToStart('HDFS', '--hdfs webhdfs://127.0.0.1:9870/tmp/sales')}`,
      );
    return [{ path, rows, skipped }];
  },
  async check(attempt, context) {
    const { spark, hdfs } = context;
    const sales = readSales(context);
    const folder = hdfs?.replace(/\/*(\?|$)/, `-check-${Date.now()}$1`) ?? join(await context.scratchFolder(), 'sales');
    const schema = await sales.schema();
    const runs = {
      'The folder, after one run': sales,
      'The folder, after a second run with other rows': sales.limit(1),
    };
    for (const [when, rows] of Object.entries(runs)) {
      await attempt(rows, folder);
      await expectWritten(when, spark.read.option('header', 'detect').schema(schema).csv(folder), sales);
    }
  },
};
