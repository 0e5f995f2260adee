import { wordsOf } from '../../../core/words.ts';
import type { Batch, FixedVector, Vector } from '../../../data/batch.ts';
import { constantVector } from '../../../data/from-values.ts';
import { childTypesOf } from '../../../data/layout.ts';
import { withoutDictionary } from '../../../data/select.ts';
import { BooleanType, type DataType } from '../../../types/data-types.ts';

// A vector goes to DuckDB as it is, but for the few things that DuckDB holds otherwise, or that would swell the message.

export const nativeBatch = ({ length, vectors }: Batch, types: readonly DataType[]): Batch => ({
  length,
  vectors: types.map((type, index) => nativeVector(vectors[index]!, type)),
});

export function nativeVector(vector: Vector, type: DataType): Vector {
  switch (vector.kind) {
    case 'fixed':
      return type.kind === 'decimal' && type.precision <= 9 ? narrowed(vector, type.precision) : vector;
    case 'bytes':
      return vector.offsets.length > vector.length + 1 ? withoutDictionary(vector) : vector;
    case 'list':
      return { ...vector, items: nativeVector(vector.items, childTypesOf(type)[0]!) };
    case 'struct': {
      const fields = childTypesOf(type).map((field, index) => nativeVector(vector.fields[index]!, field));
      // DuckDB has no struct of no fields.
      return { ...vector, fields: fields.length > 0 ? fields : [constantVector(null, BooleanType, vector.length)] };
    }
  }
}

function narrowed(decimals: FixedVector, precision: number): FixedVector {
  const words = wordsOf(decimals.data as BigInt64Array);
  const data = precision <= 4 ? new Int16Array(decimals.length) : new Int32Array(decimals.length);
  for (let row = 0; row < data.length; row++) data[row] = words[2 * row]!;
  return { ...decimals, data };
}
