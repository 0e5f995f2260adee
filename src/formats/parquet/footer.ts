import { fileDamaged } from '../../connector/file-errors.ts';
import type { InputFile } from '../../connector/file-format.ts';
import type { ByteRange } from '../../connector/file-system.ts';
import { ByteReader } from '../../core/byte-reader.ts';
import { SparkError } from '../../core/errors.ts';
import { LIMITS, within } from '../../records/binary/limits.ts';
import { readRange } from '../binary/files.ts';
import { CHUNK, COLUMN, ENCRYPTED_MAGIC, FILE, MAGIC, PROPERTY, ROW_GROUP } from './format.ts';
import { type StoredColumn, storedColumns } from './schema.ts';
import { type Message, readMessage } from './thrift.ts';

/** Enough for most footers, so that one request does. */
const TAIL_BYTES = 1 << 14;

export interface Chunk extends ByteRange {
  readonly message: Message;
  readonly metadata: Message;
}

export interface RowGroup {
  readonly message: Message;
  readonly rows: number;
  readonly firstRow: number;
  /** One for each leaf of the schema. */
  readonly chunks: readonly Chunk[];
}

export interface Footer {
  readonly message: Message;
  readonly columns: readonly StoredColumn[];
  readonly properties: ReadonlyMap<string, string>;
  readonly rowGroups: readonly RowGroup[];
}

function chunkOf(message: Message, dataEnd: number): Chunk {
  const metadata = message.message(CHUNK.metadata);
  if (!metadata) throw new Error('it is encrypted, or its footer is damaged');
  const offsets = [metadata.number(COLUMN.dictionaryOffset), metadata.number(COLUMN.dataOffset)];
  // Some writers give 0 for a page that is not there.
  const start = Math.min(dataEnd, ...offsets.filter((offset): offset is number => !!offset));
  const end = start + (metadata.number(COLUMN.size) ?? 0);
  if (start < 0 || end < start || end > dataEnd) throw new Error('its footer places data outside the file');
  return { message, metadata, start, end };
}

function parseFooter(bytes: Buffer, dataEnd: number): Footer {
  const message = readMessage(new ByteReader(bytes));
  const columns = storedColumns(message.messages(FILE.schema));
  let firstRow = 0;
  const rowGroups = message.messages(FILE.rowGroups).map((group) => {
    const rows = within(group.number(ROW_GROUP.rows) ?? -1, 2 ** 40, 'a number of rows');
    const chunks = group.messages(ROW_GROUP.columns).map((chunk) => chunkOf(chunk, dataEnd));
    if (chunks.length !== (columns.at(-1)?.endLeaf ?? 0)) throw new Error('its footer does not match its schema');
    firstRow += rows;
    return { message: group, rows, firstRow: firstRow - rows, chunks };
  });
  const counted = message.number(FILE.rows);
  // Some writers leave the file's own count at 0, so a smaller one is no sign of damage.
  if (counted === undefined || counted > firstRow) throw new Error('its footer has lost count of its rows');
  const properties = message
    .messages(FILE.properties)
    .map((pair) => [pair.text(PROPERTY.key) ?? '', pair.text(PROPERTY.value) ?? ''] as const);
  return { message, columns, properties: new Map(properties), rowGroups };
}

export async function readFooter(file: InputFile): Promise<Footer> {
  try {
    const tail = await readRange(file, Math.max(0, file.size - TAIL_BYTES), file.size);
    const magic = tail.toString('latin1', tail.length - 4);
    if (magic === ENCRYPTED_MAGIC) throw new Error('it is encrypted, which is not supported');
    if (magic !== MAGIC || file.size < 12) throw new Error(`it does not end in ${MAGIC}`);
    const length = within(
      tail.readUInt32LE(tail.length - 8),
      Math.min(file.size - 12, LIMITS.metadataBytes),
      "the footer's size",
    );
    const start = file.size - 8 - length;
    return parseFooter(
      length + 8 <= tail.length ? tail.subarray(-8 - length, -8) : await readRange(file, start, file.size - 8),
      start,
    );
  } catch (cause) {
    if (cause instanceof SparkError) throw cause;
    throw fileDamaged(file.name, 'Parquet', cause, 'CANNOT_READ_FILE_FOOTER');
  }
}

/** A row group belongs to the split that holds its middle. */
export function rowGroupsIn({ rowGroups }: Footer, range: ByteRange): RowGroup[] {
  return rowGroups.filter(({ chunks, rows }) => {
    const middle =
      (chunks[0]?.start ?? 0) + Math.floor(chunks.reduce((sum, chunk) => sum + chunk.end - chunk.start, 0) / 2);
    return rows > 0 && middle >= range.start && middle < range.end;
  });
}
