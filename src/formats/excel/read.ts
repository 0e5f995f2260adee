import type { FileScan, InputFile } from '../../connector/file-format.ts';
import { excerpt, SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { BATCH_BYTES, type Batch, type StructVector } from '../../data/batch.ts';
import { builderFor, StructBuilder, type VectorBuilder } from '../../data/builders.ts';
import { fieldParser } from '../../records/csv/fields.ts';
import { isMarker } from '../../records/lossless/markers.ts';
import { writtenNumber } from '../../records/lossless/spelling.ts';
import { corruptColumnOf } from '../../records/parser.ts';
import { quoteName, type StructField, type StructType } from '../../types/data-types.ts';
import { isNumeric } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { numberAppender } from './appenders.ts';
import {
  type Cell,
  exactText,
  type FaultCell,
  hasClock,
  type NumberCell,
  plainNumber,
  type Row,
  shownText,
} from './cells.ts';
import { tablesOf } from './choose-sheets.ts';
import type { ExcelOptions } from './options.ts';
import type { SheetTable } from './table.ts';

const BYTES_PER_VALUE = 8;

/** For each field of the schema, its column in the table, or -1. Names decide if either side has all the other's. */
function positionsIn(table: SheetTable, schema: StructType, { csv, rowNumberColumn }: ExcelOptions): number[] {
  const corrupt = corruptColumnOf(schema, csv);
  const stored = schema.fields.filter(({ name }, index) => index !== corrupt && name !== rowNumberColumn);
  const keyOf = (name: string): string => csv.settings.nameKey(name);
  const header = new Map(table.names?.map((name, column) => [keyOf(name), column]));
  const byName = ({ name }: StructField): number => {
    const unnamed = Number(/^_c(\d+)$/.exec(name)?.[1] ?? -1);
    return header.get(keyOf(name)) ?? (unnamed >= (table.names?.length ?? 0) ? unnamed : -1);
  };
  const found = stored.filter((field) => byName(field) >= 0).length;
  const isNamed = found === stored.length || found >= Math.max(1, table.names?.length ?? table.width);
  const misplaced = isNamed ? undefined : stored.find((field, column) => ![-1, column].includes(byName(field)));
  if (misplaced) {
    const place = table.placeOf(table.top, byName(misplaced));
    table.noticeOnce(
      'order',
      () =>
        `The schema and the header have different names, so columns are read by position. ${quoteName(misplaced.name)} is not read from under ${place}.`,
    );
  }
  const positions = new Map(stored.map((field, column) => [field, isNamed ? byName(field) : column]));
  return schema.fields.map((field) => positions.get(field) ?? -1);
}

const digitsOf = (text: string): string =>
  text
    .replace(/e[+-]\d+$/i, '')
    .replace(/\D/g, '')
    .replace(/^0+|0+$/g, '');

/** Whether the text that Excel shows leaves out a part of the value. */
function hidesValue(text: string, cell: NumberCell): boolean {
  if (cell.kind === 'time') return false;
  if (cell.kind !== 'date') return digitsOf(text) !== digitsOf(plainNumber(cell));
  const { pattern, showsFraction } = cell.format;
  return !/y/i.test(pattern) || !/d/i.test(pattern) || (hasClock(cell) && !showsFraction);
}

/** Turns the cells of one column into values of its type. */
class ColumnReader {
  /** About how many bytes of text it has appended. */
  bytes = 0;
  readonly #isText: boolean;
  readonly #parse: ReturnType<typeof fieldParser>;
  readonly #appendNumber: (cell: NumberCell) => boolean;
  #hasHiddenValue = false;

  constructor(
    readonly field: StructField,
    readonly position: number,
    private readonly builder: VectorBuilder,
    private readonly table: SheetTable,
    private readonly options: ExcelOptions,
  ) {
    this.#isText = field.dataType.kind === 'string';
    this.#parse = fieldParser(field.dataType, options.csv);
    this.#appendNumber = numberAppender(field.dataType, builder, options.csv);
  }

  /** False if the cell is not of the type. For a null it appends nothing, which the end of the row makes up for. */
  append(cell: Cell, row: number): boolean {
    if (typeof cell !== 'object') return this.#appendText(exactText(cell), row);
    if (!('value' in cell)) return this.#appendFault(cell, row);
    return this.#isText ? this.#appendText(this.#textOf(cell, row), row) : this.#appendNumber(cell);
  }

  #appendText(text: string, row: number): boolean {
    const { csv, keepsEmptyText } = this.options;
    if (text === '' ? !(keepsEmptyText && this.#isText) : text === csv.nullValue) return true;
    if (!this.#isText && csv.lossless && this.#isMissing(text.trim(), row)) return true;
    const value = this.#isText ? text : (this.#parse(text) ?? this.#parseAmount(text, row));
    if (value === undefined) return false;
    this.builder.append(value);
    this.bytes += text.length;
    return true;
  }

  /** Takes `$9.50` or `(7)`. A percent sign is left alone, since Excel itself stores 5% as 0.05. */
  #parseAmount(text: string, row: number): Value | undefined {
    const amount = this.options.csv.lossless && isNumeric(this.field.dataType) ? writtenNumber(text.trim()) : undefined;
    const value = amount && amount.unit !== '%' ? this.#parse(amount.sign + amount.body) : undefined;
    if (value !== undefined)
      this.#notice('amount', row, (place) => `Amounts in text are read as numbers: '${text}' at ${place} is ${value}.`);
    return value;
  }

  #isMissing(text: string, row: number): boolean {
    const { csv } = this.options;
    if (text === '') return true;
    if (!isMarker(text) || (csv.given.has('nanValue') && text === csv.nanValue)) return false;
    this.#notice(
      `marker ${text}`,
      row,
      (place) => `Among numbers or dates, '${text}' is read as null, as at ${place}.`,
    );
    return true;
  }

  #textOf(cell: NumberCell, row: number): string {
    const { csv, plainNumbers } = this.options;
    if (csv.lossless) return exactText(cell);
    if (plainNumbers && (cell.kind === 'number' || cell.kind === 'code')) return plainNumber(cell);
    const text = shownText(cell);
    if (this.#hasHiddenValue || cell.format.pattern === 'General' || !hidesValue(text, cell)) return text;
    this.#hasHiddenValue = true;
    this.#notice(
      'shown',
      row,
      (place) =>
        `Cells are read as Excel shows them, so ${exactText(cell)} at ${place} is '${text}'. For whole values, set inferSchema=lossless.`,
    );
    return text;
  }

  #appendFault({ kind, written }: FaultCell, row: number): boolean {
    if (kind === 'uncomputed') {
      const hint = 'Open and save the workbook in Excel or LibreOffice to calculate them.';
      this.#notice(kind, row, (place) => `Formulas with no saved result are read as null, as at ${place}. ${hint}`);
      return true;
    }
    if (this.options.nullsErrors) return true;
    const outcome = this.#isText ? 'their text' : 'null';
    this.#notice(outcome, row, (place) => `Errors are read as ${outcome}, such as ${excerpt(written)} at ${place}.`);
    return !this.#isText || this.#appendText(written, row);
  }

  #notice(topic: string, row: number, message: (place: string) => string): void {
    this.table.noticeOnce(topic, () => message(this.table.placeOf(row, this.position)));
  }
}

