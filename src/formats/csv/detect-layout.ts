import type { CsvOptions } from '../../records/csv/options.ts';
import { CsvTokenizer } from '../../records/csv/tokenizer.ts';
import { regExpText } from '../../records/numbers.ts';
import type { StructType } from '../../types/data-types.ts';
import { blockOfLines, RecordBlock } from '../text/records.ts';
import { RecordCutter, rowFilter } from './records.ts';

export interface SampleRow {
  readonly line: number;
  readonly fields: readonly string[];
  readonly isOdd: boolean;
}

/** The records of some whole lines, with an empty text for null. */
export function sampleRows(text: string, isWhole: boolean, options: CsvOptions): SampleRow[] {
  const csv = {
    ...options,
    strayQuotes: 'STOP_AT_DELIMITER',
    maxColumns: Infinity,
    maxCharsPerColumn: Infinity,
  } as const;
  const bytes = Buffer.from(text);
  const records = csv.multiLine ? new RecordBlock(bytes) : blockOfLines(bytes, csv.recordSeparator);
  if (csv.multiLine) new RecordCutter(csv).cut(records, isWhole);
  const block = rowFilter(csv, csv.skipRows)(records);
  const tokenizer = new CsvTokenizer(csv);
  return block.lines.map((line, record) => {
    const fields = tokenizer
      .split(block.text(record))
      .map((field) => (field === null || field === csv.nullValue ? '' : field));
    return { line, fields, isOdd: tokenizer.oddity !== undefined };
  });
}

export const filledCount = ({ fields }: SampleRow): number => fields.filter((field) => field.trim() !== '').length;

/** The commonest number of fields, and the share of rows that have it. Titles and blank rows have no say. */
function usualWidth(all: readonly SampleRow[]): { width: number; share: number } {
  const filled = all.filter((row) => filledCount(row) > 0);
  const firstWide = filled.findIndex((row) => row.fields.length > 1);
  const rows =
    firstWide > 0 && filled.length - firstWide >= Math.max(2, firstWide / 2) ? filled.slice(firstWide) : filled;
  const counts = new Map<number, number>();
  for (const { fields } of rows) counts.set(fields.length, (counts.get(fields.length) ?? 0) + 1);
  const [width, count] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [1, 0];
  return { width, share: count / Math.max(1, rows.length) };
}

/** Another separator than the comma, where that makes a table and the comma does not. */
export function otherSeparator(text: string, csv: CsvOptions, schemaWidth: number | undefined): string | undefined {
  const others = [';', '\t', '|'].filter((separator) => text.includes(separator));
  if (others.length === 0 || schemaWidth === 1) return undefined;
  const measure = (separator: string): { separator: string; width: number; share: number; odd: number } => {
    const rows = sampleRows(text, true, {
      ...csv,
      separator,
      escape: csv.quote,
      escapeEscape: undefined,
      multiLine: true,
    });
    return { separator, ...usualWidth(rows), odd: rows.filter((row) => row.isOdd).length };
  };
  const comma = measure(',');
  const [best] = others
    .map(measure)
    .filter(({ width, share, odd }) => width > 1 && share > 0.6 && odd <= comma.odd + 1)
    .sort(
      (a, b) =>
        Number(b.width === schemaWidth) - Number(a.width === schemaWidth) || b.share - a.share || b.width - a.width,
    );
  if (!best || comma.width === schemaWidth) return undefined;
  const hasOnlyDecimalCommas = !/(?<!\d),|,(?!\d)/.test(text) && best.width >= comma.width - 1;
  const isBetter =
    best.share > comma.share || (best.share === comma.share && (best.odd < comma.odd || best.width > comma.width + 1));
  return comma.width === 1 ||
    best.width === schemaWidth ||
    isBetter ||
    (hasOnlyDecimalCommas && best.share >= comma.share)
    ? best.separator
    : undefined;
}

/** Whether any field opens a quote that is not closed simply, on its own line. */
export function hasIntricateQuotes(text: string, csv: CsvOptions): boolean {
  const [quote, separator] = [regExpText(csv.quote!), regExpText(csv.separator)];
  return new RegExp(`(?:^|${separator})${quote}(?![^${quote}\\\\\\r\\n]*${quote}(?:${separator}|$))`, 'm').test(text);
}

/** The first of `choices` under which the fewest rows are odd or of an unusual width. */
export function bestQuoting<Choice>(
  text: string,
  isWhole: boolean,
  choices: readonly Choice[],
  csvOf: (choice: Choice) => CsvOptions,
): Choice {
  const faultsOf = (choice: Choice): number => {
    const csv = csvOf(choice);
    const rows = sampleRows(text, isWhole, csv);
    const { width } = usualWidth(rows);
    // A quote that is never closed swallows the rows after it, which is no reason to allow line breaks.
    const swallows =
      rows.length === 0 || rows.some((row) => row.isOdd && row.fields.some((field) => /[\r\n]/.test(field)));
    if (csv.multiLine && swallows) return Infinity;
    return rows.filter((row) => row.isOdd).length + rows.filter((row) => row.fields.length !== width).length;
  };
  const faults: number[] = [];
  for (const choice of choices) if (!faults.includes(0)) faults.push(faultsOf(choice));
  return choices[faults.indexOf(Math.min(...faults))]!;
}

/** A number, a date or a truth value, as no name is. */
export const looksLikeValue = (field: string): boolean =>
  /^\s*([+-]?[.,]?\d[\d\s.,:/'TZeE+-]*|true|false)\s*$/i.test(field);

function looksLikeNames(row: SampleRow): boolean {
  const names = row.fields.filter((field) => field.trim() !== '');
  return new Set(names).size === names.length && !names.some(looksLikeValue);
}

/** The header, if lines of another kind stand above it. */
export function headerBelowTitle(rows: readonly SampleRow[]): SampleRow | undefined {
  const { width } = usualWidth(rows);
  const position = rows.findIndex((row) => filledCount(row) > Math.max(1, width / 2) && row.fields.length >= width);
  if (width < 2 || position <= 0 || position > 20 || !looksLikeNames(rows[position]!)) return undefined;
  const isPlainTitle = rows
    .slice(0, position)
    .every((row) => row.fields.slice(1).every((field) => field.trim() === ''));
  const hasValuesBelow = rows.slice(position + 1).some((row) => row.fields.some(looksLikeValue));
  return (isPlainTitle && rows.length > position + 1) || hasValuesBelow ? rows[position] : undefined;
}

/** For the command line, which is not told whether there is a header. */
export function hasHeader([first, ...rest]: readonly SampleRow[], schema: StructType | undefined): boolean {
  if (!first) return false;
  const standsOut = first.fields.some((name, column) => {
    const below = rest.map((row) => row.fields[column] ?? '').filter((field) => field !== '');
    return name !== '' && !looksLikeValue(name) && below.length > 0 && below.every(looksLikeValue);
  });
  if (schema) {
    const names = new Set(schema.fieldNames().map((name) => name.toLowerCase()));
    return standsOut || first.fields.some((name) => names.has(name.trim().toLowerCase()));
  }
  const values = first.fields.filter(looksLikeValue).map(Number);
  const areYears =
    values.length > 1 && values.every((year, index) => year > 1800 && year < 2200 && year === values[0]! + index);
  return standsOut || values.length === 0 || areYears;
}
