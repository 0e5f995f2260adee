interface Chunk {
  readonly bytes: Buffer;
  /** For copying a word at a time. */
  readonly view: DataView;
}

const WORD = 4;

/** It has a word to spare, since the last word of a copy may reach past its bytes. */
function newChunk(length: number): Chunk {
  const bytes = Buffer.allocUnsafe(length + WORD);
  return { bytes, view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length) };
}

/** Some bytes of a larger buffer. Making a Buffer for each row would cost more than writing the row. */
export interface Span {
  readonly chunk: Chunk;
  readonly start: number;
  readonly end: number;
}

export const bytesOfSpan = ({ chunk, start, end }: Span): Buffer => chunk.bytes.subarray(start, end);
export const textOfSpan = ({ chunk, start, end }: Span): string => chunk.bytes.toString('utf8', start, end);

/** For text that is written again and again: a span is copied several times as fast. */
export const spanOf = (text: string): Span => new JsonBytes(text.length).text(text).take();

/** Below these, a loop beats a call into Node. */
const [SHORT_TEXT, SHORT_SPAN] = [48, 512];
const [MINUS, POINT, ZERO] = [45, 46, 48];
const FRACTION_SCALE = 10_000;

/** Writes JSON straight into bytes. Joining strings for it takes twice the time, most of that in collecting garbage. */
export class JsonBytes {
  #chunk: Chunk;
  #capacity: number;
  #start = 0;
  #end = 0;

  constructor(private readonly chunkBytes = 2 ** 18) {
    this.#chunk = newChunk(chunkBytes);
    this.#capacity = chunkBytes;
  }

  /** Gives what was written since the last call. Those bytes never change again. */
  take(): Span {
    const span = { chunk: this.#chunk, start: this.#start, end: this.#end };
    this.#start = this.#end;
    return span;
  }

  text(text: string): this {
    const { length } = text;
    if (length < SHORT_TEXT) {
      const { bytes } = this.#roomFor(length);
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
    const written = this.#roomFor(Buffer.byteLength(text)).bytes.write(text, this.#end);
    this.#end += written;
    return this;
  }

  span({ chunk, start, end }: Span): this {
    const length = end - start;
    const { bytes, view } = this.#roomFor(length);
    const source = chunk.view;
    const target = this.#end;
    if (length > SHORT_SPAN) chunk.bytes.copy(bytes, target, start, end);
    else for (let at = 0; at < length; at += WORD) view.setInt32(target + at, source.getInt32(start + at, true), true);
    this.#end = target + length;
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
    const { bytes } = this.#roomFor(count + 2);
    if (value < 0) bytes[this.#end++] = MINUS;
    this.#end += decimals > 0 ? count + 1 : count;
    for (let place = 0, at = this.#end; place < count; place++, digits = (digits / 10) | 0) {
      if (place === decimals && place > 0) bytes[--at] = POINT;
      bytes[--at] = ZERO + (digits % 10);
    }
    return true;
  }

  #roomFor(length: number): Chunk {
    if (this.#end + length > this.#capacity) this.#moveToNewChunk(length);
    return this.#chunk;
  }

  #moveToNewChunk(extra: number): void {
    const begun = bytesOfSpan(this.take());
    this.#capacity = Math.max(this.chunkBytes, 2 * begun.length + extra);
    this.#chunk = newChunk(this.#capacity);
    [this.#start, this.#end] = [0, begun.copy(this.#chunk.bytes)];
  }
}
