import type { DataFrame } from 'firesteel';
import { col, sum } from 'firesteel/functions';
import type { Exercise } from './exercise.ts';
import { readSales, revenue, toCents } from './foodmart.ts';

export const revenueByStore: Exercise = {
  name: '4',
  title: 'Revenue by store',
  task: 'Select the revenue of each sale as rowCA. Add it up by store, with groupBy().sum() and again with agg(sum()).',
  readsFoodMart: true,
  chart: { title: 'Revenue by store', x: 'storeId', y: 'sum(rowCA)' },
  async run(context) {
    const byStore = readSales(context).select('storeId', revenue.as('rowCA')).groupBy('storeId');
    const tidy = (totals: DataFrame): DataFrame =>
      totals.select('storeId', toCents(col('sum(rowCA)'))).orderBy('storeId');

    await context.say('With groupBy().sum():');
    await context.show(tidy(byStore.sum('rowCA')));

    const totals = tidy(byStore.agg(sum('rowCA')));
    await context.say('With agg(sum()):');
    await context.show(totals);
    return totals;
  },
};
