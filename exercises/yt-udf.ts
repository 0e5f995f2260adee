import { SaveMode, SparkApp, SparkError, type SparkSession } from 'firesteel';
import { col, udf } from 'firesteel/functions';
import type { Exercise } from './exercise.ts';
import { ON_YTSAURUS, onTables, shown } from './yt-tables.ts';

/** Its argument is the save mode. */
export class UdfApp extends SparkApp {
  constructor(private readonly tables = ON_YTSAURUS) {
    super();
  }

  async doRun([mode = SaveMode.ErrorIfExists]: string[], spark: SparkSession): Promise<void> {
    const { format, root } = this.tables;
    const secondGroup = udf((uuid: string | null) => uuid?.split('-')[1], 'string');
    await spark.read
      .format(format)
      .load(`${root}/example_1`)
      .filter(col('id').gt(5))
      .select(secondGroup(col('uuid')).as('value'))
      .write.format(format)
      .mode(mode)
      .save(`${root}/example_1_map`);
  }
}

export const exercise: Exercise = onTables({
  title: 'Map a table with a UDF',
  task: "From example_1 keep the ids over 5, and save the second group of each uuid as example_1_map's value.",
  async run({ spark, show, say }, tables) {
    try {
      await new UdfApp(tables).doRun([], spark);
    } catch (error) {
      if (!(error instanceof SparkError && error.errorClass === 'PATH_ALREADY_EXISTS')) throw error;
      await say(
        `The default mode failed, since ${shown(tables, 'example_1_map')} exists. SaveMode.Overwrite replaces it.`,
      );
      await new UdfApp(tables).doRun([SaveMode.Overwrite], spark);
    }
    const saved = spark.read.format(tables.format).load(`${tables.root}/example_1_map`);
    await show(saved);
    return saved;
  },
});
