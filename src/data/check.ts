import { SparkError } from '../core/errors.ts';
import { type DataType, quoteName, type StructField } from '../types/data-types.ts';
import type { Batch, FixedVector, ListVector, StructVector, Vector } from './batch.ts';
import { layoutOf } from './layout.ts';

function fits(vector: Vector | undefined, type: DataType, length: number): boolean {
  const layout = layoutOf(type);
  if (vector?.kind !== layout.kind || vector.length !== length) return false;
  if (vector.validity && vector.validity.length < length) return false;
  switch (layout.kind) {
    case 'fixed': {
      const { data } = vector as FixedVector;
      return data instanceof layout.Class && data.length === length * layout.numbersPerRow;
    }
    case 'bytes':
      return true;
    case 'list': {
      const { items, offsets } = vector as ListVector;
      return items.length >= offsets[length]! && fits(items, layout.items, items.length);
    }
    case 'struct':
      return layout.fields.every((field, index) => fits((vector as StructVector).fields[index], field, length));
  }
}

function problemWith(batch: Batch, fields: readonly StructField[]): string | undefined {
  if (!Array.isArray(batch?.vectors) || !Number.isInteger(batch.length)) return 'something other than a batch';
  const { length, vectors } = batch;
  if (vectors.length !== fields.length) return `${vectors.length} vectors, where the scan asked for ${fields.length}`;
  const misfit = fields.find(({ dataType }, index) => !fits(vectors[index], dataType, length));
  return misfit && `a vector for ${quoteName(misfit.name)} that is not ${length} rows of ${misfit.dataType.sql()}`;
}

/** An engine takes vectors as raw memory, so one of another layout would give wrong values. `source` is for the error. */
export async function* checkedBatches(
  batches: AsyncIterable<Batch>,
  fields: readonly StructField[],
  source: string,
): AsyncIterable<Batch> {
  for await (const batch of batches) {
    const problem = problemWith(batch, fields);
    if (problem) throw new SparkError('DATA_SOURCE_RETURN_SCHEMA_MISMATCH', `${source} gave ${problem}.`);
    yield batch;
  }
}
