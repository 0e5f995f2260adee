import { rm } from 'node:fs/promises';
import type { Committer } from '../connector/committer.ts';
import type { Connectors } from '../connector/connectors.ts';
import type { FileFormat, FileWriter } from '../connector/file-format.ts';
import { AnalysisError, SparkError, unsupported } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import type { Options } from '../core/options.ts';
import type { Batch } from '../data/batch.ts';
import type { WriteRequest, WriteResult } from '../plan/plan.ts';
import { commitFiles, type Output } from '../storage/commit.ts';
import { StructType } from '../types/data-types.ts';
import { type Destination, type FolderLayout, folderLayout } from './folders.ts';
import { isSingleFile, noticeIgnoredOptions } from './known-options.ts';
import { refuseEmptySchema, refuseRepeatedNames } from './schema-checks.ts';

/** Writes one whole local file, also of no rows, and gives their number. */
export interface RowsWriter<Rows> {
  readonly extension: string;
  write(rows: Rows, path: string, signal: AbortSignal): Promise<number>;
}

/** A query, as an engine gives it to a write of files. `Rows` is that engine's form of a partition. */
export interface FileSource<Rows> {
  readonly schema: StructType;
  /** Starts the query, so a write that is skipped or refused never calls it. */
  open(): Promise<readonly Rows[]>;
  /** In place of `open`: all the rows, in the frame's order. */
  openWhole(): Promise<Rows>;
  runEach(
    partitions: readonly Rows[],
    task: (rows: Rows, partitionId: number, signal: AbortSignal) => Promise<void>,
  ): Promise<unknown>;
  readonly empty: Rows;
  /** Computes a partition once, and calls `write` for each of its files in turn. */
  divide(
    rows: Rows,
    layout: FolderLayout,
    write: (rows: Rows, file: Destination) => Promise<void>,
    signal: AbortSignal,
  ): Promise<void>;
  writerOf(format: FileFormat, schema: StructType, options: Options): Promise<RowsWriter<Rows>>;
}

export async function* noBatches(): AsyncIterable<never> {}

export async function ownWriter(
  format: FileFormat,
  schema: StructType,
  options: Options,
  job: Job,
): Promise<FileWriter> {
  if (!format.writer) throw unsupported(`Writing the format ${format.name}`);
  return format.writer(schema, options, job);
}

/** Gives the number of rows. */
export async function writeBatches(writer: FileWriter, batches: AsyncIterable<Batch>, path: string): Promise<number> {
  let [rows, isRead] = [0, false];
  async function* counted(): AsyncIterable<Batch> {
    for await (const batch of batches) {
      rows += batch.length;
      yield batch;
    }
    isRead = true;
  }
  await writer.write(counted(), path);
  if (isRead) return rows;
  throw new SparkError(
    'TASK_WRITE_FAILED',
    `The writer of ${writer.extension} files ended before it had taken all its rows.`,
  );
}

/** A write of files in this process: the checks, the folders and files of each partition, and the commit. */
export async function writeFiles<Rows>(
  source: FileSource<Rows>,
  request: WriteRequest,
  connectors: Connectors,
  job: Job,
  committer?: Committer,
): Promise<WriteResult> {
  const { schema } = source;
  const format = await connectors.fileFormatOf(request);
  if (!format) throw connectors.notFound(request);
  noticeIgnoredOptions(format, request.options, 'write', 'embedded', job);
  if (request.sortBy.length > 0) {
    throw new AnalysisError('SORT_BY_WITHOUT_BUCKETING', 'Files cannot be written with sortBy.', {
      hint: 'Call sortWithinPartitions before the write.',
    });
  }
  refuseEmptySchema(schema, format.name);
  refuseRepeatedNames(schema, job.settings);
  const layout = folderLayout(schema, request, job.settings);
  const fileSchema = new StructType(layout.fileColumns.map((position) => schema.fields[position]!));
  if (!committer && isSingleFile(format, request))
    return (await import('./single-file.ts')).writeSingleFile(source, format, request, connectors, job);
  const writer = await source.writerOf(format, fileSchema, request.options);

  const hasFolders = layout.folderColumns.length > 0;
  let [rows, finished] = [0, 0];

  async function writePartition(
    partition: Rows,
    partitionId: number,
    signal: AbortSignal,
    output: Output,
  ): Promise<void> {
    let isEmpty = true;
    async function writeFile(content: Rows, file?: Destination): Promise<void> {
      const path = output.temporaryPath();
      const count = await writer.write(content, path, signal);
      [rows, isEmpty] = [rows + count, false];
      // Only the first partition keeps an empty file, which holds the schema.
      if (count === 0 && partitionId > 0) await rm(path);
      else await output.add(path, { ...file, partitionId, extension: writer.extension });
    }
    if (!hasFolders && layout.rowsPerFile === Number.POSITIVE_INFINITY) return writeFile(partition);
    await source.divide(partition, layout, writeFile, signal);
    if (isEmpty && !hasFolders) await writeFile(source.empty);
  }

  async function produce(output: Output): Promise<void> {
    const opened = await source.open();
    const partitions = opened.length > 0 ? opened : [source.empty];
    await source.runEach(partitions, async (...task) => {
      await writePartition(...task, output);
      job.progress({ fraction: ++finished / partitions.length, rows });
    });
  }
  return { ...(await commitFiles(request, connectors, job, produce, committer)), rows };
}
