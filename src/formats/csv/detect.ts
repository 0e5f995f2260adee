import type { Options } from '../../core/options.ts';
import type { Settings } from '../../core/settings.ts';
import { type CsvOptions, csvOptions } from '../../records/csv/options.ts';
import type { DataType, StructType } from '../../types/data-types.ts';
import type { Detected } from '../detected.ts';
import type { Sample } from '../text/detect-encoding.ts';
import {
  bestQuoting,
  filledCount,
  hasHeader,
  hasIntricateQuotes,
  headerBelowTitle,
  looksLikeValue,
  otherSeparator,
  type SampleRow,
  sampleRows,
} from './detect-layout.ts';
import { regularChunkTest } from './regular.ts';

/** Lines from which the separator, the title and the header are told. */
const LAYOUT_LINES = 60;
/** Rows from which the spelling of values is told. */
const VALUE_ROWS = 5000;

type Choice = Readonly<Record<string, string | boolean>>;

const isPadded = (field: string): boolean => field !== field.trim();

/** Each step sees the options that the steps before it found. */
class CsvDetection {
  csv: CsvOptions;
  readonly #lines: Buffer;
  readonly #head: string;
  readonly #types: readonly DataType[] | undefined;
  readonly #findsHeader: boolean;

  constructor(
    private readonly sample: Sample,
    private options: Options,
    private readonly schema: StructType | undefined,
    private readonly settings: Settings,
    private readonly detected: Detected,
  ) {
    this.#findsHeader = options.get('header') === 'detect';
    if (this.#findsHeader) this.options = options.without('header');
    this.csv = csvOptions(this.options, settings, 'read');
    const { bytes, isWhole } = sample;
    const lineEnd = bytes.includes(10) ? 10 : 13;
    this.#lines = isWhole ? bytes : bytes.subarray(0, bytes.lastIndexOf(lineEnd) + 1);
    let end = 0;
    for (let line = 0; line < LAYOUT_LINES + this.csv.skipRows && end < this.#lines.length; line++) {
      end = this.#lines.indexOf(lineEnd, end) + 1 || this.#lines.length;
    }
    this.#head = this.#lines.toString('utf8', 0, end);
    this.#types = schema?.fields.filter(({ name }) => name !== this.csv.corruptColumn).map((field) => field.dataType);
  }

  #isUnset(...keys: string[]): boolean {
    return !keys.some((key) => this.options.has(key));
  }

  #add(what: string, options: Readonly<Record<string, string | number | boolean>>): void {
    this.detected.add(what, options);
    this.options = this.options.with(options);
    this.csv = csvOptions(this.options, this.settings, 'read');
  }

  #headRows(): SampleRow[] {
    return sampleRows(this.#head, true, this.csv);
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
    if (quote === undefined || !this.#lines.includes(quote)) return;
    const text = this.#lines.toString();
    if (!hasIntricateQuotes(text, this.csv)) return;
    const escapes: Choice[] = this.#isUnset('escape', 'unescapedQuoteHandling') ? [{}, { escape: quote }] : [{}];
    const breaks: Choice[] = this.#isUnset('multiLine') ? [{}, { multiLine: true }] : [{}];
    const choices = breaks.flatMap((one) => escapes.map((other) => ({ ...one, ...other })));
    const best = bestQuoting(text, this.sample.isWhole, choices, (choice) =>
      csvOptions(this.options.with(choice), this.settings, 'read'),
    );
    if (best.escape) this.#add('doubled quotes', { escape: quote });
    // With a line separator set, Spark keeps the breaks inside fields as they are.
    const keepsBreaks = this.#isUnset('lineSep') && text.includes('\r\n');
    if (best.multiLine)
      this.#add('line breaks in fields', { multiLine: true, ...(keepsBreaks && { lineSep: '\r\n' }) });
  }

  header(): void {
    if (!this.csv.header && !this.#findsHeader) return;
    const header =
      this.options.get('skipRows') === this.detected.options.skipRows ? headerBelowTitle(this.#headRows()) : undefined;
    if (header) this.#add('a title above the header', { skipRows: header.line - 1 });
    if (!this.#findsHeader) return;
    const found = String(
      hasHeader(
        this.#headRows().filter((row) => filledCount(row) > 0),
        this.schema,
      ),
    );
    this.detected.options.header = found;
    this.options = this.options.with({ header: found });
    this.csv = { ...this.csv, header: found === 'true' };
    if (!this.csv.header) this.detected.findings.push('no header (header=false)');
  }

  /** A row of nulls that Spark or we wrote is a row. One that a spreadsheet left is not. */
  emptyRows(): void {
    const { separator, header, nullValue } = this.csv;
    if (!(header || this.#findsHeader) || nullValue !== '') return;
    if (!this.#isUnset('skipEmptyRows') || /(^|\/)part-\d+[^/]*$/.test(this.sample.file.name)) return;
    if (!this.#lines.includes(`\n${separator}`) && !this.#lines.includes(`\n""`) && !this.#head.startsWith(separator))
      return;
    const rows = sampleRows(this.#lines.toString(), this.sample.isWhole, this.csv);
    const isEmpty = (row: SampleRow): boolean => row.fields.length > 1 && filledCount(row) === 0;
    if (rows.some(isEmpty)) this.#add('rows of only separators', { skipEmptyRows: true });
  }

  padding(): void {
    if (!/[^\S\r\n]/.test(this.#head)) return;
    const rows = this.#headRows();
    const names = this.csv.header ? rows.shift()?.fields : undefined;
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
    detection.strays(csvOptions(this.options.with(this.detected.options), this.settings, 'read'), names);
  }
}

/** Finds the options, among those that are unset, without which Spark would plainly misread the file. */
export async function detectCsv(
  sample: Sample,
  options: Options,
  schema: StructType | undefined,
  settings: Settings,
  detected: Detected,
): Promise<void> {
  const detection = new CsvDetection(sample, options, schema, settings, detected);
  detection.separator();
  detection.quoting();
  detection.header();
  detection.emptyRows();
  detection.padding();
  await detection.values();
}
