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

const LEVEL = 9;
/** The first run-length step can turn four bytes into five. */
export const BLOCK_INPUT_BYTES = LEVEL * BYTES_PER_LEVEL * 0.8 - 100;
const MAX_CODE_BITS = 17;
const REFINEMENTS = 3;

function shortenRuns(bytes: Uint8Array): Uint8Array {
  const output = new ByteWriter(bytes.length);
  for (let start = 0, end = 1; start < bytes.length; start = end++) {
    while (end - start < 255 && bytes[end] === bytes[start]) end++;
    for (let left = Math.min(4, end - start); left > 0; left--) output.byte(bytes[start]!);
    if (end - start >= 4) output.byte(end - start - 4);
  }
  return output.written();
}

/** The starts of all rotations, in order. Each round sorts by twice as many bytes, using the ranks of the last. */
function sortRotations(bytes: Uint8Array): Int32Array {
  const { length } = bytes;
  const order = new Int32Array(length).map((_, index) => index);
  const shifted = new Int32Array(length);
  const starts = new Int32Array(Math.max(length, 256) + 1);
  let [ranks, next] = [Int32Array.from(bytes), new Int32Array(length)];
  for (let span = 0, distinct = 0; distinct < length && span < length; span = span * 2 || 1) {
    starts.fill(0);
    for (let index = 0; index < length; index++) {
      shifted[index] = (order[index]! - span + length) % length;
      starts[ranks[index]! + 1]!++;
    }
    for (let rank = 1; rank < starts.length; rank++) starts[rank]! += starts[rank - 1]!;
    for (let index = 0; index < length; index++) order[starts[ranks[shifted[index]!]!]!++] = shifted[index]!;
    distinct = 0;
    for (let index = 0, head = -1, tail = -1; index < length; index++) {
      const start = order[index]!;
      const second = ranks[(start + span) % length]!;
      if (ranks[start] !== head || second !== tail) distinct++;
      head = ranks[start]!;
      tail = second;
      next[start] = distinct - 1;
    }
    [ranks, next] = [next, ranks];
  }
  return order;
}

function symbolsOf(bytes: Uint8Array, order: Int32Array, used: readonly number[]): Uint16Array {
  const recent = Uint8Array.from(used);
  const symbols = new Uint16Array(bytes.length + 1);
  let length = 0;
  let repeats = 0;
  const endRepeats = (): void => {
    for (; repeats > 0; repeats = (repeats - 1) >> 1) symbols[length++] = (repeats - 1) & 1;
  };
  for (const start of order) {
    const byte = bytes[(start || bytes.length) - 1]!;
    if (byte === recent[0]) {
      repeats++;
      continue;
    }
    endRepeats();
    const position = recent.indexOf(byte);
    moveToFront(recent, position);
    symbols[length++] = position + 1;
  }
  endRepeats();
  symbols[length++] = used.length + 1;
  return symbols.subarray(0, length);
}

/** Huffman's lengths. While one is too long, the counts are evened out. */
function codeLengths(counts: Int32Array): Uint8Array {
  for (let divisor = 1; ; divisor *= 2) {
    const lengths = new Uint8Array(counts.length);
    const trees = Array.from(counts, (count, symbol) => ({
      weight: Math.floor(count / divisor) + 1,
      symbols: [symbol],
    }));
    while (trees.length > 1) {
      const [a, b] = trees.sort((x, y) => y.weight - x.weight).splice(-2);
      const symbols = a!.symbols.concat(b!.symbols);
      for (const symbol of symbols) lengths[symbol]!++;
      trees.push({ weight: a!.weight + b!.weight, symbols });
    }
    if (Math.max(...lengths) <= MAX_CODE_BITS) return lengths;
  }
}

