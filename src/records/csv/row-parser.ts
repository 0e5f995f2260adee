import type { StructBuilder, VectorBuilder } from '../../data/builders.ts';
import type { DataType, StructType } from '../../types/data-types.ts';
import { isFloating, isNumeric } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { type Appender, appenderFor } from '../appenders.ts';
import { hasAt } from '../ascii.ts';
import { datetimeParser } from '../datetime.ts';
import { decimalDigits, decimalOfType, integralParser, numberNormalizer } from '../numbers.ts';
import { corruptColumnOf, notOfType, type RecordAppender, type RecordParser, type TextParser } from '../parser.ts';
import { castParser, floatingParser } from '../scalars.ts';
import type { CsvOptions } from './options.ts';
import { type CsvField, CsvTokenizer, type Oddity } from './tokenizer.ts';

/** Rewrites a number in the file's own marks, where it has any. */
export function ownDigits(csv: CsvOptions): ((text: string) => string | undefined) | undefined {
  if (csv.decimalSeparator === undefined && csv.groupingSeparator === undefined) return undefined;
  return numberNormalizer({ decimal: csv.decimalSeparator ?? '.', grouping: csv.groupingSeparator });
}

function after(rewrite: ((text: string) => string | undefined) | undefined, parse: TextParser): TextParser {
  if (!rewrite) return parse;
  return (text) => {
    const digits = rewrite(text);
    return digits === undefined ? undefined : parse(digits);
  };
}

function namedFloatingParser(kind: 'float' | 'double', csv: CsvOptions): TextParser {
  const parse = after(ownDigits(csv), floatingParser(kind));
  return (text) => {
    if (text === csv.nanValue) return Number.NaN;
    if (text === csv.negativeInf) return Number.NEGATIVE_INFINITY;
    if (text === csv.positiveInf) return Number.POSITIVE_INFINITY;
    return parse(text);
  };
}

export function fieldParser(type: DataType, csv: CsvOptions): TextParser {
  switch (type.kind) {
    case 'string':
      return (text) => text;
    case 'byte':
    case 'short':
    case 'integer':
    case 'long':
      return after(ownDigits(csv), integralParser(type.kind));
    case 'float':
    case 'double':
      return namedFloatingParser(type.kind, csv);
    case 'decimal':
      return after(ownDigits(csv) ?? decimalDigits(csv.locale), (text) => decimalOfType(text, type));
    case 'boolean':
      return (text) => (/^true$/i.test(text) ? true : /^false$/i.test(text) ? false : undefined);
    case 'binary':
      return (text) => new TextEncoder().encode(text);
    case 'date':
    case 'time':
    case 'timestamp':
    case 'timestamp_ntz':
      return datetimeParser(type, csv);
    default:
      return castParser(type, csv.settings);
  }
}

/** Where a query's columns lie in a record. */
export interface CsvSelection {
  /** The number of fields that a record should have. */
  readonly width: number;
  /** For each column, its field; -1 for the corrupt-record column. */
  readonly positions: readonly number[];
  /** Spark counts a record's fields only when it parses all of them. */
  readonly checksWidth: boolean;
}

export function selectionOf(schema: StructType, columns: readonly number[], csv: CsvOptions): CsvSelection {
  const corrupt = corruptColumnOf(schema, csv);
  const width = schema.length - (corrupt < 0 ? 0 : 1);
  const positions = columns.map((column) =>
    column === corrupt ? -1 : column - Number(corrupt >= 0 && column > corrupt),
  );
  const parsed = positions.filter((position) => position >= 0).length;
  return { width, positions, checksWidth: !csv.columnPruning || (parsed === width && parsed > 0) };
}

const DOUBTS: Readonly<Record<Oddity | 'short', string>> = {
  strayQuote: `had a stray quote inside quotes (if quotes are doubled, set escape to '"')`,
  openQuote: 'had a quote that never closes (if fields hold line breaks, set multiLine)',
  short: 'had too few fields, and got nulls',
};

/** Parses the `columns` of `schema`, and no others: a fault elsewhere in a record goes unseen, as in Spark. */
export function csvRowParser(schema: StructType, columns: readonly number[], csv: CsvOptions): RecordParser {
  const { width, positions, checksWidth } = selectionOf(schema, columns, csv);
  const fields = columns.map((column) => schema.fields[column]!);
  const parsers = fields.map((field) => fieldParser(field.dataType, csv));
  const corrupt = positions.indexOf(-1);
  const needed = Math.max(-1, ...positions) + 1;
  const tokenizer = new CsvTokenizer(csv);
  return (text) => {
    const tokens = tokenizer.split(text);
    let problem: string | undefined;
    if (checksWidth && tokens.length !== width) {
      problem = `it has ${tokens.length} field${tokens.length === 1 ? '' : 's'}, not ${width}`;
    }
    const row: Value[] = [];
    for (let column = 0; column < positions.length; column++) {
      const token = column === corrupt ? null : (tokens[positions[column]!] ?? null);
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
  const { width, positions, checksWidth } = selectionOf(schema, columns, csv);
  const needed = Math.max(-1, ...positions) + 1;
  const nullText = Buffer.from(csv.nullValue);
  const tokenizer = new CsvTokenizer(csv);
  const targets = positions.flatMap((position, index) => {
    const [type, builder] = [schema.fields[columns[index]!]!.dataType, rows.fields[index]!];
    if (position < 0) return [];
    return { position, builder, append: fieldAppender(type, builder, csv), parse: fieldParser(type, csv) };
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
    if (oddity !== undefined || (checksWidth ? count !== width : count < needed)) return false;
    for (const target of targets) if (!appendsField(fields[target.position]!, target)) return false;
    rows.endRow();
    return true;
  };
}
