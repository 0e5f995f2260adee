import { ByteWriter } from '../../core/byte-writer.ts';
import { numberAt, setNumber, wordsOf } from '../../core/words.ts';
import type { DataType } from '../../types/data-types.ts';
import type { Decimal } from '../../types/decimal.ts';
import { daysOf, microsOf } from '../../types/temporal.ts';
import type { Value } from '../../types/values.ts';
import { copyOfColumn } from '../binary/column-memory.ts';
import { GREGORIAN_START_DAY } from '../binary/hybrid-calendar.ts';
import { within } from '../binary/limits.ts';
import { type Column, meaningOf, Packed, smallDecimalBound, textColumn } from '../binary/packed.ts';
import { Texts } from '../binary/texts.ts';
import type { DatumReader } from './datum-reader.ts';
import type { Step } from './decoders.ts';
import {
  BOOLEAN,
  DAYS,
  DECIMAL,
  DOUBLE,
  directForm,
  FLOAT,
  GENERAL,
  INT,
  isPlainInstant,
  LONG,
  MICROS,
  MILLIS,
  SKIPPED_BYTES,
  SKIPPED_VARINT,
  STRING,
} from './direct.ts';
import type { Decoder } from './leaf-decoders.ts';
import { type AvroType, valueBranches } from './schema.ts';
import { intIn, lengthIn, setLongIn } from './short-varints.ts';

const FIXED_SIZES: Partial<Record<AvroType['kind'], number>> = { boolean: 1, float: 4, double: 8 };
const MAX_SMALL_DECIMAL_BYTES = 16;
/** A text whose length takes one byte, with its branch of a union, in whole words. */
export const SHORT_BYTES = 2 + 64;

/** One step's values in the batch being built. Its form decides which array holds them. */
export class Slot {
  readonly form: number;
  readonly nullByte: number;
  readonly target: number;
  readonly ints: Int32Array;
  readonly words: Int32Array;
  readonly doubles: Float64Array;
  private readonly longs: BigInt64Array;
  private readonly floats: Float32Array;
  private readonly booleans: Uint8Array;
  private readonly texts = new ByteWriter(0);
  private readonly offsets: Int32Array;
  private readonly present: Uint8Array;
  private readonly decode: Decoder;
  /** Of each value, or -1 where the value says it. */
  private readonly size: number;
  private readonly decimalBound: number;
  private hasNulls = false;
  private values: Value[] = [];

  constructor(
    { target, decode, unchanged }: Step,
    private readonly type: DataType | undefined,
    capacity: number,
  ) {
    ({ form: this.form, nullByte: this.nullByte } = directForm(unchanged, type));
    const roomFor = (...forms: number[]): number => (forms.includes(this.form) ? capacity : 0);
    const value = unchanged && valueBranches(unchanged)[0];
    this.target = target;
    this.decode = decode;
    this.size = value?.kind === 'fixed' ? value.size : ((value && FIXED_SIZES[value.kind]) ?? -1);
    this.decimalBound = type?.kind === 'decimal' ? smallDecimalBound(type.precision) : 0;
    this.ints = new Int32Array(roomFor(INT, DAYS));
    this.longs = new BigInt64Array(roomFor(LONG, MICROS, MILLIS, DECIMAL));
    this.words = wordsOf(this.longs);
    this.doubles = new Float64Array(roomFor(DOUBLE));
    this.floats = new Float32Array(roomFor(FLOAT));
    this.booleans = new Uint8Array(roomFor(BOOLEAN));
    this.offsets = new Int32Array(roomFor(STRING) + 1);
    this.present = new Uint8Array(target >= 0 && this.nullByte >= 0 ? capacity : 0).fill(1);
  }

  /**
   * Reads a short value, which starts with `word` and is not null, without a check of bounds: `SHORT_BYTES` are there.
   * Tells where it ends, or 0 if `read` is needed.
   */
  readShort(view: DataView, start: number, word: number, row: number): number {
    switch (this.form) {
      case STRING: {
        // One byte of a length that is not negative.
        if ((word & 0x81) !== 0) return 0;
        const length = (word & 0x7f) >> 1;
        const { texts } = this;
        texts.reserve(SHORT_BYTES);
        for (let at = 0; at < length; at += 4)
          texts.view.setInt32(texts.length + at, view.getInt32(start + 1 + at, true), true);
        texts.length += length;
        this.offsets[row + 1] = texts.length;
        return start + 1 + length;
      }
      case BOOLEAN:
        this.booleans[row] = word;
        return (word & 0xfe) === 0 ? start + 1 : 0;
      case DAYS: {
        const length = lengthIn(word);
        this.ints[row] = intIn(word, length);
        return length > 0 && this.ints[row]! >= GREGORIAN_START_DAY ? start + length : 0;
      }
      case LONG:
      case MICROS: {
        const length = setLongIn(this.words, row, word, view.getInt32(start + 4, true));
        return length > 0 && (this.form === LONG || this.words[2 * row + 1]! >= 0) ? start + length : 0;
      }
      case SKIPPED_VARINT:
        return lengthIn(word) > 0 ? start + lengthIn(word) : 0;
      default:
        return 0;
    }
  }

