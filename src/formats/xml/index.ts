import type { FileFormat } from '../../connector/file-format.ts';
import { XML_OPTIONS } from '../../records/xml/options.ts';
import { xmlRowParser } from '../../records/xml/row-parser.ts';
import { LINE_OPTIONS } from '../known-options.ts';
import { refuseOnlyCorruptColumn } from '../schema-checks.ts';
import { checkEncoding, encodingOption } from '../text/charsets.ts';
import { fileOptions } from './options.ts';
import { inferFileSchema, readXml } from './read.ts';

export const xml: FileFormat = {
  name: 'XML',
  options: [...XML_OPTIONS, ...LINE_OPTIONS.filter((name) => name !== 'lineSep'), 'rootTag', 'declaration'],
  spark: { name: 'xml', adds: ['samplingRatio'] },
  isRepeatable: true,
  async inferSchema(files, options, job) {
    await checkEncoding(encodingOption(options));
    return inferFileSchema(files, fileOptions(options, job.settings), job);
  },
  async checkRead(schema, options, job) {
    await checkEncoding(encodingOption(options));
    // Making the parser checks the schema's types.
    xmlRowParser(schema, fileOptions(options, job.settings));
  },
  reader({ schema, columns, options }, job) {
    const parsed = fileOptions(options, job.settings);
    refuseOnlyCorruptColumn(schema, columns, parsed.corruptColumn);
    return ({ file }) => readXml(file, { schema, columns, options: parsed }, job);
  },
  writer: async (schema, options, job) => (await import('./write.ts')).xmlWriter(schema, options, job),
};
