import { type DataFrame, SaveMode, SparkApp, type SparkSession } from 'firesteel';
import { max } from 'firesteel/functions';
import type { ExerciseContext } from './exercise.ts';
import { EXAMPLES, onYtsaurus } from './yt-tables.ts';

export const GROUPS = `${EXAMPLES}/example_1_agg`;

export const greatestIds = (spark: SparkSession): DataFrame =>
  spark.read
    .yt(`${EXAMPLES}/example_1`)
    .join(spark.read.yt(`${EXAMPLES}/example_dict`), 'uuid')
    .groupBy('count')
    .agg(max('id').as('max_id'));

export class GroupApp extends SparkApp {
  async doRun(_args: string[], spark: SparkSession): Promise<void> {
    await greatestIds(spark).repartition(1).write.mode(SaveMode.Overwrite).yt(GROUPS);
  }
}

export async function showGroups({ spark, show, say }: ExerciseContext): Promise<DataFrame> {
  const saved = spark.read.yt(GROUPS);
  const inOrder = saved.orderBy('count');
  await show(inOrder);
  await say(`Chunks in /${GROUPS}: ${await saved.getNumPartitions()}.`);
  return inOrder;
}

export const ytGroup = onYtsaurus({
  name: 'yt-group',
  title: 'Join and group tables',
  task: 'Join example_1 to example_dict on uuid, and save the greatest id for each count in one chunk.',
  async run(context) {
    await new GroupApp().doRun([], context.spark);
    return showGroups(context);
  },
});
