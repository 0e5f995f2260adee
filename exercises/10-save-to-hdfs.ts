import { join } from 'node:path';
import { SaveMode } from 'firesteel';
import { type Exercise, grouped } from './exercise.ts';
import { readSales } from './foodmart.ts';

export const saveToHdfs: Exercise = {
  name: '10',
  title: 'Save the sales on HDFS',
  task: 'Save the sales as CSV on HDFS with SaveMode.Ignore.',
  readsFoodMart: true,
  async run(context) {
    const { hdfs, say } = context;
    const folder = hdfs ?? join(context.out, 'sales');
    const { rows, skipped } = await readSales(context).write.mode(SaveMode.Ignore).csv(folder);

    // A URL's query may hold a token.
    const path = hdfs?.replace(/\?.*/s, '') ?? folder;
    await say(
      skipped
        ? `${path} already exists, so SaveMode.Ignore skipped the write and changed nothing.`
        : `Wrote ${grouped(rows)} sales to ${path}.`,
    );
    if (!hdfs)
      await say(
        'With no --hdfs, that is a local folder.\nIn a clone, "npm run services" starts a real HDFS for --hdfs webhdfs://127.0.0.1:9870/tmp/sales.',
      );
    return [{ path, rows, skipped }];
  },
};
