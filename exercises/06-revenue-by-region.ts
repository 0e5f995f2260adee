import type { DataFrame } from 'firesteel';
import { broadcast, sum } from 'firesteel/functions';
import type { Exercise } from './exercise.ts';
import { readSales, readStores, revenue, sayUnmatched, toCents } from './foodmart.ts';

export const revenueByRegion: Exercise = {
  name: '6',
  title: 'Revenue by region',
  task: 'Join the sales to their stores, with and without broadcast. Add up the revenue by region, as regionCA.',
  readsFoodMart: true,
  chart: { title: 'Revenue by region', x: 'regionId', y: 'regionCA' },
  async run(context) {
    const [sales, stores] = [readSales(context), readStores(context)];
    const sameStore = sales.col('storeId').equalTo(stores.col('id'));
    const byRegion = (side: DataFrame): DataFrame =>
      sales
        .join(side, sameStore)
        .groupBy('regionId')
        .agg(toCents(sum(revenue)).as('regionCA'))
        .orderBy('regionId');

    await context.say('With a plain join:');
    await context.show(byRegion(stores));
    await context.say('With the stores broadcast:');
    await context.show(byRegion(broadcast(stores)));
    await sayUnmatched(context, sales, stores, sameStore, 'store');
    return byRegion(broadcast(stores));
  },
};
