import type { Bounds } from '../../storage/pruning.ts';
import { daysOf } from '../../types/temporal.ts';

const sign = (a: number | bigint, b: number | bigint): number => (a < b ? -1 : a > b ? 1 : 0);

export function numberBounds(low: number | bigint | undefined, high: number | bigint | undefined): Bounds | undefined {
  if (low === undefined || high === undefined || !(low <= high)) return undefined;
  return (value) => {
    const number = value instanceof Date ? daysOf(value) : value;
    if ((typeof number !== 'number' && typeof number !== 'bigint') || Number.isNaN(number)) return undefined;
    return [sign(low, number), sign(high, number)];
  };
}

/** For strings that are ordered by their UTF-8 bytes. */
export function stringBounds(low: Buffer, high: Buffer): Bounds {
  return (value) => {
    const bytes = typeof value === 'string' ? Buffer.from(value) : undefined;
    return bytes && [low.compare(bytes), high.compare(bytes)];
  };
}
