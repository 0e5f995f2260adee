import { isAscii, isUtf8 } from 'node:buffer';
import { type DataType, StringType } from '../types/data-types.ts';
import type { Value } from '../types/values.ts';
import { BATCH_BYTES, type Batch, type BytesVector, type Vector } from './batch.ts';
import { builderFor } from './builders.ts';
import { childTypesOf, layoutOf } from './layout.ts';
import { takeRows } from './select.ts';
import { type Values, valuesOf } from './to-values.ts';

/** The values must be in the type's inner form. They are not checked. */
export function vectorOf(values: Values, type: DataType): Vector {
  const builder = builderFor(type, values.length);
  builder.appendAll(values);
  return builder.finish();
}

export const constantVector = (value: Value, type: DataType, length: number): Vector =>
  takeRows(vectorOf([value], type), new Int32Array(length));

export const batchOfColumns = (length: number, columns: readonly Values[], types: readonly DataType[]): Batch => ({
  length,
  vectors: types.map((type, index) => vectorOf(columns[index]!, type)),
});

export function batchOfRows(rows: readonly (readonly Value[])[], types: readonly DataType[]): Batch {
  const columns = types.map((_, index) => rows.map((row) => row[index]!));
  return batchOfColumns(rows.length, columns, types);
}

/** For values of any size: as many batches as keeps each near `BATCH_BYTES`. Each is made when it is asked for. */
export function* batchesOfColumns(
  length: number,
  columns: readonly Values[],
  types: readonly DataType[],
): Generator<Batch> {
  const varying = columns.filter((_, index) => layoutOf(types[index]!).kind !== 'fixed');
  const fixedBytes = 8 * (columns.length - varying.length);
  for (let start = 0, end = 0; start < length; start = end) {
    for (let bytes = 0; end < length && bytes < BATCH_BYTES; end++) {
      bytes += fixedBytes;
      for (const column of varying) bytes += sizeOfValue(column[end]!);
    }
    const slice = (column: Values): Values => (column as Value[]).slice(start, end);
    yield batchOfColumns(end - start, end - start === length ? columns : columns.map(slice), types);
  }
}

/** About how many bytes it takes in a vector. */
function sizeOfValue(value: Value): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return 4 + value.length;
  let bytes = 8;
  if (Array.isArray(value) || value instanceof Map) for (const item of value) bytes += sizeOfValue(item);
  return bytes;
}

/** Texts from outside, with U+FFFD in place of whatever is not UTF-8. */
export function wellFormed(texts: BytesVector): BytesVector {
  const { bytes, offsets } = texts;
  const cutsACharacter = (offset: number): boolean => offset < bytes.length && (bytes[offset]! & 0xc0) === 0x80;
  if (isAscii(bytes) || (isUtf8(bytes) && !offsets.some(cutsACharacter))) return texts;
  return vectorOf(valuesOf(texts, StringType), StringType) as BytesVector;
}

/** The same for all the texts in a vector of any type. */
export function mendTexts(vector: Vector, type: DataType): Vector {
  if (vector.kind === 'fixed' || type.kind === 'binary') return vector;
  if (vector.kind === 'bytes') return wellFormed(vector);
  const types = childTypesOf(type);
  return vector.kind === 'list'
    ? { ...vector, items: mendTexts(vector.items, types[0]!) }
    : { ...vector, fields: types.map((field, index) => mendTexts(vector.fields[index]!, field)) };
}
