import { xz as library } from '@napi-rs/lzma';
import { ByteReader } from '../../core/byte-reader.ts';
import { type Compressor, tooLong } from './compressor.ts';
import { encodeXz } from './xz-encoder.ts';

const HEADER_BYTES = 12;
const FOOTER_BYTES = 12;
const LZMA2_FILTER = 0x21;
/** The code for a dictionary of 64 MiB, which the highest level uses. */
const MAX_DICTIONARY_CODE = 28;

function checkBlockHeader(header: ByteReader): void {
  const flags = header.byte();
  for (const statedSize of [0x40, 0x80]) if (flags & statedSize) header.unsigned();
  for (let filters = (flags & 3) + 1; filters > 0; filters--) {
    const id = header.unsigned();
    const [code = 0] = header.bytes(header.unsigned());
    if (id === LZMA2_FILTER && code > MAX_DICTIONARY_CODE) throw new Error('an xz dictionary is larger than 64 MiB');
  }
}

/** Adds up what the chunks of one stream declare, since the library takes no limit. */
function expandedLength(bytes: Uint8Array): number {
  const input = new ByteReader(bytes);
  const check = input.bytes(HEADER_BYTES)[7]! & 15;
  const size = (): number => input.bytes(2).readUInt16BE() + 1;
  const skipPadding = (): number => input.advance(-input.position & 3);
  let total = 0;
  for (let words = input.byte(); words > 0; words = input.byte()) {
    checkBlockHeader(new ByteReader(input.bytes(words * 4 + 3)));
    for (let control = input.byte(); control > 0; control = input.byte()) {
      const length = size() + (control < 0x80 ? 0 : (control & 0x1f) << 16);
      input.advance(control < 0x80 ? length : size() + Number(control >= 0xc0));
      total += length;
    }
    skipPadding();
    input.advance(check === 0 ? 0 : 4 << Math.floor((check - 1) / 3));
  }
  for (let numbers = 2 * input.unsigned(); numbers > 0; numbers--) input.unsigned();
  skipPadding();
  if (input.remaining !== 4 + FOOTER_BYTES) throw new Error('an xz block is not one whole stream');
  return total;
}

export const xz: Compressor = {
  compress: encodeXz,
  decompress(bytes, limit) {
    if (expandedLength(bytes) > limit) throw tooLong(limit);
    return library.decompressSync(bytes);
  },
};
