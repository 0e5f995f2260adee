import { type BytesVector, MAX_VECTOR_BYTES } from '../../data/batch.ts';
import { wellFormed } from '../../data/from-values.ts';
import { LIMITS, within } from '../../records/binary/limits.ts';
import { StringType } from '../../types/data-types.ts';
import { type ColumnReader, converting, Lengths } from './column-reader.ts';
import type { InputStream } from './streams.ts';
import type { Stripe } from './stripe.ts';
import type { OrcType } from './types.ts';

const lengthsOf = (stripe: Stripe, id: number): Lengths =>
  new Lengths(stripe, id, LIMITS.blockBytes, 'the length of a value');

/** A copy, since batches outlive the stripe's memory. */
function readValues(input: InputStream, lengths: Lengths, length: number, limit: number, what: string): BytesVector {
  const bytes = new Uint8Array(within(lengths.total(length), limit, what));
  input.copyTo(bytes);
  return { kind: 'bytes', length, bytes, offsets: lengths.takeOffsets(length) };
}

export function directReader(
  stripe: Stripe,
  id: number,
  mend = (values: BytesVector): BytesVector => values,
): ColumnReader {
  const [input, lengths] = [stripe.stream(id, 'data'), lengthsOf(stripe, id)];
  return {
    sizeOf: (count) => 4 * count + lengths.total(count),
    read: (count) => mend(readValues(input, lengths, count, MAX_VECTOR_BYTES, 'the length of the values in a row')),
  };
}

function dictionaryReader(stripe: Stripe, id: number, size: number): ColumnReader {
  const input = stripe.stream(id, 'dictionary');
  const dictionary = wellFormed(
    readValues(input, lengthsOf(stripe, id), size, LIMITS.blockBytes, 'the length of a dictionary'),
  );
  const integers = stripe.integers(id, 'data', false);
  return {
    sizeOf: (count) => 4 * count,
    read(length) {
      const indices = integers.ints(length);
      for (let row = 0; row < length; row++)
        if (indices[row]! >>> 0 >= size) throw new Error('a value is missing from its dictionary');
      return { ...dictionary, length, indices };
    },
  };
}

export function stringReader(stripe: Stripe, { id, kind }: OrcType): ColumnReader {
  const size = stripe.dictionarySize(id);
  const reader = size === undefined ? directReader(stripe, id, wellFormed) : dictionaryReader(stripe, id, size);
  return kind === 'char'
    ? converting(reader, StringType, StringType, (text) => withoutPadding(text as string))
    : reader;
}

function withoutPadding(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ') end--;
  return text.slice(0, end);
}
