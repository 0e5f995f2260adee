import { powerOfTen } from '../../types/decimal.ts';

const MIB = 2 ** 20;

/** What a file may declare. Past these it is refused before memory is set aside. */
export const LIMITS = {
  nesting: 200,
  /** Types in a schema, with every use of a named type counted. */
  types: 200_000,
  /** A header, footer or set of statistics. */
  metadataBytes: 128 * MIB,
  /** An Avro block, an ORC dictionary or one value. */
  blockBytes: 512 * MIB,
  /** The stored bytes of the selected columns of an ORC stripe. */
  stripeBytes: 2047 * MIB,
  /** Entries of an ORC dictionary, and elements of arrays and maps in a row. */
  elements: 2 ** 24,
} as const;

/** A declared size, once it is known to be within its limit. */
export function within(size: number, limit: number, what: string): number {
  if (size >= 0 && size <= limit) return size;
  throw new Error(`${what} is given as ${size}, outside the limits of 0 and ${limit}`);
}

/** The most rows that a codec puts in a batch. */
export const BATCH_ROWS = 16_384;

/** Unscaled values under this size fit the precision, and a double holds them exactly. */
export const smallDecimalBound = (precision: number): number => Math.min(Number(powerOfTen(precision)), 2 ** 53);
