import type { ByteReader } from '../../core/byte-reader.ts';
import { ByteWriter } from '../../core/byte-writer.ts';
import {
  BLOCK_MAGIC,
  BYTES_PER_LEVEL,
  blockChecksum,
  END_MAGIC,
  GROUP_SYMBOLS,
  inCodeOrder,
  MAX_CODES,
  moveToFront,
  STREAM_MAGIC,
  streamChecksum,
} from './bzip2-format.ts';

const MAX_CODE_BITS = 20;
/** More than a block can take: 900,000 symbols of 20 bits, and its tables. */
export const MAX_STORED_BLOCK = 2_400_000;

const damaged = (): Error => new Error('a bzip2 block is damaged');

interface Code {
  /** How many symbols have each length. */
  readonly counts: Int32Array;
  readonly symbols: readonly number[];
}

/** Reads streams that follow one another, a block at a time. The input must hold the whole of the next block. */
export class Bzip2Decoder {
  private held = 0;
  private bits = 0;
  /** Zero between streams. */
  private blockBytes = 0;
  private checksum = 0;

  constructor(private readonly input: ByteReader) {}

  get isDone(): boolean {
    return this.blockBytes === 0 && this.input.remaining === 0;
  }

  /** Up to 24 bits. */
  private read(count: number): number {
    for (; this.bits < count; this.bits += 8) this.held = (this.held << 8) | this.input.byte();
    this.bits -= count;
    return (this.held >>> this.bits) & ((1 << count) - 1);
  }

  /** The next block's bytes, or none at the end of a stream. */
  next(): Uint8Array {
    if (this.blockBytes === 0) {
      const level = this.read(24) === STREAM_MAGIC ? this.read(8) - 0x30 : 0;
      if (level < 1 || level > 9) throw new Error('the data is not in bzip2');
      this.blockBytes = level * BYTES_PER_LEVEL;
      this.checksum = 0;
    }
    const magic = [this.read(24), this.read(24)].join();
    const checksum = (this.read(16) << 16) | this.read(16);
    if (magic === END_MAGIC.join() && checksum === this.checksum) {
      this.blockBytes = 0;
      this.bits = 0;
      return new Uint8Array(0);
    }
    // No version since 1999 sets the bit for a randomised block.
    if (magic !== BLOCK_MAGIC.join() || this.read(1)) throw damaged();
    const origin = this.read(24);
    const bytes = untransform(this.readSorted(), origin);
    if (blockChecksum(bytes) !== checksum) throw damaged();
    this.checksum = streamChecksum(this.checksum, checksum);
    return bytes;
  }

  private readFlags(): number[] {
    return Array.from({ length: 16 }, (_, index) => index).filter(() => this.read(1));
  }

  private readSelectors(codes: number): number[] {
    const recent = Uint8Array.from({ length: codes }, (_, index) => index);
    return Array.from({ length: this.read(15) }, () => {
      let position = 0;
      while (this.read(1)) if (++position >= codes) throw damaged();
      return moveToFront(recent, position);
    });
  }

  private readCode(size: number): Code {
    const counts = new Int32Array(MAX_CODE_BITS + 1);
    let length = this.read(5);
    const lengths = new Uint8Array(size).map(() => {
      while (this.read(1)) length += this.read(1) ? -1 : 1;
      if (length < 1 || length > MAX_CODE_BITS) throw damaged();
      counts[length]!++;
      return length;
    });
    return { counts, symbols: inCodeOrder(lengths) };
  }

  private readSymbol({ counts, symbols }: Code): number {
    for (let length = 1, offset = 0, skipped = 0; length <= MAX_CODE_BITS; length++) {
      offset = offset * 2 + this.read(1);
      const count = counts[length]!;
      if (offset < count) return symbols[skipped + offset]!;
      offset -= count;
      skipped += count;
    }
    throw damaged();
  }

  private readSorted(): Uint8Array {
    const recent = Uint8Array.from(this.readFlags().flatMap((high) => this.readFlags().map((low) => high * 16 + low)));
    const codeCount = this.read(3);
    if (codeCount < 2 || codeCount > MAX_CODES || recent.length === 0) throw damaged();
    const selectors = this.readSelectors(codeCount);
    const codes = Array.from({ length: codeCount }, () => this.readCode(recent.length + 2));
    const sorted = new Uint8Array(this.blockBytes);
    let length = 0;
    let weight = 1;
    for (const selector of selectors) {
      for (let left = GROUP_SYMBOLS; left > 0; left--) {
        const symbol = this.readSymbol(codes[selector]!);
        if (symbol > recent.length) return sorted.subarray(0, length);
        // Symbols 0 and 1 are the digits 1 and 2, in base 2, of how often the last byte repeats.
        const count = symbol < 2 ? weight * (symbol + 1) : 1;
        if (length + count > sorted.length) throw damaged();
        const byte = symbol < 2 ? recent[0]! : moveToFront(recent, symbol - 1);
        for (const end = length + count; length < end; length++) sorted[length] = byte;
        weight = symbol < 2 ? weight * 2 : 1;
      }
    }
    throw damaged();
  }
}

/** Undoes the Burrows-Wheeler transform, then the first run-length step: four equal bytes and a count of more. */
function untransform(sorted: Uint8Array, origin: number): Uint8Array {
  if (origin >= sorted.length) throw damaged();
  const starts = new Int32Array(257);
  for (let index = 0; index < sorted.length; index++) starts[sorted[index]! + 1]!++;
  for (let byte = 1; byte < 256; byte++) starts[byte]! += starts[byte - 1]!;
  const links = new Int32Array(sorted.length);
  for (let index = 0; index < sorted.length; index++) links[starts[sorted[index]!]!++] = (index << 8) | sorted[index]!;

  const output = new ByteWriter(sorted.length);
  for (let left = sorted.length, link = origin << 8, last = -1, run = 0; left > 0; left--) {
    link = links[link >> 8]!;
    const byte = link & 0xff;
    if (run === 4) {
      for (let more = byte; more > 0; more--) output.byte(last);
      run = 0;
    } else {
      run = byte === last ? run + 1 : 1;
      last = byte;
      output.byte(byte);
    }
  }
  return output.written();
}
