import type { FileFormat } from '../../connector/file-format.ts';
import { corruptColumnOf } from '../../records/parser.ts';
import type { StructType } from '../../types/data-types.ts';
import { isNested } from '../../types/type-traits.ts';
import { refuseTypes } from '../schema-checks.ts';
import { inferExcelSchema } from './infer.ts';
import { EXCEL_OPTIONS, excelOptions } from './options.ts';
import { readExcel } from './read.ts';

const refuseUnlessFlat = (schema: StructType): void =>
  refuseTypes(
    schema,
    'Excel',
    (type) => isNested(type) || /^(binary|interval|variant)$/.test(type.kind),
    'A cell holds one plain value. Use to_json, hex or a cast to make it text.',
  );

export const excel: FileFormat = {
  name: 'Excel',
  options: EXCEL_OPTIONS,
  isRepeatable: true,
  singleFileEnding: '.xlsx',
  inferSchema: (files, options, job) => inferExcelSchema(files, excelOptions(options, job.settings), job),
  checkRead(schema, options, job) {
    refuseUnlessFlat(schema);
    corruptColumnOf(schema, excelOptions(options, job.settings).csv);
  },
  reader(scan, job) {
    const options = excelOptions(scan.options, job.settings);
    return ({ file }) => readExcel(file, scan, options, job);
  },
  async writer(schema, options, job) {
    refuseUnlessFlat(schema);
    return (await import('./write.ts')).excelWriter(schema, options, job);
  },
};
