import { SparkError } from '../../core/errors.ts';
import { literal } from '../../plan/expr.ts';
import { ArrayType, FloatType } from '../../types/data-types.ts';
import { valuesOf } from '../aggregate/values.ts';
import { exactArguments } from '../arguments.ts';
import { aggregate, type Col, type Fn, scalar } from '../define.ts';

type Vector = readonly number[];

const VECTOR = new ArrayType(FloatType);
/** Spark computes in floats, and adds up this many terms before it adds them to the total, which decides the last bit. */
const BLOCK = 8;

const isWhole = (vector: readonly (number | null)[]): vector is Vector => !vector.includes(null);

function sumOf(length: number, term: (index: number) => number): number {
  let total = 0;
  for (let start = 0; start < length; ) {
    const end = start + (length - start >= BLOCK ? BLOCK : 1);
    let block = 0;
    while (start < end) block = Math.fround(block + Math.fround(term(start++)));
    total = Math.fround(total + block);
  }
  return total;
}

const dot = (a: Vector, b: Vector): number => sumOf(a.length, (index) => a[index]! * b[index]!);

function requireSameLength(name: string, a: readonly unknown[], b: readonly unknown[]): void {
  if (a.length === b.length) return;
  throw new SparkError(
    'VECTOR_DIMENSION_MISMATCH',
    `The vectors of \`${name}\` must be of one length, but have ${a.length} and ${b.length} elements.`,
  );
}

const comparing = (
  name: string,
  measure: (a: Vector, b: Vector) => number | null,
): Fn<[a: Col, b: Col], number | null> =>
  scalar({
    name,
    args: [VECTOR, VECTOR],
    typedAt: [0, 1],
    returns: FloatType,
    nullable: true,
    js: () => (a: (number | null)[], b: (number | null)[]) => {
      requireSameLength(name, a, b);
      const result = isWhole(a) && isWhole(b) ? measure(a, b) : null;
      return result === null ? null : Math.fround(result);
    },
  });

/** The dot product of two arrays of floats. */
export const vector_inner_product: Fn<[a: Col, b: Col], number | null> = comparing('vector_inner_product', dot);
/** The Euclidean distance between two arrays of floats. */
export const vector_l2_distance: Fn<[a: Col, b: Col], number | null> = comparing('vector_l2_distance', (a, b) =>
  Math.sqrt(sumOf(a.length, (index) => Math.fround(a[index]! - b[index]!) ** 2)),
);
/** The cosine of the angle between two arrays of floats, or null if one has no length. */
export const vector_cosine_similarity: Fn<[a: Col, b: Col], number | null> = comparing(
  'vector_cosine_similarity',
  (a, b) => {
    const lengths = Math.fround(Math.sqrt(Math.fround(dot(a, a) * dot(b, b))));
    return lengths === 0 ? null : dot(a, b) / lengths;
  },
);

function normOf(name: string, vector: readonly (number | null)[], degree: number): number | null {
  if (![1, 2, Infinity].includes(degree)) {
    throw new SparkError(
      'INVALID_VECTOR_NORM_DEGREE',
      `The degree of \`${name}\` must be 1.0, 2.0 or float('inf'), and not ${degree}.`,
    );
  }
  if (!isWhole(vector)) return null;
  if (degree === 1) return sumOf(vector.length, (index) => Math.abs(vector[index]!));
  if (degree === 2) return Math.fround(Math.sqrt(dot(vector, vector)));
  return vector.reduce((greatest, value) => Math.max(greatest, Math.abs(value)), 0);
}

const WITH_DEGREE = {
  ...exactArguments(VECTOR, FloatType),
  typedAt: [0],
  defaults: [literal(2, FloatType)],
  nullable: true,
};

/** The length of an array of floats, by the norm of a degree: the float 1, 2 (the default) or infinity. */
export const vector_norm: Fn<[vector: Col, degree?: Col], number | null> = scalar({
  name: 'vector_norm',
  ...WITH_DEGREE,
  returns: FloatType,
  js: (call) => (vector: (number | null)[], degree: number) => normOf(call.name, vector, degree),
});

/** An array of floats divided by its `vector_norm`, or null if that is 0. */
export const vector_normalize: Fn<[vector: Col, degree?: Col], number[] | null> = scalar({
  name: 'vector_normalize',
  ...WITH_DEGREE,
  returns: VECTOR,
  js: (call) => (vector: number[], degree: number) => {
    const norm = normOf(call.name, vector, degree);
    if (vector.length === 0) return vector;
    return norm === null || norm === 0 ? null : vector.map((value) => Math.fround(value / norm));
  },
});

/** `next` takes an element so far, the next vector's, and the number of vectors with that one. */
const folding = (
  name: string,
  next: (held: number, value: number, count: number) => number,
): Fn<[vector: Col], number[] | null> =>
  aggregate({
    name,
    ...exactArguments(VECTOR),
    returns: new ArrayType(FloatType, false),
    duckdb: (call, vector) =>
      call.js(call.type, [valuesOf(call, vector, { order: 'input' })], (all: (number | null)[][]) => {
        const vectors: Vector[] = all.filter((each): each is number[] => isWhole(each));
        if (vectors.length === 0) return null;
        return vectors.reduce((held, each, before) => {
          requireSameLength(name, held, each);
          return held.map((value, index) => Math.fround(next(value, each[index]!, before + 1)));
        });
      }),
  });

/** The sum, element by element, of a group's arrays of floats. Arrays that hold a null are left out. */
export const vector_sum: Fn<[vector: Col], number[] | null> = folding('vector_sum', (held, value) => held + value);
/** The mean, element by element, of a group's arrays of floats. Arrays that hold a null are left out. */
export const vector_avg: Fn<[vector: Col], number[] | null> = folding(
  'vector_avg',
  (held, value, count) => held + Math.fround(Math.fround(value - held) * Math.fround(1 / count)),
);
