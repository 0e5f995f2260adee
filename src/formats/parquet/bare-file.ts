import { writeSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import {
  CHUNK,
  CODEC,
  COLUMN,
  CONVERTED_TYPES,
  DATA_PAGE,
  ELEMENT,
  ENCODING,
  FILE,
  MAGIC,
  PAGE,
  PAGE_VERSION_1,
  PHYSICAL_TYPES,
  REQUIRED,
  ROW_GROUP,
} from './format.ts';
import { type Field, messageBytes, newMessage, thrift } from './thrift.ts';
import { fileEnding, writeAt } from './writing.ts';

// A "bare" file has no nulls, codec or statistics, and one page for each chunk. So a page is an array as memory has it.

/** What must be left free at the start of the file, and before each page's values. */
export const HEADER_ROOM = 32;

export interface BareColumn {
  readonly name: string;
  /** Bytes are UTF-8. */
  readonly type: 'INT32' | 'INT64' | 'DOUBLE' | 'BINARY';
}

export interface BareGroup {
  readonly rows: number;
  /** Where each column's values lie. */
  readonly pages: readonly { readonly start: number; readonly size: number }[];
}

const { i32, i64, list, struct, text } = thrift;

const pageHeader = (rows: number, size: number): Buffer =>
  messageBytes(
    newMessage({
      [PAGE.type]: i32(DATA_PAGE),
      [PAGE.plainSize]: i32(size),
      [PAGE.storedSize]: i32(size),
      [PAGE.version1]: struct({
        [PAGE_VERSION_1.values]: i32(rows),
        [PAGE_VERSION_1.encoding]: i32(ENCODING.plain),
        [PAGE_VERSION_1.definitionEncoding]: i32(ENCODING.runs),
        [PAGE_VERSION_1.repetitionEncoding]: i32(ENCODING.runs),
      }),
    }),
  );

const AS_STRING: Readonly<Record<number, Field>> = { [ELEMENT.converted]: i32(CONVERTED_TYPES.indexOf('STRING')) };

const element = ({ name, type }: BareColumn): Field =>
  struct({
    [ELEMENT.type]: i32(PHYSICAL_TYPES.indexOf(type)),
    [ELEMENT.repetition]: i32(REQUIRED),
    [ELEMENT.name]: text(name),
    ...(type === 'BINARY' ? AS_STRING : {}),
  });

const chunk = ({ name, type }: BareColumn, rows: number, start: number, size: number): Field =>
  struct({
    [CHUNK.offset]: i64(0),
    [CHUNK.metadata]: struct({
      [COLUMN.type]: i32(PHYSICAL_TYPES.indexOf(type)),
      [COLUMN.encodings]: list([i32(ENCODING.plain)]),
      [COLUMN.path]: list([text(name)]),
      [COLUMN.codec]: i32(CODEC.none),
      [COLUMN.values]: i64(rows),
      [COLUMN.plainSize]: i64(size),
      [COLUMN.size]: i64(size),
      [COLUMN.dataOffset]: i64(start),
    }),
  });

/** Makes Parquet of a file whose values are written, in any order, and end before `end`. */
export async function finishBareFile(
  handle: FileHandle,
  columns: readonly BareColumn[],
  groups: readonly BareGroup[],
  end: number,
): Promise<void> {
  const rowGroups = groups.map(({ rows, pages }) => {
    const chunks = pages.map(({ start, size }, column) => {
      const header = pageHeader(rows, size);
      if (writeSync(handle.fd, header, 0, header.length, start - header.length) < header.length)
        throw new Error('A page header was written in part.');
      return chunk(columns[column]!, rows, start - header.length, header.length + size);
    });
    return struct({
      [ROW_GROUP.columns]: list(chunks),
      [ROW_GROUP.plainSize]: i64(pages.reduce((sum, { size }) => sum + size, 0)),
      [ROW_GROUP.rows]: i64(rows),
    });
  });
  const root = struct({ [ELEMENT.name]: text('schema'), [ELEMENT.children]: i32(columns.length) });
  const metadata = newMessage({
    [FILE.version]: i32(1),
    [FILE.schema]: list([root, ...columns.map(element)]),
    [FILE.rows]: i64(groups.reduce((sum, { rows }) => sum + rows, 0)),
    [FILE.rowGroups]: list(rowGroups),
  });
  await writeAt(handle, Buffer.from(MAGIC), 0);
  await writeAt(handle, fileEnding(metadata), end);
}
