import { setNumber, wordsOf } from '../../core/words.ts';
import type { DecimalType } from '../../types/data-types.ts';
import { Decimal, fitsPrecision, powerOfTen } from '../../types/decimal.ts';
import { newColumn } from '../binary/column-memory.ts';
import { within } from '../binary/limits.ts';
import { MAX_PACKED_PRECISION, meaningOf, Packed, smallDecimalBound } from '../binary/packed.ts';
import type { ColumnReader } from './leaf-readers.ts';
import type { InputStream } from './streams.ts';
import type { Stripe } from './stripe.ts';
import type { OrcType } from './types.ts';

/** Above any that a writer uses, and low enough that a damaged scale costs no time. */
const MAX_STORED_SCALE = 100;
const MAX_VALUE_BYTES = 20;
/** A varint of seven bytes has 49 bits, which a double holds. */
const MAX_SMALL_WEIGHT = 128 ** 6;
const POWERS = Float64Array.from({ length: MAX_PACKED_PRECISION + 1 }, (_, exponent) => Number(powerOfTen(exponent)));

/** A zigzag varint, or NaN if it is long. */
function smallInteger(input: InputStream): number {
  const first = input.byte();
  let half = (first & 0x7f) >> 1;
  for (let byte = first, weight = 128; byte > 0x7f; weight *= 128) {
    if (weight > MAX_SMALL_WEIGHT) return Number.NaN;
    byte = input.byte();
    half += (byte & 0x7f) * weight * 0.5;
  }
  return first & 1 ? -half - 1 : half;
}

export function decimalReader(stripe: Stripe, { id }: OrcType, type: DecimalType): ColumnReader {
  const { precision, scale } = type;
  const digits = stripe.stream(id, 'data');
  const scales = stripe.integers(id, 'secondary', true);

  function exact(storedScale: number): Decimal {
    within(Math.abs(storedScale), MAX_STORED_SCALE, "a decimal's scale");
    const decimal = new Decimal(digits.want(MAX_VALUE_BYTES).wideInteger(), storedScale).rescale(scale);
    if (fitsPrecision(decimal, precision)) return decimal;
    throw new Error(`${decimal} does not fit its type decimal(${precision},${scale})`);
  }
  if (precision > MAX_PACKED_PRECISION) return (count) => Array.from({ length: count }, () => exact(scales.next()));

  const bound = smallDecimalBound(precision);
  return (count) => {
    const longs = newColumn(BigInt64Array, count);
    const words = wordsOf(longs);
    for (let row = 0; row < count; row++) {
      const storedScale = scales.next();
      const start = digits.want(MAX_VALUE_BYTES).position;
      const unscaled = smallInteger(digits) * (POWERS[scale - storedScale] ?? Number.NaN);
      if (Math.abs(unscaled) < bound) setNumber(words, row, unscaled);
      else {
        digits.position = start;
        longs[row] = exact(storedScale).unscaled;
      }
    }
    return new Packed(longs, meaningOf(type));
  };
}
