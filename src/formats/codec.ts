import type { ByteRange } from '../connector/file-system.ts';
import type { ScanRequest } from '../connector/table.ts';
import type { Job } from '../core/job.ts';
import type { Options } from '../core/options.ts';
import type { Batch } from '../data/batch.ts';
import type { StructType } from '../types/data-types.ts';

/** A file to read, wherever it is. */
export interface InputFile {
  /** For messages. */
  readonly name: string;
  readonly size: number;
  /** The pieces may be those of `into`, which they fill round and round. */
  read(range?: ByteRange, into?: Uint8Array): AsyncIterable<Uint8Array>;
}

export interface CodecScan extends ScanRequest {
  /** The table's data columns, which `columns` indexes. The file may lack some, or hold them in another order. */
  readonly schema: StructType;
  /** The stripes or blocks that belong to this range are read: ranges that tile a file give each row once. */
  readonly range: ByteRange;
}

export interface CodecWriter {
  /** The end of a part file's name, such as `.snappy.avro`. */
  readonly extension: string;
  /** Writes one whole local file, also when there are no rows. A batch lasts until the next is asked for. */
  write(batches: AsyncIterable<Batch>, localPath: string): Promise<void>;
}

/** A file format that JavaScript decodes and encodes. */
export interface Codec {
  /** Whether the schema comes from all the files, and not from one. */
  mergesSchemas?(options: Options, job: Job): boolean;
  /** Whether a listed file is passed over. */
  ignores?(file: InputFile, options: Options): boolean;
  schemaOf(file: InputFile, options: Options, job: Job): Promise<StructType>;
  read(file: InputFile, scan: CodecScan, options: Options, job: Job): AsyncIterable<Batch>;
  /** Refuses a schema or an option that it cannot honour, before anything is written. */
  writer(schema: StructType, options: Options, job: Job): CodecWriter;
}
