import { ByteWriter } from '../core/byte-writer.ts';
import { WORD } from '../core/words.ts';
import type { DataType } from '../types/data-types.ts';
import type { Decimal } from '../types/decimal.ts';
import { CalendarInterval, daysOf, microsOf } from '../types/temporal.ts';
import type { Value } from '../types/values.ts';
import {
  type BytesVector,
  type FixedVector,
  type ListVector,
  MAX_VECTOR_BYTES,
  type StructVector,
  tooLargeError,
  type Vector,
} from './batch.ts';
import { type ArrayClass, layoutOf } from './layout.ts';

/** Past this many characters, texts are not joined into one string. */
const MAX_JOINED_LENGTH = 4 << 20;

/** A builder of the class that the type's layout needs. It has room for `capacity` rows, and grows past them. */
export function builderFor(type: DataType, capacity = 64): VectorBuilder {
  const layout = layoutOf(type);
  switch (layout.kind) {
    case 'fixed':
      return new FixedBuilder(type, layout.Class, layout.Class.BYTES_PER_ELEMENT * layout.numbersPerRow, capacity);
    case 'bytes':
      return new BytesBuilder(capacity);
    case 'list':
      return new ListBuilder(builderFor(layout.items, capacity), capacity);
    case 'struct':
      return new StructBuilder(layout.fields.map((field) => builderFor(field, capacity)));
  }
}

/** Makes vectors a row at a time. Any builder takes JS values, and each class has quicker ways that need none. */
export abstract class VectorBuilder {
  /** The rows so far. */
  length = 0;
  protected nullRows: number[] = [];

  append(value: Value): void {
    if (value === null) this.appendNull();
    else this.appendValue(value);
  }

  appendAll(values: ArrayLike<Value>): void {
    for (let row = 0; row < values.length; row++) this.append(values[row] ?? null);
  }

  appendNull(): void {
    this.nullRows.push(this.length);
    this.appendEmpty();
  }

  /** Drops the rows from `length` on, and any part of a row that was not ended. */
  truncate(length: number): void {
    while (this.nullRows.length > 0 && this.nullRows.at(-1)! >= length) this.nullRows.pop();
    this.length = length;
  }

  /** Gives the rows so far, in memory of their own, and starts again. */
  finish(): Vector {
    const validity = this.nullRows.length > 0 ? new Uint8Array(this.length).fill(1) : undefined;
    for (const row of this.nullRows) validity![row] = 0;
    this.nullRows = [];
    const vector = this.build(validity);
    this.truncate(0);
    return vector;
  }

  protected abstract appendValue(value: NonNullable<Value>): void;
  protected abstract appendEmpty(): void;
  protected abstract build(validity: Uint8Array | undefined): Vector;
}

const copyOf = ({ buffer, length }: ByteWriter): ArrayBuffer => new Uint8Array(buffer.subarray(0, length)).buffer;

/** It writes through a DataView, since V8 is slow where one line of code meets many classes of typed array. */
export class FixedBuilder extends VectorBuilder {
  private readonly data: ByteWriter;
  private readonly isFloat: boolean;

  constructor(
    private readonly type: DataType,
    private readonly Class: ArrayClass,
    private readonly width: number,
    capacity: number,
  ) {
    super();
    this.data = new ByteWriter(capacity * width);
    this.isFloat = type.kind === 'float' || type.kind === 'double';
  }

  /** What the vector is to hold: 0 or 1, days, microseconds, an unscaled decimal. A whole number is within 2^53. */
  appendNumber(number: number): void {
    const { data, width } = this;
    if (width >= 8 && !this.isFloat) {
      this.appendWords(number, Math.floor(number / WORD));
      return;
    }
    const at = data.advance(width);
    if (width === 8) data.view.setFloat64(at, number, true);
    else if (this.isFloat) data.view.setFloat32(at, number, true);
    else if (width === 4) data.view.setInt32(at, number, true);
    else if (width === 2) data.view.setInt16(at, number, true);
    else data.view.setInt8(at, number);
    this.length++;
  }

  /** For a vector of longs: one as its two halves of 32 bits. */
  appendWords(low: number, high: number): void {
    const at = this.data.advance(this.width);
    const { view } = this.data;
    view.setInt32(at, low, true);
    view.setInt32(at + 4, high, true);
    if (this.width === 16) view.setBigInt64(at + 8, high < 0 ? -1n : 0n, true);
    this.length++;
  }

  /** For a vector of longs, or of decimals of any width. */
  appendBigInt(integer: bigint): void {
    const at = this.data.advance(this.width);
    this.data.view.setBigInt64(at, integer, true);
    if (this.width === 16) this.data.view.setBigInt64(at + 8, integer >> 64n, true);
    this.length++;
  }

  /** V8 converts a whole array of numbers much faster than a loop does. */
  override appendAll(values: ArrayLike<Value>): void {
    const { data, length } = this;
    if (this.Class === BigInt64Array || this.type.kind === 'date') {
      super.appendAll(values);
      return;
    }
    const at = data.advance(values.length * this.width);
    new this.Class(data.buffer.buffer as ArrayBuffer, at, values.length).set(values as never);
    for (let row = 0; row < values.length; row++) if ((values[row] ?? null) === null) this.nullRows.push(length + row);
    this.length += values.length;
  }

