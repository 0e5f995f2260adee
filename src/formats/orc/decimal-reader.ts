import type { FixedVector } from '../../data/batch.ts';
import { builderFor, type FixedBuilder } from '../../data/builders.ts';
import { MAX_LONG_PRECISION } from '../../data/layout.ts';
import { smallDecimalBound, within } from '../../records/binary/limits.ts';
import type { DecimalType } from '../../types/data-types.ts';
import { Decimal, fitsPrecision, powerOfTen } from '../../types/decimal.ts';
import type { InputStream } from './streams.ts';
import type { Stripe } from './stripe.ts';
import type { OrcType } from './types.ts';

/** Above any that a writer uses, and low enough that a damaged scale costs no time. */
const MAX_STORED_SCALE = 100;
const MAX_VALUE_BYTES = 20;
/** A varint of seven bytes has 49 bits, which a double holds. */
const MAX_SMALL_WEIGHT = 128 ** 6;
const POWERS = Float64Array.from({ length: MAX_LONG_PRECISION + 1 }, (_, exponent) => Number(powerOfTen(exponent)));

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

export function decimalReader(stripe: Stripe, { id }: OrcType, type: DecimalType): (count: number) => BigInt64Array {
  const { precision, scale } = type;
  const digits = stripe.stream(id, 'data');
  const scales = stripe.integers(id, 'secondary', true);

  function exact(storedScale: number): Decimal {
    within(Math.abs(storedScale), MAX_STORED_SCALE, "a decimal's scale");
    const decimal = new Decimal(digits.want(MAX_VALUE_BYTES).wideInteger(), storedScale).rescale(scale);
    if (fitsPrecision(decimal, precision)) return decimal;
    throw new Error(`${decimal} does not fit its type decimal(${precision},${scale})`);
  }

  const bound = smallDecimalBound(precision);
  const decimals = builderFor(type) as FixedBuilder;
  return (count) => {
    for (let row = 0; row < count; row++) {
      const storedScale = scales.next();
      const start = digits.want(MAX_VALUE_BYTES).position;
      const unscaled = smallInteger(digits) * (POWERS[scale - storedScale] ?? Number.NaN);
      if (Math.abs(unscaled) < bound) decimals.appendNumber(unscaled);
      else {
        digits.position = start;
        decimals.append(exact(storedScale));
      }
    }
    return (decimals.finish() as FixedVector).data as BigInt64Array;
  };
}
