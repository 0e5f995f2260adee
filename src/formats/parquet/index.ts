import { localFileError } from '../../connector/file-errors.ts';
import type { FileFormat, InputFile } from '../../connector/file-format.ts';
import { unsupported } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { wordsOf } from '../../core/option-names.ts';
import { isLossless } from '../../records/options.ts';
import { quoteName, type StructType } from '../../types/data-types.ts';
import { failingIn } from '../binary/files.ts';
import { schemaOfFiles } from '../merge-schemas.ts';
import { refuseTypes } from '../schema-checks.ts';
import { type Footer, readFooter } from './footer.ts';
import { sparkSchemaOf } from './types.ts';

const REMEMBERED_FOOTERS = 32;
const footers = new Map<InputFile, Footer>();

export async function footerOf(file: InputFile): Promise<Footer> {
  const footer = footers.get(file) ?? (await readFooter(file));
  if (footers.size >= REMEMBERED_FOOTERS) footers.delete(footers.keys().next().value!);
  footers.set(file, footer);
  return footer;
}

/** It holds the footers of other files, and no rows. */
export const isSummary = (file: InputFile): boolean => /\/_(common_)?metadata$/.test(file.name);

export const failingInParquet =
  (file: InputFile, job: Job) =>
  (error: unknown): never =>
    failingIn(file, 'Parquet', job)(localFileError(`read ${file.name}`, error));

/** It has no reader or writer: both engines have their own. */
export const parquet: FileFormat = {
  name: 'Parquet',
  options: wordsOf(`
    mergeSchema datetimeRebaseMode int96RebaseMode parquet.compression parquet.compression.codec.zstd.level
    parquet.enable.dictionary parquet.block.row.count.limit parquet.block.size`),
  spark: { name: 'parquet' },
  inferSchema(files, options, job) {
    const merges = options.boolean('mergeSchema', job.settings.conf.boolean('spark.sql.parquet.mergeSchema', false));
    const cutsNanos = (path: string): void =>
      job.notice(
        `${quoteName(path)} is stored in nanoseconds, and any digits below the microsecond are cut. To keep them in a number, set spark.sql.legacy.parquet.nanosAsLong=true.`,
      );
    const schemaOf = (file: InputFile): Promise<StructType> =>
      footerOf(file)
        .then((footer) =>
          sparkSchemaOf(footer, { settings: job.settings, cutsNanos: isLossless(options) ? cutsNanos : undefined }),
        )
        .catch(failingInParquet(file, job));
    const withRows = files.filter((file) => !isSummary(file));
    return schemaOfFiles(withRows, schemaOf, merges, options, job);
  },
  checkRead(schema, _, { settings }) {
    for (const key of ['spark.sql.parquet.fieldId.read.enabled', 'spark.sql.parquet.int96TimestampConversion']) {
      if (settings.conf.boolean(key, false)) throw unsupported(`The setting ${key} on the embedded engine`);
    }
    refuseTypes(schema, 'Parquet', (type) => type.kind === 'interval');
  },
  canSplit: () => true,
};
