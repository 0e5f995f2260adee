import { join } from 'node:path';
import { type DataFrame, SaveMode, type WriteResult } from 'firesteel';
import { concat_ws } from 'firesteel/functions';
import { solve as correctTable } from './12-correct-a-table.ts';
import { expectWritten, mistake } from './checks.ts';
import { corrected, correctionsOf, dailyRevenue, needsDelta } from './daily.ts';
import { counted, type Exercise, type ExerciseContext, grouped, howToStart } from './exercise.ts';
import { emptyIndex, LocalIndex } from './indices.ts';

/**
 * Make `index` equal to `daily`, whose key is day and storeId, and return what `save` gives. `format` is 'es' and `nodes`
 * is the server's URL. Where no server is named, they are those of a local stand-in.
 */
export async function solve(daily: DataFrame, index: string, format: string, nodes: string): Promise<WriteResult> {
  return daily
    .withColumn('id', concat_ws('_', 'day', 'storeId'))
    .write.format(format)
    .option('es.nodes', nodes)
    .option('es.mapping.id', 'id')
    .option('es.write.operation', 'sync')
    .mode(SaveMode.Append)
    .save(index);
}

export const exercise: Exercise = {
  title: 'Sync an index',
  task: "Sync exercise 12's table into the index daily-sales, before and after the correction. The second run sends only the difference.",
  readsFoodMart: true,
  needs: needsDelta,
  async run(context) {
    const { spark, out, es, say } = context;
    const [daily, path, folder] = [dailyRevenue(context), join(out, 'daily-sales'), join(out, 'daily-sales-bulk')];
    const before = await correctTable(spark, daily, correctionsOf(daily), path);
    const target = await targetOf(context, new LocalIndex(), folder);
    const runs = [];
    for (const [run, rows] of Object.entries({ before, after: spark.read.format('delta').load(path) })) {
      const { indexed, deleted, unchanged } = await solve(rows, 'daily-sales', ...target);
      await say(
        `The sync ${run} the correction sent ${counted(Number(indexed), 'row')}, deleted ${grouped(Number(deleted))} and left ${grouped(Number(unchanged))} alone.`,
      );
      runs.push({ run, indexed, deleted, unchanged });
    }
    if (!es)
      await say(
        `With no --es, a stand-in kept the index, and its bulk requests are in ${folder}.\n${howToStart('Elasticsearch', '--es http://127.0.0.1:9200')}`,
      );
    return runs;
  },
  async check(attempt, context) {
    const { spark, es } = context;
    const [daily, index, local] = [dailyRevenue(context), 'daily-sales-check', new LocalIndex()];
    const target = await targetOf(context, local, await context.scratchFolder());
    if (es) await emptyIndex(daily, index, es);
    let result: unknown;
    for (const [when, rows] of Object.entries({ before: daily, after: corrected(daily) })) {
      result = await attempt(rows, index, ...target);
      const reader = spark.read.schema(await daily.schema());
      const written = es
        ? reader.format('es').option('es.nodes', es).load(index)
        : local.frame(spark, await daily.schema());
      await expectWritten(`The index, ${when} the correction`, written, rows);
    }
    if (!(Number((result as WriteResult | undefined)?.indexed) <= 1))
      throw mistake('The index is right, but the result of the second run must show that it sent one row.');
  },
};

const targetOf = async (
  { spark, es }: ExerciseContext,
  local: LocalIndex,
  folder: string,
): Promise<[string, string]> => (es ? ['es', es] : [await local.registerSync(spark, folder), folder]);
