import { SHORT_NUMBER_ROOM, writeShortNumber } from './digits.ts';

/** @internal */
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

/** Some bytes of a larger buffer. Making a Buffer for each row would cost more than writing the row. @internal */
export interface Span {
  readonly chunk: Chunk;
  readonly start: number;
  readonly end: number;
}

/** @internal */
export const bytesOfSpan = ({ chunk, start, end }: Span): Buffer => chunk.bytes.subarray(start, end);
/** @internal */
export const textOfSpan = ({ chunk, start, end }: Span): string => chunk.bytes.toString('utf8', start, end);

/** For text that is written again and again: a span is copied several times as fast. @internal */
export const spanOf = (text: string): Span => new JsonBytes(text.length).text(text).take();

/** Fixed text in ASCII, held as doubles. Storing them is twice as fast as copying a span. @internal */
export interface Label {
  readonly length: number;
  readonly first: number;
  readonly second: number;
  readonly rest: readonly number[];
}

/** Printable ASCII is never a NaN, whose bits might not survive. Undefined for any other text. @internal */
export function labelOf(text: string): Label | undefined {
  if (!/^[\n -~]*$/.test(text)) return undefined;
  const bytes = Buffer.allocUnsafe(Math.max(16, 8 * Math.ceil(text.length / 8))).fill(' ');
  bytes.write(text, 'latin1');
  const rest: number[] = [];
  for (let at = 16; at < bytes.length; at += 8) rest.push(bytes.readDoubleLE(at));
  return { length: text.length, first: bytes.readDoubleLE(0), second: bytes.readDoubleLE(8), rest };
}

/** The most bytes past its end that storing a label touches. */
const LABEL_ROOM = 16;

function storeLabel(view: DataView, at: number, { first, second, rest }: Label): void {
  view.setFloat64(at, first, true);
  view.setFloat64(at + 8, second, true);
  for (let word = 0; word < rest.length; word++) view.setFloat64(at + 16 + 8 * word, rest[word]!, true);
}

/** Below these, a loop beats a call into Node. */
const [SHORT_TEXT, SHORT_SPAN] = [48, 512];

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

  /** Gives what was written since the last call. Those bytes never change again. @internal */
  take(): Span {
    const span = { chunk: this.#chunk, start: this.#start, end: this.#end };
    this.#start = this.#end;
    return span;
  }

  /** The number of bytes written. */
  get size(): number {
    return this.#end - this.#start;
  }

  /** Those bytes, without a copy. */
  bytes(): Uint8Array {
    return this.#chunk.bytes.subarray(this.#start, this.#end);
  }

  /** Forgets all but the first of those bytes. */
  cutBack(size: number): void {
    this.#end = this.#start + size;
  }

  /** Appends text as it is, in UTF-8. */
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

  /** @internal */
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

  /** @internal */
  label(label: Label): this {
    storeLabel(this.#roomFor(label.length + LABEL_ROOM).view, this.#end, label);
    this.#end += label.length;
    return this;
  }

  /** Writes `label` and a number, if `writeShortNumber` takes it. Gives whether it does. @internal */
  shortMember(label: Label, value: number, hasPoint = false): boolean {
    const { view } = this.#roomFor(label.length + LABEL_ROOM + SHORT_NUMBER_ROOM);
    storeLabel(view, this.#end, label);
    const after = writeShortNumber(view, this.#end + label.length, value, hasPoint);
    if (after >= 0) this.#end = after;
    return after >= 0;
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
