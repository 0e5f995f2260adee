import { type DataFrame, SaveMode, SparkApp, type SparkSession } from 'firesteel';
import { max } from 'firesteel/functions';
import type { Exercise, ExerciseContext } from './exercise.ts';
import { ON_YTSAURUS, onTables, shown, type Tables } from './yt-tables.ts';

export function greatestIds(spark: SparkSession, { format, root }: Tables): DataFrame {
  const read = (name: string): DataFrame => spark.read.format(format).load(`${root}/${name}`);
  return read('example_1').join(read('example_dict'), 'uuid').groupBy('count').agg(max('id').as('max_id'));
}

export class GroupApp extends SparkApp {
  constructor(private readonly tables = ON_YTSAURUS) {
    super();
  }

  async doRun(_args: string[], spark: SparkSession): Promise<void> {
    const { format, root } = this.tables;
    const groups = greatestIds(spark, this.tables).repartition(1);
    await groups.write.format(format).mode(SaveMode.Overwrite).save(`${root}/example_1_agg`);
  }
}

export const exercise: Exercise = onTables({
  title: 'Join and group tables',
  task: 'Join example_1 to example_dict on uuid, and save the greatest id for each count in one chunk.',
  async run(context, tables) {
    await new GroupApp(tables).doRun([], context.spark);
    return showGroups(context, tables);
  },
});

export async function showGroups({ spark, show, say }: ExerciseContext, tables: Tables): Promise<DataFrame> {
  const saved = spark.read.format(tables.format).load(`${tables.root}/example_1_agg`);
  const inOrder = saved.orderBy('count');
  await show(inOrder);
  await say(`Chunks in ${shown(tables, 'example_1_agg')}: ${await saved.getNumPartitions()}.`);
  return inOrder;
}
