import type { InputFile } from '../../connector/file-format.ts';
import type { ByteRange } from '../../connector/file-system.ts';
import { ByteWriter } from '../../core/byte-writer.ts';
import { LIMITS, within } from '../../records/binary/limits.ts';
import { ChunkReader } from '../binary/chunk-reader.ts';

const MAGIC = Buffer.from('Obj\x01');
export const SYNC_BYTES = 16;
const MAX_VARINT_BYTES = 10;
const MAX_BLOCK_ROWS = 2 ** 31 - 1;
const CHUNK_BYTES = 2 ** 20;
const FIRST_REQUEST_BYTES = 32 * 1024;
const LARGEST_REQUEST_BYTES = 16 * 2 ** 20;

export interface Header {
  readonly metadata: ReadonlyMap<string, string>;
  readonly sync: Buffer;
  readonly length: number;
}

export interface Block {
  readonly rows: number;
  readonly bytes: Uint8Array;
}

/** The bytes from `start` on. Those past `end` are asked for in growing chunks, since few may be needed. */
async function* bytesFrom(file: InputFile, start: number, end: number, room?: Uint8Array): AsyncGenerator<Uint8Array> {
  for (
    let at = start, extra = FIRST_REQUEST_BYTES;
    at < file.size;
    extra = Math.min(extra * 4, LARGEST_REQUEST_BYTES)
  ) {
    const stop = Math.min(file.size, Math.max(at, end) + extra);
    yield* file.read({ start: at, end: stop }, room);
    at = stop;
  }
}

async function nextNumber(input: ChunkReader): Promise<number> {
  if (input.remaining < MAX_VARINT_BYTES) await input.want(MAX_VARINT_BYTES);
  return Number(input.long());
}

export async function readHeader(file: InputFile): Promise<Header> {
  const input = new ChunkReader(bytesFrom(file, 0, 0));
  const nextText = async (): Promise<string> => {
    const length = await nextNumber(input);
    return String(await input.take(within(length, LIMITS.metadataBytes - input.offset, 'the size of its header')));
  };
  try {
    if (file.size < MAGIC.length || !MAGIC.equals(await input.take(MAGIC.length))) {
      throw new Error('it does not start as an Avro container file does');
    }
    const metadata = new Map<string, string>();
    for (let count = await nextNumber(input), total = 0; count !== 0; count = await nextNumber(input)) {
      if (count < 0) await nextNumber(input);
      total = within(total + Math.abs(count), LIMITS.types, 'the number of entries in its header');
      for (let left = Math.abs(count); left > 0; left--) metadata.set(await nextText(), await nextText());
    }
    const sync = Buffer.from(await input.take(SYNC_BYTES));
    return { metadata, sync, length: input.offset };
  } finally {
    await input.close();
  }
}

/** Moves past the next sync marker. False if none starts within `limit` bytes. */
async function skipToBlock(input: ChunkReader, sync: Buffer, limit: number): Promise<boolean> {
  while (input.offset < limit) {
    await input.want(SYNC_BYTES);
    if (input.remaining < SYNC_BYTES) return false;
    const found = input.buffer.indexOf(sync, input.position);
    input.position = found < 0 ? input.buffer.length - SYNC_BYTES + 1 : found + SYNC_BYTES;
    if (found >= 0) return true;
  }
  return false;
}

/** The blocks whose leading sync marker starts in the range, still compressed. Each lasts until the next is asked for. */
export async function* readBlocks(file: InputFile, { sync, length }: Header, range: ByteRange): AsyncGenerator<Block> {
  const start = Math.max(range.start, length - SYNC_BYTES);
  const room = Buffer.allocUnsafeSlow(Math.min(file.size, CHUNK_BYTES));
  const input = new ChunkReader(bytesFrom(file, start, range.end, room));
  try {
    if (!(await skipToBlock(input, sync, range.end - start))) return;
    while (start + input.offset - SYNC_BYTES < range.end && (await input.want(1))) {
      const rows = within(await nextNumber(input), MAX_BLOCK_ROWS, 'the number of rows in a block');
      const size = within(await nextNumber(input), LIMITS.blockBytes, 'the size of a block');
      if (size + SYNC_BYTES > file.size - start - input.offset) throw new Error('it ends inside a block');
      const bytes = (await input.need(size + SYNC_BYTES)).bytes(size);
      if (!sync.equals(input.bytes(SYNC_BYTES))) throw new Error('a block does not end in the sync marker');
      yield { rows, bytes };
    }
  } finally {
    await input.close();
  }
}

export function encodeHeader(metadata: Readonly<Record<string, string>>, sync: Uint8Array): Uint8Array {
  const output = new ByteWriter();
  output.bytes(MAGIC);
  output.int(Object.keys(metadata).length);
  for (const text of Object.entries(metadata).flat()) output.countedText(text);
  output.int(0);
  output.bytes(sync);
  return output.written();
}

export function writeBlock(output: ByteWriter, { rows, bytes }: Block, sync: Uint8Array): void {
  output.int(rows);
  output.int(bytes.length);
  output.bytes(bytes);
  output.bytes(sync);
}
