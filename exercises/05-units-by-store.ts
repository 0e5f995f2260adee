import type { DataFrame } from 'firesteel';
import { count, sum } from 'firesteel/functions';
import { expectRows } from './checks.ts';
import type { Exercise } from './exercise.ts';
import { readSales } from './foodmart.ts';

/** Return a Map from each storeId to `{ sales, units }`: the count of unitSales, and their sum. */
export async function solve(sales: DataFrame): Promise<Map<number, { sales: bigint; units: number | null }>> {
  const rows = await sales
    .groupBy('storeId')
    .agg(count('unitSales').as('sales'), sum('unitSales').as('units'))
    .orderBy('storeId')
    .collect();
  return new Map(rows.map(({ storeId, sales, units }) => [storeId, { sales, units }]));
}

export const exercise: Exercise = {
  title: 'Sales and units by store',
  task: 'Count the sales of each store and add up their units. Collect both into a Map by store.',
  readsFoodMart: true,
  chart: { title: 'Sales and units by store', x: 'storeId', y: ['sales', 'units'] },
  async run(context) {
    const byStore = await solve(readSales(context));
    await context.say('sales is the count of unitSales, which the course calls "units"; units is their sum.');
    for (const [storeId, { sales, units }] of byStore)
      await context.say(`store ${storeId}: ${sales} sales, ${units} units`);
    return rowsOf(byStore);
  },
  async check(attempt, context) {
    const answer = await attempt(readSales(context));
    await expectRows(answer instanceof Map ? rowsOf(answer) : answer, rowsOf(await solve(readSales(context))));
  },
};

/** A learner's Map may also hold whole rows, or pairs. */
const rowsOf = (byStore: ReadonlyMap<unknown, object>): object[] =>
  Array.from(byStore, ([storeId, totals]) => ({
    storeId,
    ...(Array.isArray(totals) ? { sales: totals[0], units: totals[1] } : totals),
  }));
