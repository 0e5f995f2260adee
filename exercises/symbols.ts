import { type DataFrame, DecimalType } from 'firesteel';
import { avg, col, desc } from 'firesteel/functions';
import { answered, expectRows } from './checks.ts';
import type { Exercise } from './exercise.ts';
import { readPrices } from './symbols-data.ts';

/**
 * `prices` has the texts load_date, symbol, open_price, highest_price, lowest_price and close_price. Return a frame of
 * symbol and avgLowestPrice, the average of lowest_price as a decimal(12,4), by itself or as `{ bySymbol }`.
 */
export function solve(prices: DataFrame): { typed: DataFrame; bySymbol: DataFrame; byDay: DataFrame } {
  const price = new DecimalType(12, 4);
  const typed = prices.select(
    col('load_date').cast('timestamp').as('loadDate'),
    'symbol',
    col('open_price').cast(price).as('openPrice'),
    col('highest_price').cast(price).as('highestPrice'),
    col('lowest_price').cast(price).as('lowestPrice'),
    col('close_price').cast(price).as('closePrice'),
  );
  const average = avg('lowestPrice').as('avgLowestPrice');
  return {
    typed,
    bySymbol: typed.groupBy('symbol').agg(average).orderBy(desc('symbol')),
    byDay: typed.groupBy('symbol', col('loadDate').cast('date')).agg(average).orderBy(desc('symbol'), 'loadDate'),
  };
}

export const exercise: Exercise = {
  title: 'Casts and averages',
  task: 'Cast the prices in agg_symbols.csv to decimals. Average the lowest price by symbol, then by symbol and day.',
  readsFoodMart: false,
  async run(context) {
    const { prices } = await readPrices(context);
    const { typed, bySymbol, byDay } = solve(prices);
    for (const frame of [prices, typed, bySymbol, byDay]) await context.show(frame, 8);
    return bySymbol;
  },
  async check(attempt, context) {
    const { prices } = await readPrices(context);
    const answer: { bySymbol?: unknown } = answered(await attempt(prices));
    await expectRows(answer.bySymbol ?? answer, solve(prices).bySymbol, 1e-8);
  },
};
