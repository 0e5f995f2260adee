import type { DataFrame } from 'firesteel';
import { col, sum } from 'firesteel/functions';
import { expectRows, HALF_A_CENT } from './checks.ts';
import type { Exercise } from './exercise.ts';
import { inCents, readCustomers, readSales, sayUnmatched } from './foodmart.ts';

/**
 * Both frames have a customerId. A sale's revenue is storeSales * unitSales. Return a frame of education and
 * caByEducationLevel.
 */
export function solve(sales: DataFrame, customers: DataFrame): DataFrame {
  const revenues = sales.select('customerId', col('storeSales').multiply(col('unitSales')).as('rowCA'));
  const educations = customers.select(col('customerId').as('cid'), 'education');
  // Names match in any case, so cId is cid.
  return revenues
    .join(educations, col('customerId').equalTo(col('cId')))
    .groupBy('education')
    .agg(sum('rowCA').as('caByEducationLevel'));
}

export const exercise: Exercise = {
  title: 'Revenue by education',
  task: "Narrow the sales and the customers, join them with no broadcast, and add up the revenue by the customer's education.",
  readsFoodMart: true,
  chart: { title: 'Revenue by education', x: 'education', y: 'caByEducationLevel' },
  async run(context) {
    const [sales, customers] = [readSales(context), readCustomers(context)];
    const byEducation = inCents(solve(sales, customers), 'education', 'caByEducationLevel');
    await context.show(byEducation);
    await sayUnmatched(context, sales, 'customerId', customers.select('customerId'), 'customer');
    return byEducation;
  },
  async check(attempt, context) {
    const inputs = [readSales(context), readCustomers(context)] as const;
    await expectRows(await attempt(...inputs), solve(...inputs), HALF_A_CENT);
  },
};
