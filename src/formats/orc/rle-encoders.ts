import type { ByteWriter } from '../../core/byte-writer.ts';
import { numberAt, WORD, wordsOf } from '../../core/words.ts';
import { MAX_RUN, RUN, WIDTHS } from './format.ts';

const MAX_BYTE_REPEAT = 130;
const MAX_BYTE_LITERALS = 128;
const MAX_SHORT_REPEAT = 10;
/** A repeat is worth ending a packed run for when packing it would take this many bits. */
const REPEAT_WORTH_BITS = 64;
/** Differences and zigzag forms of numbers below this stay exact in a double. */
const NARROW = 2 ** 52;

export function encodeBytes(output: ByteWriter, bytes: Uint8Array): void {
  const repeatsAt = (at: number): boolean => bytes[at] === bytes[at + 1] && bytes[at] === bytes[at + 2];
  for (let start = 0, end = 1; start < bytes.length; start = end++) {
    if (repeatsAt(start)) {
      while (end - start < MAX_BYTE_REPEAT && bytes[end] === bytes[start]) end++;
      output.byte(end - start - 3);
      output.byte(bytes[start]!);
    } else {
      while (end < bytes.length && end - start < MAX_BYTE_LITERALS && !repeatsAt(end)) end++;
      output.byte(256 - (end - start));
      output.bytes(bytes.subarray(start, end));
    }
  }
}

/** Widths that keep values on byte borders: they pack faster and compress better. */
function alignedWidth(largest: number): number {
  const bits = largest < WORD ? 32 - Math.clz32(largest) : 64 - Math.clz32(largest / WORD);
  return bits > 4 ? Math.ceil(bits / 8) * 8 : bits > 2 ? 4 : Math.max(bits, 1);
}

const PACKED = new Float64Array(MAX_RUN);
const NARROWED = new Float64Array(MAX_RUN);

/** Writes the first `count` of `PACKED`, big-endian. */
function pack(output: ByteWriter, count: number, width: number): void {
  const length = Math.ceil((count * width) / 8);
  output.reserve(length + 3);
  let at = output.advance(length);
  const { buffer, view } = output;
  if (width < 8) {
    for (let index = 0; index < count; ) {
      let byte = 0;
      for (let shift = 8 - width; shift >= 0 && index < count; shift -= width) byte |= PACKED[index++]! << shift;
      buffer[at++] = byte;
    }
  } else if (width <= 32) {
    // Each value is stored as four bytes, and the next one overwrites those that are too many.
    for (let index = 0; index < count; index++, at += width >> 3) view.setInt32(at, PACKED[index]! << (32 - width));
  } else {
    for (let index = 0; index < count; index++) {
      const value = PACKED[index]!;
      const low = value | 0;
      let shift = width - 8;
      for (; shift >= 32; shift -= 8) buffer[at++] = (value / WORD) >>> (shift - 32);
      for (; shift >= 0; shift -= 8) buffer[at++] = low >>> shift;
    }
  }
}

/** Puts some longs into `NARROWED`. False if one is too large for that. */
function narrow(words: Int32Array, start: number, count: number): boolean {
  for (let index = 0; index < count; index++) {
    const value = numberAt(words, start + index);
    if (Math.abs(value) >= NARROW) return false;
    NARROWED[index] = value;
  }
  return true;
}

/** Integers in version 2 of the run-length encoding: repeats, differences and packed values. */
export class IntegerEncoder {
  private readonly values = new Float64Array(MAX_RUN);
  private count = 0;

  constructor(
    private readonly output: ByteWriter,
    private readonly signed: boolean,
  ) {}

  /** Takes a whole number within 2^52 of zero. */
  add(value: number): void {
    this.values[this.count++] = value;
    if (this.count === MAX_RUN) this.flush();
  }

  addAll(numbers: Int32Array | Float64Array): void {
    for (let start = 0; start < numbers.length; ) {
      const fitting = numbers.subarray(start, start + MAX_RUN - this.count);
      this.values.set(fitting, this.count);
      this.count += fitting.length;
      start += fitting.length;
      if (this.count === MAX_RUN) this.flush();
    }
  }

  /** Takes signed longs of any size. */
  addLongs(longs: BigInt64Array): void {
    const words = wordsOf(longs);
    for (let start = 0; start < longs.length; start += MAX_RUN) {
      const count = Math.min(MAX_RUN, longs.length - start);
      if (narrow(words, start, count)) this.addAll(NARROWED.subarray(0, count));
      else this.writeWide(longs.subarray(start, start + count));
    }
  }

