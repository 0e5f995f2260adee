import { setUnzigzagged } from '../../core/words.ts';

// Varints of up to four bytes, as one little-endian word. A loop over the bytes would branch in a way that is hard to
// foresee.

/** The number of bytes of the varint that starts the word, or 0 if it is longer. */
export function lengthIn(word: number): number {
  const ends = ~word & 0x80808080;
  return ends === 0 ? 0 : 4 - (Math.clz32(ends & -ends) >> 3);
}

function digitsIn(word: number, length: number): number {
  const own = word & (0x7f7f7f7f >> (32 - 8 * length));
  return (own & 0x7f) | ((own >> 1) & 0x3f80) | ((own >> 2) & 0x1fc000) | ((own >> 3) & 0xfe00000);
}

export function intIn(word: number, length: number): number {
  const zigzag = digitsIn(word, length);
  return (zigzag >> 1) ^ ((zigzag << 31) >> 31);
}

/** Sets the long at `index` to a varint of five to eight bytes. Gives their number, or 0 for another varint. */
export function setLongIn(words: Int32Array, index: number, first: number, second: number): number {
  const more = lengthIn(first) === 0 ? lengthIn(second) : 0;
  if (more === 0) return 0;
  const upper = digitsIn(second, more);
  setUnzigzagged(words, index, digitsIn(first, 4) | (upper << 28), upper >> 4);
  return 4 + more;
}

export const isShort = (value: number): boolean => value >= -(2 ** 27) && value < 2 ** 27;

/** Stores four bytes, of which the varint may need fewer, and tells where it ends. */
export function putShort(view: DataView, at: number, value: number): number {
  const zigzag = (value << 1) ^ (value >> 31);
  const more = ((31 - Math.clz32(zigzag | 1)) * 37) >> 8;
  const digits = (zigzag & 0x7f) | ((zigzag << 1) & 0x7f00) | ((zigzag << 2) & 0x7f0000) | ((zigzag << 3) & 0x7f000000);
  view.setInt32(at, digits | (0x808080 >> (24 - 8 * more)), true);
  return at + more + 1;
}
