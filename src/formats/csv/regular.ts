import type { CsvOptions } from '../../records/csv/options.ts';
import { regExpText } from '../../records/numbers.ts';
import { type DataType, TimestampType } from '../../types/data-types.ts';
import { isFloating, isNumeric } from '../../types/type-traits.ts';
import { areRegular, type LineForm } from '../text/line-check.ts';
import { scalarPattern } from '../text/regular.ts';

/** What one field of every line must be. With no type it is only passed over. */
export interface FieldForm {
  readonly type?: DataType | undefined;
  readonly withOffset?: boolean | undefined;
  /** What its values must match, in place of their type's usual form. */
  readonly pattern?: string | undefined;
  /** What its values must not start with. */
  readonly except?: string | undefined;
}

/** The time to compile a pattern grows with the square of its fields. */
const MAX_CHECKED_FIELDS = 400;
const SPACES = '\\x00-\\x09\\x0b\\x0c\\x0e-\\x20';

/** Whether DuckDB can cut fields as these options do. */
export function hasRegularDialect(csv: CsvOptions): boolean {
  return (
    /^[^\w\r\n.+\-: "'\\\0\u007f-\uffff]$/.test(csv.separator) &&
    /^["']?$/.test(csv.quote ?? '') &&
    (csv.escape === undefined || csv.escape === csv.quote || csv.escape === '\\') &&
    csv.escapeEscape === (csv.escape === csv.quote ? undefined : csv.escape) &&
    /^(\r?\n)?$/.test(csv.recordSeparator ?? '') &&
    /^[\w\\/.<>#?()-]*$/.test(csv.nullValue) &&
    !csv.nullValue.includes(csv.separator) &&
    csv.maxCharsPerColumn === Number.POSITIVE_INFINITY
  );
}

function valuePattern({ type, withOffset }: FieldForm, csv: CsvOptions): string | undefined {
  if (type!.kind === 'void') return '(?!)';
  if (type!.kind === 'boolean') return 'true|false|TRUE|FALSE|True|False';
  if (isNumeric(type!) && (csv.decimalSeparator ?? csv.groupingSeparator) !== undefined) return undefined;
  const pattern = scalarPattern(type!, csv, withOffset ?? false);
  if (!isFloating(type!) || !csv.nonNumericNumbers) return pattern;
  const usualNames = csv.nanValue === 'NaN' && csv.positiveInf === 'Inf' && csv.negativeInf === '-Inf';
  return usualNames ? `${pattern}|NaN|-?Inf(?:inity)?` : undefined;
}

function textPattern(csv: CsvOptions, mayQuote: boolean): string {
  const quote = regExpText(csv.quote ?? '');
  const trims = csv.trimsLeading || csv.trimsTrailing;
  const inner = `[^${regExpText(csv.separator)}${quote}\\r\\n]`;
  const bare = trims ? `(?:(?![${SPACES}])${inner}+(?<![${SPACES}]))?` : `${inner}*`;
  if (!mayQuote) return bare;
  const unescaped = `[^${quote}${regExpText(csv.escape ?? '')}\\r\\n]*`;
  const escaped =
    csv.escape === undefined ? '' : `(?:${regExpText(csv.escape)}[${quote}${regExpText(csv.escape)}]${unescaped})*`;
  // DuckDB reads "" as null, which Spark does only where that is the text of both.
  const notEmpty = csv.emptyValue === csv.nullValue ? '' : `(?!${quote}(?!${quote}))`;
  return `(?:${quote}${notEmpty}${unescaped}${escaped}${quote}|${bare})`;
}

function fieldPattern(form: FieldForm, csv: CsvOptions, mayQuote: boolean): string | undefined {
  if (form.pattern === undefined && (form.type?.kind ?? 'string') === 'string') return textPattern(csv, mayQuote);
  const usual = form.pattern ?? valuePattern(form, csv);
  if (usual === undefined) return undefined;
  const value = form.except === undefined ? usual : `(?!${form.except})(?:${usual})`;
  const quote = regExpText(csv.quote ?? '');
  const orNull = csv.nullValue === '' ? value : `${value}|${regExpText(csv.nullValue)}`;
  const quoted = mayQuote ? `|${quote}(?:${orNull})${csv.emptyValue === csv.nullValue ? '?' : ''}${quote}` : '';
  return `(?:${orNull}${quoted}|)`;
}

function linePattern(fields: readonly string[], csv: CsvOptions): string {
  const separator = regExpText(csv.separator);
  const filler = csv.skipEmptyRows ? separator + regExpText(csv.quote ?? '') : '';
  const mayLookBlank = fields.length === 1 || csv.separator < ' ' || csv.skipEmptyRows;
  const notSkipped =
    (mayLookBlank ? `(?![${SPACES}${filler}]*[\\r\\n])` : '') + (csv.comment ? `(?!${regExpText(csv.comment)})` : '');
  return notSkipped + fields.join(separator);
}

export const lineEndOf = (lines: Buffer): string => (lines[lines.indexOf(10) - 1] === 13 ? '\r\n' : '\n');

/** The lines that are regular. Undefined if the options or the types allow none. */
export function csvLineForm(forms: readonly FieldForm[], csv: CsvOptions, lineEnd: string): LineForm | undefined {
  if (!hasRegularDialect(csv) || (csv.comment ?? '') > '~' || forms.length > csv.maxColumns) return undefined;
  if (
    forms.filter(({ type, pattern }) => type ?? pattern).length > MAX_CHECKED_FIELDS ||
    forms.length > 4 * MAX_CHECKED_FIELDS
  )
    return undefined;
  const [bare, quoted] = [false, csv.quote !== undefined].map((mayQuote) =>
    forms.map((form) => fieldPattern(form, csv, mayQuote)),
  );
  if (bare!.includes(undefined)) return undefined;
  // DuckDB skips an empty line too, unless the file has one column.
  const orEmpty = forms.length > 1 ? `|${lineEnd}` : '';
  const patterns = [bare, quoted].map((fields) => linePattern(fields as string[], csv) + lineEnd + orEmpty);
  return { patterns, lineEnd };
}

/** Tests whether every field of a chunk is null, or plainly of its column's type. */
export function regularChunkTest(
  types: readonly DataType[],
  csv: CsvOptions,
  exceptions: readonly (string | undefined)[] = [],
): (chunk: Buffer) => boolean {
  let forms: LineForm[] | undefined;
  const formsFor = (lineEnd: string): LineForm[] =>
    (types.includes(TimestampType) ? [false, true] : [false]).flatMap((withOffset) => {
      const fields = types.map((type, column) => ({ type, withOffset, except: exceptions[column] }));
      return csvLineForm(fields, csv, lineEnd) ?? [];
    });
  return (chunk) => {
    forms ??= formsFor(lineEndOf(chunk));
    return forms.some((form) => areRegular(chunk, form));
  };
}
