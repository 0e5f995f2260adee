import { SaveMode, SparkApp, SparkError, type SparkSession } from 'firesteel';
import { col, udf } from 'firesteel/functions';
import { EXAMPLES, onYtsaurus } from './yt-tables.ts';

const OUTPUT = `${EXAMPLES}/example_1_map`;

/** Its argument is the save mode. */
export class UdfApp extends SparkApp {
  async doRun([mode = SaveMode.ErrorIfExists]: string[], spark: SparkSession): Promise<void> {
    const secondGroup = udf((uuid: string | null) => uuid?.split('-')[1], 'string');
    await spark.read
      .yt(`${EXAMPLES}/example_1`)
      .filter(col('id').gt(5))
      .select(secondGroup(col('uuid')).as('value'))
      .write.mode(mode)
      .yt(OUTPUT);
  }
}

export const ytUdf = onYtsaurus({
  name: 'yt-udf',
  title: 'Map a table with a UDF',
  task: "From example_1 keep the ids over 5, and save the second group of each uuid as example_1_map's value.",
  async run({ spark, show, say }) {
    try {
      await new UdfApp().doRun([], spark);
    } catch (error) {
      if (!(error instanceof SparkError && error.errorClass === 'PATH_ALREADY_EXISTS')) throw error;
      await say(`The default mode failed, since /${OUTPUT} exists. SaveMode.Overwrite replaces it.`);
      await new UdfApp().doRun([SaveMode.Overwrite], spark);
    }
    const saved = spark.read.yt(OUTPUT);
    await show(saved);
    return saved;
  },
});
