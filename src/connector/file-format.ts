import type { Job } from '../core/job.ts';
import type { Options } from '../core/options.ts';
import type { Batch } from '../data/batch.ts';
import type { StructType } from '../types/data-types.ts';
import type { ByteRange } from './file-system.ts';
import type { ScanRequest } from './table.ts';

/** A file to read, wherever it is. */
export interface InputFile {
  /** For messages. */
  readonly name: string;
  readonly size: number;
  /** Set where it is not written as the read's options say. @internal */
  readonly options?: Options | undefined;
  /** The chunks may be views of `into`, which they fill round and round. */
  read(range?: ByteRange, into?: Uint8Array): AsyncIterable<Uint8Array>;
}

/** A file, or a byte range of one. Splits that tile a file must give each of its rows once. */
export interface FileSplit {
  readonly file: InputFile;
  readonly range: ByteRange;
}

export interface FileScan extends ScanRequest {
  /** The table's columns, without those of folders' names. A file may lack some, or hold them in another order. */
  readonly schema: StructType;
  readonly options: Options;
}

export type FileReader = (split: FileSplit) => AsyncIterable<Batch>;

export interface FileWriter {
  /** The end of a file's name, such as `.snappy.avro`. */
  readonly extension: string;
  /** Writes one whole local file, also when there are no rows. */
  write(batches: AsyncIterable<Batch>, localPath: string): Promise<void>;
}

/** A format that Spark has too. A cluster reads and writes it by itself, and so may DuckDB. @internal */
export interface SparkFormat {
  readonly name: string;
  /** Options of ours, which a cluster would ignore without a word. */
  readonly lacks?: readonly string[];
  /** Options that only a cluster follows. */
  readonly adds?: readonly string[];
}

/** What is in a file. Listing, partition folders, save modes, commits and remote files are done for it. */
export interface FileFormat {
  /** For messages. */
  readonly name: string;
  /** The names of its own options. With them, a user is told of any other that is set. */
  readonly options?: readonly string[] | undefined;
  /** Whether reading does nothing but give rows. A query then takes them as it runs, and may read some twice. */
  readonly isRepeatable?: boolean | undefined;
  /** A write to a path with this ending, such as `.xlsx`, makes one file unless `singleFile` is false. @internal */
  readonly singleFileEnding?: string;
  /** @internal */
  readonly spark?: SparkFormat;
  /** Undefined if the files do not tell. Without this method, a read must be given a schema. */
  inferSchema?(files: readonly InputFile[], options: Options, job: Job): Promise<StructType | undefined>;
  /** Refuses a schema or an option that cannot be read, before any query runs. */
  checkRead?(schema: StructType, options: Options, job: Job): void | Promise<void>;
  /** Without this method, each file is read whole. */
  canSplit?(file: InputFile, options: Options): boolean;
  reader?(scan: FileScan, job: Job): FileReader;
  /** Refuses a schema or an option that cannot be written, before any file is touched. */
  writer?(schema: StructType, options: Options, job: Job): FileWriter | Promise<FileWriter>;
}
