import { mkdir, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { DataFrame, SparkSession, StructType } from 'firesteel';
import { expectWritten } from './checks.ts';
import { needsDelta } from './daily.ts';
import { counted, type Exercise, type ExerciseContext } from './exercise.ts';
import { readDays, readSales } from './foodmart.ts';

/** `inbox` is a folder of CSV files with this schema and no header. Add those that are new to the Delta table at `table`. */
export async function solve(
  spark: SparkSession,
  schema: StructType,
  inbox: string,
  table: string,
  checkpoint: string,
): Promise<void> {
  const query = await spark.readStream
    .schema(schema)
    .csv(inbox)
    .writeStream.format('delta')
    .option('checkpointLocation', checkpoint)
    .trigger({ availableNow: true })
    .start(table);
  await query.awaitTermination();
}

export const exercise: Exercise = {
  title: 'Stream files into a table',
  task: 'Sales arrive as a file a month. Stream them into a table with availableNow. A second run reads only the new file.',
  readsFoodMart: true,
  needs: needsDelta,
  async run(context) {
    const folder = join(context.out, 'monthly-sales');
    await rm(folder, { recursive: true, force: true });
    const runs = [];
    let before = 0;
    for await (const { files, table } of arrivals(context, folder, solve)) {
      const rows = await table.count();
      await context.say(
        `${counted(files.length, 'file')} arrived, and the stream added ${counted(rows - before, 'sale')}.`,
      );
      runs.push({ files: files.length, added: rows - before, rows });
      before = rows;
    }
    await context.say(`The files, the table and the checkpoint are in ${folder}.`);
    return runs;
  },
  async check(attempt, context) {
    for await (const { files, table, arrived } of arrivals(context, await context.scratchFolder(), attempt)) {
      await expectWritten(`The table, after ${counted(files.length, 'new file')}`, table, arrived);
      // Loading the whole folder anew would now lose this month.
      if (files[0]) await rm(files[0]);
    }
  },
};

/** Runs `load` once all months but the last have arrived, and again after the last. */
async function* arrivals(
  context: ExerciseContext,
  folder: string,
  load: (...inputs: Parameters<typeof solve>) => Promise<unknown>,
): AsyncGenerator<{ files: string[]; table: DataFrame; arrived: DataFrame }> {
  const { spark } = context;
  const [inbox, table, waiting] = [join(folder, 'inbox'), join(folder, 'table'), join(folder, 'waiting')];
  const sales = readSales(context);
  const dated = sales.join(readDays(context).selectExpr('timeId', 'left(theDate, 7) AS month'), 'timeId');
  await dated
    .select(...(await sales.columns()), 'month')
    .coalesce(1)
    .write.partitionBy('month')
    .csv(waiting);
  await mkdir(inbox);
  const months = (await readdir(waiting)).flatMap((name) => /^month=(.*)/.exec(name)?.[1] ?? []).sort();
  for (const group of [months.slice(0, -1), months.slice(-1)].filter(({ length }) => length > 0)) {
    for (const month of group) {
      const source = join(waiting, `month=${month}`);
      const part = (await readdir(source)).find((name) => name.startsWith('part-'))!;
      await rename(join(source, part), join(inbox, `${month}.csv`));
    }
    await load(spark, await sales.schema(), inbox, table, join(folder, 'checkpoint'));
    yield {
      files: group.map((month) => join(inbox, `${month}.csv`)),
      table: spark.read.format('delta').load(table),
      arrived: dated.where(dated.col('month').leq(group.at(-1)!)).drop('month'),
    };
  }
  await rm(waiting, { recursive: true });
}
