import { numberAt } from '../../core/words.ts';
import type { BytesBuilder, FixedBuilder, VectorBuilder } from '../../data/builders.ts';
import type { DataType } from '../../types/data-types.ts';
import { GREGORIAN_START_DAY } from '../binary/hybrid-calendar.ts';
import { smallDecimalBound, within } from '../binary/limits.ts';
import type { DatumReader } from './datum-reader.ts';
import {
  BOOLEAN,
  DAYS,
  DECIMAL,
  DOUBLE,
  directForm,
  FLOAT,
  GENERAL,
  INT,
  isModernInstant,
  LONG,
  MICROS,
  MILLIS,
  QUICK_BYTES,
  SKIPPED_BYTES,
  SKIPPED_VARINT,
  STRING,
} from './direct.ts';
import { type AvroType, valueBranches } from './schema.ts';
import { intIn, lengthIn, setLongIn } from './short-varints.ts';

const FIXED_SIZES: Partial<Record<AvroType['kind'], number>> = { boolean: 1, float: 4, double: 8 };
const MAX_SMALL_DECIMAL_BYTES = 16;
/** One long. */
const WORDS = new Int32Array(2);

/** Reads one value, and appends it to the builder that it was made for. */
export type Appender = (input: DatumReader) => void;

/** Where values go. */
export interface Target {
  readonly type: DataType;
  readonly builder: VectorBuilder;
}

/** Reads the usual values of the usual types without making JS values, and leaves all others to `general`. */
export class ValueReader {
  readonly form: number;
  readonly nullByte: number;
  /** The builder under each class that it may have, so that V8 sees one class at each use. */
  readonly numbers: FixedBuilder;
  readonly texts: BytesBuilder;
  /** Of each value, or -1 where the value says it. */
  private readonly size: number;
  private readonly decimalBound: number;

  /** `unchanged` is the file's type, unless another is expected. A value without a target is skipped. */
  constructor(
    private readonly general: Appender,
    unchanged?: AvroType,
    readonly target?: Target,
  ) {
    ({ form: this.form, nullByte: this.nullByte } = directForm(unchanged, target?.type));
    const value = unchanged && valueBranches(unchanged)[0];
    this.numbers = target?.builder as FixedBuilder;
    this.texts = target?.builder as BytesBuilder;
    this.size = value?.kind === 'fixed' ? value.size : ((value && FIXED_SIZES[value.kind]) ?? -1);
    this.decimalBound = target?.type.kind === 'decimal' ? smallDecimalBound(target.type.precision) : 0;
  }

  read(input: DatumReader): void {
    const start = input.position;
    if (this.form !== GENERAL && (this.nullByte < 0 || input.byte() === 2 - this.nullByte) && this.readUsual(input))
      return;
    input.position = start;
    this.general(input);
  }

  /** False where `general` is needed: for its calendar, its checks, or a number too large for a double. */
  private readUsual(input: DatumReader): boolean {
    let number: number;
    switch (this.form) {
      case STRING: {
        const start = input.advance(input.int());
        this.texts.appendBytes(input.buffer, start, input.position);
        return true;
      }
      case LONG:
        readLong(input);
        this.numbers.appendWords(WORDS[0]!, WORDS[1]!);
        return true;
      case INT:
      case DAYS:
        number = input.int();
        if (this.form === DAYS && number < GREGORIAN_START_DAY) return false;
        break;
      case DOUBLE:
      case FLOAT:
        number = this.form === DOUBLE ? input.double() : input.float();
        break;
      case BOOLEAN:
        number = within(input.byte(), 1, 'a boolean');
        break;
      case MICROS:
      case MILLIS:
        readLong(input);
        number = numberAt(WORDS, 0) * (this.form === MILLIS ? 1000 : 1);
        if (!isModernInstant(number)) return false;
        break;
      case DECIMAL:
        number = readSmallDecimal(input, this.size < 0 ? input.int() : this.size);
        if (!(Math.abs(number) < this.decimalBound)) return false;
        break;
      case SKIPPED_VARINT:
        input.unsigned();
        return true;
      case SKIPPED_BYTES:
        input.advance(this.size < 0 ? input.int() : this.size);
        return true;
      default:
        return false;
    }
    this.numbers.appendNumber(number);
    return true;
  }
}

function readLong(input: DatumReader): void {
  const { view, position } = input;
  const length =
    input.remaining < 8 ? 0 : setLongIn(WORDS, 0, view.getInt32(position, true), view.getInt32(position + 4, true));
  if (length > 0) input.position += length;
  else input.varintInto(WORDS, 0, true);
}

/** Big-endian two's complement, or NaN if it has too many bytes. */
function readSmallDecimal(input: DatumReader, size: number): number {
  if (size < 1 || size > MAX_SMALL_DECIMAL_BYTES) return Number.NaN;
  const { buffer } = input;
  const start = input.advance(size);
  let unscaled = (buffer[start]! << 24) >> 24;
  for (let at = start + 1; at < start + size; at++) unscaled = unscaled * 256 + buffer[at]!;
  return unscaled;
}

/** Reads doubles, small whole numbers and texts itself, with its place in a variable, and leaves the rest to the fields. */
export function readRecord(input: DatumReader, fields: readonly ValueReader[]): void {
  const { view, buffer } = input;
  const lastRoomy = buffer.length - QUICK_BYTES;
  let at = input.position;
  for (let index = 0; index < fields.length; index++) {
    const field = fields[index]!;
    const { form, nullByte } = field;
    if (at <= lastRoomy && (nullByte < 0 || view.getUint8(at) === 2 - nullByte)) {
      const start = nullByte < 0 ? at : at + 1;
      if (form === DOUBLE) {
        field.numbers.appendNumber(view.getFloat64(start, true));
        at = start + 8;
        continue;
      }
      const word = view.getInt32(start, true);
      const length = lengthIn(word);
      const value = intIn(word, length);
      if (length > 0) {
        const end = start + length;
        if (form === STRING && value >= 0 && end + value <= buffer.length) {
          at = end + value;
          field.texts.appendBytes(buffer, end, at);
          continue;
        }
        if (
          form === INT ||
          form === LONG ||
          form === SKIPPED_VARINT ||
          (form === DAYS && value >= GREGORIAN_START_DAY)
        ) {
          if (form === LONG) field.numbers.appendWords(value, value >> 31);
          else if (form !== SKIPPED_VARINT) field.numbers.appendNumber(value);
          at = end;
          continue;
        }
      }
    }
    input.position = at;
    field.read(input);
    at = input.position;
  }
  input.position = at;
}
