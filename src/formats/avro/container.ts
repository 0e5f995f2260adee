import { crc32 } from 'node:zlib';
import type { ByteRange } from '../../storage/file-system.ts';
import { asBuffer } from '../../types/bytes.ts';
import { SparkError } from '../../types/errors.ts';
import { ByteWriter } from '../binary/byte-writer.ts';
import { ChunkReader } from '../binary/chunk-reader.ts';
import { LIMITS, within } from '../binary/limits.ts';
import type { InputFile } from '../codec.ts';
import { type HelpedCompressor, loadHelpedCompressor } from '../compression/helped.ts';

const MAGIC = Buffer.from('Obj\x01');
export const SYNC_BYTES = 16;
const MAX_VARINT_BYTES = 10;
const MAX_BLOCK_ROWS = 2 ** 31 - 1;
const CHECKSUM_BYTES = 4;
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

type BlockCompressor = Pick<HelpedCompressor, 'compressSoon' | 'decompress'>;

export async function blockCompressor(codec: string): Promise<BlockCompressor> {
  switch (codec) {
    case 'null':
      return { compressSoon: (bytes) => () => bytes, decompress: (bytes) => bytes };
    case 'snappy':
      return withChecksum(await loadHelpedCompressor('snappy'));
    case 'zstandard':
      return loadHelpedCompressor('zstd');
    case 'deflate':
    case 'bzip2':
    case 'xz':
      return loadHelpedCompressor(codec);
    default:
      throw new SparkError('CODEC_NOT_AVAILABLE', `its codec '${codec.slice(0, 40)}' is not one of Avro's.`);
  }
}

function withChecksum(compressor: BlockCompressor): BlockCompressor {
  return {
    compressSoon(bytes, level) {
      const outcome = compressor.compressSoon(bytes, level);
      const checksum = Buffer.alloc(CHECKSUM_BYTES);
      checksum.writeUInt32BE(crc32(bytes));
      return () => Buffer.concat([outcome(), checksum]);
    },
    decompress(stored, limit) {
      const bytes = compressor.decompress(stored.subarray(0, -CHECKSUM_BYTES), limit);
      if (crc32(bytes) === asBuffer(stored).readUInt32BE(stored.length - CHECKSUM_BYTES)) return bytes;
      throw new Error('a block does not match its checksum');
    },
  };
}

/** The bytes from `start` on. Those past `end` are asked for in growing pieces, since few may be needed. */
async function* bytesFrom(file: InputFile, start: number, end: number): AsyncGenerator<Uint8Array> {
  for (
    let at = start, extra = FIRST_REQUEST_BYTES;
    at < file.size;
    extra = Math.min(extra * 4, LARGEST_REQUEST_BYTES)
  ) {
    const stop = Math.min(file.size, Math.max(at, end) + extra);
    yield* file.read({ start: at, end: stop });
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

/** The blocks whose leading sync marker starts in the range. */
export async function* readBlocks(
  file: InputFile,
  { metadata, sync, length }: Header,
  range: ByteRange,
): AsyncGenerator<Block> {
  const compressor = await blockCompressor(metadata.get('avro.codec') ?? 'null');
  const start = Math.max(range.start, length - SYNC_BYTES);
  const input = new ChunkReader(bytesFrom(file, start, range.end));
  try {
    if (!(await skipToBlock(input, sync, range.end - start))) return;
    while (start + input.offset - SYNC_BYTES < range.end && (await input.want(1))) {
      const rows = within(await nextNumber(input), MAX_BLOCK_ROWS, 'the number of rows in a block');
      const size = within(await nextNumber(input), LIMITS.blockBytes, 'the size of a block');
      if (size + SYNC_BYTES > file.size - start - input.offset) throw new Error('it ends inside a block');
      const stored = await input.take(size);
      if (!sync.equals(await input.take(SYNC_BYTES))) throw new Error('a block does not end in the sync marker');
      yield { rows, bytes: compressor.decompress(stored, LIMITS.blockBytes) };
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
