import type { FileScan } from '../../../../connector/file-format.ts';
import type { Job } from '../../../../core/job.ts';
import { csvScan } from '../../../../formats/csv/index.ts';
import { type CsvScan, checkHeader } from '../../../../formats/csv/read.ts';
import { needsWholeFile, rowFilter } from '../../../../formats/csv/records.ts';
import { csvLineForm, type FieldForm, hasRegularDialect, lineEndOf } from '../../../../formats/csv/regular.ts';
import { areRegular } from '../../../../formats/text/line-check.ts';
import { blockOfLines } from '../../../../formats/text/records.ts';
import { hasOffset } from '../../../../formats/text/regular.ts';
import type { Sql } from '../../../../functions/definition.ts';
import { LF } from '../../../../records/ascii.ts';
import type { CsvOptions } from '../../../../records/csv/options.ts';
import { type CsvSelection, selectionOf } from '../../../../records/csv/row-parser.ts';
import { CsvTokenizer } from '../../../../records/csv/tokenizer.ts';
import type { Statement } from '../../run/statement.ts';
import { sqlText } from '../../sql-values.ts';
import type { NativeReader } from './native-readers.ts';
import { copyingReader } from './parsed-copies.ts';
import {
  type Expectation,
  fromParsed,
  parsedType,
  type RegularFile,
  readsLittle,
  regularFile,
} from './regular-file.ts';

interface CsvExpectation extends Expectation {
  readonly forms: readonly FieldForm[];
  readonly header: string | undefined;
}

/** Lines that are searched for an example of each timestamp column. */
const SAMPLE_LINES = 100;

interface Line {
  readonly text: string;
  readonly start: number;
}

/** The first lines that hold records. */
function firstRecords(head: Buffer, csv: CsvOptions, titleLines: number): Line[] {
  let end = 0;
  for (let line = 0; line < titleLines + SAMPLE_LINES && end < head.length; line++)
    end = head.indexOf(LF, end) + 1 || head.length;
  const block = rowFilter(
    csv,
    titleLines,
  )(blockOfLines(head.subarray(0, end), csv.multiLine ? undefined : csv.recordSeparator));
  return block.starts.map((start, record) => ({ start, text: block.text(record) }));
}

function expectCsv(
  head: Buffer,
  startsFile: boolean,
  scan: CsvScan,
  selection: CsvSelection,
): CsvExpectation | undefined {
  const { csv, schema, columns } = scan;
  const lines = firstRecords(head, csv, startsFile ? csv.skipRows : 0);
  const header = startsFile && csv.header ? lines.shift() : undefined;
  if (lines.length === 0 || selection.maxWidth > selection.width || selection.spellings.some(Boolean)) return undefined;
  const lineEnd = lineEndOf(head);
  if (!csv.multiLine && (csv.recordSeparator ?? lineEnd) !== lineEnd) return undefined;

  const tokenizer = new CsvTokenizer(csv);
  const samples = lines.map((line) => tokenizer.split(line.text));
  const width = selection.checksWidth
    ? selection.width
    : Math.max(samples[0]!.length, ...selection.positions.map((at) => at + 1));
  const forms: FieldForm[] = Array.from({ length: width }, () => ({}));
  for (const [index, position] of selection.positions.entries()) {
    if (position < 0) continue;
    const type = schema.fields[columns[index]!]!.dataType;
    forms[position] = {
      type,
      withOffset: type.kind === 'timestamp' && samples.some((row) => hasOffset(row[position] ?? '')),
    };
  }
  const form = csvLineForm(forms, csv, lineEnd);
  if (!form) return undefined;

  const prelude = lines[0]!.start;
  const anyText = forms.map(() => ({}));
  const isRegularHeader =
    header?.start === 0 && areRegular(head.subarray(0, prelude), csvLineForm(anyText, csv, lineEnd)!);
  if (csv.multiLine && header && !isRegularHeader) return undefined;
  return { prelude, skippable: prelude === 0 || isRegularHeader, form, forms, header: header?.text };
}

function readerOptions(
  { expectation, isCopy }: RegularFile<CsvExpectation>,
  csv: CsvOptions,
  statement: Statement,
): Sql {
  const types = expectation.forms.map(({ type, withOffset = false }, index) => {
    return `p${index}: '${type ? parsedType(type, withOffset, statement) : 'VARCHAR'}'`;
  });
  return [
    "auto_detect = false, hive_partitioning = false, compression = 'none'",
    `header = ${!isCopy && expectation.header !== undefined}`,
    `delim = ${sqlText(csv.separator)}`,
    `quote = ${sqlText(csv.quote ?? '')}`,
    `escape = ${sqlText((csv.quote && csv.escape) ?? '')}`,
    `new_line = '${expectation.form.lineEnd === '\n' ? '\\n' : '\\r\\n'}'`,
    `nullstr = [${[...new Set(['', csv.nullValue])].map(sqlText).join(', ')}]`,
    `columns = {${types.join(', ')}}`,
  ].join(', ');
}

/** Hands a split to DuckDB's reader if every line of it is regular. */
function csvReader(scan: CsvScan): NativeReader {
  const selection = selectionOf(scan.schema, scan.columns, scan.csv);
  return async (split, statement) => {
    const file = await regularFile(split, scan.layout, statement, (head, startsFile) =>
      expectCsv(head, startsFile, scan, selection),
    );
    if (typeof file !== 'object') return file;
    const { header, forms } = file.expectation;
    if (header !== undefined) checkHeader(header, split.file, scan);
    const options = readerOptions(file, scan.csv, statement);
    const column = (position: number, index: number): Sql => {
      if (position < 0) return statement.literal(null, scan.schema.fields[scan.columns[index]!]!.dataType);
      return `${fromParsed(`p${position}`, forms[position]!.type!, forms[position]!.withOffset!, statement)}`;
    };
    return {
      path: file.path,
      key: options + selection.positions,
      select: (paths) => ({ from: `read_csv(${paths}, ${options})`, columns: selection.positions.map(column) }),
    };
  };
}

export function nativeCsv(request: FileScan, job: Job): NativeReader | undefined {
  const scan = csvScan(request, job);
  if (!hasRegularDialect(scan.csv) || needsWholeFile(scan.csv) || readsLittle(request.limit)) return undefined;
  return copyingReader({
    ...scan,
    options: scan.csv,
    readerOf: (columns) => csvReader({ ...scan, columns }),
  });
}
