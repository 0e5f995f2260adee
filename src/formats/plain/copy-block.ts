import type { isUtf8 } from 'node:buffer';
import type { readSync, writevSync } from 'node:fs';
import type { ByteRange } from '../../connector/file-system.ts';
import type { Cut, cutLines } from './cutter.ts';
import type { PlainKind } from './template.ts';

// These functions are also the source of threads, so they use nothing but their parameters and one another.

/** A copy of a range of lines into the pages of a file, which several threads share, a block at a time. */
export interface SharedCopy extends ByteRange {
  readonly source: number;
  readonly target: number;
  readonly fillSource: string;
  readonly kinds: readonly PlainKind[];
  readonly blockBytes: number;
  /** How far a block's last line may reach past it. */
  readonly lineBytes: number;
  /** What is left free before each page. The target is handed out in such units. */
  readonly unit: number;
  readonly maxUnits: number;
  /** The next block to take; the number that are done, below 0 once one has failed; and the units handed out. */
  readonly counts: Int32Array;
  readonly hasNulls: Uint8Array;
  /** For each block: its rows, its first unit, and the size of each page. */
  readonly written: Int32Array;
}

/** What one thread works with. */
export interface Copier {
  readonly cut: Cut;
  readonly cutLines: typeof cutLines;
  readonly fs: { readonly readSync: typeof readSync; readonly writevSync: typeof writevSync };
  readonly isUtf8: typeof isUtf8;
  /** Room for the block, and for its pages of strings. It is made when first needed. */
  text?: Buffer;
  strings?: Buffer;
}

/** The lines that start in a block, each with its end. Undefined if one is too long, or the file too short. */
function linesOfBlock(copy: SharedCopy, copier: Copier, block: number): Buffer | undefined {
  const start = copy.start + block * copy.blockBytes;
  // The byte before the block tells whether a line starts with it.
  const from = block === 0 ? start : start - 1;
  const to = Math.min(copy.end, start + copy.blockBytes + copy.lineBytes);
  copier.text ??= Buffer.allocUnsafeSlow(copy.blockBytes + copy.lineBytes + 2);
  const { text } = copier;
  let length = copier.fs.readSync(copy.source, text, 0, to - from, from);
  if (length < to - from) return undefined;
  if (to === copy.end) {
    // The last line may have no end, or empty lines after it, which are no rows.
    while (text[length - 1] === 10 || text[length - 1] === 13) length--;
    text[length++] = 10;
  }
  const bytes = text.subarray(0, length);
  const end = bytes.indexOf(10, Math.min(length, start + copy.blockBytes - from) - 1) + 1;
  return end === 0 ? undefined : bytes.subarray(block === 0 ? 0 : bytes.indexOf(10) + 1, end);
}

/** Writes each string after its length, and gives where they end. A null is a line feed, which no value holds. */
function packStrings(lines: Buffer, places: Int32Array, page: Buffer, from: number): number {
  const view = new DataView(page.buffer, page.byteOffset, page.length);
  let end = from;
  for (let index = 0; index < places.length; index += 2) {
    const isNull = places[index]! < 0;
    const start = isNull ? lines.length - 1 : places[index]!;
    const length = isNull ? 1 : places[index + 1]! - start;
    view.setInt32(end, length, true);
    end += 4;
    if (length > 64) lines.copy(page, end, start, start + length);
    else for (let at = 0; at < length; at++) page[end + at] = lines[start + at]!;
    end += length;
  }
  return end;
}

/** The bytes of each column that `copier.cut` holds, as Parquet's plain encoding has them. */
export function pagesOf(
  kinds: readonly PlainKind[],
  copier: Pick<Copier, 'cut' | 'strings'>,
  lines: Buffer,
  rows: number,
): Uint8Array[] {
  const { memory, capacity } = copier.cut;
  const room = lines.length + 5 * rows * kinds.filter((kind) => kind === 'string').length;
  let end = 0;
  return kinds.map((kind, column) => {
    const offset = 8 * capacity * column;
    if (kind !== 'string') return new Uint8Array(memory, offset, rows * (kind === 'long' || kind === 'double' ? 8 : 4));
    if (!copier.strings || copier.strings.length < room) copier.strings = Buffer.allocUnsafeSlow(Math.ceil(1.2 * room));
    const start = end;
    end = packStrings(lines, new Int32Array(memory, offset, 2 * rows), copier.strings, start);
    return copier.strings.subarray(start, end);
  });
}

function wroteBlock(copy: SharedCopy, copier: Copier, block: number): boolean {
  const { kinds, unit } = copy;
  const lines = linesOfBlock(copy, copier, block);
  if (lines?.length === 0) return true;
  const rows = lines && copier.isUtf8(lines) ? copier.cutLines(copier.cut, lines) : -1;
  if (rows < 0) return false;
  const pages = pagesOf(kinds, copier, lines!, rows);
  const size = pages.reduce((sum, page) => sum + unit + page.length, 0);
  const units = Math.ceil(size / unit);
  const first = Atomics.add(copy.counts, 2, units);
  if (first + units > copy.maxUnits) return false;
  copy.written.set([rows, first, ...pages.map((page) => page.length)], block * (2 + kinds.length));
  const spaced = pages.flatMap((page) => [new Uint8Array(unit), page]);
  return size === 0 || copier.fs.writevSync(copy.target, spaced, first * unit) === size;
}

/** Copies the lines that start in the next block. False if there is nothing more to do. */
export function copyBlock(copy: SharedCopy, copier: Copier): boolean {
  const { counts } = copy;
  const block = Atomics.add(counts, 0, 1);
  if (copy.start + block * copy.blockBytes >= copy.end || Atomics.load(counts, 1) < 0) return false;
  const isDone = wroteBlock(copy, copier, block);
  Atomics.add(counts, 1, isDone ? 1 : -(2 ** 24));
  return isDone;
}

/** An expression that gives `copyBlock`. */
export const copyBlockSource = (): string =>
  `(() => { ${[linesOfBlock, packStrings, pagesOf, wroteBlock, copyBlock].join('\n')}; return ${copyBlock.name}; })()`;
