import { type DataType, type Value, type Vector, vectorOf } from 'firesteel/connector';
import { messageOf } from '../support.ts';
import type { Decoder } from './decoders.ts';
import type { YtType } from './types.ts';
import type { YsonReader } from './yson/reader.ts';
import { DOUBLE, ENTITY, INT64 } from './yson/value.ts';

export interface ColumnDecoder {
  /** The name in the table. */
  readonly name: string;
  readonly type: DataType;
  readonly nullable: boolean;
  readonly decode: Decoder;
  /** The type that the table's schema promises, if values are read as just that. */
  readonly kind?: YtType['kind'] | undefined;
}

const MAX_NUMBER_BYTES = 11;

/** One column of a batch. A row's value may be set again, as it is when the row turns out to be cut short. */
export class ColumnBuffer {
  private values: Value[] = [];

  constructor(protected readonly column: ColumnDecoder) {}

  read(reader: YsonReader, row: number): void {
    const { name, decode } = this.column;
    let value: Value;
    try {
      value = reader.take(ENTITY) ? null : decode(reader);
    } catch (cause) {
      throw new Error(`in the column '${name}', ${messageOf(cause)}`);
    }
    this.set(row, value);
  }

  set(row: number, value: Value): void {
    if (value === null && !this.column.nullable)
      throw new Error(`the column '${this.column.name}' has no value, and is not nullable`);
    this.store(row, value);
  }

  take(length: number): Vector {
    const { values } = this;
    values.length = length;
    this.values = [];
    return vectorOf(values, this.column.type);
  }

  protected store(row: number, value: Value): void {
    this.values[row] = value;
  }
}

/** Numbers go straight into typed arrays, which spares an allocation for each long and double. */
class NumberBuffer extends ColumnBuffer {
  private longs = new BigInt64Array(0);
  private words = new Int32Array(this.longs.buffer);
  private doubles = new Float64Array(0);
  private nulls = new Uint8Array(0);
  private readonly isLong = this.column.kind === 'int64';
  private readonly marker = this.column.kind === 'double' ? DOUBLE : INT64;

  override read(reader: YsonReader, row: number): void {
    if (
      row === this.nulls.length ||
      reader.buffer[reader.position] !== this.marker ||
      reader.remaining < MAX_NUMBER_BYTES
    ) {
      super.read(reader, row);
      return;
    }
    this.nulls[row] = 0;
    reader.position++;
    if (this.marker === DOUBLE) this.doubles[row] = reader.double();
    else if (this.isLong) reader.varintInto(this.words, row, true);
    else this.words[row] = reader.int();
  }

  override take(length: number): Vector {
    const nulls = this.nulls.subarray(0, length);
    const validity = nulls.includes(1) ? nulls.map((isNull) => isNull ^ 1) : undefined;
    return { kind: 'fixed', length, validity, data: this.view().slice(0, length) };
  }

  protected override store(row: number, value: Value): void {
    if (row === this.nulls.length) this.grow();
    this.nulls[row] = Number(value === null);
    if (value !== null) this.view()[row] = value as number | bigint;
  }

  private view(): BigInt64Array | Float64Array | Int32Array {
    return this.isLong ? this.longs : this.marker === DOUBLE ? this.doubles : this.words;
  }

  private grow(): void {
    const { longs, nulls } = this;
    this.longs = new BigInt64Array(Math.max(2 * nulls.length, 256));
    this.longs.set(longs);
    this.words = new Int32Array(this.longs.buffer);
    this.doubles = new Float64Array(this.longs.buffer);
    this.nulls = new Uint8Array(this.longs.length);
    this.nulls.set(nulls);
  }
}

export const bufferFor = (column: ColumnDecoder): ColumnBuffer =>
  column.kind === 'int64' || column.kind === 'int32' || column.kind === 'double'
    ? new NumberBuffer(column)
    : new ColumnBuffer(column);
