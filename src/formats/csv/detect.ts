import { excerpt } from '../../core/errors.ts';
import type { Options } from '../../core/options.ts';
import type { Settings } from '../../core/settings.ts';
import { SERIAL_DATE } from '../../records/csv/fields.ts';
import { type CsvOptions, csvOptions } from '../../records/csv/options.ts';
import { type DataType, quoteName, type StructField, type StructType } from '../../types/data-types.ts';
import { isDatetime } from '../../types/type-traits.ts';
import type { Detected } from '../detected.ts';
import { isPartFile } from '../files.ts';
import { encodingOption } from '../text/charsets.ts';
import { type Sample, tailOf } from '../text/detect-encoding.ts';
import { footerOf } from './detect-footer.ts';
import { hasHeader, looksLikeValue, rowBelowTitle } from './detect-header.ts';
import {
  bestQuoting,
  filledCount,
  hasDoubledQuotes,
  hasIntricateQuotes,
  hasLoneBackslash,
  otherSeparator,
  type SampleRow,
  sampleRows,
  usualWidth,
} from './detect-layout.ts';
import { regularChunkTest } from './regular.ts';

/** Lines from which the separator, the title and the header are told. */
const LAYOUT_LINES = 120;
/** Rows from which the spelling of values is told. */
const VALUE_ROWS = 5000;

/** What a folder's first file may show of the others, though they do not. */
const INHERITED = /^(escape|multiLine|(decimal|grouping)Separator|(date|timestamp|timestampNTZ)Format)$/;

type Choice = Readonly<Record<string, string | boolean>>;

const isPadded = (field: string): boolean => field !== field.trim();

/** Each step sees the options that the steps before it found. */
class CsvDetection {
  csv: CsvOptions;
  readonly #lines: Buffer;
  readonly #head: string;
  readonly #fields: readonly StructField[] | undefined;
  readonly #types: readonly DataType[] | undefined;
  readonly #findsHeader: boolean;
  #rows: readonly SampleRow[] | undefined;

  constructor(
    private readonly sample: Sample,
    private readonly schema: StructType | undefined,
    private readonly settings: Settings,
    private readonly detected: Detected,
  ) {
    this.#findsHeader = detected.options.get('header') === 'detect';
    if (this.#findsHeader) detected.options = detected.options.without('header');
    this.csv = this.#csvWith({});
    const { bytes, isWhole } = sample;
    const lineEnd = bytes.includes(10) ? 10 : 13;
    this.#lines = isWhole ? bytes : bytes.subarray(0, bytes.lastIndexOf(lineEnd) + 1);
    let end = 0;
    for (let line = 0; line < LAYOUT_LINES + this.csv.skipRows && end < this.#lines.length; line++) {
      end = this.#lines.indexOf(lineEnd, end) + 1 || this.#lines.length;
    }
    this.#head = this.#lines.toString('utf8', 0, end);
    this.#fields = schema?.fields.filter(({ name }) => name !== this.csv.corruptColumn);
    this.#types = this.#fields?.map((field) => field.dataType);
  }

  #csvWith(choice: Choice): CsvOptions {
    return csvOptions(this.detected.options.with(choice), this.settings, 'read');
  }

