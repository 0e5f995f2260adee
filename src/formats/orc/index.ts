import { StructType } from '../../types/data-types.ts';
import { namingFiles, writePieces } from '../binary/files.ts';
import { checkWritable } from '../binary/schema-rules.ts';
import type { Codec } from '../codec.ts';
import { writeOptions } from './options.ts';
import { readOrc } from './read.ts';
import { readTail } from './tail.ts';
import { schemaOf } from './types.ts';
import { encodeOrc } from './write.ts';

export const orc: Codec = namingFiles('ORC', {
  mergesSchemas: (options, { settings }) =>
    options.boolean('mergeSchema', settings.conf.boolean('spark.sql.orc.mergeSchema', false)),
  schemaOf: async (file) => (file.size === 0 ? new StructType() : schemaOf((await readTail(file)).root)),
  read: readOrc,
  writer(schema, given, job) {
    checkWritable(schema, 'ORC', (type) => type.kind === 'void');
    const options = writeOptions(given, job);
    const { name, compressor } = options.compression;
    return {
      extension: compressor ? `.${name}.orc` : '.orc',
      write: (batches, path) => writePieces(path, encodeOrc(batches, schema, options, job)),
    };
  },
});
