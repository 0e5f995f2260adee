import { ByteReader } from '../../core/byte-reader.ts';
import { LIMITS, within } from '../binary/limits.ts';
import { CODEC, COLUMN, DICTIONARY_PAGE, PAGE, PAGE_VERSION_2 } from './format.ts';
import { type Message, messageBytes, readMessage } from './thrift.ts';

/** Rewrites the compressed bytes of a page that holds `uncompressedSize` bytes. */
export type Recoder = (stored: Buffer, uncompressedSize: number) => Uint8Array;

export interface Recoding {
  readonly codec: number;
  readonly recode: Recoder;
}

/** Hadoop frames each block with its plain size and its stored size. Some writers of this codec framed nothing. */
async function hadoopDecoder(name: 'lz4' | 'lzo'): Promise<Recoder> {
  const { decompress } = await (await import('../compression/index.ts')).loadCompressor(name);
  const framed = (stored: Buffer, uncompressedSize: number): Uint8Array => {
    const reader = new ByteReader(stored);
    const chunks: Uint8Array[] = [];
    for (let size = 0, blockEnd = 0; reader.remaining > 0; ) {
      if (size === blockEnd)
        blockEnd = within(size + reader.bytes(4).readUInt32BE(), uncompressedSize, 'the size of a block');
      if (size === blockEnd) continue;
      chunks.push(Buffer.from(decompress(reader.bytes(reader.bytes(4).readUInt32BE()), blockEnd - size)));
      size += chunks.at(-1)!.length;
    }
    return Buffer.concat(chunks);
  };
  return (stored, uncompressedSize) => {
    try {
      return framed(stored, uncompressedSize);
    } catch {
      return Buffer.from(decompress(stored, uncompressedSize));
    }
  };
}

/** How to bring a codec that DuckDB lacks to one that it has. */
export async function recodingToRead(codec: number | undefined): Promise<Recoding | undefined> {
  if (codec !== CODEC.hadoopLz4 && codec !== CODEC.lzo) return undefined;
  return { codec: CODEC.none, recode: await hadoopDecoder(codec === CODEC.lzo ? 'lzo' : 'lz4') };
}

/** A column chunk with its pages recoded, and its metadata for a place at `start`. */
export function recodeChunk(
  bytes: Buffer,
  metadata: Message,
  start: number,
  { codec, recode }: Recoding,
): { bytes: Buffer; metadata: Message } {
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
        : recode(stored.subarray(levels), uncompressedSize),
    ];
    const head = messageBytes(header.with({ [PAGE.storedSize]: levels + body[1]!.length, [PAGE.checksum]: undefined }));
    chunks.push(head, ...body);
    size = within(size + head.length + levels + body[1]!.length, LIMITS.stripeBytes, 'the size of a column chunk');
    if (header.number(PAGE.type) === DICTIONARY_PAGE) dataOffset = start + size;
  }
  const place = { [COLUMN.dictionaryOffset]: dataOffset > start ? start : undefined, [COLUMN.dataOffset]: dataOffset };
  const hasSlot = dataOffset === start || metadata.has(COLUMN.dictionaryOffset);
  return {
    bytes: Buffer.concat(chunks),
    metadata: metadata.with({
      ...place,
      ...(hasSlot ? {} : { [COLUMN.dataOffset]: start }),
      [COLUMN.codec]: codec,
      [COLUMN.size]: size,
    }),
  };
}
