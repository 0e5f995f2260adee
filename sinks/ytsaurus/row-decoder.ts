import { messageOf } from '../../src/types/errors.ts';
import type { Batch, Value } from '../../src/types/values.ts';
import type { Decoder } from './decoders.ts';
import type { YsonReader } from './yson/reader.ts';
import { ItemStream } from './yson/stream.ts';
import { BEGIN_MAP, END_MAP, ENTITY } from './yson/value.ts';
import { keyBytes } from './yson/writer.ts';

export interface ColumnDecoder {
  /** The name in the table. */
  readonly name: string;
  readonly nullable: boolean;
  readonly decode: Decoder;
}

function takeBytes(reader: YsonReader, expected: Buffer): boolean {
  const { buffer, position } = reader;
  if (position + expected.length > buffer.length) return false;
  for (let at = 0; at < expected.length; at++) if (buffer[position + at] !== expected[at]) return false;
  reader.position += expected.length;
  return true;
}

/** Turns a stream of YSON rows into batches, with no object for a row and no string for a key. */
export class RowDecoder {
  /** The rows that are whole and not yet taken. */
  length = 0;
  readonly stream = new ItemStream((reader) => this.readRow(reader));
  private values: Value[][];
  private readonly keys: readonly Buffer[];
  private readonly positions: ReadonlyMap<string, number>;

  constructor(private readonly columns: readonly ColumnDecoder[]) {
    this.values = columns.map(() => []);
    this.keys = columns.map(({ name }) => keyBytes(name));
    this.positions = new Map(columns.map(({ name }, index) => [name, index]));
  }

  take(): Batch {
    const batch = { length: this.length, columns: this.values };
    this.dropUnfinishedRow();
    this.values = this.columns.map(() => []);
    this.length = 0;
    return batch;
  }

  private dropUnfinishedRow(): void {
    for (const column of this.values) column.length = this.length;
  }

  private readRow(reader: YsonReader): void {
    const { columns, keys, values, length: row } = this;
    reader.expect(BEGIN_MAP);
    let inOrder = 0;
    let isRegular = true;
    while (!reader.take(END_MAP)) {
      // Keys nearly always come in the order of the schema, so the next one's bytes are tried first.
      const isNext: boolean = isRegular && inOrder < keys.length && takeBytes(reader, keys[inOrder]!);
      isRegular = isNext;
      const index = isNext ? inOrder++ : this.positions.get(reader.key());
      if (index === undefined) reader.value();
      else values[index]![row] = this.readValue(reader, columns[index]!);
      reader.endItem(END_MAP);
    }
    for (let index = inOrder; index < columns.length; index++)
      if (values[index]!.length === row) values[index]!.push(nullIn(columns[index]!));
    this.length++;
  }

  private readValue(reader: YsonReader, column: ColumnDecoder): Value {
    if (reader.take(ENTITY)) return nullIn(column);
    try {
      return column.decode(reader);
    } catch (cause) {
      throw reader.wasCutShort(cause) ? cause : new Error(`in the column '${column.name}', ${messageOf(cause)}`);
    }
  }
}

function nullIn({ name, nullable }: ColumnDecoder): null {
  if (nullable) return null;
  throw new Error(`the column '${name}' has no value, and is not nullable`);
}
