import { type DataFrame, SparkApp, type SparkSession } from 'firesteel';
import { counted, type Exercise } from './exercise.ts';
import { ON_YTSAURUS, onTables, type Tables } from './yt-tables.ts';

const readTestData = (spark: SparkSession, { format, root }: Tables): DataFrame =>
  spark.read.format(format).load(`${root}/test_data`);

export class ReadApp extends SparkApp {
  async doRun(_args: string[], spark: SparkSession): Promise<void> {
    await readTestData(spark, ON_YTSAURUS).show();
  }
}

export const exercise: Exercise = onTables({
  title: 'Read a YTsaurus table',
  task: 'Read test_data and show it. It has as many partitions as the table has chunks.',
  async run({ spark, proxy, show, say }, tables) {
    const table = readTestData(spark, tables);
    await show(table);
    await say(`${counted(await table.getNumPartitions(), 'partition')}${proxy ? ', one for each chunk' : ''}.`);
    return table;
  },
});
