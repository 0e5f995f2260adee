import { DecimalType } from 'firesteel';
import { avg, col, desc } from 'firesteel/functions';
import type { Exercise } from './exercise.ts';
import { readPrices } from './symbols-data.ts';

export const symbols: Exercise = {
  name: 'symbols',
  title: 'Casts and averages',
  task: 'Cast the prices in agg_symbols.csv to decimals. Average the lowest price by symbol, then by symbol and day.',
  readsFoodMart: false,
  async run(context) {
    const { prices: text } = await readPrices(context);
    await context.show(text, 8);

    const price = new DecimalType(12, 4);
    const prices = text.select(
      col('load_date').cast('timestamp').as('loadDate'),
      'symbol',
      col('open_price').cast(price).as('openPrice'),
      col('highest_price').cast(price).as('highestPrice'),
      col('lowest_price').cast(price).as('lowestPrice'),
      col('close_price').cast(price).as('closePrice'),
    );
    await context.show(prices, 8);

    const average = avg('lowestPrice').as('avgLowestPrice');
    const bySymbol = prices.groupBy('symbol').agg(average).orderBy(desc('symbol'));
    await context.show(bySymbol);
    await context.show(
      prices.groupBy('symbol', col('loadDate').cast('date')).agg(average).orderBy(desc('symbol'), 'loadDate'),
    );
    return bySymbol;
  },
};
