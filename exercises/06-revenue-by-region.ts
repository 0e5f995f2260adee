import type { DataFrame } from 'firesteel';
import { broadcast, col, sum } from 'firesteel/functions';
import { answersIn, expectRows, HALF_A_CENT } from './checks.ts';
import type { Exercise } from './exercise.ts';
import { inCents, readSales, readStores, sayUnmatched } from './foodmart.ts';

/**
 * A sale's storeId is its store's id, and its revenue is storeSales * unitSales. Return both frames, each with the
 * columns regionId and regionCA.
 */
export function solve(sales: DataFrame, stores: DataFrame): [DataFrame, DataFrame] {
  const byRegion = (side: DataFrame): DataFrame =>
    sales
      .join(side, sales.col('storeId').equalTo(stores.col('id')))
      .groupBy('regionId')
      .agg(sum(col('storeSales').multiply(col('unitSales'))).as('regionCA'));
  return [byRegion(stores), byRegion(broadcast(stores))];
}

export const exercise: Exercise = {
  title: 'Revenue by region',
  task: 'Join the sales to their stores, with and without broadcast. Add up the revenue by region, as regionCA.',
  readsFoodMart: true,
  chart: { title: 'Revenue by region', x: 'regionId', y: 'regionCA' },
  async run(context) {
    const [sales, stores] = [readSales(context), readStores(context)];
    const [plain, hinted] = solve(sales, stores).map((totals) => inCents(totals, 'regionId', 'regionCA'));
    await context.say('With a plain join:');
    await context.show(plain!);
    await context.say('With the stores broadcast:');
    await context.show(hinted!);
    await sayUnmatched(context, sales, 'storeId', stores.select('id'), 'store');
    return hinted!;
  },
  async check(attempt, context) {
    const inputs = [readSales(context), readStores(context)] as const;
    for (const answer of answersIn(await attempt(...inputs)))
      await expectRows(answer, solve(...inputs)[0], HALF_A_CENT);
  },
};
