import type { FileFormat } from '../../connector/file-format.ts';
import { AnalysisError } from '../../core/errors.ts';
import { StringType, StructType } from '../../types/data-types.ts';
import { LINE_OPTIONS } from '../known-options.ts';
import { refuseTypes } from '../schema-checks.ts';
import { checkEncoding } from './charsets.ts';
import { canSplitText, readText, textLayout } from './read.ts';

function checkSchema(schema: StructType): void {
  refuseTypes(schema, 'Text', (type) => type.kind !== 'string', 'Cast it to a string.');
  if (schema.length <= 1) return;
  throw new AnalysisError(
    'UNSUPPORTED_DATA_SOURCE_SCHEMA',
    `The Text datasource supports only a single column, and there are ${schema.length}.`,
    { hint: 'Join them with concat_ws, or use CSV.' },
  );
}

export const text: FileFormat = {
  name: 'Text',
  options: [...LINE_OPTIONS, 'wholetext'],
  spark: { name: 'text' },
  inferSchema: async () => new StructType().add('value', StringType),
  async checkRead(schema, options) {
    await checkEncoding(textLayout(options).encoding);
    checkSchema(schema);
  },
  isRepeatable: true,
  canSplit: (file, options) => !options.boolean('wholetext', false) && canSplitText(file),
  reader: (scan, job) => (split) => readText(split, scan.columns.length, scan.options, job),
  async writer(schema, options, job) {
    checkSchema(schema);
    const { lineWriter, rowByRow } = await import('./write.ts');
    return lineWriter({ extension: '.txt', print: rowByRow(schema, ([line]) => String(line ?? '')) }, options, job);
  },
};
