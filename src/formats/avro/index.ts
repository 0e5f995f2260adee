import { namingFiles } from '../binary/files.ts';
import type { Codec } from '../codec.ts';
import { avroSchemaOf, readAvro } from './read.ts';
import { avroWriter } from './write.ts';

export const avro: Codec = namingFiles('Avro', {
  ignores: (file, options) => !options.boolean('ignoreExtension', true) && !file.name.endsWith('.avro'),
  schemaOf: avroSchemaOf,
  read: readAvro,
  writer: avroWriter,
});
