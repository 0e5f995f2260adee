import { copyOfColumn, newColumn } from '../binary/column-memory.ts';
import { LIMITS, within } from '../binary/limits.ts';
import { mapped, Packed, textColumn } from '../binary/packed.ts';
import { MAX_PACKED_TEXT_BYTES, Texts } from '../binary/texts.ts';
import type { ColumnReader } from './leaf-readers.ts';
import type { Stripe } from './stripe.ts';
import type { OrcType } from './types.ts';

function lengthReader(stripe: Stripe, id: number): () => number {
  const lengths = stripe.integers(id, 'length', false);
  return () => within(lengths.next(), LIMITS.blockBytes, 'the length of a value');
}

/** Fills in where each text starts and the last ends, and gives the end. Past 2^31 only their differences hold. */
function readOffsets(nextLength: () => number, offsets: Int32Array): number {
  let end = 0;
  offsets[0] = 0;
  for (let index = 1; index < offsets.length; index++) {
    end += nextLength();
    offsets[index] = end;
  }
  return end;
}

export function binaryReader(stripe: Stripe, { id }: OrcType): ColumnReader {
  const [input, nextLength] = [stripe.stream(id, 'data'), lengthReader(stripe, id)];
  const next = (length: number): Uint8Array => new Uint8Array(input.want(length).bytes(length));
  return (count) => Array.from({ length: count }, () => next(nextLength()));
}

export function stringReader(stripe: Stripe, { id, kind }: OrcType): ColumnReader {
  const size = stripe.dictionarySize(id);
  const read = size === undefined ? directReader(stripe, id) : dictionaryReader(stripe, id, size);
  return kind === 'char' ? (count) => mapped(read(count), (text) => withoutPadding(text as string)) : read;
}

function directReader(stripe: Stripe, id: number): ColumnReader {
  const [input, nextLength] = [stripe.stream(id, 'data'), lengthReader(stripe, id)];
  return (count) => {
    const offsets = newColumn(Int32Array, count + 1);
    const total = readOffsets(nextLength, offsets);
    if (total <= MAX_PACKED_TEXT_BYTES) {
      const { buffer, byteOffset } = input.want(total).bytes(total);
      return textColumn(new Texts(copyOfColumn(new Uint8Array(buffer, byteOffset, total)), offsets));
    }
    return Array.from({ length: count }, (_, row) => {
      const length = (offsets[row + 1]! - offsets[row]!) | 0;
      return input.want(length).text(length);
    });
  };
}

function dictionaryReader(stripe: Stripe, id: number, size: number): ColumnReader {
  const offsets = new Int32Array(size + 1);
  const total = within(readOffsets(lengthReader(stripe, id), offsets), LIMITS.blockBytes, 'the length of a dictionary');
  // A copy, since batches outlive the stripe's memory.
  const dictionary = new Texts(new Uint8Array(stripe.stream(id, 'dictionary').want(total).bytes(total)), offsets);
  const positions = stripe.integers(id, 'data', false);
  return (count) => {
    const chosen = positions.ints(count);
    for (let row = 0; row < count; row++)
      if (chosen[row]! >>> 0 >= size) throw new Error('a value is missing from its dictionary');
    return new Packed(chosen, dictionary);
  };
}

function withoutPadding(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ') end--;
  return text.slice(0, end);
}
