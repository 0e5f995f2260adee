import { asBuffer, type Bytes } from './bytes.ts';
import { setUnzigzagged, WORD, wordsOf } from './words.ts';

const LONG = new BigInt64Array(1);
const LONG_WORDS = wordsOf(LONG);
/** Up to this length, a check for ASCII and a substring beat a call into the UTF-8 decoder. */
const SHORT_TEXT = 64;
const LATIN_WINDOW = 16 * 1024;

/** What a `ByteReader` throws at the end of its bytes. */
export const endsEarly = (): Error => new Error('the data ends too early');
const tooManyBytes = (): Error => new Error('a number has too many bytes');

/** A cursor over bytes. To read past their end fails, and leaves none remaining. Varints are base 128, least digit first. */
export class ByteReader {
  buffer: Bytes;
  position = 0;
  view: DataView;
  /** Some of the buffer as Latin-1, from which short ASCII texts are cut. */
  private latin = '';
  private latinStart = 0;

  constructor(bytes: Uint8Array) {
    this.buffer = asBuffer(bytes);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  reset(bytes: Uint8Array): void {
    this.buffer = asBuffer(bytes);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.position = 0;
    this.latin = '';
    this.latinStart = 0;
  }

  get remaining(): number {
    return this.buffer.length - this.position;
  }

  /** Steps over `count` bytes and tells where they start. */
  advance(count: number): number {
    const start = this.position;
    const fits = count >= 0 && count <= this.buffer.length - start;
    this.position = fits ? start + count : this.buffer.length;
    if (!fits) throw endsEarly();
    return start;
  }

  byte(): number {
    if (this.position >= this.buffer.length) throw endsEarly();
    return this.buffer[this.position++]!;
  }

  /** A view, not a copy. */
  bytes(count: number): Bytes {
    return this.buffer.subarray(this.advance(count), this.position);
  }

  float(): number {
    return this.view.getFloat32(this.advance(4), true);
  }

  double(): number {
    return this.view.getFloat64(this.advance(8), true);
  }

  text(length: number): string {
    const start = this.advance(length);
    const { buffer, position: end } = this;
    if (length > SHORT_TEXT) return buffer.toString('utf8', start, end);
    let bits = 0;
    for (let at = start; at < end; at++) bits |= buffer[at]!;
    if (bits > 0x7f) return buffer.toString('utf8', start, end);
    if (start < this.latinStart || end > this.latinStart + this.latin.length) {
      this.latin = buffer.toString('latin1', start, start + LATIN_WINDOW);
      this.latinStart = start;
    }
    return this.latin.substring(start - this.latinStart, end - this.latinStart);
  }

  /**
   * A varint of up to four bytes, or -1 for any other, which is left unread. It takes the bytes as one word, since a
   * loop over them would branch in a way that is hard to foresee.
   */
  private shortVarint(): number {
    if (this.position + 4 > this.buffer.length) return -1;
    const word = this.view.getInt32(this.position, true);
    const ends = ~word & 0x80808080;
    if (ends === 0) return -1;
    const unused = Math.clz32(ends & -ends);
    this.position += 4 - (unused >> 3);
    const own = word & (0x7f7f7f7f >> unused);
    return (own & 0x7f) | ((own >> 1) & 0x3f80) | ((own >> 2) & 0x1fc000) | ((own >> 3) & 0xfe00000);
  }

  /** A varint, exact up to 2^53. */
  unsigned(): number {
    const short = this.shortVarint();
    return short >= 0 ? short : this.longVarint();
  }

  private longVarint(): number {
    let value = 0;
    for (let weight = 1, byte = 0x80; byte > 0x7f; weight *= 128) {
      if (weight > 2 ** 63) throw tooManyBytes();
      byte = this.byte();
      value += (byte & 0x7f) * weight;
    }
    return value;
  }

  /** A zigzag varint of 32 bits. */
  int(): number {
    const zigzag = this.unsigned();
    if (zigzag >= WORD) throw tooManyBytes();
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }

  /** Puts a varint of 64 bits at `index` of a column of longs. */
  varintInto(words: Int32Array, index: number, signed: boolean): void {
    let low = this.shortVarint();
    let high = 0;
    if (low < 0) {
      low = 0;
      for (let shift = 0, byte = 0x80; byte > 0x7f; shift += 7) {
        if (shift > 63) throw tooManyBytes();
        byte = this.byte();
        const digit = byte & 0x7f;
        if (shift < 32) low |= digit << shift;
        if (shift === 28) high = digit >>> 4;
        else if (shift > 28) high |= digit << (shift - 32);
      }
    }
    if (signed) setUnzigzagged(words, index, low, high);
    else {
      words[2 * index] = low;
      words[2 * index + 1] = high;
    }
  }

  /** A zigzag varint of 64 bits. */
  long(): bigint {
    this.varintInto(LONG_WORDS, 0, true);
    return LONG[0]!;
  }

  /** A zigzag varint of up to 128 bits. */
  wideInteger(): bigint {
    const start = this.position;
    let end = start;
    while (this.buffer[end]! > 0x7f && end - start < 19) end++;
    if (end - start < 9) return this.long();
    if (end - start === 19) throw tooManyBytes();
    this.advance(end + 1 - start);
    let value = 0n;
    for (let at = end; at >= start; at--) value = (value << 7n) | BigInt(this.buffer[at]! & 0x7f);
    return (value >> 1n) ^ -(value & 1n);
  }
}
