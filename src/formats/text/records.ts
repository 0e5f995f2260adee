import { isUtf8 } from 'node:buffer';
import { excerpt, SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { Batch } from '../../data/batch.ts';
import { batchOfColumns } from '../../data/from-values.ts';
import type { ParseMode } from '../../records/options.ts';
import type { ParsedRecord, RecordParser } from '../../records/parser.ts';
import type { DataType } from '../../types/data-types.ts';
import type { Value } from '../../types/values.ts';
import { alignedPiece, type FilePiece, lineChunks, splitLines, type TextLayout } from './chunks.ts';
import { PieceFindings, placeOf } from './findings.ts';

const BATCH_ROWS = 4096;

/** Records as text, each with the number of its first line within its piece. */
export interface RecordBlock {
  readonly texts: string[];
  readonly lines: number[];
}

/** An aligned piece that is being read. */
export interface OpenPiece extends FilePiece {
  readonly layout: TextLayout;
  readonly findings: PieceFindings;
}

/** `table` is whatever the findings of several pieces are summed under. */
export async function openPiece(piece: FilePiece, layout: TextLayout, table: object, job: Job): Promise<OpenPiece> {
  const aligned = await alignedPiece(piece, layout);
  return { ...aligned, layout, findings: new PieceFindings(table, aligned, layout, job) };
}

/** The text of whole lines, after `linesBefore` others. */
export function decodeLines(chunk: Buffer, piece: OpenPiece, linesBefore: number): string {
  const text = chunk.toString();
  if (isUtf8(chunk)) return text;
  for (const [index, line] of splitLines(text, piece.layout).entries()) {
    if (!line.includes('\ufffd')) continue;
    piece.findings.add('% had bytes that are not UTF-8, read as \ufffd (set the encoding)', linesBefore + index + 1);
  }
  return text;
}

/** Ways round the cutting of some whole lines into records. */
export interface Shortcuts {
  /** Lines that it accepts are passed over, and spoil the line numbers after them. */
  readonly skips?: (lines: Buffer) => boolean;
}

/** Every line as a record. */
export async function* lineBlocks(piece: OpenPiece, { skips }: Shortcuts = {}): AsyncIterable<RecordBlock> {
  let count = 0;
  for await (const chunk of lineChunks(piece, piece.layout)) {
    if (skips?.(chunk)) continue;
    const texts = splitLines(decodeLines(chunk, piece, count), piece.layout);
    yield { texts, lines: texts.map(() => ++count) };
  }
}

export async function malformedRecord(
  piece: OpenPiece,
  line: number,
  text: string,
  problem: string,
): Promise<SparkError> {
  const place = await placeOf(piece, piece.layout, line);
  return new SparkError(
    'MALFORMED_RECORD_IN_PARSING.WITHOUT_SUGGESTION',
    `Malformed row at ${place}: ${problem}. The row is: ${excerpt(text, 200)}`,
    { hint: "The mode is FAILFAST. Mend the row, or set 'mode' to PERMISSIVE to read it with nulls." },
  );
}

/** Adds the place to what a parser threw. */
export async function placedError(error: unknown, piece: OpenPiece, line: number): Promise<unknown> {
  if (!(error instanceof SparkError)) return error;
  const place = await placeOf(piece, piece.layout, line);
  return new SparkError(error.errorClass, `At ${place}: ${error.detail}`, { hint: error.hint });
}

/** Notes what is wrong with a record, and tells whether the mode keeps its rows. */
export function keepsRecord(
  { doubt, problem }: ParsedRecord,
  line: number,
  mode: ParseMode,
  { findings }: OpenPiece,
): boolean {
  if (doubt !== undefined) findings.add(`% ${doubt}`, line);
  if (problem === undefined) return true;
  findings.add(
    mode === 'PERMISSIVE' ? 'malformed % read with nulls for what did not fit' : 'malformed % dropped',
    line,
    problem,
  );
  return mode === 'PERMISSIVE';
}

interface Parsing {
  readonly parse: RecordParser;
  readonly mode: ParseMode;
  readonly types: readonly DataType[];
}

/** Parses records into batches. The rows before a fault are still given, so a limit may never meet it. */
export async function* parsedBatches(
  blocks: AsyncIterable<RecordBlock>,
  { parse, mode, types }: Parsing,
  piece: OpenPiece,
): AsyncIterable<Batch> {
  let columns: Value[][] = types.map(() => []);
  let length = 0;
  function* flush(): Iterable<Batch> {
    if (length === 0) return;
    const batch = batchOfColumns(length, columns, types);
    columns = columns.map(() => []);
    length = 0;
    yield batch;
  }
  try {
    for await (const { texts, lines } of blocks) {
      for (let index = 0; index < texts.length; index++) {
        let record: ParsedRecord;
        try {
          record = parse(texts[index]!);
        } catch (error) {
          throw await placedError(error, piece, lines[index]!);
        }
        if (record.problem !== undefined && mode === 'FAILFAST') {
          throw await malformedRecord(piece, lines[index]!, texts[index]!, record.problem);
        }
        if (!keepsRecord(record, lines[index]!, mode, piece)) continue;
        for (const row of record.rows) {
          for (let column = 0; column < types.length; column++) columns[column]!.push(row[column]!);
          length++;
        }
        if (length >= BATCH_ROWS) yield* flush();
      }
    }
  } catch (error) {
    yield* flush();
    throw error;
  }
  yield* flush();
}
