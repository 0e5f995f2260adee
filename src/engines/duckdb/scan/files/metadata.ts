import { LongType, StringType, StructField, StructType, TimestampType } from '../../../../types/data-types.ts';
import { Timestamp } from '../../../../types/temporal.ts';
import type { SourcePiece } from './native-readers.ts';
import type { TableColumn } from './splits.ts';

const urlOf = ({ file: { listed } }: SourcePiece): string => listed.fileSystem.url(listed.path);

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
    of: (piece) => [
      // Hadoop's spelling of a local path.
      urlOf(piece).replace(/^file:\/\/\//, 'file:/'),
      urlOf(piece).split('/').at(-1)!,
      BigInt(piece.file.size),
      BigInt(piece.range.start),
      BigInt(piece.range.end - piece.range.start),
      new Timestamp(BigInt(Math.floor(piece.file.listed.modifiedMillis)) * 1000n),
    ],
  },
  { field: new StructField('_input_file_name', StringType, false), of: urlOf },
];
