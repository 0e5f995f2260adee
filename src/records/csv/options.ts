import { wordsOf } from '../../core/option-names.ts';
import type { Options } from '../../core/options.ts';
import type { Settings } from '../../core/settings.ts';
import type { NumberMarks } from '../numbers.ts';
import { isLossless, RECORD_OPTIONS, type RecordOptions, recordOptions } from '../options.ts';

const STRAY_QUOTES = [
  'STOP_AT_DELIMITER',
  'STOP_AT_CLOSING_QUOTE',
  'BACK_TO_DELIMITER',
  'SKIP_VALUE',
  'RAISE_ERROR',
] as const;

/** How fields are cut and quoted. A character that is turned off is undefined. */
export interface CsvDialect {
  readonly separator: string;
  readonly quote: string | undefined;
  readonly escape: string | undefined;
  readonly escapeEscape: string | undefined;
  readonly recordSeparator: string | undefined;
  /** Whether CRLF inside quotes becomes LF. */
  readonly normalizesBreaks: boolean;
  readonly trimsLeading: boolean;
  readonly trimsTrailing: boolean;
  readonly emptyValue: string;
  readonly strayQuotes: (typeof STRAY_QUOTES)[number];
  readonly maxColumns: number;
  readonly maxCharsPerColumn: number;
}

/** How one column of one file writes its values. Plain data, since it crosses threads. */
export interface Spelling {
  readonly marks?: NumberMarks | undefined;
  /** A currency or percent sign that numbers may have. */
  readonly unit?: string | undefined;
  /** Of dates or timestamps. Unset, they are in ISO 8601. */
  readonly pattern?: string | undefined;
  /** Texts that stand for no value, such as `NA`. */
  readonly markers?: readonly string[] | undefined;
}

/** Where one file has its table's columns, and how it spells their values. */
export interface FileColumns {
  /** The number of fields that its records should have, and the number that they may have. */
  readonly width: number;
  readonly maxWidth: number;
  /** For each column of the table, its field, or -1. */
  readonly positions: readonly number[];
  readonly spellings: readonly (Spelling | null)[];
}

/** Lossless inference sets this option for each file, to the JSON of its `FileColumns`. */
export const FILE_COLUMNS_OPTION = 'firesteel.fileColumns';

export interface CsvOptions extends CsvDialect, RecordOptions {
  readonly header: boolean;
  readonly inferSchema: boolean;
  readonly preferDate: boolean;
  readonly enforceSchema: boolean;
  readonly multiLine: boolean;
  readonly columnPruning: boolean;
  readonly comment: string | undefined;
  readonly nullValue: string;
  readonly nanValue: string;
  readonly positiveInf: string;
  readonly negativeInf: string;
  readonly quoteAll: boolean;
  readonly escapeQuotes: boolean;
  // Firesteel's own:
  readonly skipRows: number;
  readonly skipFooter: number;
  readonly skipEmptyRows: boolean;
  readonly skipRepeatedHeaders: boolean;
  readonly trimHeader: boolean;
  readonly decimalSeparator: string | undefined;
  readonly groupingSeparator: string | undefined;
  readonly serialDates: boolean;
  readonly escapeFormulas: boolean;
  /** Whether NaN and the infinities are values, as in JSON's option of that name. */
  readonly nonNumericNumbers: boolean;
  readonly fileColumns: FileColumns | undefined;
}

/** Options that Spark lacks, so that a cluster would ignore them. */
export const OWN_CSV_OPTIONS = [
  'skipRows',
  'skipFooter',
  'skipEmptyRows',
  'skipRepeatedHeaders',
  'serialDates',
  'columnTypes',
  'trimHeader',
  'decimalSeparator',
  'groupingSeparator',
  'escapeFormulas',
] as const;

export const CSV_OPTIONS = [
  ...RECORD_OPTIONS,
  ...wordsOf(`
    sep delimiter quote escape charToEscapeQuoteEscaping lineSep comment header nullValue emptyValue
    ignoreLeadingWhiteSpace ignoreTrailingWhiteSpace decimalSeparator inferSchema preferDate enforceSchema multiLine
    columnPruning nanValue positiveInf negativeInf maxColumns maxCharsPerColumn unescapedQuoteHandling skipRows
    skipEmptyRows trimHeader groupingSeparator quoteAll escapeQuotes escapeFormulas skipFooter skipRepeatedHeaders
    serialDates columnTypes allowNonNumericNumbers`),
];

