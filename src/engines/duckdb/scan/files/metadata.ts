import type { ListedSplit } from '../../../../formats/files.ts';
import { LongType, StringType, StructField, StructType, TimestampType } from '../../../../types/data-types.ts';
import { Timestamp } from '../../../../types/temporal.ts';
import type { TableColumn } from './splits.ts';

const urlOf = ({ file: { listed } }: ListedSplit): string => listed.fileSystem.url(listed.path);

const METADATA = new StructType()
  .add('file_path', StringType, false)
  .add('file_name', StringType, false)
  .add('file_size', LongType, false)
  .add('file_block_start', LongType, false)
  .add('file_block_length', LongType, false)
  .add('file_modification_time', TimestampType, false);

/** Columns that `*` leaves out. The second is what `input_file_name()` reads. */
export const METADATA_COLUMNS: readonly TableColumn[] = [
  {
    field: new StructField('_metadata', METADATA, false),
    of: (split) => [
      // Hadoop's spelling of a local path.
      urlOf(split).replace(/^file:\/\/\//, 'file:/'),
      urlOf(split).split('/').at(-1)!,
      BigInt(split.file.size),
      BigInt(split.range.start),
      BigInt(split.range.end - split.range.start),
      new Timestamp(BigInt(Math.floor(split.file.listed.modifiedMillis)) * 1000n),
    ],
  },
  { field: new StructField('_input_file_name', StringType, false), of: urlOf },
];
