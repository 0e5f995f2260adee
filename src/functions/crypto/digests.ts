import { wordsOf } from '../../core/words.ts';
import type { BytesVector } from '../../data/batch.ts';
import { withoutDictionary } from '../../data/select.ts';
import { BinaryType, IntegerType, LongType, StringType } from '../../types/data-types.ts';
import { aliasOf, type Col, type Num, scalar } from '../define.ts';
import { nodeCrypto } from './node-crypto.ts';

/** The MD5 digest of the bytes, or of a string's UTF-8, as 32 hexadecimal digits. */
export const md5 = scalar<[value: Col], string | null>({
  name: 'md5',
  args: [BinaryType],
  returns: StringType,
  duckdb: (_, bytes) => `md5(${bytes})`,
});

/** The SHA-1 digest as 40 hexadecimal digits. */
export const sha1 = scalar<[value: Col], string | null>({
  name: 'sha1',
  aliases: ['sha'],
  args: [BinaryType],
  returns: StringType,
  duckdb: (_, bytes) => `sha1(${bytes})`,
});
/** The same as `sha1`. */
export const sha = aliasOf(sha1, 'sha');

/** The SHA-2 digest of 224, 256, 384 or 512 `bits` in hexadecimal. 0 stands for 256, and any other size gives null. */
export const sha2 = scalar<[value: Col, bits: Num], string | null>({
  name: 'sha2',
  args: [BinaryType, IntegerType],
  returns: StringType,
  nullable: true,
  duckdb: (call, bytes) => (call.constant(1) === 0 || call.constant(1) === 256 ? `sha256(${bytes})` : undefined),
  js: () => {
    const { createHash } = nodeCrypto();
    return (bytes: Uint8Array, bits: number) =>
      [0, 224, 256, 384, 512].includes(bits)
        ? createHash(`sha${bits || 256}`)
            .update(bytes)
            .digest('hex')
        : null;
  },
});

const CRC32_POLYNOMIAL = 0xedb88320;

function crcOfByte(byte: number): number {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? CRC32_POLYNOMIAL : 0);
  return crc;
}

/** Node has its own only from 20.15, and that is slow to call for a few bytes. */
function checksummer(): (bytes: Uint8Array, start: number, end: number) => number {
  const table = Int32Array.from({ length: 256 }, (_, byte) => crcOfByte(byte));
  return (bytes, start, end) => {
    let crc = -1;
    for (let at = start; at < end; at++) crc = table[(crc ^ bytes[at]!) & 0xff]! ^ (crc >>> 8);
    return ~crc >>> 0;
  };
}

/** The CRC-32 checksum, as zip and gzip compute it. */
export const crc32 = scalar<[value: Col], bigint | null>({
  name: 'crc32',
  args: [BinaryType],
  returns: LongType,
  neverFails: true,
  js: () => {
    const checksum = checksummer();
    return (bytes: Uint8Array) => BigInt(checksum(bytes, 0, bytes.length));
  },
  batch: () => {
    const checksum = checksummer();
    return {
      run({ length, vectors: [values] }) {
        const { bytes, offsets, validity } = withoutDictionary(values as BytesVector);
        const data = new BigInt64Array(length);
        const words = wordsOf(data);
        for (let row = 0; row < length; row++) words[2 * row] = checksum(bytes, offsets[row]!, offsets[row + 1]!);
        return { kind: 'fixed', length, validity, data };
      },
    };
  },
});
