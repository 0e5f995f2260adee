import { ByteReader } from '../../core/byte-reader.ts';
import { LIMITS, within } from '../../records/binary/limits.ts';
import type { Compressor, CompressorName } from '../compression/index.ts';
import type { Chunk } from './footer.ts';
import { CODEC, COLUMN, DICTIONARY_PAGE, PAGE, PAGE_VERSION_2 } from './format.ts';
import { type Message, messageBytes, readMessage } from './thrift.ts';

/** The chunk's codec, if DuckDB lacks it. */
export function foreignCodecOf({ metadata }: Chunk): CompressorName | undefined {
  const codec = metadata.number(COLUMN.codec);
  return codec === CODEC.hadoopLz4 ? 'lz4' : codec === CODEC.lzo ? 'lzo' : undefined;
}

/** Hadoop frames each block with its plain size and its stored size. Some writers of these codecs framed nothing. */
function expandPage(stored: Buffer, uncompressedSize: number, { decompress }: Compressor): Uint8Array {
  const reader = new ByteReader(stored);
  const chunks: Uint8Array[] = [];
  try {
    for (let size = 0, blockEnd = 0; reader.remaining > 0; ) {
      if (size === blockEnd)
        blockEnd = within(size + reader.bytes(4).readUInt32BE(), uncompressedSize, 'the size of a block');
      if (size === blockEnd) continue;
      chunks.push(decompress(reader.bytes(reader.bytes(4).readUInt32BE()), blockEnd - size));
      size += chunks.at(-1)!.length;
    }
    return Buffer.concat(chunks);
  } catch {
    return decompress(stored, uncompressedSize);
  }
}

/** A column chunk with its pages uncompressed, and its metadata for a place at `start`. */
export async function expandChunk(
  bytes: Buffer,
  metadata: Message,
  codec: CompressorName,
  start: number,
): Promise<{ bytes: Buffer; metadata: Message }> {
  const compressor = await (await import('../compression/index.ts')).loadCompressor(codec);
  const reader = new ByteReader(bytes);
  const chunks: Uint8Array[] = [];
  let size = 0;
  let dataOffset = start;
  while (reader.remaining > 0) {
    const header = readMessage(reader);
    const stored = reader.bytes(header.number(PAGE.storedSize) ?? -1);
    const version2 = header.message(PAGE.version2);
    // In the second version, the levels at the start of a page are never compressed.
    const levels =
      (version2?.number(PAGE_VERSION_2.definitionBytes) ?? 0) + (version2?.number(PAGE_VERSION_2.repetitionBytes) ?? 0);
    const uncompressedSize = within(
      (header.number(PAGE.uncompressedSize) ?? -1) - levels,
      LIMITS.blockBytes,
      'the size of a page',
    );
    const isUncompressed =
      uncompressedSize === 0 ||
      (version2?.has(PAGE_VERSION_2.isCompressed) && !version2.flag(PAGE_VERSION_2.isCompressed));
    const body = [
      stored.subarray(0, levels),
      isUncompressed
        ? stored.subarray(levels, levels + uncompressedSize)
        : expandPage(stored.subarray(levels), uncompressedSize, compressor),
    ];
    const head = messageBytes(header.with({ [PAGE.storedSize]: levels + body[1]!.length, [PAGE.checksum]: undefined }));
    chunks.push(head, ...body);
    size = within(size + head.length + levels + body[1]!.length, LIMITS.stripeBytes, 'the size of a column chunk');
    if (header.number(PAGE.type) === DICTIONARY_PAGE) dataOffset = start + size;
  }
  // A field cannot be added, so a dictionary that had no offset of its own stays the first page of the data.
  const hasDictionary = dataOffset > start && metadata.has(COLUMN.dictionaryOffset);
  return {
    bytes: Buffer.concat(chunks),
    metadata: metadata.with({
      [COLUMN.dictionaryOffset]: hasDictionary ? start : undefined,
      [COLUMN.dataOffset]: hasDictionary ? dataOffset : start,
      [COLUMN.codec]: CODEC.none,
      [COLUMN.size]: size,
    }),
  };
}
