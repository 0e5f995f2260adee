import { type Batch, ByteReader, type BytesVector, ByteWriter, type FixedVector, xxh64 } from 'firesteel/connector';
import { EntryBuilder } from '../entries.ts';

// A chunk is the number of its entries, as four bytes. Then, for each entry: its id and its routing, each as a varint
// length and UTF-8, and its digest, as eight bytes. Numbers are little-endian.

/** In base 64, a chunk passes a proxy that takes 1 MB. */
const CHUNK_BYTES = 512 << 10;
const [COUNT_BYTES, DIGEST_BYTES] = [4, 8];

/** A chunk is named by its digest, so a damaged one is noticed. */
export const nameOf = (chunk: Uint8Array): string => BigInt.asUintN(64, xxh64(chunk, 0, chunk.length)).toString(16);

function writeText(out: ByteWriter, { bytes, offsets, indices }: BytesVector, row: number): void {
  const index = indices ? indices[row]! : row;
  const length = offsets[index + 1]! - offsets[index]!;
  out.unsigned(length);
  out.range(bytes, offsets[index]!, length);
}

export function* chunksOf(entries: Iterable<Batch>): Generator<Buffer> {
  const out = new ByteWriter();
  out.advance(COUNT_BYTES);
  let count = 0;
  const take = (): Buffer => {
    out.view.setUint32(0, count, true);
    const chunk = Buffer.from(out.written());
    [out.length, count] = [COUNT_BYTES, 0];
    return chunk;
  };
  for (const { length, vectors } of entries) {
    const [ids, routings, digests] = vectors as [BytesVector, BytesVector, FixedVector];
    for (let row = 0; row < length; row++) {
      writeText(out, ids, row);
      writeText(out, routings, row);
      const at = out.advance(DIGEST_BYTES);
      out.view.setBigInt64(at, digests.data[row] as bigint, true);
      count++;
      if (out.length >= CHUNK_BYTES) yield take();
    }
  }
  if (count > 0) yield take();
}

/** The chunk must have been checked against its name. */
export function entriesIn(chunk: Buffer): Batch {
  const [reader, view] = [new ByteReader(chunk), new DataView(chunk.buffer, chunk.byteOffset, chunk.length)];
  const count = view.getUint32(reader.advance(COUNT_BYTES), true);
  const entries = new EntryBuilder(count);
  const copyText = (out: ByteWriter): void => {
    const length = reader.unsigned();
    out.range(chunk, reader.advance(length), length);
  };
  while (entries.length < count) {
    copyText(entries.id);
    copyText(entries.routing);
    entries.add(view.getBigInt64(reader.advance(DIGEST_BYTES), true));
  }
  return entries.batch();
}
