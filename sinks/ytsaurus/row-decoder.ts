import type { Batch } from 'firesteel/connector';
import { bufferFor, type ColumnBuffer, type ColumnDecoder } from './column-buffer.ts';
import type { YsonReader } from './yson/reader.ts';
import { RowKeys } from './yson/row-keys.ts';
import { ItemStream } from './yson/stream.ts';
import { BEGIN_MAP, END_MAP, SEPARATOR } from './yson/value.ts';

/** Turns a stream of YSON rows into batches, with no object for a row and no string for a key. */
export class RowDecoder {
  /** The rows that are whole and not yet taken. */
  length = 0;
  readonly stream = new ItemStream((reader) => this.readRow(reader));
  private readonly buffers: readonly ColumnBuffer[];
  private readonly keys: RowKeys;
  private readonly positions: ReadonlyMap<string, number>;
  /** After one row of another form, the rest of the batch is not tried as regular. */
  private isRegular = true;

  constructor(columns: readonly ColumnDecoder[]) {
    this.buffers = columns.map(bufferFor);
    this.keys = new RowKeys(columns.map(({ name }) => name));
    this.positions = new Map(columns.map(({ name }, index) => [name, index]));
  }

  take(): Batch {
    const { length } = this;
    this.length = 0;
    this.isRegular = true;
    return { length, vectors: this.buffers.map((buffer) => buffer.take(length)) };
  }

  private readRow(reader: YsonReader): void {
    const start = reader.position;
    if (this.isRegular && !this.readRegularRow(reader)) {
      this.isRegular = false;
      reader.position = start;
    }
    if (!this.isRegular) this.readAnyRow(reader);
    this.length++;
  }

  /** Nearly every row is binary, with just these columns in this order. */
  private readRegularRow(reader: YsonReader): boolean {
    const { buffers, keys, length: row } = this;
    for (let index = 0; index < buffers.length; index++) {
      if (!keys.take(reader, index)) return false;
      buffers[index]!.read(reader, row);
    }
    const { buffer, position } = reader;
    if (position + 2 > buffer.length || buffer[position] !== SEPARATOR || buffer[position + 1] !== END_MAP)
      return false;
    reader.position += 2;
    return true;
  }

  private readAnyRow(reader: YsonReader): void {
    const { buffers, length: row } = this;
    const isRead = buffers.map(() => false);
    reader.expect(BEGIN_MAP);
    reader.eachItem(END_MAP, () => {
      const index = this.positions.get(reader.key());
      if (index === undefined) reader.value();
      else {
        buffers[index]!.read(reader, row);
        isRead[index] = true;
      }
    });
    for (const [index, buffer] of buffers.entries()) if (!isRead[index]) buffer.set(row, null);
  }
}
