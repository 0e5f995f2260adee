import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import { fieldTypes } from '../../data/layout.ts';
import { type CsvOptions, csvOptions } from '../../records/csv/options.ts';
import { csvHeader, csvRowPrinter, keepingLoneNulls } from '../../records/csv/printer.ts';
import type { StructType } from '../../types/data-types.ts';
import { type LineWriter, lineWriter, rowByRow } from '../text/write.ts';

export const csvWriteOptions = (schema: StructType, options: Options, { settings }: Job): CsvOptions =>
  keepingLoneNulls(csvOptions(options, settings, 'write'), schema);

export function csvWriter(schema: StructType, options: Options, job: Job): Promise<LineWriter> {
  const csv = csvWriteOptions(schema, options, job);
  const header = csv.header ? csvHeader(schema, csv) : undefined;
  const print = rowByRow(schema, csvRowPrinter(fieldTypes(schema), csv));
  const ending = options.get('extension') ?? 'csv';
  if (!/^[a-z\d]+$/i.test(ending)) throw options.invalid('extension', 'letters and digits, such as tsv');
  return lineWriter({ extension: `.${ending}`, header, print }, options, job);
}
