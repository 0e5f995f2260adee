import type { FileFormat, FileScan } from '../../connector/file-format.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import { CSV_OPTIONS, csvOptions, OWN_CSV_OPTIONS } from '../../records/csv/options.ts';
import { corruptColumnOf } from '../../records/parser.ts';
import type { StructType } from '../../types/data-types.ts';
import { isNested } from '../../types/type-traits.ts';
import { LINE_OPTIONS } from '../known-options.ts';
import { refuseOnlyCorruptColumn, refuseTypes } from '../schema-checks.ts';
import { checkEncoding } from '../text/charsets.ts';
import { canSplitText, textLayout } from '../text/read.ts';
import { type CsvFormat, type CsvScan, readCsv } from './read.ts';

const refuseUnlessFlat = (schema: StructType): void =>
  refuseTypes(
    schema,
    'CSV',
    (type) => isNested(type) || /^(void|interval|variant)$/.test(type.kind),
    'A CSV field holds one plain value. Use to_json or a cast to make it text, or another format.',
  );

const formatOf = (options: Options, job: Job): CsvFormat => ({
  layout: textLayout(options),
  csv: csvOptions(options, job.settings, 'read'),
});

async function checkedFormat(options: Options, job: Job): Promise<CsvFormat> {
  await checkEncoding(textLayout(options).encoding);
  return formatOf(options, job);
}

export function csvScan({ schema, columns, options }: FileScan, job: Job): CsvScan {
  const format = formatOf(options, job);
  refuseOnlyCorruptColumn(schema, columns, format.csv.corruptColumn);
  return { ...format, schema, columns, job };
}

export const csv: FileFormat = {
  name: 'CSV',
  options: [...CSV_OPTIONS, ...LINE_OPTIONS, 'extension'],
  spark: { name: 'csv', lacks: OWN_CSV_OPTIONS, adds: ['samplingRatio', 'inputBufferSize'] },
  async inferSchema(files, options, job) {
    await checkedFormat(options, job);
    return (await import('./infer.ts')).inferCsvSchema(files, options, job);
  },
  async checkRead(schema, options, job) {
    const format = await checkedFormat(options, job);
    refuseUnlessFlat(schema);
    corruptColumnOf(schema, format.csv);
  },
  isRepeatable: true,
  canSplit: (file, options) =>
    !options.boolean('multiLine', false) &&
    !options.boolean('skipRepeatedHeaders', false) &&
    options.integer('skipFooter', 0) === 0 &&
    canSplitText(file),
  reader(request, job) {
    const scan = csvScan(request, job);
    return (split) => readCsv(split, scan);
  },
  async writer(schema, options, job) {
    refuseUnlessFlat(schema);
    return (await import('./write.ts')).csvWriter(schema, options, job);
  },
};
