import type { DataType } from '../../types/data-types.ts';
import type { Decimal } from '../../types/decimal.ts';
import { daysOf, microsOf } from '../../types/temporal.ts';
import type { Value } from '../../types/values.ts';
import { ByteWriter } from '../binary/byte-writer.ts';
import { copyOfColumn } from '../binary/column-memory.ts';
import { GREGORIAN_START_DAY, MODERN_SECOND } from '../binary/hybrid-calendar.ts';
import { within } from '../binary/limits.ts';
import { type Column, meaningOf, Packed, smallDecimalBound, Texts, textColumn } from '../binary/packed.ts';
import { numberAt, setNumber, wordsOf } from '../binary/words.ts';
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
  LONG,
  MICROS,
  MILLIS,
  readingForm,
  SKIPPED_BYTES,
  SKIPPED_VARINT,
  STRING,
} from './direct.ts';
import type { Decoder } from './leaf-decoders.ts';
import { type AvroType, valueBranches } from './schema.ts';

const FIXED_SIZES: Partial<Record<AvroType['kind'], number>> = { boolean: 1, float: 4, double: 8 };
const MAX_SMALL_DECIMAL_BYTES = 16;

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
    ({ form: this.form, nullByte: this.nullByte } = directForm(unchanged, type, readingForm));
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
    return micros >= MODERN_SECOND * 1e6 && micros <= Number.MAX_SAFE_INTEGER;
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

  take(length: number): Column {
    const { values, texts } = this;
    const present = this.hasNulls ? copyOfColumn(this.present, length) : undefined;
    if (present) this.present.fill(1);
    this.hasNulls = false;
    this.values = [];
    if (this.form === GENERAL) return values;
    if (this.form === STRING) {
      const bytes = copyOfColumn(new Uint8Array(texts.buffer.buffer, 0, texts.length));
      texts.length = 0;
      return textColumn(new Texts(bytes, copyOfColumn(this.offsets, length + 1)), present);
    }
    const numbers = [this.ints, this.longs, this.doubles, this.floats, this.booleans].find((array) => array.length > 0);
    return new Packed(copyOfColumn(numbers!, length), meaningOf(this.type!), present);
  }
}
