import { type DataFrame, Encoders } from 'firesteel';
import { expectSchemas } from './checks.ts';
import type { Exercise } from './exercise.ts';
import { readSales } from './foodmart.ts';

/**
 * A sale has the longs productId, customerId and promotionId, the ints timeId and storeId, and the doubles storeSales,
 * storeCost and unitSales. Make an `Encoders.bean` of them, and return the frame of `as` and that of `map`.
 */
export function solve(sales: DataFrame): [DataFrame, DataFrame] {
  const sale = Encoders.bean({
    productId: 'long',
    timeId: 'int',
    customerId: 'long',
    promotionId: 'long',
    storeId: 'int',
    storeSales: 'double',
    storeCost: 'double',
    unitSales: 'double',
  });
  const typed = sales.as(sale);
  return [typed, typed.map((row) => row, sale)];
}

export const exercise: Exercise = {
  title: 'Typed rows',
  task: 'Make a typed dataset of Sale, with as(encoder) and with map(fn, encoder). Print both schemas.',
  readsFoodMart: true,
  async run(context) {
    const { say, printSchema, show } = context;
    const [typed, mapped] = solve(readSales(context));
    await say("as() keeps the file's order of columns:");
    await printSchema(typed);
    await say("map() takes the encoder's, and a bean's fields are sorted by name:");
    await printSchema(mapped);
    await show(mapped.limit(3));
    return (await mapped.schema()).jsonValue().fields;
  },
  async check(attempt, context) {
    await expectSchemas(await attempt(readSales(context)), solve(readSales(context)));
  },
};
