import { type Batch, ByteWriter, xxh64 } from 'firesteel/connector';
import type { DocumentWriter } from './document-writer.ts';

const SPACE = 0x20;

/** The digest of a document's JSON. The server does not give back the white space around it. */
export function digestOf(bytes: Uint8Array, start: number, end: number): bigint {
  let [from, to] = [start, end];
  while (from < to && bytes[from]! <= SPACE) from++;
  while (from < to && bytes[to - 1]! <= SPACE) to--;
  return xxh64(bytes, from, to);
}

/** Gives the digest of each row's document. That throws a `Misfit` for a row that cannot be sent. */
export function digester(writer: DocumentWriter): (batch: Batch) => (row: number) => bigint {
  const out = new ByteWriter();
  return (batch) => {
    const write = writer(batch);
    return (row) => {
      out.length = 0;
      write(out, row);
      return digestOf(out.buffer, 0, out.length);
    };
  };
}
