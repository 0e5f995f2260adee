import { type CsvFormat, inferCsvSchema, readCsv } from '../../../../formats/csv/read.ts';
import { hasRegularDialect } from '../../../../formats/csv/regular.ts';
import { refuseOnlyCorruptColumn, refuseTypes } from '../../../../formats/schema-checks.ts';
import { checkEncoding } from '../../../../formats/text/charsets.ts';
import { canSplitText, textLayout } from '../../../../formats/text/read.ts';
import { csvOptions } from '../../../../records/csv/options.ts';
import { corruptColumnOf } from '../../../../records/parser.ts';
import type { DataType } from '../../../../types/data-types.ts';
import { isNested } from '../../../../types/type-traits.ts';
import { nativeCsv } from './csv-native.ts';
import type { FileFormat, FormatReader } from './format.ts';
import { readsLittle } from './regular-file.ts';

const csvLacks = (type: DataType): boolean => isNested(type) || /^(void|interval|variant)$/.test(type.kind);
const HINT = 'A CSV field holds one plain value. Use to_json or a cast to make it text, or another format.';

function csvReader(format: CsvFormat): FormatReader {
  const { csv } = format;
  return {
    inferSchema: (files, job) => inferCsvSchema(files, format, job),
    checkSchema(schema): void {
      refuseTypes(schema, 'CSV', csvLacks, HINT);
      corruptColumnOf(schema, csv);
    },
    canSplit: (file) => !csv.multiLine && canSplitText(file),
    scan(schema, { columns, limit }, job) {
      refuseOnlyCorruptColumn(schema, columns, csv.corruptColumn);
      const scan = { ...format, schema, columns, job };
      const isWorthChecking = hasRegularDialect(csv) && !readsLittle(limit);
      return {
        batches: (piece) => readCsv(piece, scan),
        native: isWorthChecking ? nativeCsv(scan) : undefined,
      };
    },
  };
}

export const csv: FileFormat = {
  name: 'CSV',
  async reader(options, job) {
    const layout = textLayout(options);
    await checkEncoding(layout.encoding);
    return csvReader({ csv: csvOptions(options, job.settings, 'read'), layout });
  },
  async writer(schema, options, job) {
    refuseTypes(schema, 'CSV', csvLacks, HINT);
    return (await import('../../write/csv-writer.ts')).csvWriter(schema, options, job);
  },
};
