import type { FileFormat, InputFile } from '../../connector/file-format.ts';
import { wordsOf } from '../../core/option-names.ts';
import type { Options } from '../../core/options.ts';
import { failingIn, namingFiles } from '../binary/files.ts';
import { schemaOfFiles } from '../merge-schemas.ts';
import { avroSchemaOf, readAvro } from './read.ts';
import { avroWriter } from './write.ts';

const isRead = (file: InputFile, options: Options): boolean =>
  options.boolean('ignoreExtension', true) || file.name.endsWith('.avro');

export const avro: FileFormat = {
  name: 'Avro',
  options: wordsOf(`
    mergeSchema avroSchema avroSchemaUrl positionalFieldMatching ignoreExtension datetimeRebaseMode recursiveFieldMaxDepth
    enableStableIdentifiersForUnionType stableIdentifierPrefixForUnionType recordName recordNamespace`),
  isRepeatable: true,
  spark: { name: 'avro' },
  inferSchema: (files, options, job) =>
    schemaOfFiles(
      files.filter((file) => isRead(file, options)),
      (file) => avroSchemaOf(file, options).catch(failingIn(file, 'Avro', job)),
      false,
      options,
      job,
    ),
  canSplit: () => true,
  reader: (scan, job) =>
    namingFiles('Avro', job, async function* (split) {
      if (isRead(split.file, scan.options)) yield* readAvro(split, scan, job);
    }),
  writer: avroWriter,
};
