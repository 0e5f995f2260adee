import { isUtf8 } from 'node:buffer';
import { csvRowParser, selectionOf } from '../../records/csv/row-parser.ts';
import { CsvTokenizer } from '../../records/csv/tokenizer.ts';
import { textOf } from '../../types/text/value-text.ts';
import { isTimestamp } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { lineChunks, splitLines, startsWithMark } from '../text/chunks.ts';
import { type LineForm, linesTest, MAX_LINE_BYTES, matchedLength } from '../text/line-check.ts';
import { keepsRecord, type OpenPiece } from '../text/records.ts';
import type { CsvScan } from './read.ts';
import { skipTest } from './records.ts';

/** Past so many irregular lines, and this share of all, parsing everything is the faster way. */
const FEW_LINES = 1000;
const FEW_SHARE = 0.1;

/** The piece has a line with no regular spelling, or too many that need one. */
export class Unmendable extends Error {}

export interface Mending {
  readonly form: LineForm;
  /** Bytes before the first row. */
  readonly prelude: number;
  /** The number of fields in a regular line. */
  readonly width: number;
}

function countLines(bytes: Buffer): number {
  let count = 0;
  for (let at = bytes.indexOf(10); at >= 0; at = bytes.indexOf(10, at + 1)) count++;
  return count;
}

/** Spells a parsed row as a regular line, with the fields that the query does not read left empty. */
function regularSpeller(
  { csv, schema, columns }: CsvScan,
  { form, width }: Mending,
): (row: readonly Value[], text: string) => Buffer {
  const { positions } = selectionOf(schema, columns, csv);
  const { quote = '', escape: quoteEscape = '' } = csv;
  const tokenizer = new CsvTokenizer(csv);
  const isRegular = linesTest(form);
  const types = columns.map((column) => schema.fields[column]!.dataType);
  const printers = types.map((type) => (isTimestamp(type) ? undefined : textOf(type, csv.settings, 'show')));
  const escaped = (text: string): string =>
    Array.from(text, (character) =>
      character === quote || character === quoteEscape ? quoteEscape + character : character,
    ).join('');
  return (row, text) => {
    const fields: (string | null)[] = new Array(width).fill(null);
    for (const [column, value] of row.entries()) {
      if (value === null) continue;
      const position = positions[column]!;
      fields[position] = printers[column]?.(value) ?? tokenizer.split(text)[position]!;
      if (position < 0 || fields[position] === csv.nullValue) throw new Unmendable();
    }
    const line = fields
      .map((field) => (field === null ? '' : quote ? quote + escaped(field) + quote : field))
      .join(csv.separator);
    const bytes = Buffer.from((line || quote + quote) + form.lineEnd);
    const readsBack = tokenizer.split(line).every((field, position) => field === fields[position]);
    if (!readsBack || !(line || quote) || !isRegular(bytes)) throw new Unmendable();
    return bytes;
  };
}

/**
 * The rows of a piece as regular lines: most are as they were, and the others are parsed here and spelt anew. So a
 * large file with a few bad rows is still read by DuckDB.
 */
export async function* mendedLines(piece: OpenPiece, scan: CsvScan, mending: Mending): AsyncIterable<Buffer> {
  const { csv, schema, columns } = scan;
  const { form } = mending;
  const [parse, spell, isSkipped] = [csvRowParser(schema, columns, csv), regularSpeller(scan, mending), skipTest(csv)];
  const compiled: RegExp[] = [];
  let [line, mended, prelude] = [0, 0, mending.prelude];
  for await (const chunk of lineChunks(piece, piece.layout)) {
    if (chunk.length > 2 * MAX_LINE_BYTES || !isUtf8(chunk)) throw new Unmendable();
    const pieces: Buffer[] = [];
    line += countLines(chunk.subarray(0, prelude));
    for (let start = prelude; start < chunk.length; ) {
      const regular = chunk.subarray(start, start + matchedLength(chunk.subarray(start), compiled, form));
      pieces.push(regular);
      line += countLines(regular);
      start += regular.length;
      const end = chunk.indexOf(10, start) + 1 || chunk.length;
      for (const text of splitLines(chunk.toString('utf8', start, end), piece.layout)) {
        if (++mended > FEW_LINES + FEW_SHARE * ++line) throw new Unmendable();
        if (isSkipped(text)) continue;
        const record = parse(text);
        if (record.problem !== undefined && csv.mode === 'FAILFAST') throw new Unmendable();
        if (keepsRecord(record, line, csv.mode, piece)) pieces.push(spell(record.rows[0]!, text));
      }
      start = end;
    }
    prelude = 0;
    const lines = Buffer.concat(pieces);
    // DuckDB would drop a mark at the start of its file, where it is data.
    if (startsWithMark(lines)) throw new Unmendable();
    yield lines;
  }
}
