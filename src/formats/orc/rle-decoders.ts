import type { ByteReader } from '../../core/byte-reader.ts';
import { addWords, numberAt, setNumber, setUnzigzagged, wordsOf } from '../../core/words.ts';
import { MAX_RUN, RUN, WIDTHS } from './format.ts';
import type { InputStream } from './streams.ts';

/** More than the longest run takes: 512 values of 8 bytes, a header and 31 patches. */
const MAX_RUN_BYTES = 4608;
const MAX_BYTE_RUN = 130;

export class ByteDecoder {
  private readonly run = new Int8Array(MAX_BYTE_RUN);
  private used = 0;
  private length = 0;

  constructor(private readonly input: InputStream) {}

  next(): number {
    if (this.used === this.length) {
      const header = this.input.want(MAX_BYTE_RUN).byte();
      this.length = header < 128 ? header + 3 : 256 - header;
      this.used = 0;
      if (header < 128) this.run.fill(this.input.byte(), 0, this.length);
      else this.run.set(this.input.bytes(this.length));
    }
    return this.run[this.used++]!;
  }
}

export class BitDecoder {
  private readonly bytes: ByteDecoder;
  private byte = 0;
  private bitsLeft = 0;

  constructor(input: InputStream) {
    this.bytes = new ByteDecoder(input);
  }

  /** A byte for each bit. */
  bits(count: number): Uint8Array {
    const bits = new Uint8Array(count);
    let { byte, bitsLeft } = this;
    for (let index = 0; index < count; index++) {
      if (bitsLeft === 0) {
        byte = this.bytes.next();
        bitsLeft = 8;
      }
      bits[index] = (byte >> --bitsLeft) & 1;
    }
    this.byte = byte;
    this.bitsLeft = bitsLeft;
    return bits;
  }
}

/** With up to 7 bits before it, a value so wide lies within four bytes. */
const MAX_NARROW_WIDTH = 24;

/** Whether `unpackNarrow` may read these values. It looks up to three bytes past the last. */
const areNarrow = (input: ByteReader, count: number, width: number): boolean =>
  width <= MAX_NARROW_WIDTH && Math.ceil((count * width) / 8) + 3 <= input.remaining;

/** Fills a range of words with ints, or with longs if the `stride` is two. */
function unpackNarrow(
  input: ByteReader,
  words: Int32Array,
  start: number,
  count: number,
  stride: number,
  width: number,
  signed: boolean,
): void {
  const { view } = input;
  const first = input.advance(Math.ceil((count * width) / 8));
  const end = start + stride * count;
  const signBit = signed ? 1 : 0;
  const drop = 32 - width;
  const highWord = stride - 1;
  // An int's sign is written and then overwritten, which is quicker than a branch. `| 0` spares checks for overflow.
  for (let word = start, bit = 0; word < end; word = (word + stride) | 0, bit = (bit + width) | 0) {
    const stored = ((view.getInt32((first + (bit >> 3)) | 0) << (bit & 7)) >>> drop) | 0;
    const sign = ((stored & signBit) << 31) >> 31;
    words[(word + highWord) | 0] = sign;
    words[word] = (stored >> signBit) ^ sign;
  }
}

/** Reads `count` big-endian values of `width` bits into the longs from `start` on. */
function unpack(input: ByteReader, words: Int32Array, start: number, count: number, width: number): void {
  const end = 2 * (start + count);
  if (count > 1 && areNarrow(input, count, width)) {
    unpackNarrow(input, words, 2 * start, count, 2, width, false);
    return;
  }
  let at = input.advance(Math.ceil((count * width) / 8));
  const { buffer } = input;
  for (let word = 2 * start, byte = 0, bits = 0; word < end; word += 2) {
    let low = 0;
    let high = 0;
    for (let missing = width; missing > 0; ) {
      if (bits === 0) {
        byte = buffer[at++]!;
        bits = 8;
      }
      const taken = Math.min(missing, bits);
      bits -= taken;
      missing -= taken;
      high = (high << taken) | (low >>> (32 - taken));
      low = (low << taken) | ((byte >> bits) & ((1 << taken) - 1));
    }
    words[word] = low;
    words[word + 1] = high;
  }
}

function unzigzag(words: Int32Array, count: number): void {
  for (let index = 0; index < count; index++) setUnzigzagged(words, index, words[2 * index]!, words[2 * index + 1]!);
}

const widthCodeOf = (header: number): number => (header >> 1) & 31;
const runLength = (header: number, second: number): number => (((header & 1) << 8) | second) + 1;

const SCRATCH = new BigInt64Array(32);
const SCRATCH_WORDS = wordsOf(SCRATCH);

/** Integers in either version of the run-length encoding. */
export class IntegerDecoder {
  private readonly run = new BigInt64Array(MAX_RUN);
  private readonly words = wordsOf(this.run);
  private used = 0;
  private length = 0;

  constructor(
    private readonly input: InputStream,
    private readonly signed: boolean,
    private readonly version: 1 | 2,
  ) {}

  /** How many values of the current run are left, after reading another if none were. */
  private available(): number {
    if (this.used === this.length) {
      const header = this.input.want(MAX_RUN_BYTES).byte();
      this.length = this.version === 1 ? this.readV1(header) : this.readV2(header);
      this.used = 0;
    }
    return this.length - this.used;
  }

  longs(count: number): BigInt64Array {
    const values = new BigInt64Array(count);
    this.fill(wordsOf(values), 2);
    return values;
  }

  /** The low 32 bits of each. */
  ints(count: number): Int32Array {
    const values = new Int32Array(count);
    this.fill(values, 1);
    return values;
  }

