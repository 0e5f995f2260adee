import type { DataFrame } from 'firesteel';
import { col, sum } from 'firesteel/functions';
import { answersIn, expectRows, HALF_A_CENT } from './checks.ts';
import type { Exercise } from './exercise.ts';
import { inCents, readSales } from './foodmart.ts';

/** A sale's revenue is storeSales * unitSales. Return both frames, each with the columns storeId and sum(rowCA). */
export function solve(sales: DataFrame): [DataFrame, DataFrame] {
  const revenue = col('storeSales').multiply(col('unitSales'));
  const byStore = sales.select('storeId', revenue.as('rowCA')).groupBy('storeId');
  return [byStore.sum('rowCA'), byStore.agg(sum('rowCA'))];
}

export const exercise: Exercise = {
  title: 'Revenue by store',
  task: 'Select the revenue of each sale as rowCA. Add it up by store, with groupBy().sum() and again with agg(sum()).',
  readsFoodMart: true,
  chart: { title: 'Revenue by store', x: 'storeId', y: 'sum(rowCA)' },
  async run(context) {
    const [summed, aggregated] = solve(readSales(context)).map((totals) => inCents(totals, 'storeId', 'sum(rowCA)'));
    await context.say('With groupBy().sum():');
    await context.show(summed!);
    await context.say('With agg(sum()):');
    await context.show(aggregated!);
    return aggregated!;
  },
  async check(attempt, context) {
    const sales = readSales(context);
    for (const answer of answersIn(await attempt(sales))) await expectRows(answer, solve(sales)[0], HALF_A_CENT);
  },
};