  #isUnset(...keys: string[]): boolean {
    return this.detected.isUnset(...keys);
  }

  /** With no words for it, the user is not told. */
  #add(what: string | undefined, options: Readonly<Record<string, string | number | boolean>>): void {
    if (what === undefined) this.detected.assume(options);
    else this.detected.add(what, options);
    this.csv = this.#csvWith({});
    this.#rows = undefined;
  }

  #headRows(): readonly SampleRow[] {
    this.#rows ??= sampleRows(this.#head, true, this.csv);
    return this.#rows;
  }

  separator(): void {
    const declared = /^"?sep=(.)"?[,;\t]*\r?\n/i.exec(this.#head)?.[1];
    if (declared !== undefined && this.#isUnset('skipRows')) this.#add('a sep= line', { skipRows: 1 });
    if (!this.#isUnset('sep', 'delimiter')) return;
    const separator = declared ?? otherSeparator(this.#head, this.csv, this.#types?.length);
    if (separator !== undefined && separator !== ',')
      this.#add('another separator', { sep: separator.replace('\\', '\\\\') });
  }

  quoting(): void {
    const { quote } = this.csv;
    if (quote === undefined) return;
    const mayDouble = this.#isUnset('escape', 'unescapedQuoteHandling');
    // Only Spark escapes with a backslash. Where nothing shows which way a file does, its backslashes are data.
    const isPortable = mayDouble && this.csv.lossless && !isPartFile(this.sample.file.name);
    const text = this.#lines.includes(quote) ? this.#lines.toString() : '';
    if (!hasIntricateQuotes(text, this.csv)) {
      if (isPortable) this.#add(undefined, { escape: quote });
      return;
    }
    const hasPaths = text.includes('\\\\') && hasLoneBackslash(text, this.csv);
    const escapes: Choice[] = mayDouble ? [{}, { escape: quote }] : [{}];
    if (isPortable || hasPaths) escapes.reverse();
    const breaks: Choice[] = this.#isUnset('multiLine') ? [{}, { multiLine: true }] : [{}];
    const choices = breaks.flatMap((one) => escapes.map((other) => ({ ...one, ...other })));
    const best = bestQuoting(text, this.sample.isWhole, choices, (choice) => this.#csvWith(choice));
    const what = hasPaths && !isPortable ? 'backslashes that escape nothing' : 'doubled quotes';
    if (best.escape) this.#add(isPortable && !hasDoubledQuotes(text, this.csv) ? undefined : what, { escape: quote });
    if (!best.escape && mayDouble && this.csv.lossless && text.includes('\\\\') && !text.includes(`\\${quote}`))
      this.detected.doubts.push(
        `Two backslashes within quotes in ${this.sample.file.name} are read as one, as Spark writes them. To keep both, set escape='${quote}'.`,
      );
    // With a line separator set, Spark keeps the breaks inside fields as they are.
    const keepsBreaks = this.#isUnset('lineSep') && text.includes('\r\n');
    if (best.multiLine)
      this.#add('line breaks in fields', { multiLine: true, ...(keepsBreaks && { lineSep: '\r\n' }) });
  }

  header(): void {
    if (!this.csv.header && !this.#findsHeader) return;
    const first = this.#isUnset('skipRows') ? rowBelowTitle(this.#headRows(), this.#findsHeader) : undefined;
    if (first) this.#add('a title above the header', { skipRows: first.line - 1 });
    if (!this.#findsHeader) return;
    const rows = this.#headRows().filter((row) => filledCount(row) > 0);
    const header = hasHeader(rows, this.schema);
    this.#add(header || this.schema ? undefined : 'no header', { header });
  }

  /** As when files are joined end to end. Lossless inference looks for it in the whole file. */
  repeatedHeader(): void {
    const { header, lossless, separator } = this.csv;
    if (!header || lossless || !this.#isUnset('skipRepeatedHeaders')) return;
    const names = this.#head.split(/\r\n?|\n/)[(this.#headRows()[0]?.line ?? 0) - 1] ?? '';
    const rest = this.#lines.subarray(this.#lines.indexOf(names) + 1);
    if (names.includes(separator) && ['\n', '\r'].some((end) => rest.includes(`\n${names}${end}`)))
      this.#add('a repeated header', { skipRepeatedHeaders: true });
  }

  /** What a spreadsheet or a report leaves below its table. A row of nulls that Spark or we wrote is a row. */
  async end(): Promise<void> {
    const { file } = this.sample;
    if (!(this.csv.header || this.#findsHeader) || isPartFile(file.name)) return;
    const tail = (await tailOf(this.sample, encodingOption(this.detected.options))) ?? '';
    this.#emptyRows(tail);
    if (!this.#isUnset('skipFooter')) return;
    const isAll = this.sample.isWhole && Buffer.byteLength(tail) === this.#lines.length;
    const rows = sampleRows(tail, true, isAll ? this.csv : { ...this.csv, skipRows: 0 });
    const { width } = usualWidth(this.#headRows());
    const footer = width > 1 ? footerOf(rows.slice(Number(isAll && this.csv.header)), width, isAll) : undefined;
    if (!footer) return;
    const { what, first, rows: count } = footer;
    const isMisfit = (type: DataType, column: number): boolean =>
      column >= first.fields.length || (type.kind !== 'string' && /\p{L}{2}/u.test(first.fields[column]!));
    if (this.csv.lossless && this.#types?.some(isMisfit))
      return this.#add(`${what} below the table`, { skipFooter: count });
    const shown = `'${excerpt(first.fields.join(this.csv.separator))}'${isAll ? ` at line ${first.line}` : ''}`;
    this.detected.doubts.push(
      `${file.name} ends with what is likely ${what}: ${shown}. It is read as a row. To leave it out, set skipFooter=${count}.`,
    );
  }

  #emptyRows(tail: string): void {
    const { separator, nullValue } = this.csv;
    if (nullValue !== '' || !this.#isUnset('skipEmptyRows')) return;
    const hasSome = (text: Buffer | string, isWhole: boolean, csv: CsvOptions): boolean =>
      (text.includes(`\n${separator}`) || text.includes('\n""') || this.#head.startsWith(separator)) &&
      sampleRows(text.toString(), isWhole, csv).some((row) => row.fields.length > 1 && filledCount(row) === 0);
    if (hasSome(this.#lines, this.sample.isWhole, this.csv) || (!this.sample.isWhole && hasSome(tail, true, this.csv)))
      this.#add('rows of only separators', { skipEmptyRows: true });
  }

  padding(): void {
    if (!/[^\S\r\n]/.test(this.#head)) return;
    const rows = this.#headRows().slice(Number(this.csv.header));
    const names = this.csv.header ? this.#headRows()[0]?.fields : undefined;
    const isAligned = (column: number): boolean => {
      const cells = rows.map((row) => row.fields[column] ?? '').filter((field) => field.trim() !== '');
      const isTyped =
        (this.#types ? this.#types[column]?.kind !== 'string' : this.csv.inferSchema) && cells.every(looksLikeValue);
      return cells.length > 1 && cells.every(isPadded) && (isTyped || isPadded(names?.[column] ?? ''));
    };
    const mayTrim = this.#isUnset('ignoreLeadingWhiteSpace', 'ignoreTrailingWhiteSpace');
    if (mayTrim && rows[0]?.fields.some((field, column) => isPadded(field) && isAligned(column))) {
      this.#add('padded fields', { ignoreLeadingWhiteSpace: true, ignoreTrailingWhiteSpace: true });
    }
    const isStillPadded = names?.some(isPadded) && this.#headRows()[0]!.fields.some(isPadded);
    if (mayTrim && isStillPadded && this.#isUnset('trimHeader')) this.#add('padded names', { trimHeader: true });
  }

  serialDates(): void {
    if (!this.#isUnset('serialDates', 'dateFormat', 'timestampFormat')) return;
    for (const [column, { name, dataType }] of this.#fields?.entries() ?? []) {
      const row = isDatetime(dataType) && this.#headRows().find(({ fields }) => SERIAL_DATE.test(fields[column] ?? ''));
      if (!row) continue;
      this.detected.doubts.push(
        `${quoteName(name)} has '${row.fields[column]}' at line ${row.line} of ${this.sample.file.name}, which looks like a spreadsheet's number for a day. To read it so, set serialDates=true.`,
      );
    }
  }

  /** Whether a folder's first file is so like this one that it settles the spelling of values. */
  inherit(first: Options | undefined): boolean {
    if (!first || csvOptions(first, this.settings, 'read').separator !== this.csv.separator) return false;
    const lacking = [...first].filter(([key]) => INHERITED.test(key) && !this.detected.options.has(key));
    this.#add(undefined, Object.fromEntries(lacking));
    return true;
  }

  /** A cheap look, so that a clean file pays for no more. */
  #looksRegular(types: readonly DataType[]): boolean {
    const { csv } = this;
    const mayHideCommas = this.#lines.includes(csv.separator === ',' ? (csv.quote ?? '"') : ',');
    const lines = mayHideCommas ? this.#lines : this.#lines.subarray(0, Buffer.byteLength(this.#head));
    return regularChunkTest(types, csv)(lines.subarray(csv.header ? lines.indexOf(10) + 1 : 0));
  }

  async values(): Promise<void> {
    const { csv } = this;
    const types = this.#types;
    if (types ? types.every((type) => type.kind === 'string') : !csv.inferSchema) return;
    if (types && this.#looksRegular(types)) return;
    const rows = sampleRows(this.#lines.toString(), this.sample.isWhole, csv).slice(Number(csv.header), VALUE_ROWS);
    const { ValueDetection } = await import('./detect-values.ts');
    const detection = new ValueDetection(rows, types, csv, this.sample.file.name, this.detected);
    detection.numbers();
    detection.dates();
    const names = csv.header ? (this.#headRows()[0]?.fields ?? []) : [];
    detection.strays(this.#csvWith({}), names);
  }
}

/** Finds the options, among those that are unset, without which Spark would plainly misread the file. */
export async function detectCsv(
  sample: Sample,
  schema: StructType | undefined,
  settings: Settings,
  detected: Detected,
  ofFirstFile: Options | undefined,
): Promise<void> {
  const detection = new CsvDetection(sample, schema, settings, detected);
  detection.separator();
  detection.quoting();
  detection.header();
  detection.repeatedHeader();
  await detection.end();
  detection.padding();
  detection.serialDates();
  if (!detection.csv.lossless && !detection.inherit(ofFirstFile)) await detection.values();
}
