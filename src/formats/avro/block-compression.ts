import { crc32 } from 'node:zlib';
import { ByteWriter } from '../../core/byte-writer.ts';
import { asBuffer } from '../../core/bytes.ts';
import { SparkError } from '../../core/errors.ts';
import { LIMITS } from '../binary/limits.ts';
import { type HelpedCompressor, loadHelpedCompressor, type Outcome } from '../compression/helped.ts';
import type { Block } from './container.ts';

const CHECKSUM_BYTES = 4;
const BLOCKS_AHEAD = 12;
/** A larger block is not held back. */
const MAX_WAITING_BYTES = 2 ** 20;

type BlockCompressor = Pick<HelpedCompressor, 'compressSoon' | 'decompressSoon'>;

export async function blockCompressor(codec: string): Promise<BlockCompressor> {
  switch (codec) {
    case 'null':
      return { compressSoon: (bytes) => () => bytes, decompressSoon: (bytes) => () => bytes };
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
    decompressSoon(stored, limit) {
      const outcome = compressor.decompressSoon(stored.subarray(0, -CHECKSUM_BYTES), limit);
      return () => {
        const bytes = outcome();
        if (crc32(bytes) === asBuffer(stored).readUInt32BE(stored.length - CHECKSUM_BYTES)) return bytes;
        throw new Error('a block does not match its checksum');
      };
    },
  };
}

/** Expands blocks a little ahead of their turn. Each lasts until the next is asked for. */
export async function* expanded(blocks: AsyncIterable<Block>, codec: string): AsyncGenerator<Block> {
  if (codec === 'null') return yield* blocks;
  const compressor = await blockCompressor(codec);
  const ahead: { readonly rows: number; readonly stored: ByteWriter; readonly outcome: Outcome }[] = [];
  const spare: ByteWriter[] = [];
  const room = new ByteWriter(0);
  const first = (): Block => {
    const { rows, stored, outcome } = ahead.shift()!;
    refill(room, outcome());
    if (stored.length <= MAX_WAITING_BYTES) spare.push(stored);
    return { rows, bytes: room.written() };
  };
  const faults: unknown[] = [];
  async function* untilFault(): AsyncGenerator<Block> {
    try {
      yield* blocks;
    } catch (error) {
      faults.push(error);
    }
  }
  for await (const { rows, bytes } of untilFault()) {
    const stored = refill(spare.pop() ?? new ByteWriter(0), bytes);
    ahead.push({ rows, stored, outcome: compressor.decompressSoon(stored.written(), LIMITS.blockBytes) });
    const mayWait = bytes.length > MAX_WAITING_BYTES ? 0 : BLOCKS_AHEAD;
    while (ahead.length > mayWait) yield first();
  }
  // The blocks before a fault come first.
  while (ahead.length > 0) yield first();
  if (faults.length > 0) throw faults[0];
}

function refill(writer: ByteWriter, bytes: Uint8Array): ByteWriter {
  writer.length = 0;
  writer.bytes(bytes);
  return writer;
}
