import fc from 'fast-check';
import { Decimal } from 'firesteel';

const SEED = Number(process.env.ROUTES_SEED ?? 1);
export const sample = <T>(arbitrary: fc.Arbitrary<T>, numRuns = 1500) => fc.sample(arbitrary, { seed: SEED, numRuns });
export const orNull = <T>(value: fc.Arbitrary<T>) => fc.option(value, { freq: 12 });
export const mostly = <T>(usual: fc.Arbitrary<T>, rare: fc.Arbitrary<T>, weight = 8) =>
  fc.oneof({ arbitrary: usual, weight }, { arbitrary: rare, weight: 1 });
export const among = (words: string) => fc.constantFrom(...words.split(' '));
export const joined = (...parts: fc.Arbitrary<string>[]) => fc.tuple(...parts).map((texts) => texts.join(''));
export const maybe = (part: fc.Arbitrary<string>) => fc.oneof(fc.constant(''), part);

/** Texts of which some have a piece put in, or in the place of a character. */
export const damaged = (texts: fc.Arbitrary<string>, pieces: fc.Arbitrary<string>) =>
  mostly(
    texts,
    fc.tuple(texts, fc.nat(), fc.nat(1), pieces).map(([text, place, cut, piece]) => {
      const characters = [...text];
      return characters.toSpliced(place % (characters.length + 1), cut, piece).join('');
    }),
    4,
  );

/** Whole numbers of every length up to so many digits, many of them next to a power of ten. */
export const digitsUpTo = (precision: number) =>
  fc.integer({ min: 1, max: precision }).chain((digits) => {
    const most = 10n ** BigInt(digits) - 1n;
    return fc.oneof(
      fc.bigInt(-most, most),
      fc.constantFrom(most, -most, (most * 98n) / 100n, (most + 1n) / 2n, 2n, 8n),
    );
  });
export const decimals = (precision: number, scale: number) =>
  digitsUpTo(precision).map((unscaled) => new Decimal(unscaled, scale));
