import { type Batch, columnsOf, type DataType, SparkError, type Values } from 'firesteel/connector';
import { messageOf } from '../support.ts';
import type { Encoder } from './encoders.ts';
import { RowKeys } from './yson/row-keys.ts';
import { BEGIN_MAP, END_MAP, SEPARATOR } from './yson/value.ts';
import { YsonWriter } from './yson/writer.ts';

export interface ColumnEncoder {
  /** The name in the table. */
  readonly name: string;
  readonly type: DataType;
  readonly encode: Encoder;
}

const CHUNK_BYTES = 2 ** 20;

/** Turns one partition's batches into YSON rows. */
export class RowEncoder {
  rows = 0;
  private readonly writer = new YsonWriter(2 ** 16);
  private readonly keys: RowKeys;

  constructor(
    private readonly columns: readonly ColumnEncoder[],
    /** Names the partition and the table, for errors. */
    private readonly place: string,
  ) {
    this.keys = new RowKeys(columns.map(({ name }) => name));
  }

  /** Each chunk is overwritten by the next. */
  async *encode(batches: AsyncIterable<Batch> | Iterable<Batch>): AsyncGenerator<Buffer> {
    const { writer } = this;
    for await (const batch of batches) {
      const values = columnsOf(
        batch,
        this.columns.map(({ type }) => type),
      );
      const fill = (first: number): number => this.fill(values, first, batch.length);
      for (let row = fill(0); writer.length >= CHUNK_BYTES; row = fill(row)) {
        yield writer.written();
        writer.length = 0;
      }
    }
    if (writer.length > 0) yield writer.written();
  }

  /** Writes rows until the chunk is full, and tells which is next. */
  private fill(values: readonly Values[], first: number, end: number): number {
    const { writer, columns, keys } = this;
    let row = first;
    let index = 0;
    try {
      for (; row < end && writer.length < CHUNK_BYTES; row++, this.rows++) {
        for (index = 0; index < columns.length; index++) {
          keys.write(writer, index);
          columns[index]!.encode(writer, values[index]![row]!);
        }
        writer.byte(columns.length > 0 ? SEPARATOR : BEGIN_MAP);
        writer.byte(END_MAP);
        writer.byte(SEPARATOR);
      }
      return row;
    } catch (cause) {
      throw new SparkError(
        'YT_VALUE_REFUSED',
        `Cannot write the column '${columns[index]!.name}' in row ${this.rows + 1} of ${this.place}: ${messageOf(cause)}.`,
        {
          cause,
          hint: `Filter or cast the value, or give a new table's column a type with the option write_schema_hint, as in {"day":"date32"}.`,
        },
      );
    }
  }
}
