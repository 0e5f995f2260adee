/** Some bytes of a larger buffer. Making a Buffer for each row would cost more than writing the row. */
export interface Span {
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
}

export const textOfSpan = ({ bytes, start, end }: Span): string => bytes.toString('utf8', start, end);

/** Below this, a loop beats a call into Node. */
const SHORT_TEXT = 48;
const [MINUS, POINT, ZERO] = [45, 46, 48];
const FRACTION_SCALE = 10_000;

/** Writes JSON straight into bytes. Joining strings for it takes twice the time, most of that in collecting garbage. */
export class JsonBytes {
  #bytes: Buffer;
  #start = 0;
  #end = 0;

  constructor(private readonly chunkBytes = 2 ** 18) {
    this.#bytes = Buffer.allocUnsafe(chunkBytes);
  }

  /** Gives what was written since the last call. Those bytes never change again. */
  take(): Span {
    const span = { bytes: this.#bytes, start: this.#start, end: this.#end };
    this.#start = this.#end;
    return span;
  }

  text(text: string): this {
    const { length } = text;
    if (length < SHORT_TEXT) {
      const bytes = this.#roomFor(length);
      const end = this.#end;
      let allCodes = 0;
      for (let at = 0; at < length; at++) {
        const code = text.charCodeAt(at);
        bytes[end + at] = code;
        allCodes |= code;
      }
      if (allCodes < 0x80) {
        this.#end = end + length;
        return this;
      }
    }
    const written = this.#roomFor(Buffer.byteLength(text)).write(text, this.#end);
    this.#end += written;
    return this;
  }

  span({ bytes, start, end }: Span): this {
    this.#roomFor(end - start).set(new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start), this.#end);
    this.#end += end - start;
    return this;
  }

  /** Writes a number as `String` would, if its digits fit an int and at most four are decimals. Gives whether they do. */
  shortNumber(value: number): boolean {
    const size = Math.abs(value);
    let digits = size | 0;
    let decimals = 0;
    if (digits !== size) {
      digits = Math.round(size * FRACTION_SCALE) | 0;
      if (digits / FRACTION_SCALE !== size) return false;
      for (decimals = 4; digits % 10 === 0; decimals--) digits = (digits / 10) | 0;
    } else if (Object.is(value, -0)) return false;
    let count = 1;
    for (let rest = digits; rest >= 10 || count <= decimals; rest = (rest / 10) | 0) count++;
    const bytes = this.#roomFor(count + 2);
    if (value < 0) bytes[this.#end++] = MINUS;
    this.#end += decimals > 0 ? count + 1 : count;
    for (let place = 0, at = this.#end; place < count; place++, digits = (digits / 10) | 0) {
      if (place === decimals && place > 0) bytes[--at] = POINT;
      bytes[--at] = ZERO + (digits % 10);
    }
    return true;
  }

  #roomFor(length: number): Buffer {
    if (this.#end + length > this.#bytes.length) {
      const { bytes, start, end } = this.take();
      this.#bytes = Buffer.allocUnsafe(Math.max(this.chunkBytes, 2 * (end - start) + length));
      [this.#start, this.#end] = [0, bytes.copy(this.#bytes, 0, start, end)];
    }
    return this.#bytes;
  }
}
