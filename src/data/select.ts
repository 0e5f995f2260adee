// Vectors made of the rows of others. None of this needs their types.

import { ByteWriter } from '../core/byte-writer.ts';
import {
  type Batch,
  type BytesVector,
  type FixedVector,
  type ListVector,
  MAX_VECTOR_BYTES,
  type NumberArray,
  type StructVector,
  sizeOfBatch,
  tooLargeError,
  type Vector,
} from './batch.ts';
import type { ArrayClass } from './layout.ts';

export const selectVectors = ({ length, vectors }: Batch, positions: readonly number[]): Batch => ({
  length,
  vectors: positions.map((position) => vectors[position]!),
});

/** It shares the batch's memory. `end` may lie past the last row. */
export function sliceBatch({ length, vectors }: Batch, start: number, end: number): Batch {
  const stop = Math.min(end, length);
  return { length: stop - start, vectors: vectors.map((vector) => sliceVector(vector, start, stop)) };
}

/** The rows from `start` to `end`, counted through all the batches. */
export function* sliceBatches(batches: readonly Batch[], start: number, end: number): Generator<Batch> {
  let first = 0;
  for (const batch of batches) {
    const [from, to] = [Math.max(0, start - first), Math.min(batch.length, end - first)];
    if (from < to) yield sliceBatch(batch, from, to);
    first += batch.length;
  }
}

/** In slices that are each one row, or else no larger than `maxBytes`. */
export function* splitBatch(
  batch: Batch,
  maxBytes: number,
  sizeOf = (rows: Batch): number => sizeOfBatch(rows),
): Generator<Batch> {
  if (batch.length <= 1 || sizeOf(batch) <= maxBytes) return yield batch;
  const middle = batch.length >> 1;
  yield* splitBatch(sliceBatch(batch, 0, middle), maxBytes, sizeOf);
  yield* splitBatch(sliceBatch(batch, middle, batch.length), maxBytes, sizeOf);
}

export function sliceVector(vector: Vector, start: number, end: number): Vector {
  if (start === 0 && end === vector.length) return vector;
  const rows = { length: end - start, validity: vector.validity?.subarray(start, end) };
  if (vector.kind === 'fixed') {
    const numbersPerRow = vector.data.length / vector.length;
    return { kind: 'fixed', ...rows, data: vector.data.subarray(start * numbersPerRow, end * numbersPerRow) };
  }
  if (vector.kind === 'struct')
    return { kind: 'struct', ...rows, fields: vector.fields.map((field) => sliceVector(field, start, end)) };
  if (vector.kind === 'bytes' && vector.indices)
    return { ...vector, ...rows, indices: vector.indices.subarray(start, end) };
  const [first, last] = [vector.offsets[start]!, vector.offsets[end]!];
  const offsets = vector.offsets.slice(start, end + 1);
  for (let row = 0; row < offsets.length; row++) offsets[row]! -= first;
  return vector.kind === 'bytes'
    ? { kind: 'bytes', ...rows, bytes: vector.bytes.subarray(first, last), offsets }
    : { kind: 'list', ...rows, offsets, items: sliceVector(vector.items, first, last) };
}

/**
 * The given rows, in the given order. Texts are not copied: they become a dictionary.
 * A row of -1 is a null, and needs a vector that is not empty.
 */
export function takeRows(vector: Vector, rows: Int32Array): Vector {
  const { length } = rows;
  const validity = takeValidity(vector, rows);
  switch (vector.kind) {
    case 'fixed':
      return {
        kind: 'fixed',
        length,
        validity,
        data: takeNumbers(vector.data, vector.data.length / vector.length || 1, rows),
      };
    case 'bytes': {
      const { indices } = vector;
      return { ...vector, length, validity, indices: indices ? takeNumbers(indices, 1, rows) : rows };
    }
    case 'list': {
      const sizeAt = (row: number): number => (row < 0 ? 0 : vector.offsets[row + 1]! - vector.offsets[row]!);
      const offsets = new Int32Array(length + 1);
      for (let at = 0; at < length; at++) offsets[at + 1] = offsets[at]! + sizeAt(rows[at]!);
      const items = takeRanges(vector.items, (at) => vector.offsets[rows[at]!]!, offsets);
      return { kind: 'list', length, validity, offsets, items };
    }
    case 'struct':
      return { kind: 'struct', length, validity, fields: vector.fields.map((field) => takeRows(field, rows)) };
  }
}

/** The items of lists that start anywhere, laid end to end as `offsets` has them. */
export function takeRanges(items: Vector, startOf: (list: number) => number, offsets: Int32Array): Vector {
  const rows = new Int32Array(offsets.at(-1)!);
  for (let list = 0, at = 0; at < rows.length; list++)
    for (let row = startOf(list); at < offsets[list + 1]!; at++) rows[at] = row++;
  return takeRows(items, rows);
}

