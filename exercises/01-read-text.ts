import type { SparkSession } from 'firesteel';
import { answered, expectRows } from './checks.ts';
import { counted, type Exercise } from './exercise.ts';

/** `path` is that of sales.csv. Return `{ lines, partitions }`. */
export async function solve(spark: SparkSession, path: string): Promise<{ lines: number; partitions: number }> {
  const text = spark.read.text(path);
  return { lines: await text.count(), partitions: await text.getNumPartitions() };
}

export const exercise: Exercise = {
  title: 'Read a text file',
  task: 'Read sales.csv as text. Count its lines and its partitions.',
  readsFoodMart: true,
  async run({ spark, data, say }) {
    const { lines, partitions } = await solve(spark, `${data}/sales.csv`);
    await say(`sales.csv has ${counted(lines, 'line')}, in ${counted(partitions, 'partition')}.`);
    return [{ lines, partitions }];
  },
  async check(attempt, { spark, data }) {
    const path = `${data}/sales.csv`;
    await expectRows([answered(await attempt(spark, path))].flat(), [await solve(spark, path)]);
  },
};
