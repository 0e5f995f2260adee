import type { FileSplit, InputFile } from '../../connector/file-format.ts';
import { excerpt, SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { Batch } from '../../data/batch.ts';
import { type CsvOptions, csvOptions } from '../../records/csv/options.ts';
import { csvRowAppender, csvRowParser, selectionOf } from '../../records/csv/row-parser.ts';
import { CsvTokenizer } from '../../records/csv/tokenizer.ts';
import type { StructType } from '../../types/data-types.ts';
import type { TextLayout } from '../text/chunks.ts';
import { type ParseTask, parsedBatches, parseTask } from '../text/parse.ts';
import { openSplit, type RecordBlock } from '../text/records.ts';
import { csvBlocks } from './records.ts';

export interface CsvFormat {
  readonly csv: CsvOptions;
  readonly layout: TextLayout;
}

export interface CsvScan extends CsvFormat {
  readonly schema: StructType;
  readonly columns: readonly number[];
  readonly job: Job;
}

/** Columns go by position. A header that disagrees fails the read if `enforceSchema` is off, and else gets a word. */
export function checkHeader(header: string, file: InputFile, { csv, schema, columns, job }: CsvScan): void {
  if (csv.fileColumns) return;
  const { width, positions, checksWidth } = selectionOf(schema, columns, csv);
  const names = new CsvTokenizer(csv).split(header).map((name) => (csv.trimHeader ? name?.trim() : name) ?? '');
  const wanted = columns.map((column) => schema.fields[column]!.name);
  const positionOf = (name: string): number => names.findIndex((other) => csv.settings.sameName(name, other));
  const differs = (index: number): boolean =>
    positions[index]! >= 0 && !csv.settings.sameName(wanted[index]!, names[positions[index]!] ?? '');
  const where = (index: number): string =>
    `${file.name} has '${excerpt(names[positions[index]!] ?? '')}' where the schema has \`${wanted[index]}\``;
  if (csv.enforceSchema) {
    const moved = wanted.findIndex((name, index) => differs(index) && positionOf(name) >= 0);
    if (moved >= 0)
      job.notice(
        `The header of ${where(moved)}. CSV columns are read by position, not by name${csv.lossless ? '' : ', unless inferSchema is lossless'}.`,
      );
    return;
  }
  const wrong = wanted.findIndex((_, index) => differs(index));
  if (wrong < 0 && (!checksWidth || names.length === width)) return;
  const detail = wrong < 0 ? `${file.name} has ${names.length} names, and the schema ${width}` : where(wrong);
  throw new SparkError('FAILED_READ_FILE.NO_HINT', `The CSV header does not conform to the schema: ${detail}.`, {
    hint: "'enforceSchema' is false, so the names must match in order.",
  });
}

async function* withoutHeader(
  blocks: AsyncIterable<RecordBlock>,
  check: (header: string) => void,
): AsyncIterable<RecordBlock> {
  let isFirst = true;
  for await (const block of blocks) {
    if (isFirst) check(block.text(0));
    yield isFirst ? block.filter((record) => record > 0) : block;
    isFirst = false;
  }
}

export const parseCsv: ParseTask = parseTask('parseCsv', {
  options: (given, settings) => csvOptions(given, settings, 'read'),
  appender: ({ schema, columns, options }, rows) => csvRowAppender(schema, columns, options, rows),
  parser: ({ schema, columns, options }) => csvRowParser(schema, columns, options),
});

/** Reads any CSV file as Spark does. */
export async function* readCsv(split: FileSplit, scan: CsvScan): AsyncIterable<Batch> {
  const { csv, layout, schema, columns, job } = scan;
  const opened = await openSplit(split, layout, csv.given, job);
  let blocks = csvBlocks(opened, csv);
  if (csv.header && opened.range.start === 0) {
    blocks = withoutHeader(blocks, (header) => checkHeader(header, opened.file, scan));
  }
  yield* parsedBatches(blocks, parseCsv, { schema, columns, options: csv }, opened);
}
