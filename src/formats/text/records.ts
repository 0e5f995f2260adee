import { isUtf8 } from 'node:buffer';
import type { FileSplit } from '../../connector/file-format.ts';
import { excerpt, SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { CR, LF } from '../../records/ascii.ts';
import { alignedSplit, lineChunks, splitLines, type TextLayout } from './chunks.ts';
import { placeOf, SplitFindings } from './findings.ts';

/** Some records in well-formed UTF-8, and where each lies. */
export class RecordBlock {
  readonly starts: number[] = [];
  readonly ends: number[] = [];
  /** The number of each one's first line, within its split. */
  readonly lines: number[] = [];

  constructor(readonly bytes: Buffer) {}

  get length(): number {
    return this.starts.length;
  }

  add(start: number, end: number, line: number): void {
    this.starts.push(start);
    this.ends.push(end);
    this.lines.push(line);
  }

  text(record: number): string {
    return this.bytes.toString('utf8', this.starts[record], this.ends[record]);
  }

  filter(keeps: (record: number) => boolean): RecordBlock {
    let record = 0;
    while (record < this.length && keeps(record)) record++;
    if (record === this.length) return this;
    const kept = new RecordBlock(this.bytes);
    for (record = 0; record < this.length; record++)
      if (keeps(record)) kept.add(this.starts[record]!, this.ends[record]!, this.lines[record]!);
    return kept;
  }
}

/** An aligned split that is being read. */
export interface OpenSplit extends FileSplit {
  readonly layout: TextLayout;
  readonly findings: Pick<SplitFindings, 'add'>;
}

/** `table` is whatever the findings of several splits are summed under. */
export async function openSplit(split: FileSplit, layout: TextLayout, table: object, job: Job): Promise<OpenSplit> {
  const aligned = await alignedSplit(split, layout);
  return { ...aligned, layout, findings: new SplitFindings(table, aligned, layout, job) };
}

/** Whole lines, after `linesBefore` others, with U+FFFD for whatever is not UTF-8. */
export function wellFormedLines(chunk: Buffer, split: OpenSplit, linesBefore: number): Buffer {
  if (isUtf8(chunk)) return chunk;
  const text = chunk.toString();
  for (const [index, line] of splitLines(text, split.layout).entries()) {
    if (!line.includes('\ufffd')) continue;
    split.findings.add('% had bytes that are not UTF-8, read as \ufffd (set the encoding)', linesBefore + index + 1);
  }
  return Buffer.from(text);
}

/** Finds a mark again and again, from left to right, and searches no byte twice. */
export class MarkFinder {
  readonly length: number;
  readonly #mark: Buffer | number;
  #found: number;

  /** With no mark, nothing is found. */
  constructor(
    private readonly bytes: Buffer,
    text: string | undefined,
  ) {
    const mark = Buffer.from(text ?? '');
    this.length = mark.length;
    this.#mark = mark.length === 1 ? mark[0]! : mark;
    this.#found = mark.length === 0 ? bytes.length : -1;
  }

  /** The end of the bytes, if there is no more. */
  from(start: number): number {
    if (this.#found >= start) return this.#found;
    const found = this.bytes.indexOf(this.#mark, start);
    this.#found = found < 0 ? this.bytes.length : found;
    return this.#found;
  }
}

/** Finds the ends of lines: at a separator, and if `atBreaks` at LF, CRLF and CR. */
export class LineEnds {
  readonly #feeds: MarkFinder;
  readonly #returns: MarkFinder;
  readonly #separators: MarkFinder;

  constructor(
    private readonly bytes: Buffer,
    separator: string | undefined,
    private readonly atBreaks: boolean = separator === undefined,
  ) {
    this.#feeds = new MarkFinder(bytes, atBreaks ? '\n' : undefined);
    this.#returns = new MarkFinder(bytes, atBreaks ? '\r' : undefined);
    this.#separators = new MarkFinder(bytes, separator);
  }

  from(start: number): number {
    return Math.min(this.#feeds.from(start), this.#returns.from(start), this.#separators.from(start));
  }

  /** Where the next line starts. */
  after(end: number): number {
    const { bytes } = this;
    if (end === bytes.length) return end;
    if (this.atBreaks && bytes[end] === CR) return end + (bytes[end + 1] === LF ? 2 : 1);
    return end + (this.atBreaks && bytes[end] === LF ? 1 : this.#separators.length);
  }
}

/** Every line as a record. */
export function blockOfLines(bytes: Buffer, separator: string | undefined, linesBefore = 0): RecordBlock {
  const block = new RecordBlock(bytes);
  const lineEnds = new LineEnds(bytes, separator);
  for (let start = 0; start < bytes.length; ) {
    const end = lineEnds.from(start);
    block.add(start, end, linesBefore + block.length + 1);
    start = lineEnds.after(end);
  }
  return block;
}

/** Whole lines that it accepts are passed over. It accepts only such as end in a line feed. */
export type ChunkFilter = (lines: Buffer) => boolean;

export async function* lineBlocks(split: OpenSplit, skips?: ChunkFilter): AsyncIterable<RecordBlock> {
  let count = 0;
  for await (const chunk of lineChunks(split, split.layout)) {
    if (skips?.(chunk)) {
      for (let at = chunk.indexOf(LF); at >= 0; at = chunk.indexOf(LF, at + 1)) count++;
      continue;
    }
    const block = blockOfLines(wellFormedLines(chunk, split, count), split.layout.lineSeparator, count);
    count += block.length;
    yield block;
  }
}

export async function malformedRecord(
  split: OpenSplit,
  line: number,
  text: string,
  problem: string,
): Promise<SparkError> {
  const place = await placeOf(split, split.layout, line);
  return new SparkError(
    'MALFORMED_RECORD_IN_PARSING.WITHOUT_SUGGESTION',
    `Malformed row at ${place}: ${problem}. The row is: ${excerpt(text, 200)}`,
    { hint: "The mode is FAILFAST. Mend the row, or set 'mode' to PERMISSIVE to read it with nulls." },
  );
}

/** Adds the place to what a parser threw. */
export async function placedError(error: unknown, split: OpenSplit, line: number): Promise<unknown> {
  if (!(error instanceof SparkError)) return error;
  const place = await placeOf(split, split.layout, line);
  return new SparkError(error.errorClass, `At ${place}: ${error.detail}`, { hint: error.hint });
}
