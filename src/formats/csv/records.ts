import { hasAt, SPACE } from '../../records/ascii.ts';
import type { CsvOptions } from '../../records/csv/options.ts';
import { CsvTokenizer, isBlank } from '../../records/csv/tokenizer.ts';
import { regExpText } from '../../records/numbers.ts';
import { lineChunks, MAX_RECORD_BYTES, recordTooLong, startsWithMark } from '../text/chunks.ts';
import {
  type ChunkFilter,
  LineEnds,
  lineBlocks,
  MarkFinder,
  type OpenSplit,
  placedError,
  RecordBlock,
  wellFormedLines,
} from '../text/records.ts';

/** Cuts a text into records whose quoted fields may span lines. */
export class RecordCutter {
  /** The lines before the next record. */
  linesRead = 0;
  readonly #tokenizer: CsvTokenizer;

  constructor(private readonly csv: CsvOptions) {
    this.#tokenizer = new CsvTokenizer(csv);
  }

  /** Adds to a block the whole records in its bytes, and gives what is left. */
  cut(block: RecordBlock, isLast: boolean): Buffer {
    const { quote, comment, skipRows, recordSeparator } = this.csv;
    const { bytes } = block;
    const lineEnds = new LineEnds(bytes, recordSeparator, true);
    const [quotes, comments] = [new MarkFinder(bytes, quote), new MarkFinder(bytes, comment)];
    this.#tokenizer.text.view(bytes);
    let start = 0;
    while (start < bytes.length) {
      const lineEnd = lineEnds.from(start);
      const mayGoOn = quotes.from(start) < lineEnd && comments.from(start) !== start && this.linesRead >= skipRows;
      const end = mayGoOn ? this.#tokenizer.read(start, bytes.length, true) : lineEnd;
      if (mayGoOn && end === bytes.length && !isLast) break;
      block.add(start, end, ++this.linesRead);
      if (end > lineEnd) this.linesRead += bytes.toString('latin1', lineEnd, end).match(/\r\n?|\n/g)?.length ?? 0;
      start = lineEnds.after(end);
    }
    return bytes.subarray(start);
  }
}

async function* multiLineBlocks(split: OpenSplit, csv: CsvOptions): AsyncIterable<RecordBlock> {
  const cutter = new RecordCutter(csv);
  let held: Buffer[] = [];
  let heldBytes = 0;
  /** An unfinished record is tried again only at twice the length, so an open quote costs linear time. */
  let retryAt = 0;
  async function* cut(isLast: boolean): AsyncIterable<RecordBlock> {
    const block = new RecordBlock(held.length === 1 ? held[0]! : Buffer.concat(held));
    let rest: Buffer;
    try {
      rest = cutter.cut(block, isLast);
    } catch (error) {
      yield block;
      throw await placedError(error, split, cutter.linesRead + 1);
    }
    [held, heldBytes, retryAt] = [rest.length > 0 ? [rest] : [], rest.length, 2 * rest.length];
    yield block;
  }
  for await (const chunk of lineChunks(split, split.layout)) {
    heldBytes += chunk.length;
    if (heldBytes > MAX_RECORD_BYTES) {
      throw recordTooLong(split.file, `A quote opened on line ${cutter.linesRead + 1} may never be closed.`);
    }
    held.push(wellFormedLines(chunk, split, cutter.linesRead));
    if (heldBytes >= retryAt) yield* cut(false);
  }
  yield* cut(true);
}

/** Leaves out the records that hold no row: a title, blank ones, comments and, if asked, those of only separators. */
export function rowFilter(csv: CsvOptions, titleLines: number): (block: RecordBlock) => RecordBlock {
  const quotes = csv.quote ? `|${regExpText(csv.quote.repeat(2))}` : '';
  const filler = new RegExp(`${regExpText(csv.separator)}${quotes}`, 'g');
  const isSkipped = (text: string): boolean =>
    (csv.multiLine ? text === '' : isBlank(text)) ||
    text[0] === csv.comment ||
    (csv.skipEmptyRows && isBlank(text.replace(filler, '')));
  // Most records show by their first byte that they hold a row.
  const mayStartSkipped = new Uint8Array(256).fill(1, 0, SPACE + 1);
  for (const mark of [csv.comment, ...(csv.skipEmptyRows ? [csv.separator, csv.quote] : [])])
    if (mark) mayStartSkipped[Buffer.from(mark)[0]!] = 1;
  return (block) => {
    const { bytes, starts, ends, lines } = block;
    return block.filter((record) => {
      if (lines[record]! <= titleLines || starts[record] === ends[record]) return false;
      return mayStartSkipped[bytes[starts[record]!]!] === 0 || !isSkipped(block.text(record));
    });
  };
}

async function* rowBlocks(split: OpenSplit, csv: CsvOptions, skips?: ChunkFilter): AsyncIterable<RecordBlock> {
  const withRows = rowFilter(csv, split.range.start === 0 ? csv.skipRows : 0);
  let header: Buffer | undefined;
  for await (const records of csv.multiLine ? multiLineBlocks(split, csv) : lineBlocks(split, skips)) {
    let block = withRows(records);
    if (csv.header && csv.skipRepeatedHeaders && block.length > 0) {
      const first = header ? -1 : 0;
      header ??= Buffer.from(block.text(0));
      const all = block;
      block = all.filter((record) => record === first || !repeats(header!, all, record));
    }
    if (block.length > 0) yield block;
  }
}

/** Files that were joined end to end may each have had a byte-order mark. */
export function repeats(header: Buffer, { bytes, starts, ends }: RecordBlock, record: number): boolean {
  const [start, end] = [starts[record]!, ends[record]!];
  const extra = end - start - header.length;
  const hasRoom = extra === 0 || (extra === 3 && startsWithMark(bytes.subarray(start)));
  return hasRoom && hasAt(bytes, start + extra, end, header);
}

async function* withoutLast(blocks: AsyncIterable<RecordBlock>, count: number): AsyncIterable<RecordBlock> {
  const held: RecordBlock[] = [];
  let excess = -count;
  for await (const block of blocks) {
    held.push(block);
    for (excess += block.length; held[0]!.length <= excess; excess -= held.shift()!.length) yield held[0]!;
  }
  if (excess > 0) yield held[0]!.filter((record) => record < excess);
}

/** Whether a record's fate depends on the start or the end of its file. */
export const needsWholeFile = (csv: CsvOptions): boolean => csv.skipFooter > 0 || csv.skipRepeatedHeaders;

/** The records of a split that hold rows; the first of a file may be its header. */
export function csvBlocks(split: OpenSplit, csv: CsvOptions, skips?: ChunkFilter): AsyncIterable<RecordBlock> {
  return csv.skipFooter > 0 ? withoutLast(rowBlocks(split, csv), csv.skipFooter) : rowBlocks(split, csv, skips);
}
