import { type DataType, StringType, type StructType } from '../../types/data-types.ts';
import { scientificText, textOf } from '../../types/text/value-text.ts';
import { childTypes, isNested, isNumeric } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { datetimePrinter } from '../datetime.ts';
import { regExpText } from '../numbers.ts';
import type { CsvOptions } from './options.ts';
import { isBlank, trimEnd, trimStart } from './tokenizer.ts';

type Printer = (value: Value) => string;

/** What a spreadsheet would run, were it the start of a cell. */
export const FORMULA_START = '[=+\\-@\\t\\r]';
const FORMULA = new RegExp(`^${FORMULA_START}`);

/** Trims, quotes and escapes a field's text, as Spark does. */
function fieldQuoter(csv: CsvOptions, isFirst: boolean): (text: string | null) => string {
  // Spark has no way to turn these off in a write: it writes NUL in their place.
  const { quote = '\0', escape: quoteEscape = '\0', escapeEscape = '' } = csv;
  const triggers = [csv.separator, '\n', '\r', ...(csv.recordSeparator ?? ''), ...(csv.escapeQuotes ? [quote] : [])];
  const starts = [quote, ...(isFirst ? [csv.comment ?? '#'] : [])].map((start) => `^${regExpText(start)}`);
  const needsQuotes = new RegExp([...triggers.map(regExpText), ...starts].join('|'));
  const special = new RegExp(`[${regExpText(quote + quoteEscape)}]`, 'g');
  const escaped = (character: string): string => (character === quote ? quoteEscape : escapeEscape) + character;
  const print = (text: string): string => {
    const left = csv.trimsLeading ? trimStart(text) : text;
    const value = csv.trimsTrailing ? trimEnd(left) : left;
    return csv.quoteAll || needsQuotes.test(left) ? quote + value.replace(special, escaped) + quote : value;
  };
  const standIn = (text: string): string =>
    text.length >= 2 && text.startsWith(quote) && text.endsWith(quote) ? text : print(text);
  const [nullText, emptyText] = [standIn(csv.nullValue), standIn(csv.emptyValue)];
  const trims = csv.trimsLeading || csv.trimsTrailing;
  return (text) => {
    if (text === null) return nullText;
    return text === '' || (trims && isBlank(text)) ? emptyText : print(text);
  };
}

/** As `show` prints it, but with `nullValue` for a null inside. Only `to_csv` takes such types. */
function nestedPrinter(type: DataType, csv: CsvOptions): Printer {
  if (!isNested(type)) return textOf(type, csv.settings, 'show');
  const parts = childTypes(type).map((child) => nestedPrinter(child, csv));
  const spaced = (value: Value, part: number): string =>
    value === null ? csv.nullValue && ` ${csv.nullValue}` : ` ${(parts[part] ?? parts[0]!)(value)}`;
  return (value) => {
    const items =
      value instanceof Map
        ? Array.from(value, ([key, entry]) => `${spaced(key, 0)} ->${spaced(entry, 1)}`)
        : Array.from(value as Value[], spaced);
    const text = items.join(',').replace(/^ /, '');
    return type.kind === 'array' ? `[${text}]` : `{${text}}`;
  };
}

function textPrinter(type: DataType, csv: CsvOptions): Printer {
  switch (type.kind) {
    case 'string':
      if (!csv.escapeFormulas) return String;
      return (value) =>
        FORMULA.test(trimStart(String(value))) || FORMULA.test(String(value)) ? `'${value}` : String(value);
    case 'date':
    case 'time':
    case 'timestamp':
    case 'timestamp_ntz':
      return datetimePrinter(type, csv);
    case 'array':
    case 'map':
    case 'struct':
      return nestedPrinter(type, csv);
    default: {
      const print = type.kind === 'decimal' ? (scientificText as Printer) : textOf(type, csv.settings, 'show');
      const { decimalSeparator } = csv;
      return decimalSeparator && isNumeric(type) ? (value) => print(value).replace('.', decimalSeparator) : print;
    }
  }
}

export function fieldPrinter(type: DataType, csv: CsvOptions, isFirst: boolean): (value: Value) => string {
  const [print, quoted] = [textPrinter(type, csv), fieldQuoter(csv, isFirst)];
  return (value) => quoted(value === null ? null : print(value));
}

/** A record, without its line end. */
export function csvRowPrinter(types: readonly DataType[], csv: CsvOptions): (row: readonly Value[]) => string {
  const printers = types.map((type, index) => fieldPrinter(type, csv, index === 0));
  return (row) => printers.map((print, index) => print(row[index]!)).join(csv.separator);
}

/** A row of one null would be a blank line, which Spark leaves out. An empty quoted field reads back as that row. */
export function keepingLoneNulls(csv: CsvOptions, schema: StructType): CsvOptions {
  if (schema.length > 1 || csv.quote === undefined) return csv;
  return { ...csv, nullValue: csv.nullValue || csv.quote.repeat(2), emptyValue: csv.emptyValue || csv.quote.repeat(2) };
}

export const csvHeader = (schema: StructType, csv: CsvOptions): string =>
  csvRowPrinter(
    schema.fields.map(() => StringType),
    csv,
  )(schema.fieldNames());
