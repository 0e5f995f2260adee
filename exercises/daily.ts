// The data of the exercises that keep a table up to date.

import { join } from 'node:path';
import { type DataFrame, SparkError } from 'firesteel';
import { expr } from 'firesteel/functions';
import type { ExerciseContext } from './exercise.ts';
import { readDays, readSales } from './foodmart.ts';

export const dailyRevenue = (context: ExerciseContext): DataFrame =>
  readSales(context)
    .join(readDays(context), 'timeId')
    .selectExpr('to_date(theDate) AS day', 'storeId', 'storeSales * unitSales AS revenue')
    .groupBy('day', 'storeId')
    .sum('revenue')
    .selectExpr('day', 'storeId', 'CAST(`sum(revenue)` AS DECIMAL(18,2)) AS revenue');

/** One store reports 100 more for the first day, and the second day is voided. */
const withCorrections = (daily: DataFrame): DataFrame =>
  daily
    .selectExpr(
      '*',
      'row_number() OVER (ORDER BY day, storeId) = 1 AS isLate',
      'dense_rank() OVER (ORDER BY day) = 2 AS voided',
    )
    .withColumn('revenue', expr('CAST(revenue + if(isLate, 100, 0) AS DECIMAL(18,2))'));

export const correctionsOf = (daily: DataFrame): DataFrame =>
  withCorrections(daily).where('isLate OR voided').drop('isLate');

export const corrected = (daily: DataFrame): DataFrame =>
  withCorrections(daily).where('NOT voided').drop('isLate', 'voided');

/** A cluster has Delta only if it was started with it. */
export async function needsDelta({ spark, scratchFolder }: ExerciseContext): Promise<string | undefined> {
  const failure = await spark.read
    .format('delta')
    .load(join(await scratchFolder(), 'none'))
    .schema()
    .catch((error: unknown) => error);
  const isLacking = failure instanceof SparkError && failure.errorClass === 'DATA_SOURCE_NOT_FOUND';
  return isLacking ? 'The cluster has no Delta Lake. "npm run services -- spark" starts one that has.' : undefined;
}
