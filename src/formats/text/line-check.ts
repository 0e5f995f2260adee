import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import type { ByteRange } from '../../connector/file-system.ts';
import { pool, type Task } from '../../core/pool.ts';
import { LF } from '../../records/ascii.ts';

/** What every line of a text must match, end included. */
export interface LineForm {
  /** Each allows more than the one before, and takes longer to compile. */
  readonly patterns: readonly string[];
  /** It is added to a last line that has none. */
  readonly lineEnd: string;
}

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

function matchesAll(pattern: string, text: string): boolean {
  if (!compiled.has(pattern) && compiled.size >= MAX_COMPILED) compiled.clear();
  try {
    if (!compiled.has(pattern)) compiled.set(pattern, new RegExp(`(?:${pattern})+`, 'y'));
    const lines = compiled.get(pattern)!;
    lines.lastIndex = 0;
    return lines.test(text) && lines.lastIndex === text.length;
  } catch {
    // The pattern of a very wide schema is more than V8 compiles.
    return false;
  }
}

/** Whether some whole lines are UTF-8 and of a form. */
export function areRegular(bytes: Buffer, { patterns, lineEnd }: LineForm): boolean {
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    end = bytes.indexOf(LF, start + STRING_BYTES) + 1 || bytes.length;
    const text = bytes.toString('latin1', start, end) + (bytes[end - 1] === LF ? '' : lineEnd);
    if (!patterns.some((pattern) => matchesAll(pattern, text))) return false;
  }
  return isUtf8(bytes);
}

interface BlockCheck {
  readonly path: string;
  /** All the lines. Those that start in the block are checked. */
  readonly range: ByteRange;
  readonly block: ByteRange;
  readonly form: LineForm;
}

function isRegularBlock(descriptor: number, { range, block, form }: BlockCheck): boolean {
  readBuffer ??= Buffer.allocUnsafeSlow(MAX_LINE_BYTES);
  let isInLine = block.start > range.start;
  let position = isInLine ? block.start - 1 : block.start;
  for (let size = READ_BYTES; position < block.end; ) {
    const count = readSync(descriptor, readBuffer, 0, Math.min(size, range.end - position), position);
    const bytes = readBuffer.subarray(0, count);
    const atEnd = position + count === range.end ? count : 0;
    const length = isInLine
      ? bytes.indexOf(LF) + 1 || atEnd
      : bytes.indexOf(LF, block.end - position - 1) + 1 || atEnd || bytes.lastIndexOf(LF) + 1;
    if (length === 0 && size === MAX_LINE_BYTES) return false;
    if (!isInLine && !areRegular(bytes.subarray(0, length), form)) return false;
    if (length === 0) size = MAX_LINE_BYTES;
    else isInLine = false;
    position += length;
  }
  return true;
}

export const checkLines: Task<BlockCheck, boolean> = {
  name: 'checkLines',
  run(check) {
    const descriptor = openSync(check.path, 'r');
    try {
      return isRegularBlock(descriptor, check);
    } finally {
      closeSync(descriptor);
    }
  },
};

/** Tests whether a range of a local file is whole lines, in UTF-8 and of a form. */
export async function checkFile(path: string, range: ByteRange, form: LineForm, signal: AbortSignal): Promise<boolean> {
  // Small files must not make the pool start a thread.
  if (range.end - range.start <= READ_BYTES) return checkLines.run({ path, range, form, block: range });
  function* checks(): Iterable<BlockCheck> {
    for (let start = range.start; start < range.end; start += BLOCK_BYTES)
      yield { path, range, form, block: { start, end: Math.min(range.end, start + BLOCK_BYTES) } };
  }
  for await (const isRegular of pool.map(checkLines, checks())) {
    signal.throwIfAborted();
    if (!isRegular) return false;
  }
  return true;
}
