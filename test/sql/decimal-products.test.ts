import fc from 'fast-check';
import { Decimal } from 'firesteel';
import { afterAll, expect, test } from 'vitest';
import { EMBEDDED, openSession } from '../support/sessions.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

/** Numbers of every length, with those at and around each power of ten, where the arithmetic changes its width. */
const unscaled = (precision) =>
  fc
    .tuple(
      fc.integer({ min: 0, max: precision }),
      fc.constantFrom(-101n, -100n, -99n, -1n, 0n, 1n),
      fc.constantFrom(1n, -1n),
    )
    .map(([digits, offset, sign]) => sign * ((10n ** BigInt(digits) + offset) % 10n ** BigInt(precision)));

const times = (...factors) =>
  factors.includes(null) ? null : factors.reduce((x, y) => new Decimal(x.unscaled * y.unscaled, x.scale + y.scale));
const plusOne = (x) => x && new Decimal(x.unscaled + 10n ** BigInt(x.scale), x.scale);

test.each([
  [12, 2],
  [11, 0],
  [10, 4],
  [7, 1],
])('products of decimal(%i,%i) are exact at every size', async (precision, scale) => {
  const value = fc.option(
    unscaled(precision).map((digits) => new Decimal(digits, scale)),
    { freq: 12 },
  );
  const rows = fc.sample(fc.tuple(value, value, value), { seed: 1, numRuns: 3000 });
  const type = `DECIMAL(${precision},${scale})`;
  const frame = spark.createDataFrame(rows, `a ${type}, b ${type}, c ${type}`);
  const products = await frame
    .selectExpr('a * b', 'a * b * c', 'a * (1 + b)', 'a * (1 + b) * 2.5', '(1 + a) * (1 + b)')
    .collectArrays();
  const expected = rows.map(([a, b, c]) => [
    times(a, b),
    times(a, b, c),
    times(a, plusOne(b)),
    times(a, plusOne(b), Decimal.from('2.5')),
    times(plusOne(a), plusOne(b)),
  ]);
  expect(products.map(String)).toEqual(expected.map(String));
});

test('a random factor is drawn once for each row', async () => {
  const factor = 'CAST(if(rand() < 0.5, 1, 1e12) AS DECIMAL(15,2))';
  const products = await spark
    .range(2000)
    .selectExpr(`${factor} * CAST(id - id + 2000 AS DECIMAL(9,2)) * CAST(id - id + 3 AS DECIMAL(5,2)) AS p`)
    .distinct()
    .orderBy('p')
    .collectArrays();
  expect(products.map(String)).toEqual(['6000.000000', '6000000000000000.000000']);
});
