import { ByteReader } from '../core/byte-reader.ts';

/** A longer string gets memory of its own, which is not kept for the next. */
const REUSED_FOR_LENGTH = 1 << 14;

/** The UTF-8 that a tokenizer walks, from which it cuts strings: bytes of a file, or a string that is encoded here. */
export class Utf8Text {
  bytes: Buffer = Buffer.alloc(0);
  #decoder: ByteReader | undefined;
  #ascii: string | undefined;
  #reused: Buffer = this.bytes;

  /** The bytes are not copied. */
  view(bytes: Uint8Array): void {
    this.#decoder = new ByteReader(bytes);
    this.#ascii = undefined;
    this.bytes = this.#decoder.buffer;
  }

  /** Tells how many of `bytes` the string takes. */
  encode(text: string): number {
    const isShort = text.length <= REUSED_FOR_LENGTH;
    if (isShort && this.#reused.length < 3 * text.length) this.#reused = Buffer.allocUnsafeSlow(6 * text.length);
    this.bytes = isShort ? this.#reused : Buffer.from(text);
    const length = isShort ? this.bytes.write(text) : this.bytes.length;
    this.#decoder = undefined;
    this.#ascii = length === text.length ? text : undefined;
    return length;
  }

  slice(start: number, end: number): string {
    if (this.#ascii !== undefined) return this.#ascii.slice(start, end);
    if (!this.#decoder) return this.bytes.toString('utf8', start, end);
    this.#decoder.position = start;
    return this.#decoder.text(end - start);
  }
}
