import type { StructBuilder, VectorBuilder } from '../../data/builders.ts';
import type { DataType, StructType } from '../../types/data-types.ts';
import { isFloating, isNumeric } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { type Appender, appenderFor } from '../appenders.ts';
import { hasAt } from '../ascii.ts';
import { spelledParser } from '../lossless/spelling.ts';
import { corruptColumnOf, notOfType, type RecordAppender, type RecordParser } from '../parser.ts';
import { ownDigits } from './fields.ts';
import type { CsvOptions, Spelling } from './options.ts';
import { type CsvField, CsvTokenizer, type Oddity } from './tokenizer.ts';

/** Where a query's columns lie in a record. */
export interface CsvSelection {
  /** The number of fields that a record should have. */
  readonly width: number;
  /** The number that it may have. */
  readonly maxWidth: number;
  /** For each column, its field; -1 for the corrupt-record column, and for one that the file lacks. */
  readonly positions: readonly number[];
  readonly spellings: readonly (Spelling | undefined)[];
  /** The number of fields up to the last that is read, of those that a record should have. */
  readonly needed: number;
  /** Spark counts a record's fields only when it parses all of them. */
  readonly checksWidth: boolean;
}

export function selectionOf(schema: StructType, columns: readonly number[], csv: CsvOptions): CsvSelection {
  const corrupt = corruptColumnOf(schema, csv);
  const own = csv.fileColumns;
  const count = schema.length - (corrupt < 0 ? 0 : 1);
  const indices = columns.map((column) =>
    column === corrupt ? -1 : column - Number(corrupt >= 0 && column > corrupt),
  );
  const positions = own ? indices.map((index) => own.positions[index] ?? -1) : indices;
  const parsed = indices.filter((index) => index >= 0).length;
  const width = own?.width ?? count;
  return {
    width,
    maxWidth: own?.maxWidth ?? width,
    positions,
    spellings: indices.map((index) => own?.spellings[index] ?? undefined),
    needed: Math.min(width, Math.max(-1, ...positions) + 1),
    checksWidth: !csv.columnPruning || (parsed === count && parsed > 0),
  };
}

const DOUBTS: Readonly<Record<Oddity | 'short', string>> = {
  strayQuote: `had a stray quote inside quotes (if quotes are doubled, set escape to '"')`,
  openQuote: 'had a quote that never closes (if fields hold line breaks, set multiLine)',
  short: 'had too few fields, and got nulls',
};

/** Parses the `columns` of `schema`, and no others: a fault elsewhere in a record goes unseen, as in Spark. */
export function csvRowParser(schema: StructType, columns: readonly number[], csv: CsvOptions): RecordParser {
  const { width, maxWidth, positions, spellings, needed, checksWidth } = selectionOf(schema, columns, csv);
  const fields = columns.map((column) => schema.fields[column]!);
  const parsers = fields.map((field, index) => spelledParser(field.dataType, spellings[index], csv));
  const corrupt = columns.indexOf(corruptColumnOf(schema, csv));
  const tokenizer = new CsvTokenizer(csv);
  return (text) => {
    const tokens = tokenizer.split(text);
    let problem: string | undefined;
    if (checksWidth && (tokens.length < width || tokens.length > maxWidth)) {
      problem = `it has ${tokens.length} field${tokens.length === 1 ? '' : 's'}, not ${width}`;
    }
    const row: Value[] = [];
    for (let column = 0; column < positions.length; column++) {
      const token = tokens[positions[column]!] ?? null;
      const value = token === null || token === csv.nullValue ? null : parsers[column]!(token);
      if (value === undefined) problem ??= notOfType(`'${token}'`, fields[column]!.name, fields[column]!.dataType);
      row.push(value ?? null);
    }
    if (problem !== undefined && corrupt >= 0) row[corrupt] = text || null;
    const doubt = tokenizer.oddity ?? (problem === undefined && tokens.length < needed ? 'short' : undefined);
    return { rows: [row], problem, doubt: doubt && DOUBTS[doubt] };
  };
}

function fieldAppender(type: DataType, builder: VectorBuilder, csv: CsvOptions): Appender | undefined {
  const namesNumbers = [csv.nanValue, csv.positiveInf, csv.negativeInf].some((name) => /^-?\d/.test(name));
  const hasOwnNumbers = (isNumeric(type) && ownDigits(csv) !== undefined) || (isFloating(type) && namesNumbers);
  return hasOwnNumbers ? undefined : appenderFor(type, builder, csv);
}

/** `rows` has a builder for each of the `columns`. */
export function csvRowAppender(
  schema: StructType,
  columns: readonly number[],
  csv: CsvOptions,
  rows: StructBuilder,
): RecordAppender {
  const { width, maxWidth, positions, spellings, needed, checksWidth } = selectionOf(schema, columns, csv);
  const nullText = Buffer.from(csv.nullValue);
  const tokenizer = new CsvTokenizer(csv);
  const targets = positions.flatMap((position, index) => {
    const [type, builder] = [schema.fields[columns[index]!]!.dataType, rows.fields[index]!];
    if (position < 0) return [];
    const spelling = spellings[index];
    const append = spelling ? undefined : fieldAppender(type, builder, csv);
    return { position, builder, append, parse: spelledParser(type, spelling, csv) };
  });
  const appendsField = (field: CsvField, { builder, append, parse }: (typeof targets)[number]): boolean => {
    const { kind, start, end } = field;
    const source = tokenizer.bytesOf(field);
    // The end of the row makes it null.
    if (kind === 'null' || (end - start === nullText.length && hasAt(source, start, end, nullText))) return true;
    if (append?.(source, start, end)) return true;
    const value = parse(tokenizer.textOf(field)!);
    if (value !== undefined) builder.append(value);
    return value !== undefined;
  };
  let viewed: Buffer | undefined;
  return (bytes, start, end) => {
    if (bytes !== viewed) tokenizer.text.view(bytes);
    viewed = bytes;
    tokenizer.read(start, end);
    const { count, fields, oddity } = tokenizer;
    if (oddity !== undefined || (checksWidth ? count < width || count > maxWidth : count < needed)) return false;
    for (const target of targets)
      if (target.position < count && !appendsField(fields[target.position]!, target)) return false;
    rows.endRow();
    return true;
  };
}
