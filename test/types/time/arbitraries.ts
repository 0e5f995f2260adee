import fc from 'fast-check';
import { Timestamp } from '../../../src/types/temporal.ts';

const RUNS = Number(process.env.TIME_RUNS ?? 200);
export const draw = <T>(arbitrary: fc.Arbitrary<T>) => fc.sample(arbitrary, { seed: 4, numRuns: RUNS });

const YEAR = 31_556_952_000_000n;
/** Within a day of the two changes of the clocks in Los Angeles in 2020, or anywhere from 1030 BC to the year 11970. */
export const timestamps = fc
  .oneof(
    fc
      .tuple(fc.constantFrom(1_583_661_600, 1_604_221_200), fc.integer({ min: -48, max: 48 }))
      .map(([change, halfHours]) => BigInt(change + halfHours * 1800) * 1_000_000n),
    fc.bigInt(-100n * YEAR, 50n * YEAR),
    fc.bigInt(-3000n * YEAR, 10_000n * YEAR),
  )
  .map((micros) => new Timestamp(micros));

/** Good text, or the same with one character dropped, added or changed. */
export const damaged = (texts: fc.Arbitrary<string>) =>
  fc.oneof(
    texts,
    fc
      .tuple(texts, fc.nat(), fc.nat(1), fc.constantFrom('', ...'0169+-.:_ eET/Zx'))
      .map(([text, at, dropped, added]) => [...text].toSpliced(at % (text.length + 1), dropped, added).join('')),
  );
