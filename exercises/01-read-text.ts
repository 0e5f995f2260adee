import { type Exercise, grouped } from './exercise.ts';

export const readText: Exercise = {
  name: '1',
  title: 'Read a text file',
  task: 'Read sales.csv as text. Count its lines and its partitions.',
  readsFoodMart: true,
  async run({ spark, data, say }) {
    const text = spark.read.text(`${data}/sales.csv`);
    const lines = await text.count();
    const partitions = await text.getNumPartitions();
    await say(
      `sales.csv has ${grouped(lines)} lines, in ${partitions} ${partitions === 1 ? 'partition' : 'partitions'}.`,
    );
    return [{ lines, partitions }];
  },
};
