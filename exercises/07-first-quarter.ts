import { broadcast, col, sum } from 'firesteel/functions';
import type { Exercise } from './exercise.ts';
import { readDays, readSales, revenue, sayUnmatched, toCents } from './foodmart.ts';

export const firstQuarter: Exercise = {
  name: '7',
  title: 'First-quarter revenue by year',
  task: 'Keep the days of the first quarter. Right-join the sales to them, with broadcast, and add up the revenue by year.',
  readsFoodMart: true,
  chart: { title: 'Revenue in the first quarter', x: 'theYear', y: 'quarterCA' },
  async run(context) {
    const [sales, days] = [readSales(context), readDays(context)];
    const quarter = days.filter(col('quarter').equalTo('Q1'));
    const byYear = sales
      .join(broadcast(quarter), sales.col('timeId').equalTo(quarter.col('timeId')), 'right_outer')
      .groupBy('theYear')
      .agg(toCents(sum(revenue)).as('quarterCA'))
      .orderBy('theYear');

    await context.show(byYear);
    await sayUnmatched(context, sales, days, sales.col('timeId').equalTo(days.col('timeId')), 'day');
    return byYear;
  },
};
