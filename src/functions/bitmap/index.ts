import { SparkError } from '../../core/errors.ts';
import { BinaryType, LongType } from '../../types/data-types.ts';
import { valuesOf } from '../aggregate/values.ts';
import { exactArguments } from '../arguments.ts';
import { aggregate, type Col, type Fn, type Num, scalar } from '../define.ts';

const BYTES = 4096;
const BITS = BYTES * 8;

/** The bitmap that a number belongs in, for counting different numbers with `bitmap_construct_agg`. */
export const bitmap_bucket_number: Fn<[value: Num], bigint | null> = scalar({
  name: 'bitmap_bucket_number',
  args: [LongType],
  returns: LongType,
  duckdb: (_call, value) => `CASE WHEN ${value} > 0 THEN 1 + (${value} - 1) // ${BITS} ELSE ${value} // ${BITS} END`,
});

/** A number's bit within its bitmap. */
export const bitmap_bit_position: Fn<[value: Num], bigint | null> = scalar({
  name: 'bitmap_bit_position',
  args: [LongType],
  returns: LongType,
  duckdb: (_call, value) => `CASE WHEN ${value} > 0 THEN (${value} - 1) % ${BITS} ELSE -(${value} % ${BITS}) END`,
});

/** The number of bits that are set in a bitmap. */
export const bitmap_count: Fn<[bitmap: Col], bigint | null> = scalar({
  name: 'bitmap_count',
  ...exactArguments(BinaryType),
  returns: LongType,
  duckdb: (_call, bitmap) =>
    `CASE WHEN octet_length(${bitmap}) = 0 THEN 0 ELSE bit_count(CAST(${bitmap} AS BITSTRING)) END`,
});

function bitmapOf(positions: readonly bigint[]): Uint8Array {
  const bitmap = new Uint8Array(BYTES);
  for (const position of positions) {
    if (position < 0n || position >= BITS)
      throw new SparkError(
        'INVALID_BITMAP_POSITION',
        `A bitmap has the positions 0 to ${BITS - 1}, and no ${position}.`,
      );
    bitmap[Number(position) >> 3]! |= 1 << (Number(position) & 7);
  }
  return bitmap;
}

/** A bitmap with a group's positions set, as `bitmap_bit_position` gives them. */
export const bitmap_construct_agg: Fn<[position: Col], Uint8Array> = aggregate({
  name: 'bitmap_construct_agg',
  args: [LongType],
  returns: BinaryType,
  nullable: false,
  duckdb: (call, position) => call.js(BinaryType, [valuesOf(call, position, { distinct: true })], bitmapOf),
});

const combining = (
  name: string,
  start: number,
  combine: (a: number, b: number) => number,
): Fn<[bitmap: Col], Uint8Array> =>
  aggregate({
    name,
    ...exactArguments(BinaryType),
    returns: BinaryType,
    nullable: false,
    duckdb: (call, bitmap) =>
      call.js(BinaryType, [valuesOf(call, bitmap, { distinct: true })], (bitmaps: Uint8Array[]) => {
        const result = new Uint8Array(BYTES).fill(start);
        for (const each of bitmaps)
          for (let index = 0; index < BYTES; index++) result[index] = combine(result[index]!, each[index] ?? 0);
        return result;
      }),
  });

/** The bits that are set in any bitmap of a group. */
export const bitmap_or_agg: Fn<[bitmap: Col], Uint8Array> = combining('bitmap_or_agg', 0, (a, b) => a | b);
/** The bits that are set in every bitmap of a group. */
export const bitmap_and_agg: Fn<[bitmap: Col], Uint8Array> = combining('bitmap_and_agg', 0xff, (a, b) => a & b);
