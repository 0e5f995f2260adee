import type { DataFrame } from 'firesteel';
import { broadcast, col, sum } from 'firesteel/functions';
import { expectRows, HALF_A_CENT } from './checks.ts';
import type { Exercise } from './exercise.ts';
import { inCents, readDays, readSales, sayUnmatched } from './foodmart.ts';

/**
 * Both frames have a timeId, and a day has theYear and a quarter such as 'Q1'. A sale's revenue is
 * storeSales * unitSales. Return a frame of theYear and quarterCA.
 */
export function solve(sales: DataFrame, days: DataFrame): DataFrame {
  const quarter = days.filter(col('quarter').equalTo('Q1'));
  return sales
    .join(broadcast(quarter), sales.col('timeId').equalTo(quarter.col('timeId')), 'right_outer')
    .groupBy('theYear')
    .agg(sum(col('storeSales').multiply(col('unitSales'))).as('quarterCA'));
}

export const exercise: Exercise = {
  title: 'First-quarter revenue by year',
  task: 'Keep the days of the first quarter. Right-join the sales to them, with broadcast, and add up the revenue by year.',
  readsFoodMart: true,
  chart: { title: 'Revenue in the first quarter', x: 'theYear', y: 'quarterCA' },
  async run(context) {
    const [sales, days] = [readSales(context), readDays(context)];
    const byYear = inCents(solve(sales, days), 'theYear', 'quarterCA');
    await context.show(byYear);
    await sayUnmatched(context, sales, 'timeId', days.select('timeId'), 'day');
    return byYear;
  },
  async check(attempt, context) {
    const inputs = [readSales(context), readDays(context)] as const;
    await expectRows(await attempt(...inputs), solve(...inputs), HALF_A_CENT);
  },
};
