import { join } from 'node:path';
import { type DataFrame, DeltaTable, SaveMode, type SparkSession } from 'firesteel';
import { expectRows, expectWritten } from './checks.ts';
import { corrected, correctionsOf, dailyRevenue, needsDelta } from './daily.ts';
import { counted, type Exercise } from './exercise.ts';

/**
 * `daily` has day, storeId and revenue. `corrections` has the same, and `voided` for a row that must go. Save `daily`
 * at `path`, in place of what is there, and merge the corrections. Return the table as it was before the merge.
 */
export async function solve(
  spark: SparkSession,
  daily: DataFrame,
  corrections: DataFrame,
  path: string,
): Promise<DataFrame> {
  await daily.write.format('delta').mode(SaveMode.Overwrite).save(path);
  const table = DeltaTable.forPath(spark, path);
  const saved = await table.history(1).first();

  await table
    .as('t')
    .merge(corrections.as('c'), 't.day = c.day AND t.storeId = c.storeId')
    .whenMatchedDelete('c.voided')
    .whenMatchedUpdate({ set: { revenue: 'c.revenue' } })
    .execute();
  return spark.read.format('delta').option('versionAsOf', String(saved!.version)).load(path);
}

export const exercise: Exercise = {
  title: 'Correct a table',
  task: 'Keep daily revenue by store in a Delta table. Merge a late correction and a voided day, then read the version before.',
  readsFoodMart: true,
  needs: needsDelta,
  async run(context) {
    const { spark, say, show } = context;
    const [daily, path] = [dailyRevenue(context), join(context.out, 'daily-sales')];
    const before = await solve(spark, daily, correctionsOf(daily), path);
    const after = spark.read.format('delta').load(path);
    const changes = before
      .withColumnRenamed('revenue', 'before')
      .join(after.withColumnRenamed('revenue', 'after'), ['day', 'storeId'], 'left')
      .where('NOT before <=> after')
      .orderBy('day', 'storeId');
    await say(
      `The table in ${path} had ${counted(await before.count(), 'row')} before the merge, and has ${counted(await after.count(), 'row')}. These differ:`,
    );
    await show(changes);
    return changes;
  },
  async check(attempt, context) {
    const { spark } = context;
    const [daily, path] = [dailyRevenue(context), join(await context.scratchFolder(), 'daily-sales')];
    const before = await attempt(spark, daily, correctionsOf(daily), path);
    await expectWritten('The table', spark.read.format('delta').load(path), corrected(daily));
    await expectRows(before, daily);
  },
};
