import { join } from 'node:path';
import type { SparkSession } from 'firesteel';
import type { Exercise, ExerciseContext, ExerciseResult } from './exercise.ts';

/** Where the example tables are. */
export interface Tables {
  readonly format: string;
  readonly root: string;
}

export const ON_YTSAURUS: Tables = { format: 'yt', root: '/sys/spark/examples' };

/** A table's path as its store shows it. */
export const shown = ({ format, root }: Tables, name: string): string => `${format === 'yt' ? '/' : ''}${root}/${name}`;

const uuidOf = (key: number): string => `0000000${key}-${String(key).repeat(4)}-4000-8000-000000000000`;

/** Tables that are there already stay as they are. */
async function createInputs(spark: SparkSession, { format, root }: Tables): Promise<void> {
  const ids = Array.from({ length: 10 }, (_, index) => index + 1);
  const frames = {
    test_data: spark.range(1, 11, 1, 2).toDF('value'),
    example_1: spark.createDataFrame(
      ids.map((id) => [id, uuidOf(id % 5)]),
      'id LONG, uuid STRING',
    ),
    example_dict: spark.createDataFrame(
      [0, 1, 2, 3, 4].map((key) => [uuidOf(key), (key % 3) + 1]),
      'uuid STRING, count LONG',
    ),
  };
  for (const [name, frame] of Object.entries(frames))
    await frame.write.format(format).mode('ignore').save(`${root}/${name}`);
}

interface TableExercise extends Pick<Exercise, 'title' | 'task'> {
  run(context: ExerciseContext, tables: Tables): Promise<ExerciseResult>;
}

/** An exercise on YTsaurus, or on local files where no cluster is named. */
export const onTables = (exercise: TableExercise): Exercise => ({
  ...exercise,
  readsFoodMart: false,
  async run(context: ExerciseContext) {
    const { spark, proxy, out, say } = context;
    const tables = proxy ? ON_YTSAURUS : { format: 'parquet', root: join(out, 'yt') };
    if (proxy) spark.conf.set('spark.hadoop.yt.proxy', proxy);
    if (!proxy || context.createInputs) await createInputs(spark, tables);
    const result = await exercise.run(context, tables);
    if (!proxy)
      await say(
        `With no --proxy, the tables are Parquet files in ${tables.root}.\nWith Docker, "npm run services -- ytsaurus" starts a real cluster for --proxy localhost:8000 --create-inputs.`,
      );
    return result;
  },
});
