import type { Batch } from '../../../../data/batch.ts';
import type { Codec, InputFile } from '../../../../formats/codec.ts';
import { schemaOfFiles } from '../../../../formats/merge-schemas.ts';
import type { FileFormat } from './format.ts';

/** A format whose rows JavaScript decodes and encodes. */
export function codecFormat(name: string, codec: Codec): FileFormat {
  return {
    name,
    async reader(options, opening) {
      const merges = codec.mergesSchemas?.(options, opening) ?? false;
      const counts = (file: InputFile): boolean => !codec.ignores?.(file, options);
      return {
        inferSchema: (files, job) =>
          schemaOfFiles(files.filter(counts), (file) => codec.schemaOf(file, options, job), merges, options, job),
        canSplit: () => true,
        scan: (schema, request, job) => ({
          isRepeatable: true,
          async *batches({ file, range }): AsyncIterable<Batch> {
            if (counts(file)) yield* codec.read(file, { ...request, schema, range }, options, job);
          },
        }),
      };
    },
    async writer(schema, options, job) {
      const writer = codec.writer(schema, options, job);
      const types = schema.fields.map((field) => field.dataType);
      async function fromBatches(batches: AsyncIterable<Batch>, path: string): Promise<number> {
        let rows = 0;
        async function* counted(): AsyncIterable<Batch> {
          for await (const batch of batches) {
            rows += batch.length;
            yield batch;
          }
        }
        await writer.write(counted(), path);
        return rows;
      }
      return {
        extension: writer.extension,
        fromBatches,
        fromSql: (rows, statement, path) => fromBatches(statement.stream(rows, types), path),
      };
    },
  };
}