const SEPARATOR_ESCAPES: Readonly<Record<string, string>> = { t: '\t', r: '\r', b: '\b', f: '\f', u0000: '\0' };

function separatorOf(options: Options): string {
  const key = options.has('sep') ? 'sep' : 'delimiter';
  const text = options.get(key) ?? ',';
  if (text === '') throw options.invalid(key, 'at least one character');
  return text.replace(/\\(u0000|.?)/gs, (_, letter: string) => {
    const meant = /^["'\\]$/.test(letter) ? letter : SEPARATOR_ESCAPES[letter];
    if (meant === undefined) throw options.invalid(key, 'text in which a backslash starts \\t, \\r, \\b, \\f or \\\\');
    return meant;
  });
}

function character(options: Options, key: string, fallback?: string): string | undefined {
  const text = options.get(key) ?? fallback;
  if (text !== undefined && text.length > 1) throw options.invalid(key, 'one character');
  return text === '' || text === '\0' ? undefined : text;
}

export function csvOptions(options: Options, settings: Settings, use: 'read' | 'write'): CsvOptions {
  const quote = character(options, 'quote', '"');
  const quoteEscape = character(options, 'escape', '\\');
  const lineSeparator = options.get('lineSep');
  if (lineSeparator !== undefined && (lineSeparator === '' || lineSeparator.length > 2)) {
    throw options.invalid('lineSep', 'one character, or CRLF');
  }
  const multiLine = options.boolean('multiLine', false);
  const prunes = settings.conf.boolean('spark.sql.csv.parser.columnPruning.enabled', true);
  const maxChars = options.integer('maxCharsPerColumn', -1);
  return {
    ...recordOptions(options, settings),
    separator: separatorOf(options),
    quote,
    escape: quoteEscape,
    escapeEscape: character(options, 'charToEscapeQuoteEscaping', quote === quoteEscape ? '' : quoteEscape),
    recordSeparator: lineSeparator,
    normalizesBreaks: multiLine && lineSeparator === undefined && !isLossless(options),
    trimsLeading: options.boolean('ignoreLeadingWhiteSpace', use === 'write'),
    trimsTrailing: options.boolean('ignoreTrailingWhiteSpace', use === 'write'),
    emptyValue: options.get('emptyValue') ?? (use === 'write' ? '""' : ''),
    strayQuotes: options.choice('unescapedQuoteHandling', STRAY_QUOTES, 'STOP_AT_DELIMITER'),
    maxColumns: options.integer('maxColumns', 20480, 1),
    maxCharsPerColumn: maxChars < 0 ? Number.POSITIVE_INFINITY : maxChars,
    header: options.boolean('header', false),
    inferSchema: isLossless(options) || options.boolean('inferSchema', false),
    preferDate: options.boolean('preferDate', true) && !settings.hasLegacyPatterns,
    enforceSchema: options.boolean('enforceSchema', true),
    multiLine,
    columnPruning: options.boolean('columnPruning', prunes && !multiLine),
    comment: character(options, 'comment'),
    nullValue: options.get('nullValue') ?? '',
    nanValue: options.get('nanValue') ?? 'NaN',
    positiveInf: options.get('positiveInf') ?? 'Inf',
    negativeInf: options.get('negativeInf') ?? '-Inf',
    quoteAll: options.boolean('quoteAll', false),
    escapeQuotes: options.boolean('escapeQuotes', true),
    skipRows: options.integer('skipRows', 0, 0),
    skipEmptyRows: options.boolean('skipEmptyRows', false),
    skipFooter: options.integer('skipFooter', 0, 0),
    skipRepeatedHeaders: options.boolean('skipRepeatedHeaders', false),
    serialDates: options.boolean('serialDates', false),
    nonNumericNumbers: options.boolean('allowNonNumericNumbers', true),
    fileColumns: JSON.parse(options.get(FILE_COLUMNS_OPTION) ?? 'null') ?? undefined,
    trimHeader: options.boolean('trimHeader', false),
    decimalSeparator: character(options, 'decimalSeparator'),
    groupingSeparator: character(options, 'groupingSeparator'),
    escapeFormulas: options.boolean('escapeFormulas', false),
  };
}
