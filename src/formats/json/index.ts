import type { FileFormat, FileScan } from '../../connector/file-format.ts';
import { AnalysisError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import { JSON_OPTIONS, OWN_JSON_OPTIONS } from '../../records/json/options.ts';
import { hasOtherKeys } from '../../records/json/row-parser.ts';
import { corruptColumnOf } from '../../records/parser.ts';
import { LINE_OPTIONS } from '../known-options.ts';
import { refuseOnlyCorruptColumn, refuseTypes } from '../schema-checks.ts';
import { checkEncoding } from '../text/charsets.ts';
import { canSplitText } from '../text/read.ts';
import { inferJsonSchema, type JsonFormat, type JsonScan, jsonFormatOf, readJson } from './read.ts';

async function checkedFormat(options: Options, job: Job): Promise<JsonFormat> {
  const format = jsonFormatOf(options, job);
  await checkEncoding(format.layout.encoding);
  return format;
}

export function jsonScan({ schema, columns, options }: FileScan, job: Job): JsonScan {
  const format = jsonFormatOf(options, job);
  refuseOnlyCorruptColumn(schema, columns, format.json.corruptColumn);
  return { ...format, schema, columns, job };
}

export const json: FileFormat = {
  name: 'JSON',
  options: [...JSON_OPTIONS, ...LINE_OPTIONS],
  spark: { name: 'json', lacks: OWN_JSON_OPTIONS, adds: ['samplingRatio', 'useUnsafeRow'] },
  inferSchema: async (files, options, job) => inferJsonSchema(files, await checkedFormat(options, job), job),
  async checkRead(schema, options, job) {
    const format = await checkedFormat(options, job);
    if (hasOtherKeys(schema))
      throw new AnalysisError('INVALID_JSON_SCHEMA_MAP_TYPE', `The keys of maps in "${schema.sql()}" must be strings.`);
    corruptColumnOf(schema, format.json);
  },
  isRepeatable: true,
  canSplit: (file, options) =>
    !options.boolean('multiLine', false) && !options.boolean('concatenated', false) && canSplitText(file),
  reader(request, job) {
    const scan = jsonScan(request, job);
    return (split) => readJson(split, scan);
  },
  async writer(schema, options, job) {
    refuseTypes(schema, 'JSON', (type) => type.kind === 'interval');
    return (await import('./write.ts')).jsonWriter(schema, options, job);
  },
};
