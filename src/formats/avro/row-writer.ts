import type { ByteWriter } from '../../core/byte-writer.ts';
import { wordsOf } from '../../core/words.ts';
import type { Batch, FixedVector, Vector } from '../../data/batch.ts';
import { constantVector } from '../../data/from-values.ts';
import { NullType } from '../../types/data-types.ts';
import { type DirectForm, DOUBLE, GENERAL, INT, LONG, QUICK_BYTES } from './direct.ts';
import { isShort, putShort } from './short-varints.ts';

/** Writes one row of the vector that it was made for. */
export type RowWriter = (output: ByteWriter, row: number) => void;
export type Encoder = (vector: Vector) => RowWriter;

/** A field of an Avro record. `source` is the position of the Spark field that fills it, or -1 for nulls. */
export interface FieldEncoder extends DirectForm {
  readonly source: number;
  readonly encoder: Encoder;
}

const NO_WORDS = new Int32Array(0);
const NO_DOUBLES = new Float64Array(0);

interface Field extends DirectForm {
  readonly write: RowWriter;
  readonly validity: Uint8Array | undefined;
  /** One word for an int, and two for a long. */
  readonly words: Int32Array;
  readonly doubles: Float64Array;
}

export function recordWriter(encoders: readonly FieldEncoder[], { length, vectors }: Batch): RowWriter {
  const fields = encoders.map(({ source, form, nullByte, encoder }): Field => {
    const vector = vectors[source] ?? constantVector(null, NullType, length);
    const { data, validity } = vector as FixedVector;
    const words = form === LONG ? wordsOf(data as BigInt64Array) : form === INT ? (data as Int32Array) : NO_WORDS;
    const doubles = form === DOUBLE ? (data as Float64Array) : NO_DOUBLES;
    return { form, nullByte, write: encoder(vector), validity, words, doubles };
  });
  return (output, row) => writeRecord(output, fields, row);
}

/** Writes doubles and small whole numbers itself, with its place in a variable. */
function writeRecord(output: ByteWriter, fields: readonly Field[], row: number): void {
  output.reserve(QUICK_BYTES * fields.length);
  let { view, length: at } = output;
  for (let index = 0; index < fields.length; index++) {
    const field = fields[index]!;
    const { nullByte, words, validity } = field;
    const form = validity && validity[row] === 0 ? GENERAL : field.form;
    const start = nullByte < 0 ? at : at + 1;
    // Where there is no union, the value overwrites this.
    view.setUint8(at, 2 - nullByte);
    if (form === DOUBLE) {
      view.setFloat64(start, field.doubles[row]!, true);
      at = start + 8;
    } else if (form === INT && isShort(words[row]!)) {
      at = putShort(view, start, words[row]!);
    } else if (form === LONG && isShort(words[2 * row]!) && words[2 * row + 1] === words[2 * row]! >> 31) {
      at = putShort(view, start, words[2 * row]!);
    } else {
      output.length = at;
      field.write(output, row);
      output.reserve(QUICK_BYTES * fields.length);
      ({ view, length: at } = output);
    }
  }
  output.length = at;
}
