import { namingFile } from '../binary/files.ts';
import type { Codec } from '../codec.ts';
import { avroSchemaOf, readAvro } from './read.ts';
import { avroWriter } from './write.ts';

export const avro: Codec = {
  async schemaOf(file, options, job) {
    try {
      return await avroSchemaOf(file, options);
    } catch (error) {
      throw namingFile(error, file, 'Avro', job);
    }
  },

  async *read(file, scan, options, job) {
    try {
      yield* readAvro(file, scan, options, job);
    } catch (error) {
      throw namingFile(error, file, 'Avro', job);
    }
  },

  writer: avroWriter,
};
