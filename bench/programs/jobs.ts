import { SparkSession } from 'firesteel';
import { JOBS, TABLE } from './shared/jobs.ts';
import { reportWarm } from './shared/timing.ts';

const [master = '', name = '', folder = '', rows] = process.argv.slice(2);
const spark = SparkSession.builder.master(master).getOrCreate();

if (name === 'prepare') {
  const table = spark.range(0, Number(rows), 1, 2).selectExpr(...TABLE);
  for (const format of ['parquet', 'orc', 'avro']) await table.write.format(format).save(`${folder}/${format}`);
} else {
  const { from = 'parquet', select, to } = JOBS[name]!;
  await reportWarm(async () => {
    const frame = spark.read
      .format(from)
      .load(`${folder}/${from}`)
      .selectExpr(...select);
    if (!to) return String(await frame.collectArrays());
    await frame.write.mode('overwrite').format(to).save(`${folder}/written`);
    return undefined;
  });
}
await spark.stop();