  override truncate(length: number): void {
    super.truncate(length);
    this.data.length = length * this.width;
  }

  protected appendValue(value: NonNullable<Value>): void {
    const { type } = this;
    if (typeof value === 'number') this.appendNumber(value);
    else if (typeof value === 'bigint') this.appendBigInt(value);
    else if (typeof value === 'boolean') this.appendNumber(value ? 1 : 0);
    else if (type.kind === 'decimal') this.appendBigInt((value as Decimal).rescale(type.scale).unscaled);
    else if (type.kind === 'date') this.appendNumber(daysOf(value as Date));
    else this.appendBigInt(microsOf(value as Date));
  }

  protected appendEmpty(): void {
    this.appendNumber(0);
  }

  protected build(validity: Uint8Array | undefined): FixedVector {
    return { kind: 'fixed', length: this.length, validity, data: new this.Class(copyOf(this.data)) };
  }
}

abstract class OffsetsBuilder extends VectorBuilder {
  protected offsets: Int32Array;

  constructor(capacity: number) {
    super();
    this.offsets = new Int32Array(capacity + 1);
  }

  protected endRowAt(end: number): void {
    if (end > MAX_VECTOR_BYTES) throw tooLargeError();
    if (this.length + 1 === this.offsets.length) {
      const grown = new Int32Array(2 * this.offsets.length);
      grown.set(this.offsets);
      this.offsets = grown;
    }
    this.offsets[++this.length] = end;
  }
}

export class BytesBuilder extends OffsetsBuilder {
  private readonly data = new ByteWriter(0);

  appendBytes(source: Uint8Array, start: number, end: number): void {
    this.data.range(source, start, end - start);
    this.endRowAt(this.data.length);
  }

  /** ASCII is encoded several times faster as one string. */
  override appendAll(values: ArrayLike<Value>): void {
    let characters = 0;
    for (let row = 0; row < values.length; row++) {
      const value = values[row];
      characters += typeof value === 'string' ? value.length : value ? Number.POSITIVE_INFINITY : 0;
    }
    const all = characters <= MAX_JOINED_LENGTH ? Array.prototype.join.call(values, '') : undefined;
    if (all === undefined || Buffer.byteLength(all) !== characters) {
      super.appendAll(values);
      return;
    }
    const start = this.data.advance(characters);
    this.data.buffer.write(all, start, 'latin1');
    for (let row = 0, end = start; row < values.length; row++) {
      const text = values[row];
      if (typeof text !== 'string') this.appendNull();
      else {
        end += text.length;
        this.endRowAt(end);
      }
    }
  }

  override truncate(length: number): void {
    super.truncate(length);
    this.data.length = this.offsets[length]!;
  }

  protected appendValue(value: NonNullable<Value>): void {
    if (typeof value === 'string') this.data.text(value);
    else this.data.bytes(value as Uint8Array);
    this.endRowAt(this.data.length);
  }

  protected appendEmpty(): void {
    this.endRowAt(this.offsets[this.length]!);
  }

  protected build(validity: Uint8Array | undefined): BytesVector {
    const { length } = this;
    const bytes = new Uint8Array(copyOf(this.data));
    return { kind: 'bytes', length, validity, bytes, offsets: this.offsets.slice(0, length + 1) };
  }
}

/** Append a row's items to `items`, then call `endRow`. */
export class ListBuilder extends OffsetsBuilder {
  constructor(
    readonly items: VectorBuilder,
    capacity: number,
  ) {
    super(capacity);
  }

  endRow(): void {
    this.endRowAt(this.items.length);
  }

  override truncate(length: number): void {
    super.truncate(length);
    this.items.truncate(this.offsets[length]!);
  }

  protected appendValue(value: NonNullable<Value>): void {
    for (const item of value as Iterable<Value>) this.items.append(item ?? null);
    this.endRow();
  }

  protected appendEmpty(): void {
    this.endRow();
  }

  protected build(validity: Uint8Array | undefined): ListVector {
    const { length } = this;
    return { kind: 'list', length, validity, offsets: this.offsets.slice(0, length + 1), items: this.items.finish() };
  }
}

/** Append at most one value to each of `fields`, then call `endRow`, which makes the others null. */
export class StructBuilder extends VectorBuilder {
  constructor(readonly fields: readonly VectorBuilder[]) {
    super();
  }

  endRow(): void {
    this.length++;
    for (const field of this.fields) if (field.length < this.length) field.appendNull();
  }

  override truncate(length: number): void {
    super.truncate(length);
    for (const field of this.fields) field.truncate(length);
  }

  protected appendValue(value: NonNullable<Value>): void {
    const values = value instanceof CalendarInterval ? [value.months, value.days, value.microseconds] : value;
    const { fields } = this;
    for (let index = 0; index < fields.length; index++) fields[index]!.append((values as Value[])[index] ?? null);
    this.length++;
  }

  protected appendEmpty(): void {
    this.endRow();
  }

  protected build(validity: Uint8Array | undefined): StructVector {
    return { kind: 'struct', length: this.length, validity, fields: this.fields.map((field) => field.finish()) };
  }
}
