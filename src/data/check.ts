import { SparkError } from '../core/errors.ts';
import { type DataType, quoteName, type StructField } from '../types/data-types.ts';
import {
  BATCH_BYTES,
  type Batch,
  type BytesVector,
  type FixedVector,
  type ListVector,
  type StructVector,
  type Vector,
} from './batch.ts';
import { mendTexts } from './from-values.ts';
import { layoutOf } from './layout.ts';
import { splitBatch } from './select.ts';

/**
 * Batches from code that is not ours, bounded in bytes and with their texts mended. DuckDB takes vectors as raw memory,
 * so one that breaks the rules of `Vector` would give other values, or crash it. `source` begins the message.
 */
export async function* checkedBatches(
  batches: AsyncIterable<Batch>,
  fields: readonly StructField[],
  source: string,
): AsyncIterable<Batch> {
  for await (const batch of batches) yield* splitBatch(checkedBatch(batch, fields, source), 2 * BATCH_BYTES);
}

export function checkedBatch(batch: Batch, fields: readonly StructField[], source: string): Batch {
  const refusal = (detail: string): SparkError =>
    new SparkError('DATA_SOURCE_RETURN_SCHEMA_MISMATCH', `${source} gave ${detail}.`, {
      hint: 'A batch holds the columns that the scan asks for. batchOfRows makes one.',
    });
  if (!Array.isArray(batch?.vectors) || !Number.isInteger(batch.length) || batch.length < 0)
    throw refusal('something other than a batch');
  if (batch.vectors.length !== fields.length)
    throw refusal(`${batch.vectors.length} vectors, where the scan asked for ${fields.length}`);
  const vectors = fields.map(({ name, dataType }, index) => {
    const fault = faultOf(batch.vectors[index], dataType, batch.length);
    if (fault)
      throw refusal(
        `a vector for ${quoteName(name)} that is not ${batch.length} rows of ${dataType.sql()}: it ${fault}`,
      );
    return mendTexts(batch.vectors[index]!, dataType);
  });
  return { length: batch.length, vectors };
}

function faultOf(vector: Vector | undefined, type: DataType, length: number): string | undefined {
  const layout = layoutOf(type);
  if (vector?.kind !== layout.kind) return `is not of the kind '${layout.kind}'`;
  if (vector.length !== length) return `has ${vector.length} rows, and not ${length}`;
  const { validity } = vector;
  if (validity && !(validity instanceof Uint8Array && validity.length === length && validity.every((byte) => byte < 2)))
    return 'needs a 0 or a 1 for each row as its validity';
  switch (layout.kind) {
    case 'fixed': {
      const [{ data }, count] = [vector as FixedVector, length * layout.numbersPerRow];
      if (!(data instanceof layout.Class) || data.length !== count)
        return `needs ${count} numbers in its ${layout.Class.name}`;
      return type.kind === 'boolean' && (data as Uint8Array).some((byte, row) => byte > 1 && validity?.[row] !== 0)
        ? 'holds a number that is neither 0 nor 1'
        : undefined;
    }
    case 'bytes':
      return bytesFault(vector as BytesVector);
    case 'list': {
      const { offsets, items } = vector as ListVector;
      if (!areOffsets(offsets) || offsets.length !== length + 1) return `needs ${length + 1} offsets that rise from 0`;
      if (validity?.some((isValid, row) => !isValid && offsets[row] !== offsets[row + 1])) return 'has items in a null';
      const fault = faultOf(items, layout.items, offsets[length]!);
      if (fault) return `has a vector of items that ${fault}`;
      return type.kind === 'map' && (items as StructVector).fields[0]!.validity?.includes(0)
        ? 'has a null key'
        : undefined;
    }
    case 'struct':
      for (const [index, fieldType] of layout.fields.entries()) {
        const field = (vector as StructVector).fields?.[index];
        const fault = faultOf(field, fieldType, length);
        if (fault) return `has a field that ${fault}`;
        if (validity?.some((isValid, row) => !isValid && field!.validity?.[row] !== 0))
          return 'has a field that is not null where the struct is';
      }
      return undefined;
  }
}

const areOffsets = (offsets: Int32Array): boolean =>
  offsets instanceof Int32Array && offsets[0] === 0 && offsets.every((end, at) => at === 0 || end >= offsets[at - 1]!);

function bytesFault({ length, validity, bytes, offsets, indices }: BytesVector): string | undefined {
  if (!areOffsets(offsets) || (!indices && offsets.length !== length + 1))
    return `needs ${indices ? '' : `${length + 1} `}offsets that rise from 0`;
  if (!(bytes instanceof Uint8Array) || bytes.length < offsets.at(-1)!) return 'has fewer bytes than its offsets say';
  if (!indices) return undefined;
  const isInside = (index: number, row: number): boolean => validity?.[row] === 0 || index >>> 0 < offsets.length - 1;
  const areInside = indices instanceof Int32Array && indices.length === length && indices.every(isInside);
  return areInside ? undefined : 'needs an index into its dictionary for each row';
}
