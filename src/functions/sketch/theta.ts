import { BinaryType, IntegerType, LongType } from '../../types/data-types.ts';
import { valuesOf } from '../aggregate/values.ts';
import { exactArguments } from '../arguments.ts';
import { aggregate, type Col, type Fn, type Num, scalar } from '../define.ts';
import { checkedSizeBits, DEFAULT_SIZE_BITS, KEY, keyHash, sizedSketch } from './theta-arguments.ts';
import { readTheta, thetaBytes } from './theta-bytes.ts';
import { differenceOf, estimateOf, intersectionOf, setOf, unionOf } from './theta-sets.ts';

const noSummary = (): number => 0;

/** A theta sketch of a group's different values, which keeps `2 ** lgNomEntries` of their hashes. */
export const theta_sketch_agg: Fn<[value: Col, lgNomEntries?: Num], Uint8Array> = aggregate({
  name: 'theta_sketch_agg',
  args: [KEY, IntegerType],
  uncastAt: [0, 1],
  defaults: [DEFAULT_SIZE_BITS],
  returns: (call) => sizedSketch(call, 1),
  nullable: false,
  duckdb: (call, value) =>
    call.js(BinaryType, [valuesOf(call, keyHash(call, value), { distinct: true })], (hashes: bigint[]) =>
      thetaBytes(
        setOf(
          hashes.map((hash) => [hash, 0]),
          call.constant(1) as number,
          noSummary,
        ),
      ),
    ),
});

/** The union of a group's theta sketches. */
export const theta_union_agg: Fn<[sketch: Col, lgNomEntries?: Num], Uint8Array> = aggregate({
  name: 'theta_union_agg',
  ...exactArguments(BinaryType, IntegerType),
  defaults: [DEFAULT_SIZE_BITS],
  returns: (call) => sizedSketch(call, 1),
  nullable: false,
  duckdb: (call, sketch) =>
    call.js(BinaryType, [valuesOf(call, sketch)], (sketches: Uint8Array[]) =>
      thetaBytes(unionOf(sketches.map(readTheta), call.constant(1) as number, noSummary)),
    ),
});

/** The intersection of a group's theta sketches. */
export const theta_intersection_agg: Fn<[sketch: Col], Uint8Array> = aggregate({
  name: 'theta_intersection_agg',
  args: [BinaryType],
  returns: BinaryType,
  nullable: false,
  duckdb: (call, sketch) =>
    call.js(BinaryType, [valuesOf(call, sketch)], (sketches: Uint8Array[]) =>
      thetaBytes(intersectionOf(sketches.map(readTheta), noSummary)),
    ),
});

/** A theta sketch's estimate of the number of different values. */
export const theta_sketch_estimate: Fn<[sketch: Col], bigint | null> = scalar({
  name: 'theta_sketch_estimate',
  args: [BinaryType],
  returns: LongType,
  js: () => (sketch: Uint8Array) => BigInt(Math.round(estimateOf(readTheta(sketch)))),
});

/** The theta sketch of the values of either. */
export const theta_union: Fn<[a: Col, b: Col, lgNomEntries?: Num], Uint8Array | null> = scalar({
  name: 'theta_union',
  ...exactArguments(BinaryType, BinaryType, IntegerType),
  defaults: [DEFAULT_SIZE_BITS],
  returns: BinaryType,
  js: (call) => (a: Uint8Array, b: Uint8Array, bits: number) =>
    thetaBytes(unionOf([a, b].map(readTheta), checkedSizeBits(bits, call.name), noSummary)),
});

/** The theta sketch of the values of both. */
export const theta_intersection: Fn<[a: Col, b: Col], Uint8Array | null> = scalar({
  name: 'theta_intersection',
  ...exactArguments(BinaryType, BinaryType),
  returns: BinaryType,
  js: () => (a: Uint8Array, b: Uint8Array) => thetaBytes(intersectionOf([a, b].map(readTheta), noSummary)),
});

/** The theta sketch of the values of the first that the second lacks. */
export const theta_difference: Fn<[a: Col, b: Col], Uint8Array | null> = scalar({
  name: 'theta_difference',
  ...exactArguments(BinaryType, BinaryType),
  returns: BinaryType,
  js: () => (a: Uint8Array, b: Uint8Array) => thetaBytes(differenceOf(readTheta(a), readTheta(b))),
});
