// `firesteel/connector`: what a connector is written against.

export type { Job } from '../core/job.ts';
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
export type { ReadRequest, StreamBatch, WriteRequest, WriteResult } from '../plan/plan.ts';
export type { Value } from '../types/values.ts';
export type { CommitOutput, CommitRequest, Committer, WriteIntent } from './committer.ts';
export type { Connector } from './connectors.ts';
export type { FileFormat, FileReader, FileScan, FileSplit, FileWriter, InputFile } from './file-format.ts';
export type {
  ByteRange,
  Content,
  FileStatus,
  FileSystem,
  FileSystemProvider,
  HeldUpload,
  Location,
  ObjectStore,
  RenameOutcome,
  RenamingFileSystem,
  UploadId,
  WritableFileSystem,
} from './file-system.ts';
export type {
  Catalog,
  ColumnStatistics,
  FileTable,
  ScanRequest,
  SourceFilter,
  Table,
  TableFile,
  TableFormat,
  TableRequest,
  WriteInput,
} from './table.ts';
/** @internal */
export type { HeldTable, Workspace } from './workspace.ts';

// Types and values, as `firesteel` has them, and what converts them.

export {
  ArrayType,
  BinaryType,
  BooleanType,
  ByteType,
  CalendarIntervalType,
  type DataType,
  DateType,
  DayTimeIntervalType,
  DecimalType,
  DoubleType,
  FloatType,
  IntegerType,
  LongType,
  MAX_PRECISION,
  MapType,
  NullType,
  ShortType,
  StringType,
  StructField,
  StructType,
  TimestampNTZType,
  TimestampType,
  TimeType,
  toDataType,
  toStructType,
  VariantType,
  YearMonthIntervalType,
} from '../types/data-types.ts';
export { Decimal, parseDecimal } from '../types/decimal.ts';
export { CalendarInterval, dateOfDays, daysOf, microsOf, Timestamp } from '../types/temporal.ts';
export { typeFromJson } from '../types/type-json.ts';
export { asNullable, isDatetime, isIntegral, isNested, isNumeric } from '../types/type-traits.ts';
export { caster, utcFormatter, utcParser } from './conversions.ts';

// Options, errors and their wording.

export { AnalysisError, invalidArgument, SparkError, unsupported } from '../core/errors.ts';
export { ignoredOptions } from '../core/option-names.ts';
export { Options, type OptionValue } from '../core/options.ts';
export { masked } from '../core/secrets.ts';
export type { Settings } from '../core/settings.ts';
export { nearest } from '../core/suggest.ts';
export { Misfit } from '../data/js/import.ts';
export { fileChanged, fileTooShort, fileVanished, localFileError } from './file-errors.ts';

// Work side by side, and trying it again.

export { runTasks } from '../core/tasks.ts';
export { backOffMillis, pause } from '../core/waiting.ts';
export { currentTask, type TaskContext, trackTasks } from './task-context.ts';

// Bytes and JSON.

export { ByteReader } from '../core/byte-reader.ts';
export { ByteWriter } from '../core/byte-writer.ts';
export { xxh64 } from '../functions/hash/xxh64.ts';
export { SHORT_NUMBER_ROOM, writeShortNumber } from '../records/json/digits.ts';
export { labelWriter } from '../records/json/objects.ts';
export { JsonFault } from '../records/json/reader.ts';
export { type JsonColumn, type JsonCursor, type JsonRowWriter, jsonCursor, jsonRowWriter } from './json.ts';
