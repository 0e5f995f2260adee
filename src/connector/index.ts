// `firesteel/connector`: what a connector is written against.

export type { Job } from '../core/job.ts';
export type { Options } from '../core/options.ts';
export type {
  Batch,
  BytesVector,
  FixedVector,
  ListVector,
  Partition,
  PartitionedRows,
  StructVector,
  Vector,
} from '../data/batch.ts';
export { batchOfRows, vectorOf } from '../data/from-values.ts';
export { fieldTypes } from '../data/layout.ts';
export { columnsOf, rowsOf, type Values, valuesOf } from '../data/to-values.ts';
export type { ReadRequest, WriteRequest, WriteResult } from '../plan/plan.ts';
export type { Value } from '../types/values.ts';
export type { CommitOutput, CommitRequest, Committer, WriteIntent } from './committer.ts';
export type { Connector } from './connectors.ts';
export type { FileFormat, FileReader, FileScan, FileSplit, FileWriter, InputFile } from './file-format.ts';
export type {
  ByteRange,
  FileStatus,
  FileSystem,
  FileSystemProvider,
  Location,
  RenameOutcome,
  RenamingFileSystem,
} from './file-system.ts';
export type { ScanRequest, SourceFilter, Table, TableFormat, WriteInput } from './table.ts';
