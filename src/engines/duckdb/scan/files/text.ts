import { AnalysisError } from '../../../../core/errors.ts';
import { refuseTypes } from '../../../../formats/schema-checks.ts';
import { checkEncoding } from '../../../../formats/text/charsets.ts';
import { canSplitText, readText, textLayout } from '../../../../formats/text/read.ts';
import { StringType, StructType } from '../../../../types/data-types.ts';
import type { FileFormat } from './format.ts';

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
  async reader(options) {
    await checkEncoding(textLayout(options).encoding);
    const isWhole = options.boolean('wholetext', false);
    return {
      inferSchema: async () => new StructType().add('value', StringType),
      checkSchema,
      canSplit: (file) => !isWhole && canSplitText(file),
      scan: (_, { columns }, job) => ({ batches: (piece) => readText(piece, columns.length, options, job) }),
    };
  },
  async writer(schema, options, job) {
    checkSchema(schema);
    const { lineWriter } = await import('../../write/line-writer.ts');
    return lineWriter(
      { extension: '.txt', types: [StringType], print: ([line]) => String(line ?? ''), sql: ([line]) => [`${line}`] },
      options,
      job,
    );
  },
};