/** Gathers a table's rows into batches. */
class RowReader {
  readonly #rows: StructBuilder;
  readonly #columns: ColumnReader[] = [];
  /** The columns of the table that the schema has. */
  readonly #known: ReadonlySet<number>;
  /** How many of the table's first columns it has, with no gap. */
  readonly #knownWidth: number;
  readonly #rowNumber: VectorBuilder | undefined;
  readonly #corrupt: VectorBuilder | undefined;

  constructor(
    private readonly table: SheetTable,
    { schema, columns }: FileScan,
    private readonly options: ExcelOptions,
  ) {
    const positions = positionsIn(table, schema, options);
    const fields = columns.map((column) => schema.fields[column]!);
    const builders = fields.map(({ dataType }) => builderFor(dataType));
    for (const [index, column] of columns.entries()) {
      const position = positions[column]!;
      if (position >= 0)
        this.#columns.push(new ColumnReader(fields[index]!, position, builders[index]!, table, options));
    }
    this.#rows = new StructBuilder(builders);
    this.#known = new Set(positions);
    this.#knownWidth = [...positions.keys(), positions.length].find((column) => !this.#known.has(column))!;
    this.#rowNumber = builders[fields.findIndex(({ name }) => name === options.rowNumberColumn)];
    this.#corrupt = builders[columns.indexOf(corruptColumnOf(schema, options.csv))];
  }

  /** Tells whether a batch is full. */
  add(row: Row): boolean {
    const { cells, number } = row;
    const rows = this.#rows;
    let misfit: ColumnReader | undefined;
    let bytes = (rows.length + 1) * (rows.fields.length + 1) * BYTES_PER_VALUE;
    for (const column of this.#columns) {
      const cell = cells[column.position];
      if (cell !== undefined && !column.append(cell, number)) misfit ??= column;
      bytes += column.bytes;
    }
    if (cells.length > this.#knownWidth) this.#noticeUnread(row);
    // As in spark-excel, rows count from 0.
    this.#rowNumber?.append(number - 1);
    if (!misfit || this.#keepsMalformed(row, misfit)) rows.endRow();
    else rows.truncate(rows.length);
    return bytes >= BATCH_BYTES;
  }

  *take(): Iterable<Batch> {
    if (this.#rows.length === 0) return;
    for (const column of this.#columns) column.bytes = 0;
    const { length, fields } = this.#rows.finish() as StructVector;
    yield { length, vectors: fields };
  }

  #noticeUnread({ cells, number }: Row): void {
    const column = cells.findIndex((cell, index) => cell !== undefined && cell !== '' && !this.#known.has(index));
    const { table } = this;
    if (column >= 0)
      table.noticeOnce(
        'unread',
        () => `Cells with no column in the schema are not read, such as ${table.placeOf(number, column)}.`,
      );
  }

  #keepsMalformed({ cells, number }: Row, { field, position }: ColumnReader): boolean {
    const { mode } = this.options.csv;
    const problem = (): string =>
      `'${excerpt(exactText(cells[position]!))}' at ${this.table.placeOf(number, position)} is not a valid ${field.dataType.sql()} for ${quoteName(field.name)}`;
    if (mode === 'FAILFAST') throw new SparkError('MALFORMED_RECORD_IN_PARSING', `${problem()}.`);
    const outcome = mode === 'DROPMALFORMED' ? 'Rows with such cells are dropped' : 'Such cells are read as null';
    this.table.noticeOnce(`misfit ${position}`, () => `${problem()}. ${outcome}.`);
    const text = this.#corrupt && Array.from(cells, (cell) => (cell === undefined ? '' : exactText(cell))).join(',');
    if (text) this.#corrupt!.append(text);
    return mode === 'PERMISSIVE';
  }
}

export async function* readExcel(
  file: InputFile,
  scan: FileScan,
  options: ExcelOptions,
  job: Job,
): AsyncIterable<Batch> {
  for await (const table of tablesOf(file, options, job)) {
    const reader = new RowReader(table, scan, options);
    for await (const rows of table.rows()) for (const row of rows) if (reader.add(row)) yield* reader.take();
    yield* reader.take();
  }
}
