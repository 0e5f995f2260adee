import type { CsvOptions } from '../../records/csv/options.ts';
import { CsvTokenizer } from '../../records/csv/tokenizer.ts';
import { regExpText } from '../../records/numbers.ts';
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

/** The most lines that are taken for a title. */
export const MAX_TITLE_LINES = 100;

/** Where rows of one width start, below lines that are all narrower. */
function tableStart(rows: readonly SampleRow[]): number {
  let widest = rows[0]?.fields.length ?? 0;
  for (let start = 1; start < Math.min(rows.length - 1, MAX_TITLE_LINES); start++) {
    const { fields, line } = rows[start]!;
    if (fields.length <= widest) continue;
    const below = rows.slice(start);
    const isEven = below.filter((row) => row.fields.length === fields.length).length >= 0.7 * below.length;
    if (isEven && (below.length >= start / 4 || line > rows[start - 1]!.line + 1)) return start;
    widest = fields.length;
  }
  const firstWide = rows.findIndex((row) => row.fields.length > 1);
  return firstWide > 0 && rows.length - firstWide >= Math.max(2, firstWide / 2) ? firstWide : 0;
}

/** The commonest number of fields, and the share of rows that have it. Titles and blank rows have no say. */
export function usualWidth(all: readonly SampleRow[]): { width: number; share: number } {
  const filled = all.filter((row) => filledCount(row) > 0);
  const rows = filled.slice(tableStart(filled));
  const counts = new Map<number, number>();
  for (const { fields } of rows) counts.set(fields.length, (counts.get(fields.length) ?? 0) + 1);
  const [width, count] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [1, 0];
  return { width, share: count / Math.max(1, rows.length) };
}

/** Another separator than the comma, where that makes a table and the comma does not. */
export function otherSeparator(lines: string, csv: CsvOptions, schemaWidth: number | undefined): string | undefined {
  const text = lines.replace(/^(?:# .*[\r\n]+)+(?=.)/, '');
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
  if (!best || (comma.width === schemaWidth && comma.share >= best.share)) return undefined;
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

/** Whether two quotes in a row are more than an empty field. */
export function hasDoubledQuotes(text: string, csv: CsvOptions): boolean {
  const [quote, separator] = [regExpText(csv.quote!), regExpText(csv.separator)];
  return new RegExp(`(?<!^|${separator})${quote}${quote}`, 'm').test(text);
}

/** Whether a backslash in quotes escapes nothing, as in a path. Spark writes no such field. */
export function hasLoneBackslash(text: string, csv: CsvOptions): boolean {
  const [quote, separator] = [regExpText(csv.quote!), regExpText(csv.separator)];
  return new RegExp(
    `(?:^|${separator})${quote}(?:[^${quote}\\\\\\r\\n]|\\\\[${quote}\\\\]){0,2000}\\\\[^${quote}\\\\]`,
    'm',
  ).test(text);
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
