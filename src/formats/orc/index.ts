import type { FileFormat, InputFile } from '../../connector/file-format.ts';
import { wordsOf } from '../../core/option-names.ts';
import type { StructType } from '../../types/data-types.ts';
import { failingIn, namingFiles, writeChunks } from '../binary/files.ts';
import { checkWritable } from '../binary/writable.ts';
import { schemaOfFiles } from '../merge-schemas.ts';
import { writeOptions } from './options.ts';
import { readOrc } from './read.ts';
import { readTail } from './tail.ts';
import { schemaOf } from './types.ts';
import { encodeOrc } from './write.ts';

export const orc: FileFormat = {
  name: 'ORC',
  options: wordsOf(`
    mergeSchema orc.force.positional.evolution orc.compress orc.compress.size orc.compression.zstd.level orc.stripe.size
    orc.stripe.row.count orc.create.index orc.row.index.stride orc.dictionary.key.threshold orc.write.format
    orc.bloom.filter.columns orc.encrypt orc.mask`),
  isRepeatable: true,
  spark: { name: 'orc' },
  inferSchema(files, options, job) {
    const merges = options.boolean('mergeSchema', job.settings.conf.boolean('spark.sql.orc.mergeSchema', false));
    const schemaOfFile = (file: InputFile): Promise<StructType> =>
      readTail(file)
        .then(({ root }) => schemaOf(root))
        .catch(failingIn(file, 'ORC', job));
    return schemaOfFiles(files, schemaOfFile, merges, options, job);
  },
  canSplit: () => true,
  reader: (scan, job) => namingFiles('ORC', job, (split) => readOrc(split, scan, job)),
  writer(schema, given, job) {
    checkWritable(schema, 'ORC', (type) => type.kind === 'void');
    const options = writeOptions(given, job);
    const { name, compressor } = options.compression;
    return {
      extension: compressor ? `.${name}.orc` : '.orc',
      write: (batches, path) => writeChunks(path, encodeOrc(batches, schema, options, job)),
    };
  },
};