  read(input: DatumReader, row: number): void {
    const start = input.position;
    if (this.nullByte >= 0) {
      const branch = input.byte();
      if (branch === this.nullByte) {
        if (this.target >= 0) this.setNull(row);
        return;
      }
      if (branch + this.nullByte !== 2) throw new Error('a value is not among those of its union');
    }
    if (this.readUsual(input, row)) return;
    input.position = start;
    const value = this.decode(input);
    if (this.form === DAYS) this.ints[row] = daysOf(value as Date);
    else if (this.form === DECIMAL) this.longs[row] = (value as Decimal).unscaled;
    else if (this.form !== GENERAL) this.longs[row] = microsOf(value as Date);
    else if (this.target >= 0) this.values.push(value);
  }

  private setNull(row: number): void {
    this.present[row] = 0;
    this.hasNulls = true;
    if (this.form === STRING) this.offsets[row + 1] = this.texts.length;
  }

  /** False where the decoder is needed: for its calendar, its checks, or a number too large for a double. */
  private readUsual(input: DatumReader, row: number): boolean {
    switch (this.form) {
      case INT:
      case DAYS:
        this.ints[row] = input.int();
        return this.form === INT || this.ints[row]! >= GREGORIAN_START_DAY;
      case LONG:
        input.varintInto(this.words, row, true);
        return true;
      case DOUBLE:
        this.doubles[row] = input.double();
        return true;
      case FLOAT:
        this.floats[row] = input.float();
        return true;
      case BOOLEAN:
        this.booleans[row] = within(input.byte(), 1, 'a boolean');
        return true;
      case STRING: {
        const length = input.int();
        this.texts.range(input.buffer, input.advance(length), length);
        this.offsets[row + 1] = this.texts.length;
        return true;
      }
      case MICROS:
      case MILLIS:
        return this.readModernInstant(input, row);
      case DECIMAL:
        return this.readSmallDecimal(input, row);
      case SKIPPED_VARINT:
        input.unsigned();
        return true;
      case SKIPPED_BYTES:
        input.advance(this.size < 0 ? input.int() : this.size);
        return true;
      default:
        return false;
    }
  }

  private readModernInstant(input: DatumReader, row: number): boolean {
    input.varintInto(this.words, row, true);
    const micros = numberAt(this.words, row) * (this.form === MILLIS ? 1000 : 1);
    if (this.form === MILLIS) setNumber(this.words, row, micros);
    return isPlainInstant(micros);
  }

  /** Big-endian two's complement. */
  private readSmallDecimal(input: DatumReader, row: number): boolean {
    const size = this.size < 0 ? input.int() : this.size;
    if (size < 1 || size > MAX_SMALL_DECIMAL_BYTES) return false;
    const { buffer } = input;
    const start = input.advance(size);
    let unscaled = (buffer[start]! << 24) >> 24;
    for (let at = start + 1; at < start + size; at++) unscaled = unscaled * 256 + buffer[at]!;
    setNumber(this.words, row, unscaled);
    return Math.abs(unscaled) < this.decimalBound;
  }

  /** The first rows. A row after them may have failed part-way. */
  take(length: number): Column {
    const { values, texts } = this;
    const present = this.hasNulls ? copyOfColumn(this.present, length) : undefined;
    if (present) this.present.fill(1);
    this.hasNulls = false;
    this.values = [];
    if (this.form === GENERAL) return values.length > length ? values.slice(0, length) : values;
    if (this.form === STRING) {
      const bytes = copyOfColumn(new Uint8Array(texts.buffer.buffer, 0, this.offsets[length]));
      texts.length = 0;
      return textColumn(new Texts(bytes, copyOfColumn(this.offsets, length + 1)), present);
    }
    const numbers = [this.ints, this.longs, this.doubles, this.floats, this.booleans].find((array) => array.length > 0);
    return new Packed(copyOfColumn(numbers!, length), meaningOf(this.type!), present);
  }
}
