import type { ByteWriter } from '../../core/byte-writer.ts';
import { numberAt, wordsOf } from '../../core/words.ts';
import type { Batch } from '../../data/batch.ts';
import { selectVectors } from '../../data/select.ts';
import { columnsOf } from '../../data/to-values.ts';
import type { StructType } from '../../types/data-types.ts';
import type { Value } from '../../types/values.ts';
import { GREGORIAN_START_DAY } from '../binary/hybrid-calendar.ts';
import { constantColumn, numbersIn, type Packed, textsIn, valueAt, valuesOf } from '../binary/packed.ts';
import type { Texts } from '../binary/texts.ts';
import {
  BOOLEAN,
  DAYS,
  DECIMAL,
  type DirectForm,
  DOUBLE,
  directForm,
  GENERAL,
  INT,
  isPlainInstant,
  LONG,
  MICROS,
  QUICK_BYTES,
  STRING,
} from './direct.ts';
import type { Encoder, FieldEncoder } from './encoders.ts';
import { valueBranches } from './schema.ts';
import { isShort, putShort } from './short-varints.ts';

const NO_VALUES: Value[] = [];
const NO_WORDS = new Int32Array(0);
const NO_DOUBLES = new Float64Array(0);

/** The array that a column of each form must be packed in, to be written from there. */
const PACKED_AS: Readonly<Record<number, unknown>> = {
  [INT]: Int32Array,
  [DAYS]: Int32Array,
  [STRING]: Int32Array,
  [LONG]: BigInt64Array,
  [MICROS]: BigInt64Array,
  [DECIMAL]: BigInt64Array,
  [DOUBLE]: Float64Array,
  [BOOLEAN]: Uint8Array,
};

/** A field's encoder with its column of one batch. */
interface Source extends DirectForm {
  readonly encode: Encoder;
  /** Empty if the column is `packed`. */
  readonly values: ArrayLike<Value>;
  readonly packed: Packed | undefined;
  /** The form if the column is `packed`, and else `GENERAL`. */
  readonly packedForm: number;
  readonly present: Uint8Array | undefined;
  /** The packed numbers: one word for an int, and two for a long. */
  readonly words: Int32Array;
  readonly doubles: Float64Array;
  readonly texts: Texts | undefined;
  /** Of a decimal, or 0 if that depends on its value. */
  readonly size: number;
}

export function sourceOf({ source, avro, encode }: FieldEncoder, schema: StructType, batch: Batch): Source {
  const column =
    source < 0
      ? constantColumn(null, batch.length)
      : columnsOf(selectVectors(batch, [source]), [schema.fields[source]!.dataType])[0]!;
  const { form, nullByte } = directForm(avro, schema.fields[source]?.dataType);
  const texts = textsIn(column);
  const found = texts ? (column as Packed) : numbersIn(column);
  const packed = found && found.numbers.constructor === PACKED_AS[form] ? found : undefined;
  const numbers = packed?.numbers;
  const [value] = valueBranches(avro);
  return {
    form,
    nullByte,
    encode,
    values: packed ? NO_VALUES : valuesOf(column),
    packed,
    packedForm: packed ? form : GENERAL,
    present: packed?.present,
    words: numbers instanceof BigInt64Array ? wordsOf(numbers) : numbers instanceof Int32Array ? numbers : NO_WORDS,
    doubles: numbers instanceof Float64Array ? numbers : NO_DOUBLES,
    texts,
    size: value?.kind === 'fixed' ? value.size : 0,
  };
}

/** Writes doubles and small whole numbers itself, with its place in a variable. */
export function writeRow(output: ByteWriter, sources: readonly Source[], row: number): void {
  output.reserve(QUICK_BYTES * sources.length);
  let { view, length: at } = output;
  for (let index = 0; index < sources.length; index++) {
    const source = sources[index]!;
    const { nullByte, words, present } = source;
    const typedForm = present && present[row] === 0 ? GENERAL : source.packedForm;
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
      if (source.packed) writePacked(output, source, row);
      else writeValue(output, source, row);
      output.reserve(QUICK_BYTES * sources.length);
      ({ view, length: at } = output);
    }
  }
  output.length = at;
}

function writeValue(output: ByteWriter, source: Source, row: number): void {
  const { form, nullByte, encode, values } = source;
  // Each form loads its value at a place of its own, so that V8 sees few kinds of array at each.
  if (form === INT && values[row] !== null) begin(output, nullByte).int(values[row] as number);
  else if (form === DOUBLE && values[row] !== null) begin(output, nullByte).double(values[row] as number);
  else if (form === STRING && values[row] !== null) begin(output, nullByte).countedText(values[row] as string);
  else encode(output, values[row]!);
}

function writePacked(output: ByteWriter, source: Source, row: number): void {
  const { form, nullByte, encode, packed, present, words, size } = source;
  if (present && present[row] === 0) encode(output, null);
  else if (form === INT || (form === DAYS && words[row]! >= GREGORIAN_START_DAY))
    begin(output, nullByte).int(words[row]!);
  else if (form === LONG || (form === MICROS && isPlainInstant(numberAt(words, row))))
    begin(output, nullByte).signedWords(words[2 * row]!, words[2 * row + 1]!);
  else if (form === STRING) writeText(begin(output, nullByte), source.texts!, words[row]!);
  else if (form === BOOLEAN) begin(output, nullByte).byte(packed!.numbers[row] ? 1 : 0);
  else if (form === DECIMAL && size > 0)
    writeBigEndian(begin(output, nullByte), words[2 * row]!, words[2 * row + 1]!, size);
  else encode(output, valueAt(packed!, row));
}

function writeText(output: ByteWriter, { bytes, offsets }: Texts, index: number): void {
  const length = offsets[index + 1]! - offsets[index]!;
  output.int(length);
  output.range(bytes, offsets[index]!, length);
}

function writeBigEndian(output: ByteWriter, low: number, high: number, size: number): void {
  const last = output.advance(size) + size - 1;
  for (let byte = 0; byte < size; byte++)
    output.buffer[last - byte] = byte < 4 ? low >> (8 * byte) : high >> Math.min(31, 8 * (byte - 4));
}

/** Starts a value that is not null. */
function begin(output: ByteWriter, nullByte: number): ByteWriter {
  if (nullByte >= 0) output.byte(2 - nullByte);
  return output;
}
