import { col, sum } from 'firesteel/functions';
import type { Exercise } from './exercise.ts';
import { readCustomers, readSales, revenue, sayUnmatched, toCents } from './foodmart.ts';

export const revenueByEducation: Exercise = {
  name: '9',
  title: 'Revenue by education',
  task: "Narrow the sales and the customers, join them with no broadcast, and add up the revenue by the customer's education.",
  readsFoodMart: true,
  chart: { title: 'Revenue by education', x: 'education', y: 'caByEducationLevel' },
  async run(context) {
    const sales = readSales(context).select('customerId', revenue.as('rowCA'));
    const customers = readCustomers(context).select(col('customerId').as('cid'), 'education');
    // Names match in any case, so cId is cid.
    const sameCustomer = sales.col('customerId').equalTo(customers.col('cId'));
    const byEducation = sales
      .join(customers, sameCustomer)
      .groupBy('education')
      .agg(toCents(sum('rowCA')).as('caByEducationLevel'))
      .orderBy('education');

    await context.show(byEducation);
    await sayUnmatched(context, sales, customers, sameCustomer, 'customer');
    return byEducation;
  },
};