/** Deals the groups out evenly, then lets each move to the code that suits it best. */
function chooseCodes(symbols: Uint16Array, size: number): { codes: Uint8Array[]; selectors: Uint8Array } {
  const groups = Array.from({ length: Math.ceil(symbols.length / GROUP_SYMBOLS) }, (_, group) =>
    symbols.subarray(group * GROUP_SYMBOLS, (group + 1) * GROUP_SYMBOLS),
  );
  const codeCount = Math.max(2, Math.min(MAX_CODES, groups.length >> 3));
  const selectors = Uint8Array.from(groups, (_, group) => (group * codeCount) / groups.length);
  for (let round = 0; ; round++) {
    const counts = Array.from({ length: codeCount }, () => new Int32Array(size));
    for (const [index, group] of groups.entries()) for (const symbol of group) counts[selectors[index]!]![symbol]!++;
    const codes = counts.map(codeLengths);
    if (round === REFINEMENTS) return { codes, selectors };
    for (const [index, group] of groups.entries()) {
      const costs = codes.map((lengths) => {
        let cost = 0;
        for (let at = 0; at < group.length; at++) cost += lengths[group[at]!]!;
        return cost;
      });
      selectors[index] = costs.indexOf(Math.min(...costs));
    }
  }
}

/** Writes one stream. */
export class Bzip2Encoder {
  private output = new ByteWriter();
  private held = 0;
  private bits = 0;
  private checksum = 0;

  constructor() {
    this.write(24, STREAM_MAGIC);
    this.write(8, 0x30 + LEVEL);
  }

  /** Up to 24 bits. */
  private write(count: number, value: number): void {
    this.held = (this.held << count) | value;
    for (this.bits += count; this.bits >= 8; this.bits -= 8) this.output.byte((this.held >>> (this.bits - 8)) & 0xff);
  }

  private writeMark(magic: readonly number[], checksum: number): void {
    for (const half of magic) this.write(24, half);
    this.write(16, checksum >>> 16);
    this.write(16, checksum & 0xffff);
  }

  private take(): Uint8Array {
    const bytes = this.output.written();
    this.output = new ByteWriter();
    return bytes;
  }

  add(bytes: Uint8Array): Uint8Array {
    for (let start = 0; start < bytes.length; start += BLOCK_INPUT_BYTES) {
      this.writeBlock(bytes.subarray(start, start + BLOCK_INPUT_BYTES));
    }
    return this.take();
  }

  finish(): Uint8Array {
    this.writeMark(END_MAGIC, this.checksum);
    this.write((8 - this.bits) % 8, 0);
    return this.take();
  }

  private writeBlock(input: Uint8Array): void {
    const checksum = blockChecksum(input);
    this.checksum = streamChecksum(this.checksum, checksum);
    const bytes = shortenRuns(input);
    const order = sortRotations(bytes);
    const used = [...new Set(bytes)].sort((a, b) => a - b);
    const symbols = symbolsOf(bytes, order, used);
    const { codes, selectors } = chooseCodes(symbols, used.length + 2);

    this.writeMark(BLOCK_MAGIC, checksum);
    this.write(1, 0);
    this.write(24, order.indexOf(0));
    const rows = new Uint16Array(16);
    for (const byte of used) rows[byte >> 4]! |= 0x8000 >> (byte & 15);
    for (const row of rows) this.write(1, Math.sign(row));
    for (const row of rows) if (row) this.write(16, row);
    this.write(3, codes.length);
    this.write(15, selectors.length);
    const recent = Uint8Array.from(codes.keys());
    for (const selector of selectors) {
      const position = recent.indexOf(selector);
      moveToFront(recent, position);
      this.write(position + 1, (1 << (position + 1)) - 2);
    }
    const words = codes.map((lengths) => this.writeCode(lengths));
    for (let index = 0; index < symbols.length; index++) {
      const selector = selectors[Math.floor(index / GROUP_SYMBOLS)]!;
      this.write(codes[selector]![symbols[index]!]!, words[selector]![symbols[index]!]!);
    }
  }

  /** Writes a code's lengths, and gives each symbol's bits. */
  private writeCode(lengths: Uint8Array): Int32Array {
    let current = lengths[0]!;
    this.write(5, current);
    for (const length of lengths) {
      for (; current !== length; current += Math.sign(length - current)) this.write(2, length > current ? 2 : 3);
      this.write(1, 0);
    }
    const words = new Int32Array(lengths.length);
    let next = 0;
    for (const symbol of inCodeOrder(lengths)) {
      const unused = MAX_CODE_BITS - lengths[symbol]!;
      words[symbol] = next >> unused;
      next += 1 << unused;
    }
    return words;
  }
}
