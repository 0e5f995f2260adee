import { type DataFrame, Window } from 'firesteel';
import { col, desc, lag, row_number, sum } from 'firesteel/functions';
import { answered, expectRows, HALF_A_CENT } from './checks.ts';
import type { Exercise } from './exercise.ts';
import { readDays, readSales } from './foodmart.ts';

/**
 * Return `{ bestSellers, months }`. The first has storeId, rank, productId and units, the sum of unitSales; of two
 * products with the same units, the lower productId ranks first. The second has theYear, monthOfYear, revenue, and its
 * change since the month before. A sale's revenue is storeSales * unitSales, and its day is found by timeId.
 */
export function solve(sales: DataFrame, days: DataFrame): { bestSellers: DataFrame; months: DataFrame } {
  const inStore = Window.partitionBy('storeId').orderBy(desc('units'), 'productId');
  const bestSellers = sales
    .groupBy('storeId', 'productId')
    .agg(sum('unitSales').as('units'))
    .select('storeId', row_number().over(inStore).as('rank'), 'productId', 'units')
    .filter(col('rank').leq(3));

  const inTime = Window.orderBy('theYear', 'monthOfYear');
  const months = sales
    .join(days, 'timeId')
    .groupBy('theYear', 'monthOfYear')
    .agg(
      sum(col('storeSales').multiply(col('unitSales')))
        .cast('decimal(18,2)')
        .as('revenue'),
    )
    .withColumn('change', col('revenue').minus(lag('revenue', 1).over(inTime)));
  return { bestSellers, months };
}

export const exercise: Exercise = {
  title: 'Windows',
  task: "Find the three best-selling products of each store, and each month's revenue against the month before.",
  readsFoodMart: true,
  async run(context) {
    const { bestSellers, months } = solve(readSales(context), readDays(context));
    const ranked = bestSellers.orderBy('storeId', 'rank');
    await context.say('The three products of each store that sold the most units:');
    await context.show(ranked, 9);
    await context.say('Revenue by month, and its change since the month before:');
    await context.show(months.orderBy('theYear', 'monthOfYear'));
    return ranked;
  },
  async check(attempt, context) {
    const inputs = [readSales(context), readDays(context)] as const;
    const answer: Record<string, unknown> = answered(await attempt(...inputs));
    // A change is the difference of two sums, either of which may have been rounded.
    for (const [name, expected] of Object.entries(solve(...inputs)))
      await expectRows(answer[name] ?? name, expected, 2 * HALF_A_CENT);
  },
};
