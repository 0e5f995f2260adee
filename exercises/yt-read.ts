import { type DataFrame, SparkApp, type SparkSession } from 'firesteel';
import { EXAMPLES, onYtsaurus } from './yt-tables.ts';

const readTestData = (spark: SparkSession): DataFrame => spark.read.format('yt').load(`${EXAMPLES}/test_data`);

export class ReadApp extends SparkApp {
  constructor(private readonly show = (frame: DataFrame): Promise<void> => frame.show()) {
    super();
  }

  async doRun(_args: string[], spark: SparkSession): Promise<void> {
    await this.show(readTestData(spark));
  }
}

export const ytRead = onYtsaurus({
  name: 'yt-read',
  title: 'Read a YTsaurus table',
  task: 'Read test_data and show it. It has as many partitions as the table has chunks.',
  async run({ spark, show, say }) {
    await new ReadApp(show).doRun([], spark);
    const table = readTestData(spark);
    await say(`${await table.getNumPartitions()} partitions, one for each chunk.`);
    return table;
  },
});
