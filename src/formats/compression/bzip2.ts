import { ByteReader } from '../../core/byte-reader.ts';
import { Bzip2Decoder } from './bzip2-decoder.ts';
import { Bzip2Encoder } from './bzip2-encoder.ts';
import { type Compressor, tooLong } from './compressor.ts';

/** Our own, since npm's only bzip2 compressor in plain JavaScript is under the GPL. */
export const bzip2: Compressor = {
  compress(bytes) {
    const encoder = new Bzip2Encoder();
    return Buffer.concat([encoder.add(bytes), encoder.finish()]);
  },
  decompress(bytes, limit) {
    const decoder = new Bzip2Decoder(new ByteReader(bytes));
    const blocks: Uint8Array[] = [];
    for (let length = 0; !decoder.isDone; ) {
      blocks.push(decoder.next());
      length += blocks.at(-1)!.length;
      if (length > limit) throw tooLong(limit);
    }
    return Buffer.concat(blocks);
  },
};
