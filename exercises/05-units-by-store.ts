import { count, sum } from 'firesteel/functions';
import type { Exercise } from './exercise.ts';
import { readSales } from './foodmart.ts';

export const unitsByStore: Exercise = {
  name: '5',
  title: 'Sales and units by store',
  task: 'Count the sales of each store and add up their units. Collect both into a Map by store.',
  readsFoodMart: true,
  chart: { title: 'Sales and units by store', x: 'storeId', y: ['sales', 'units'] },
  async run(context) {
    const rows = await readSales(context)
      .groupBy('storeId')
      .agg(count('unitSales').as('sales'), sum('unitSales').as('units'))
      .orderBy('storeId')
      .collect();
    const byStore = new Map(rows.map(({ storeId, sales, units }) => [storeId, { sales, units }]));

    await context.say('sales is the count of unitSales, which the course calls "units"; units is their sum.');
    for (const [storeId, { sales, units }] of byStore)
      await context.say(`store ${storeId}: ${sales} sales, ${units} units`);
    return rows;
  },
};