function takeValidity({ validity }: Vector, rows: Int32Array): Uint8Array | undefined {
  if (!validity && !rows.includes(-1)) return undefined;
  const taken = new Uint8Array(rows.length);
  if (validity) for (let at = 0; at < rows.length; at++) taken[at] = rows[at]! < 0 ? 0 : validity[rows[at]!]!;
  else for (let at = 0; at < rows.length; at++) taken[at] = ~rows[at]! >>> 31;
  return taken;
}

/** So one loop serves every type of four bytes or more, and makes no bigint. */
const unitsOf = (data: NumberArray): Uint8Array | Int8Array | Int16Array | Int32Array =>
  data.BYTES_PER_ELEMENT < 4 ? (data as Uint8Array) : new Int32Array(data.buffer, data.byteOffset, data.byteLength / 4);

function takeNumbers<Numbers extends NumberArray>(data: Numbers, numbersPerRow: number, rows: Int32Array): Numbers {
  const taken = new (data.constructor as ArrayClass)(rows.length * numbersPerRow);
  const [from, to] = [unitsOf(data), unitsOf(taken)];
  const stride = to.length / rows.length;
  for (let unit = 0; unit < stride; unit++) {
    // A null gets the first row's number, which spares a branch that is hard to foresee.
    for (let at = 0; at < rows.length; at++)
      to[at * stride + unit] = from[(rows[at]! & ~(rows[at]! >> 31)) * stride + unit]!;
  }
  return taken as Numbers;
}

/** With each row's own bytes, in order. */
export function withoutDictionary(vector: BytesVector): BytesVector {
  const { length, validity, bytes, offsets, indices } = vector;
  if (!indices) return vector;
  const [used, ends] = [new ByteWriter(), new Int32Array(length + 1)];
  for (let row = 0; row < length; row++) {
    const index = indices[row]!;
    if (validity?.[row] !== 0) used.range(bytes, offsets[index]!, offsets[index + 1]! - offsets[index]!);
    if (used.length > MAX_VECTOR_BYTES) throw tooLargeError();
    ends[row + 1] = used.length;
  }
  return { kind: 'bytes', length, validity, bytes: used.written(), offsets: ends };
}

/** At least one batch, all of the same types. */
export const concatBatches = (batches: readonly Batch[]): Batch => ({
  length: totalLength(batches),
  vectors: batches[0]!.vectors.map((_, index) => concatVectors(batches.map(({ vectors }) => vectors[index]!))),
});

export function concatVectors(vectors: readonly Vector[]): Vector {
  const first = vectors[0]!;
  if (vectors.length === 1) return first;
  const validityOf = ({ length, validity }: Vector): Uint8Array => validity ?? new Uint8Array(length).fill(1);
  const rows = {
    length: totalLength(vectors),
    validity: vectors.some(({ validity }) => validity) ? concatArrays(vectors.map(validityOf)) : undefined,
  };
  switch (first.kind) {
    case 'fixed':
      return { kind: 'fixed', ...rows, data: concatArrays((vectors as FixedVector[]).map(({ data }) => data)) };
    case 'bytes': {
      const flat = (vectors as BytesVector[]).map(withoutDictionary);
      return {
        kind: 'bytes',
        ...rows,
        offsets: concatOffsets(flat),
        bytes: concatArrays(flat.map(({ bytes }) => bytes)),
      };
    }
    case 'list': {
      const lists = vectors as ListVector[];
      return {
        kind: 'list',
        ...rows,
        offsets: concatOffsets(lists),
        items: concatVectors(lists.map(({ items }) => items)),
      };
    }
    case 'struct': {
      const batches = (vectors as StructVector[]).map(({ length, fields }) => ({ length, vectors: fields }));
      return { kind: 'struct', ...rows, fields: concatBatches(batches).vectors };
    }
  }
}

export const totalLength = (all: readonly { readonly length: number }[]): number =>
  all.reduce((total, { length }) => total + length, 0);

export function concatArrays<Numbers extends NumberArray>(arrays: readonly Numbers[]): Numbers {
  const Class = arrays[0] instanceof Uint8Array ? Uint8Array : (arrays[0]!.constructor as ArrayClass);
  const all = new Class(totalLength(arrays));
  let at = 0;
  for (const array of arrays) {
    all.set(array as never, at);
    at += array.length;
  }
  return all as Numbers;
}

function concatOffsets(vectors: readonly (BytesVector | ListVector)[]): Int32Array {
  const all = new Int32Array(totalLength(vectors) + 1);
  let at = 0;
  for (const { length, offsets } of vectors) {
    const base = all[at]!;
    if (base + offsets[length]! > MAX_VECTOR_BYTES) throw tooLargeError();
    for (let row = 1; row <= length; row++) all[++at] = base + offsets[row]!;
  }
  return all;
}
