import type { CsvOptions } from '../../records/csv/options.ts';
import { CsvTokenizer, INCOMPLETE, isBlank } from '../../records/csv/tokenizer.ts';
import { regExpText } from '../../records/numbers.ts';
import { lineChunks, MAX_RECORD_BYTES, recordTooLong } from '../text/chunks.ts';
import {
  decodeLines,
  lineBlocks,
  type OpenPiece,
  placedError,
  type RecordBlock,
  type Shortcuts,
} from '../text/records.ts';

/** Cuts a text into records whose quoted fields may span lines. */
export class RecordCutter {
  /** The lines before the next record. */
  linesRead = 0;
  readonly #tokenizer: CsvTokenizer;
  readonly #lineEnd: RegExp;

  constructor(private readonly csv: CsvOptions) {
    this.#tokenizer = new CsvTokenizer(csv);
    this.#lineEnd = new RegExp(`\\r\\n?|\\n${csv.recordSeparator ? `|${regExpText(csv.recordSeparator)}` : ''}|$`, 'g');
  }

  /** Adds the whole records of `text` to `block`, and gives what is left. */
  cut(text: string, isLast: boolean, block: RecordBlock): string {
    const { quote, comment, skipRows } = this.csv;
    let start = 0;
    while (start < text.length) {
      let lineEnd = this.#endFrom(text, start);
      let record = text.slice(start, lineEnd.index);
      let lines = 1;
      if (quote !== undefined && record.includes(quote) && record[0] !== comment && this.linesRead >= skipRows) {
        const end = this.#tokenizer.next(text, start, isLast);
        if (end === INCOMPLETE) break;
        lineEnd = this.#endFrom(text, end);
        record = text.slice(start, end);
        lines += record.match(/\r\n?|\n/g)?.length ?? 0;
      }
      block.texts.push(record);
      block.lines.push(this.linesRead + 1);
      this.linesRead += lines;
      start = lineEnd.index + lineEnd[0].length;
    }
    return text.slice(start);
  }

  #endFrom(text: string, start: number): RegExpExecArray {
    this.#lineEnd.lastIndex = start;
    return this.#lineEnd.exec(text)!;
  }
}

async function* multiLineBlocks(piece: OpenPiece, csv: CsvOptions): AsyncIterable<RecordBlock> {
  const cutter = new RecordCutter(csv);
  let text = '';
  /** An unfinished record is tried again only at twice the length, so an open quote costs linear time. */
  let retryAt = 0;
  const cut = async (isLast: boolean): Promise<RecordBlock> => {
    const block = { texts: [], lines: [] };
    try {
      text = cutter.cut(text, isLast, block);
    } catch (error) {
      throw await placedError(error, piece, cutter.linesRead + 1);
    }
    retryAt = 2 * text.length;
    return block;
  };
  for await (const chunk of lineChunks(piece, piece.layout)) {
    if (text.length + chunk.length > MAX_RECORD_BYTES) {
      throw recordTooLong(piece.file, `A quote opened on line ${cutter.linesRead + 1} may never be closed.`);
    }
    text += decodeLines(chunk, piece, cutter.linesRead);
    if (text.length >= retryAt) yield await cut(false);
  }
  yield await cut(true);
}

/** Whether a record is one that holds no row: blank, a comment, or, if asked, only separators. */
export function skipTest(csv: CsvOptions): (text: string) => boolean {
  const quotes = csv.quote ? `|${regExpText(csv.quote.repeat(2))}` : '';
  const filler = new RegExp(`${regExpText(csv.separator)}${quotes}`, 'g');
  return (text) =>
    (csv.multiLine ? text === '' : isBlank(text)) ||
    text[0] === csv.comment ||
    (csv.skipEmptyRows && isBlank(text.replace(filler, '')));
}

/** The records of a piece that hold rows; the first of a file may be its header. */
export async function* csvBlocks(
  piece: OpenPiece,
  csv: CsvOptions,
  shortcuts: Shortcuts = {},
): AsyncIterable<RecordBlock> {
  const isSkipped = skipTest(csv);
  const titleLines = piece.range.start === 0 ? csv.skipRows : 0;
  for await (const given of csv.multiLine ? multiLineBlocks(piece, csv) : lineBlocks(piece, shortcuts)) {
    const { texts, lines } = given;
    const block: RecordBlock = { texts: [], lines: [] };
    for (let index = 0; index < texts.length; index++) {
      if (lines[index]! <= titleLines || isSkipped(texts[index]!)) continue;
      block.texts.push(texts[index]!);
      block.lines.push(lines[index]!);
    }
    if (block.texts.length === 0) continue;
    yield block;
  }
}
