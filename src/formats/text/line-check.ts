import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import type { ByteRange } from '../../connector/file-system.ts';
import { pool, type Task } from '../../core/pool.ts';
import { LF } from '../../records/ascii.ts';

/** What every line of a text must match, end included. Any one pattern will do, and the quickest comes first. */
export interface LineForm {
  readonly patterns: readonly string[];
  /** It is added to a last line that has none. */
  readonly lineEnd: string;
}

/** `quick` says that the form's first pattern alone fits every line. */
export type Verdict = 'quick' | 'regular' | 'irregular';

/** DuckDB's readers hold a line in one buffer, of twice this. */
const MAX_LINE_BYTES = 1_000_000;
const BLOCK_BYTES = 4 << 20;
/** So much stays in the processor's cache between being read and being checked. */
const READ_BYTES = 1 << 17;
/** Short strings are made and dropped far faster than long ones. */
const STRING_BYTES = 60_000;
const MAX_COMPILED = 64;

const compiled = new Map<string, RegExp>();
let readBuffer: Buffer | undefined;

/** Where the lines of a pattern end, if they start at `position`. */
function matchEnd(pattern: string, text: string, position: number): number {
  if (!compiled.has(pattern) && compiled.size >= MAX_COMPILED) compiled.clear();
  try {
    if (!compiled.has(pattern)) compiled.set(pattern, new RegExp(`(?:${pattern})+`, 'y'));
    const lines = compiled.get(pattern)!;
    lines.lastIndex = position;
    return lines.test(text) ? lines.lastIndex : position;
  } catch {
    // The pattern of a very wide schema is more than V8 compiles.
    return position;
  }
}

const worseOf = (one: Verdict, other: Verdict): Verdict => (one === 'irregular' || other === 'quick' ? one : other);

/** Whether some whole lines are UTF-8 and of a form. */
function verdictOn(bytes: Buffer, { patterns, lineEnd }: LineForm): Verdict {
  if (!isUtf8(bytes)) return 'irregular';
  let verdict: Verdict = 'quick';
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    end = bytes.indexOf(LF, start + STRING_BYTES) + 1 || bytes.length;
    const text = bytes.toString('latin1', start, end) + (bytes[end - 1] === LF ? '' : lineEnd);
    for (let position = 0, index = 0; position < text.length; ) {
      if (index === patterns.length) return 'irregular';
      if (index > 0) verdict = 'regular';
      const matched = matchEnd(patterns[index]!, text, position);
      index = matched > position && index > 0 ? 0 : index + 1;
      position = matched;
    }
  }
  return verdict;
}

export const areRegular = (lines: Buffer, form: LineForm): boolean => verdictOn(lines, form) !== 'irregular';

interface BlockCheck {
  readonly path: string;
  /** All the lines. Those that start in the block are checked. */
  readonly range: ByteRange;
  readonly block: ByteRange;
  readonly form: LineForm;
}

function verdictOnBlock(descriptor: number, { range, block, form }: BlockCheck): Verdict {
  readBuffer ??= Buffer.allocUnsafeSlow(MAX_LINE_BYTES);
  let verdict: Verdict = 'quick';
  let isInLine = block.start > range.start;
  let position = isInLine ? block.start - 1 : block.start;
  for (let size = READ_BYTES; position < block.end && verdict !== 'irregular'; ) {
    const count = readSync(descriptor, readBuffer, 0, Math.min(size, range.end - position), position);
    const bytes = readBuffer.subarray(0, count);
    const atEnd = position + count === range.end ? count : 0;
    const length = isInLine
      ? bytes.indexOf(LF) + 1 || atEnd
      : bytes.indexOf(LF, block.end - position - 1) + 1 || atEnd || bytes.lastIndexOf(LF) + 1;
    if (length === 0 && size === MAX_LINE_BYTES) return 'irregular';
    if (!isInLine) verdict = worseOf(verdict, verdictOn(bytes.subarray(0, length), form));
    if (length === 0) size = MAX_LINE_BYTES;
    else isInLine = false;
    position += length;
  }
  return verdict;
}

export const checkLines: Task<BlockCheck, Verdict> = {
  name: 'checkLines',
  run(check) {
    const descriptor = openSync(check.path, 'r');
    try {
      return verdictOnBlock(descriptor, check);
    } finally {
      closeSync(descriptor);
    }
  },
};

/** Tests whether a range of a local file is whole lines, in UTF-8 and of a form. */
export async function checkFile(path: string, range: ByteRange, form: LineForm, signal: AbortSignal): Promise<Verdict> {
  function* checks(): Iterable<BlockCheck> {
    for (let start = range.start; start < range.end; start += BLOCK_BYTES)
      yield { path, range, form, block: { start, end: Math.min(range.end, start + BLOCK_BYTES) } };
  }
  let verdict: Verdict = 'quick';
  for await (const ofBlock of pool.map(checkLines, checks())) {
    signal.throwIfAborted();
    verdict = worseOf(verdict, ofBlock);
    if (verdict === 'irregular') break;
  }
  return verdict;
}
