import { AnalysisError } from '../../../../core/errors.ts';
import { inferJsonSchema, readJson, wantedOf } from '../../../../formats/json/read.ts';
import { refuseOnlyCorruptColumn, refuseTypes } from '../../../../formats/schema-checks.ts';
import { checkEncoding } from '../../../../formats/text/charsets.ts';
import { canSplitText, textLayout } from '../../../../formats/text/read.ts';
import { jsonOptions } from '../../../../records/json/options.ts';
import { hasOtherKeys } from '../../../../records/json/row-parser.ts';
import { corruptColumnOf } from '../../../../records/parser.ts';
import type { FileFormat } from './format.ts';
import { isNativeType, nativeJson } from './json-native.ts';
import { readsLittle } from './regular-file.ts';

export const json: FileFormat = {
  name: 'JSON',
  async reader(options, { settings }) {
    const format = { json: jsonOptions(options, settings), layout: textLayout(options) };
    await checkEncoding(format.layout.encoding);
    const hasUsualLines = !format.json.multiLine && /^(\r?\n)?$/.test(format.layout.lineSeparator ?? '');
    return {
      inferSchema: (files, job) => inferJsonSchema(files, format, job),
      checkSchema(schema): void {
        if (hasOtherKeys(schema))
          throw new AnalysisError(
            'INVALID_JSON_SCHEMA_MAP_TYPE',
            `The keys of maps in "${schema.sql()}" must be strings.`,
          );
        corruptColumnOf(schema, format.json);
      },
      canSplit: (file) => !format.json.multiLine && canSplitText(file),
      scan(schema, { columns, limit }, job) {
        refuseOnlyCorruptColumn(schema, columns, format.json.corruptColumn);
        const scan = { ...format, schema, columns, job };
        const isWorthChecking = hasUsualLines && isNativeType(wantedOf(scan)) && !readsLittle(limit);
        return {
          batches: (piece) => readJson(piece, scan),
          native: isWorthChecking ? nativeJson(scan) : undefined,
        };
      },
    };
  },
  async writer(schema, options, job) {
    refuseTypes(schema, 'JSON', (type) => type.kind === 'interval');
    return (await import('../../write/json-writer.ts')).jsonWriter(schema, options, job);
  },
};