  /** Each value takes `stride` words of the target. */
  private fill(target: Int32Array, stride: number): void {
    for (let at = 0; at < target.length; )
      at += stride * (this.unpackRunInto(target, at, stride) || this.copyRunInto(target, at, stride));
  }

  /** The commonest run goes straight to the target. Tells how many values it had, or 0 if the next run is not such. */
  private unpackRunInto(target: Int32Array, at: number, stride: number): number {
    const { input } = this;
    if (this.used < this.length || this.version === 1 || at + stride * MAX_RUN > target.length) return 0;
    const start = input.want(MAX_RUN_BYTES).position;
    const header = input.byte();
    const [count, width] = [runLength(header, input.byte()), WIDTHS[widthCodeOf(header)]!];
    if (header >> 6 === RUN.direct && areNarrow(input, count, width)) {
      unpackNarrow(input, target, at, count, stride, width, this.signed);
      return count;
    }
    input.position = start;
    return 0;
  }

  private copyRunInto(target: Int32Array, at: number, stride: number): number {
    const count = Math.min(this.available(), (target.length - at) / stride);
    const { words, used } = this;
    if (stride === 2) target.set(words.subarray(2 * used, 2 * (used + count)), at);
    else for (let index = 0; index < count; index++) target[at + index] = words[2 * (used + index)]!;
    this.used += count;
    return count;
  }

  /** Exact up to 2^53. */
  next(): number {
    this.available();
    return numberAt(this.words, this.used++);
  }

  private readV1(header: number): number {
    const { input, words } = this;
    if (header >= 128) {
      for (let index = 0; index < 256 - header; index++) input.varintInto(words, index, this.signed);
      return 256 - header;
    }
    const step = (input.byte() << 24) >> 24;
    input.varintInto(words, 0, this.signed);
    for (let index = 1; index < header + 3; index++) addWords(words, index, index - 1, step, step >> 31);
    return header + 3;
  }

  private readV2(header: number): number {
    const { input, words } = this;
    const kind = header >> 6;
    if (kind === RUN.shortRepeat) {
      const count = (header & 7) + 3;
      unpack(input, words, 0, 1, 8 * (((header >> 3) & 7) + 1));
      if (this.signed) unzigzag(words, 1);
      for (let word = 2; word < 2 * count; word++) words[word] = words[word - 2]!;
      return count;
    }
    const widthCode = widthCodeOf(header);
    const count = runLength(header, input.byte());
    if (kind === RUN.delta) this.readDelta(count, widthCode === 0 ? 0 : WIDTHS[widthCode]!);
    else if (kind === RUN.patchedBase) this.readPatched(count, WIDTHS[widthCode]!);
    else {
      unpack(input, words, 0, count, WIDTHS[widthCode]!);
      if (this.signed) unzigzag(words, count);
    }
    return count;
  }

  /** A first value and a first step. Later steps are the same, or packed without their sign. */
  private readDelta(count: number, width: number): void {
    const { input, words } = this;
    input.varintInto(words, 0, this.signed);
    input.varintInto(SCRATCH_WORDS, 0, true);
    const stepLow = SCRATCH_WORDS[0]!;
    const stepHigh = SCRATCH_WORDS[1]!;
    const sameSteps = width === 0 ? count : 2;
    for (let index = 1; index < sameSteps; index++) addWords(words, index, index - 1, stepLow, stepHigh);
    if (width === 0) return;
    if (count < 2) throw new Error('a run of differences is too short');
    unpack(input, words, 2, count - 2, width);
    for (let index = 2; index < count; index++) {
      const low = words[2 * index]!;
      const high = words[2 * index + 1]!;
      if (stepHigh < 0) addWords(words, index, index - 1, -low | 0, low === 0 ? -high | 0 : ~high);
      else addWords(words, index, index - 1, low, high);
    }
  }

  /** Narrow offsets from a base. The few that are wider get their high bits from a list of patches. */
  private readPatched(count: number, width: number): void {
    const { input, words, run } = this;
    const [third, fourth] = [input.byte(), input.byte()];
    const baseBits = 8 * ((third >> 5) + 1);
    const patchWidth = WIDTHS[third & 31]!;
    const patchCount = fourth & 31;
    const entryWidth = WIDTHS.find((candidate) => candidate >= patchWidth + (fourth >> 5) + 1);
    if (entryWidth === undefined) throw new Error('a patch is wider than 64 bits');

    unpack(input, SCRATCH_WORDS, 0, 1, baseBits);
    const magnitude = BigInt.asUintN(baseBits - 1, SCRATCH[0]!);
    const base = magnitude === SCRATCH[0] ? magnitude : -magnitude;
    unpack(input, words, 0, count, width);
    unpack(input, SCRATCH_WORDS, 0, patchCount, entryWidth);
    for (let patch = 0, index = 0; patch < patchCount; patch++) {
      if (entryWidth + width < 53) {
        const entry = numberAt(SCRATCH_WORDS, patch);
        index += Math.floor(entry / 2 ** patchWidth);
        setNumber(words, index, numberAt(words, index) + (entry % 2 ** patchWidth) * 2 ** width);
      } else {
        const entry = BigInt.asUintN(64, SCRATCH[patch]!);
        index += Number(entry >> BigInt(patchWidth));
        if (index < count) run[index]! |= BigInt.asUintN(patchWidth, entry) << BigInt(width);
      }
      if (index >= count) throw new Error('a patch lies outside its run');
    }
    SCRATCH[0] = base;
    for (let index = 0; index < count; index++) addWords(words, index, index, SCRATCH_WORDS[0]!, SCRATCH_WORDS[1]!);
  }
}
