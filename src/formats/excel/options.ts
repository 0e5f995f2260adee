import { wordsOf } from '../../core/option-names.ts';
import type { Options } from '../../core/options.ts';
import type { Settings } from '../../core/settings.ts';
import { type CsvOptions, csvOptions } from '../../records/csv/options.ts';
import { type DataAddress, dataAddressOf } from './address.ts';

export interface ExcelOptions {
  /** For cells of text, which are parsed as the fields of a CSV file are, and for malformed rows. */
  readonly csv: CsvOptions;
  readonly address: DataAddress;
  readonly sheetPattern: RegExp | undefined;
  readonly header: 'true' | 'false' | 'detect';
  readonly ignoreAfterHeader: number;
  /** Unset, a footer is detected. */
  readonly skipFooter: number | undefined;
  readonly keepsBlankRows: boolean;
  readonly excerptSize: number;
  readonly rowNumberColumn: string | undefined;
  readonly nullsErrors: boolean;
  readonly keepsEmptyText: boolean;
  readonly plainNumbers: boolean;
}

/** spark-excel's, and Firesteel's own. The last three tune its memory, and a stream has no need of them. */
export const EXCEL_OPTIONS: readonly string[] = wordsOf(`
  dataAddress sheetNameIsRegex header ignoreAfterHeader skipFooter keepUndefinedRows inferSchema excerptSize columnTypes
  columnNameOfRowNumber useNullForErrorCells treatEmptyValuesAsNulls usePlainNumberFormat nullValue nanValue positiveInf
  negativeInf dateFormat timestampFormat timestampNTZFormat locale decimalSeparator groupingSeparator trimHeader mode
  columnNameOfCorruptRecord allowNonNumericNumbers maxRowsInMemory maxByteArraySize tempFileThreshold`);

function sheetPatternOf(options: Options, { sheet }: DataAddress): RegExp | undefined {
  if (!options.boolean('sheetNameIsRegex', false) || sheet === undefined) return undefined;
  try {
    return new RegExp(`^(?:${sheet})$`);
  } catch {
    throw options.invalid('dataAddress', 'a regular expression for sheets, since sheetNameIsRegex is set');
  }
}

export function excelOptions(options: Options, settings: Settings): ExcelOptions {
  const address = dataAddressOf(options);
  const header = options.choice('header', ['true', 'false', 'detect'], 'true');
  return {
    csv: csvOptions(options.with({ header: true }), settings, 'read'),
    address,
    sheetPattern: sheetPatternOf(options, address),
    header,
    ignoreAfterHeader: options.integer('ignoreAfterHeader', 0, 0),
    skipFooter: options.has('skipFooter') ? options.integer('skipFooter', 0, 0) : undefined,
    keepsBlankRows: options.boolean('keepUndefinedRows', false),
    excerptSize: options.integer('excerptSize', Number.POSITIVE_INFINITY, 1),
    rowNumberColumn: options.get('columnNameOfRowNumber'),
    nullsErrors: options.boolean('useNullForErrorCells', false),
    keepsEmptyText: !options.boolean('treatEmptyValuesAsNulls', true),
    plainNumbers: options.choice('usePlainNumberFormat', ['false', 'true', 'all'], 'false') === 'all',
  };
}