  /** Takes all 64 bits of a value for an unsigned stream. */
  addWide(value: bigint): void {
    this.flush();
    this.writeHeader(RUN.direct, 64, 1);
    const start = this.output.advance(8);
    this.output.buffer.writeBigInt64BE(value, start);
  }

  flush(): void {
    const { values, count } = this;
    this.count = 0;
    let largest = 0;
    for (let index = 0; index < count; index++) {
      const size = Math.abs(values[index]!);
      if (size > largest) largest = size;
    }
    const worthwhile = Math.max(4, REPEAT_WORTH_BITS / alignedWidth(largest));
    let pending = 0;
    for (let start = 0, end = 1; start + worthwhile <= count; start = end++) {
      if (values[start + worthwhile - 1] !== values[start]) continue;
      while (end < count && values[end] === values[start]) end++;
      if (end - start < worthwhile) continue;
      if (pending < start) this.writeVarying(pending, start);
      this.writeRepeat(values[start]!, end - start);
      pending = end;
    }
    if (pending < count) this.writeVarying(pending, count);
  }

  private stored(value: number): number {
    if (!this.signed) return value;
    return value < 0 ? -2 * value - 1 : 2 * value;
  }

  private writeHeader(kind: number, width: number, count: number): void {
    this.output.byte((kind << 6) | (Math.max(WIDTHS.indexOf(width), 0) << 1) | ((count - 1) >> 8));
    this.output.byte((count - 1) & 0xff);
  }

  private writeRepeat(value: number, count: number): void {
    if (count > MAX_SHORT_REPEAT) {
      this.writeHeader(RUN.delta, 0, count);
      this.output.unsigned(this.stored(value));
      this.output.signed(0);
      return;
    }
    PACKED[0] = this.stored(value);
    const bytes = Math.ceil(alignedWidth(PACKED[0]) / 8);
    this.output.byte(((bytes - 1) << 3) | (count - 3));
    pack(this.output, 1, bytes * 8);
  }

  private writeVarying(start: number, end: number): void {
    const { values } = this;
    if (this.writeSteps(start, end, () => this.output.unsigned(this.stored(values[start]!)))) return;
    let largest = 0;
    for (let index = start; index < end; index++) {
      const value = this.stored(values[index]!);
      PACKED[index - start] = value;
      if (value > largest) largest = value;
    }
    this.writeHeader(RUN.direct, alignedWidth(largest), end - start);
    pack(this.output, end - start, alignedWidth(largest));
  }

  /** Writes values that only rise or only fall as differences. False if they do neither. */
  private writeSteps(start: number, end: number, writeFirst: () => void): boolean {
    const { values } = this;
    if (end - start < 4) return false;
    const first = values[start + 1]! - values[start]!;
    // Readers differ on the direction after a first step of zero.
    const direction = Math.sign(first);
    let largest = 0;
    let even = true;
    for (let index = start + 2; index < end; index++) {
      const step = values[index]! - values[index - 1]!;
      if (step !== 0 && step * direction <= 0) return false;
      even &&= step === first;
      PACKED[index - start - 2] = Math.abs(step);
      if (Math.abs(step) > largest) largest = Math.abs(step);
    }
    // The code for a width of 1 stands for even steps here.
    const width = even ? 0 : Math.max(2, alignedWidth(largest));
    this.writeHeader(RUN.delta, width, end - start);
    writeFirst();
    this.output.signed(first);
    if (!even) pack(this.output, end - start - 2, width);
    return true;
  }

  private writeWide(run: BigInt64Array): void {
    this.flush();
    const first = run[0]!;
    const close = run.every((value, index) => {
      this.values[index] = Number(value - first);
      return Math.abs(this.values[index]) < NARROW;
    });
    if (close && this.writeSteps(0, run.length, () => this.output.long(first))) return;
    this.writeHeader(RUN.direct, 64, run.length);
    const words = wordsOf(run);
    let at = this.output.advance(8 * run.length);
    for (let word = 0; word < words.length; word += 2) {
      const low = words[word]!;
      const high = words[word + 1]!;
      at = this.output.buffer.writeInt32BE(((high << 1) | (low >>> 31)) ^ (high >> 31), at);
      at = this.output.buffer.writeInt32BE((low << 1) ^ (high >> 31), at);
    }
  }
}
