import { type PassThrough, Readable } from 'node:stream';
import yazl from 'yazl';
import type { FileWriter } from '../../connector/file-format.ts';
import { AnalysisError, SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import type { Batch } from '../../data/batch.ts';
import { fieldTypes } from '../../data/layout.ts';
import { columnsOf, type Values } from '../../data/to-values.ts';
import type { StructField, StructType } from '../../types/data-types.ts';
import { writeChunks } from '../binary/files.ts';
import { columnName, dataAddressOf, MAX_ROWS, type Range, WHOLE_SHEET } from './address.ts';
import { type CellPrinter, cellPrinter, textCell } from './cell-printers.ts';
import { DECLARATION, fixedParts, MAIN_NAMESPACE, SHEET_PART, Styles } from './fixed-parts.ts';

const CHUNK_LENGTH = 256 << 10;
/** Twice as quick as zlib's default, for files a tenth larger. */
const DEFLATE_LEVEL = 3;
const SHEET_NAME = /^(?!')[^\\/?*[\]:\p{Cc}]{1,31}(?<!')$/u;

const WIDTHS = { least: 10, most: 60, sampleRows: 200 };
/** Excel shows #### for a date that does not fit its column. */
const WIDTH_OF_KIND: Readonly<Record<string, number>> = {
  date: 10,
  timestamp: 19,
  timestamp_ntz: 19,
  float: 11,
  double: 11,
};

function widthOf({ name, dataType }: StructField, values: Values = []): number {
  const sample = Array.from({ length: Math.min(values.length, WIDTHS.sampleRows) }, (_, row) => values[row] ?? '');
  const longest = WIDTH_OF_KIND[dataType.kind] ?? Math.max(0, ...sample.map((value) => String(value).length));
  return Math.min(WIDTHS.most, Math.max(WIDTHS.least, name.length + 2, longest + 2));
}

/** Prints the XML of one sheet. */
class SheetPrinter {
  readonly styles = new Styles();
  readonly #printers: readonly CellPrinter[];
  /** Each column's cells start so, up to the number of their row. */
  readonly #starts: readonly string[];
  readonly #hasHeader: boolean;

  constructor(
    private readonly schema: StructType,
    private readonly range: Range,
    options: Options,
    private readonly job: Job,
  ) {
    this.#printers = schema.fields.map((field) => cellPrinter(field, this.styles, options, job));
    this.#starts = schema.fields.map((_, index) => `<c r="${columnName(range.left + index)}`);
    this.#hasHeader = options.boolean('header', true);
  }

  async *print(batches: AsyncIterable<Batch>): AsyncIterable<Buffer> {
    const types = fieldTypes(this.schema);
    let number = this.range.top + Number(this.#hasHeader);
    let xml: string | undefined;
    for await (const batch of batches) {
      this.job.signal.throwIfAborted();
      this.#checkRoom(number + batch.length - 1);
      const columns = columnsOf(batch, types);
      xml ??= this.#start(columns);
      for (let row = 0; row < batch.length; row++) {
        xml += this.#row(columns, row, number++);
        if (xml.length < CHUNK_LENGTH) continue;
        yield Buffer.from(xml);
        xml = '';
      }
    }
    yield Buffer.from(`${xml ?? this.#start([])}</sheetData></worksheet>`);
  }

  #start(columns: readonly Values[]): string {
    const { top, left } = this.range;
    const { fields } = this.schema;
    const widths = fields.map((field, index) => {
      const at = left + index + 1;
      return `<col min="${at}" max="${at}" width="${widthOf(field, columns[index])}" customWidth="1"/>`;
    });
    const names = fields.map(({ name }, index) => `${this.#starts[index]}${top}"${textCell(name, Styles.HEADER)}`);
    const frozen = '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>';
    return [
      `${DECLARATION}<worksheet xmlns="${MAIN_NAMESPACE}">`,
      `<sheetViews><sheetView workbookViewId="0">${this.#hasHeader && top === 1 ? frozen : ''}</sheetView></sheetViews>`,
      `<cols>${widths.join('')}</cols><sheetData>`,
      this.#hasHeader ? `<row r="${top}">${names.join('')}</row>` : '',
    ].join('');
  }

  #row(columns: readonly Values[], row: number, number: number): string {
    const end = `${number}"`;
    let cells = '';
    for (let column = 0; column < columns.length; column++) {
      const value = columns[column]![row] ?? null;
      if (value !== null) cells += this.#starts[column] + end + this.#printers[column]!(value);
    }
    // Readers pass over a row with no cell, so a row of nulls gets an empty text.
    return `<row r="${end}>${cells || this.#starts[0] + end + textCell('')}</row>`;
  }

  #checkRoom(lastRow: number): void {
    const bottom = Math.min(this.range.bottom, MAX_ROWS);
    if (lastRow <= bottom) return;
    const room = bottom - this.range.top + 1 - Number(this.#hasHeader);
    const where =
      bottom === MAX_ROWS ? `A sheet of Excel ends at row ${MAX_ROWS}` : `'dataAddress' ends at row ${bottom}`;
    throw new SparkError('EXCEED_LIMIT_LENGTH', `${where}, which leaves room for ${room} rows, and there are more.`, {
      hint: `Write fewer rows, or a folder of several workbooks with the option maxRecordsPerFile=${room}.`,
    });
  }
}

async function* zipped(
  parts: Readonly<Record<string, string>>,
  sheet: AsyncIterable<Buffer>,
): AsyncIterable<Uint8Array> {
  const zip = new yazl.ZipFile();
  const output = zip.outputStream as PassThrough;
  const input = Readable.from(sheet, { objectMode: false });
  // yazl passes on no errors between its streams.
  for (const emitter of [zip, input]) emitter.on('error', (error: Error) => output.destroy(error));
  for (const [name, xml] of Object.entries(parts)) zip.addBuffer(Buffer.from(DECLARATION + xml), name);
  zip.addReadStream(input, SHEET_PART, { compressionLevel: DEFLATE_LEVEL });
  zip.end();
  try {
    yield* output;
  } finally {
    input.destroy();
  }
}

export function excelWriter(schema: StructType, options: Options, job: Job): FileWriter {
  const { sheet = 'Sheet1', range = WHOLE_SHEET, table } = dataAddressOf(options);
  if (table !== undefined || !SHEET_NAME.test(sheet))
    throw options.invalid(
      'dataAddress',
      'cells, or a sheet whose name has up to 31 characters and none of \\ / ? * [ ] :',
    );
  options.choice('compression', ['none', 'uncompressed'], 'none');
  const room = range.right - range.left + 1;
  if (schema.length > room)
    throw new AnalysisError(
      'EXCEED_LIMIT_LENGTH',
      `There are ${schema.length} columns, and the sheet has room for ${room}.`,
    );
  const printer = new SheetPrinter(schema, range, options, job);
  const parts = fixedParts(sheet, printer.styles);
  return { extension: '.xlsx', write: (batches, path) => writeChunks(path, zipped(parts, printer.print(batches))) };
}
