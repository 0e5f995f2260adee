import type { Bytes } from './bytes.ts';
import { WORD, wordsOf } from './words.ts';

const LONG = new BigInt64Array(1);
const LONG_WORDS = wordsOf(LONG);
/** Up to this length, a loop beats a call into the UTF-8 encoder. */
const SHORT_TEXT = 63;

/**
 * Stores a varint below 2^28, and tells where it ends. It always stores one word, since a loop over the bytes would
 * branch in a way that is hard to foresee.
 */
export function putShortVarint(view: DataView, at: number, value: number): number {
  const more = ((31 - Math.clz32(value | 1)) * 37) >> 8;
  const digits = (value & 0x7f) | ((value << 1) & 0x7f00) | ((value << 2) & 0x7f0000) | ((value << 3) & 0x7f000000);
  view.setInt32(at, digits | (0x808080 >> (24 - 8 * more)), true);
  return at + more + 1;
}

/** A buffer that grows. Varints are base 128, least digit first. */
export class ByteWriter {
  buffer: Bytes;
  length = 0;
  view: DataView;

  constructor(capacity = 256) {
    this.buffer = Buffer.allocUnsafeSlow(capacity);
    this.view = new DataView(this.buffer.buffer);
  }

  /** Makes room for `count` more bytes. It may replace `buffer` and `view`. */
  reserve(count: number): void {
    if (this.length + count > this.buffer.length) this.grow(count);
  }

  private grow(count: number): void {
    const grown = Buffer.allocUnsafeSlow(Math.max(this.buffer.length * 2, this.length + count));
    this.buffer.copy(grown, 0, 0, this.length);
    this.buffer = grown;
    this.view = new DataView(grown.buffer);
  }

  /** Adds `count` bytes for the caller to fill, and tells where they start. */
  advance(count: number): number {
    this.reserve(count);
    this.length += count;
    return this.length - count;
  }

  /** Moves the rest to the front. */
  dropFirst(count: number): void {
    this.buffer.copyWithin(0, count, this.length);
    this.length -= count;
  }

  /** A view, which later writes may change. */
  written(): Bytes {
    return this.buffer.subarray(0, this.length);
  }

  byte(value: number): void {
    this.reserve(1);
    this.buffer[this.length++] = value;
  }

  bytes(bytes: Uint8Array): void {
    const start = this.advance(bytes.length);
    this.buffer.set(bytes, start);
  }

  /** As `bytes`, with no view made of a short range. */
  range(bytes: Uint8Array, start: number, count: number): void {
    const at = this.advance(count);
    const { buffer } = this;
    if (count > SHORT_TEXT) buffer.set(bytes.subarray(start, start + count), at);
    else for (let index = 0; index < count; index++) buffer[at + index] = bytes[start + index]!;
  }

  float(value: number): void {
    const start = this.advance(4);
    this.view.setFloat32(start, value, true);
  }

  double(value: number): void {
    const start = this.advance(8);
    this.view.setFloat64(start, value, true);
  }

  /** Writes UTF-8 and tells how many bytes that took. */
  text(text: string): number {
    if (text.length <= SHORT_TEXT && this.ascii(text)) return text.length;
    this.reserve(text.length > 1024 ? Buffer.byteLength(text) : text.length * 3);
    const count = this.buffer.write(text, this.length);
    this.length += count;
    return count;
  }

  /** UTF-8 after its length as a zigzag varint. */
  countedText(text: string): void {
    if (text.length <= SHORT_TEXT) {
      this.byte(text.length * 2);
      if (this.ascii(text)) return;
      this.length--;
    }
    this.int(Buffer.byteLength(text));
    this.text(text);
  }

  private ascii(text: string): boolean {
    this.reserve(text.length);
    const { buffer, length } = this;
    let bits = 0;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      bits |= code;
      buffer[length + index] = code;
    }
    if (bits <= 0x7f) this.length += text.length;
    return bits <= 0x7f;
  }

  /** A varint from a whole number up to 2^53. */
  unsigned(value: number): void {
    this.varint(value | 0, Math.floor(value / WORD));
  }

  /** A zigzag varint of 32 bits. */
  int(value: number): void {
    this.varint((value << 1) ^ (value >> 31), 0);
  }

  /** A zigzag varint of 64 bits, from its two words. */
  signedWords(low: number, high: number): void {
    const sign = high >> 31;
    this.varint((low << 1) ^ sign, ((high << 1) | (low >>> 31)) ^ sign);
  }

  /** A zigzag varint from a whole number within 2^53 of zero. */
  signed(value: number): void {
    this.signedWords(value | 0, Math.floor(value / WORD));
  }

  /** A zigzag varint of any width. */
  long(value: bigint): void {
    LONG[0] = value;
    if (LONG[0] === value) {
      this.signedWords(LONG_WORDS[0]!, LONG_WORDS[1]!);
      return;
    }
    let rest = value < 0n ? ~(value << 1n) : value << 1n;
    for (; rest > 0x7fn; rest >>= 7n) this.byte(Number(rest & 0x7fn) | 0x80);
    this.byte(Number(rest));
  }

  private varint(low: number, high: number): void {
    if (high !== 0 || low >>> 28 !== 0) this.longVarint(low, high);
    else {
      this.reserve(4);
      this.length = putShortVarint(this.view, this.length, low);
    }
  }

  private longVarint(lowWord: number, highWord: number): void {
    this.reserve(10);
    const { buffer } = this;
    let at = this.length;
    let low = lowWord;
    for (let high = highWord; high !== 0 || (low & ~0x7f) !== 0; high >>>= 7) {
      buffer[at++] = low | 0x80;
      low = (low >>> 7) | (high << 25);
    }
    buffer[at] = low;
    this.length = at + 1;
  }
}
