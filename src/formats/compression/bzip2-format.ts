// A bzip2 stream is a header, blocks and an end mark, packed in bits. A block's bytes go through a run-length step,
// the Burrows-Wheeler transform, move-to-front, a second run-length step for zeros, and up to six Huffman codes.

export const STREAM_MAGIC = 0x425a68;
export const BLOCK_MAGIC = [0x314159, 0x265359] as const;
export const END_MAGIC = [0x177245, 0x385090] as const;
export const BYTES_PER_LEVEL = 100_000;
/** So many symbols share a choice of code. */
export const GROUP_SYMBOLS = 50;
export const MAX_CODES = 6;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  return crc;
});

export function blockChecksum(bytes: Uint8Array): number {
  let crc = -1;
  for (let index = 0; index < bytes.length; index++) crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ bytes[index]!]!;
  return ~crc;
}

export const streamChecksum = (sofar: number, block: number): number => ((sofar << 1) | (sofar >>> 31)) ^ block;

/** Moves the item at `position` to the front, and gives it. */
export function moveToFront(items: Uint8Array, position: number): number {
  const item = items[position]!;
  for (let at = position; at > 0; at--) items[at] = items[at - 1]!;
  items[0] = item;
  return item;
}

/** The symbols in the order of their canonical codes. */
export const inCodeOrder = (lengths: Uint8Array): number[] =>
  [...lengths.keys()].sort((a, b) => lengths[a]! - lengths[b]! || a - b);
