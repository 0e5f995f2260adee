import type { StructType } from '../../types/data-types.ts';
import type { Batch, Value } from '../../types/values.ts';
import type { ByteWriter } from '../binary/byte-writer.ts';
import { wordsOf } from '../binary/words.ts';
import { type DirectForm, DOUBLE, directForm, GENERAL, INT, LONG, QUICK_BYTES, STRING } from './direct.ts';
import type { Encoder, FieldEncoder } from './encoders.ts';
import { isShort, putShort } from './short-varints.ts';

const NO_WORDS = new Int32Array(0);
const NO_DOUBLES = new Float64Array(0);

/** A field's encoder with its column of one batch. */
interface Source extends DirectForm {
  readonly encode: Encoder;
  readonly values: ArrayLike<Value>;
  /** The same values if they are a typed array, which has no nulls: one word for an int, and two for a long. */
  readonly words: Int32Array;
  readonly doubles: Float64Array;
  /** The form, if `words` or `doubles` has the values. */
  readonly typedForm: number;
}

export function sourceOf({ source, avro, encode }: FieldEncoder, schema: StructType, batch: Batch): Source {
  const values = batch.columns[source] ?? new Array<Value>(batch.length).fill(null);
  const { form, nullByte } = directForm(avro, schema.fields[source]?.dataType);
  const ints = form === INT && values instanceof Int32Array ? values : NO_WORDS;
  const words = form === LONG && values instanceof BigInt64Array ? wordsOf(values) : ints;
  const doubles = form === DOUBLE && values instanceof Float64Array ? values : NO_DOUBLES;
  const typedForm = words.length + doubles.length > 0 ? form : GENERAL;
  return { form, nullByte, encode, values, words, doubles, typedForm };
}

/** Writes doubles and small whole numbers itself, with its place in a variable. */
export function writeRow(output: ByteWriter, sources: readonly Source[], row: number): void {
  output.reserve(QUICK_BYTES * sources.length);
  let { view, length: at } = output;
  for (let index = 0; index < sources.length; index++) {
    const source = sources[index]!;
    const { typedForm, nullByte, words } = source;
    const start = nullByte < 0 ? at : at + 1;
    // Where there is no union, the value overwrites this.
    view.setUint8(at, 2 - nullByte);
    if (typedForm === DOUBLE) {
      view.setFloat64(start, source.doubles[row]!, true);
      at = start + 8;
    } else if (typedForm === INT && isShort(words[row]!)) {
      at = putShort(view, start, words[row]!);
    } else if (typedForm === LONG && isShort(words[2 * row]!) && words[2 * row + 1] === words[2 * row]! >> 31) {
      at = putShort(view, start, words[2 * row]!);
    } else {
      output.length = at;
      writeValue(output, source, row);
      output.reserve(QUICK_BYTES * sources.length);
      ({ view, length: at } = output);
    }
  }
  output.length = at;
}

function writeValue(output: ByteWriter, source: Source, row: number): void {
  const { form, typedForm, nullByte, encode, values, words } = source;
  // Each form loads its value at a place of its own, so that V8 sees few kinds of array at each.
  if (form === INT && values[row] !== null) begin(output, nullByte).int(values[row] as number);
  else if (form === DOUBLE && values[row] !== null) begin(output, nullByte).double(values[row] as number);
  else if (form === STRING && values[row] !== null) begin(output, nullByte).countedText(values[row] as string);
  else if (typedForm === LONG) begin(output, nullByte).signedWords(words[2 * row]!, words[2 * row + 1]!);
  else encode(output, values[row]!);
}

/** Starts a value that is not null. */
function begin(output: ByteWriter, nullByte: number): ByteWriter {
  if (nullByte >= 0) output.byte(2 - nullByte);
  return output;
}
