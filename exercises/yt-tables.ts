import type { SparkSession } from 'firesteel';
import type { Exercise, ExerciseContext } from './exercise.ts';

export const EXAMPLES = '/sys/spark/examples';

const uuidOf = (key: number): string => `0000000${key}-${String(key).repeat(4)}-4000-8000-000000000000`;

/** Tables that are there already stay as they are. */
async function createInputs(spark: SparkSession): Promise<void> {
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
  for (const [name, frame] of Object.entries(frames)) await frame.write.mode('ignore').yt(`${EXAMPLES}/${name}`);
}

/** An exercise on YTsaurus. Its session knows the proxy, and the input tables are there if that was asked for. */
export function onYtsaurus(exercise: Pick<Exercise, 'name' | 'title' | 'task' | 'run'>): Exercise {
  return {
    ...exercise,
    readsFoodMart: false,
    needs: ({ proxy }) =>
      proxy
        ? undefined
        : `It needs a YTsaurus cluster: name its HTTP proxy with --proxy, and add --create-inputs to make the tables under /${EXAMPLES}.`,
    async run(context: ExerciseContext) {
      context.spark.conf.set('spark.hadoop.yt.proxy', context.proxy!);
      if (context.createInputs) await createInputs(context.spark);
      return exercise.run(context);
    },
  };
}
