import { isUtf8 } from 'node:buffer';
import { readSync } from 'node:fs';
import { open } from 'node:fs/promises';
import type { ByteRange } from '../../connector/file-system.ts';
import { shareBlocks } from './shared-blocks.ts';

/** What every line of a text must match, end included. Any one pattern will do, and the quickest comes first. */
export interface LineForm {
  readonly patterns: readonly string[];
  /** It is added to a last line that has none. */
  readonly lineEnd: string;
}

/** A check of a file that several threads share, a block at a time. */
interface SharedCheck extends ByteRange, LineForm {
  readonly descriptor: number;
  readonly blockBytes: number;
  /**
   * The next block to take; the number of blocks that have passed, below 0 once one has failed; and 1 once a line has
   * needed more than the first pattern.
   */
  readonly counts: Int32Array;
}

/** DuckDB's readers hold a line in one buffer, of twice this. */
export const MAX_LINE_BYTES = 1_000_000;
const BLOCK_BYTES = 4 << 20;
/** A thread takes about as long to start as this takes to check. */
const BYTES_PER_THREAD = 48 << 20;

// The next two functions are also the source of the threads, so they use nothing but their parameters.

/** The bytes up to the first line that is not of the form. `compiled` starts empty, and is kept for the next call. */
export function matchedLength(bytes: Buffer, compiled: RegExp[], { patterns, lineEnd }: LineForm): number {
  // Short strings are made and dropped far faster than long ones.
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    end = bytes.indexOf(10, start + 60_000) + 1 || bytes.length;
    const text = bytes.toString('latin1', start, end) + (bytes[end - 1] === 10 ? '' : lineEnd);
    for (let position = 0, index = 0; position < text.length; ) {
      if (index === patterns.length) return start + position;
      try {
        compiled[index] ??= new RegExp(`(?:${patterns[index]})+`, 'y');
        const lines = compiled[index]!;
        lines.lastIndex = position;
        const isMatch = lines.test(text);
        position = isMatch ? lines.lastIndex : position;
        index = isMatch && index > 0 ? 0 : index + 1;
      } catch {
        // The pattern of a very wide schema is more than the engine compiles.
        return start + position;
      }
    }
  }
  return bytes.length;
}

/** Checks the lines that start in the next block. False if there is nothing more to do. */
function checkBlock(
  check: SharedCheck,
  buffer: Buffer,
  compiled: RegExp[],
  read: typeof readSync,
  utf8: typeof isUtf8,
  match: typeof matchedLength,
): boolean {
  const { counts, descriptor, blockBytes } = check;
  const start = check.start + Atomics.add(counts, 0, 1) * blockBytes;
  if (start >= check.end || Atomics.load(counts, 1) < 0) return false;
  const end = Math.min(check.end, start + blockBytes);
  let isInLine = start > check.start;
  for (let position = isInLine ? start - 1 : start, size = 1 << 17; position < end; ) {
    const bytes = buffer.subarray(0, read(descriptor, buffer, 0, Math.min(size, check.end - position), position));
    const atEnd = position + bytes.length === check.end ? bytes.length : 0;
    const length = isInLine
      ? bytes.indexOf(10) + 1 || atEnd
      : bytes.indexOf(10, end - position - 1) + 1 || atEnd || bytes.lastIndexOf(10) + 1;
    const lines = bytes.subarray(0, length);
    if (
      length === 0 ? size === buffer.length : !isInLine && !(utf8(lines) && match(lines, compiled, check) === length)
    ) {
      Atomics.store(counts, 1, -(2 ** 30));
      return false;
    }
    if (length === 0) size = buffer.length;
    else isInLine = false;
    position += length;
  }
  if (compiled.length > 1) Atomics.store(counts, 2, 1);
  Atomics.add(counts, 1, 1);
  return true;
}

const THREAD_SOURCE = `
const { workerData: check } = require('node:worker_threads');
const tools = [require('node:fs').readSync, require('node:buffer').isUtf8, ${matchedLength}];
const [checkBlock, buffer, compiled] = [${checkBlock}, Buffer.allocUnsafeSlow(${MAX_LINE_BYTES}), []];
while (checkBlock(check, buffer, compiled, ...tools));`;

/** Tests whether some whole lines are UTF-8 and of a form. */
export function linesTest(form: LineForm): (lines: Buffer) => boolean {
  const compiled: RegExp[] = [];
  return (lines) => isUtf8(lines) && matchedLength(lines, compiled, form) === lines.length;
}

/** `quick` says that the form's first pattern alone fits every line. */
export type Verdict = 'quick' | 'regular' | 'irregular';

/** Tests whether a range of a local file is whole lines, in UTF-8 and of a form. A large one is shared among cores. */
export async function checkFile(
  path: string,
  range: ByteRange,
  form: LineForm,
  cores: number,
  signal: AbortSignal,
): Promise<Verdict> {
  const handle = await open(path);
  const counts = new Int32Array(new SharedArrayBuffer(12));
  const check = {
    ...range,
    patterns: form.patterns,
    lineEnd: form.lineEnd,
    descriptor: handle.fd,
    blockBytes: BLOCK_BYTES,
    counts,
  };
  const size = range.end - range.start;
  const blocks = Math.ceil(size / BLOCK_BYTES);
  const [buffer, compiled] = [Buffer.allocUnsafeSlow(Math.min(MAX_LINE_BYTES, size + 1)), []];
  const doNext = (): boolean => checkBlock(check, buffer, compiled, readSync, isUtf8, matchedLength);
  const threads = Math.min(cores, Math.ceil(size / BYTES_PER_THREAD));
  await shareBlocks({ blocks, doNext, threadSource: THREAD_SOURCE, shared: check }, threads, signal).finally(() =>
    handle.close(),
  );
  if (Atomics.load(counts, 1) !== blocks) return 'irregular';
  return Atomics.load(counts, 2) === 0 ? 'quick' : 'regular';
}
