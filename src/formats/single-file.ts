import { createReadStream } from 'node:fs';
import { readFile, rm } from 'node:fs/promises';
import type { Connectors } from '../connector/connectors.ts';
import type { FileFormat, InputFile } from '../connector/file-format.ts';
import { AnalysisError, excerpt, invalidArgument, unsupported } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import type { Options } from '../core/options.ts';
import type { WriteRequest, WriteResult } from '../plan/plan.ts';
import { commitFiles, type Output } from '../storage/commit.ts';
import { schemeOf } from '../storage/paths.ts';
import { readRange, writeChunks } from './binary/files.ts';
import { inputFile } from './files.ts';
import { encodingOption } from './text/charsets.ts';
import { compressionOfFile, compressionOption } from './text/compression.ts';
import type { FileSource } from './write.ts';

const MARK = Buffer.from('\ufeff');
const withoutMark = (bytes: Buffer): Buffer => (bytes.indexOf(MARK) === 0 ? bytes.subarray(MARK.length) : bytes);

const isOfLines = (format: FileFormat): boolean => ['csv', 'json', 'text'].includes(format.spark?.name ?? '');

/** A reader tells compression by the name alone, so the name decides it. */
function withCompressionOfName(format: FileFormat, request: WriteRequest): Options {
  const { options, path = '' } = request;
  if (!isOfLines(format)) return options;
  const [named, asked] = [
    compressionOfFile(schemeOf(path) ? path.replace(/\?.*/, '') : path),
    compressionOption(options),
  ];
  if (named === asked) return options;
  if (named && !options.has('compression') && !options.has('codec')) return options.with({ compression: named });
  throw invalidArgument(
    `The ending of the file's name stands for ${named ?? 'no'} compression, but the option says ${asked ?? 'none'}.`,
    'No reader could open such a file. Change the ending or the option.',
  );
}

/** The file that an append is to extend, if there is one. */
function fileToExtend(
  { target, existing: status }: Output,
  format: FileFormat,
  options: Options,
): InputFile | undefined {
  const { fileSystem, path } = target;
  if (!status) return undefined;
  const file = inputFile({ ...status, fileSystem, partitionValues: [] });
  if (status.isDirectory) {
    throw new AnalysisError('PATH_ALREADY_EXISTS', `${file.name} is a folder, not a single file.`, {
      hint: "Set 'singleFile' to false to add files to it.",
    });
  }
  if (file.size === 0) return undefined;
  const isWide = /^utf-?(16|32)/i.test(encodingOption(options) ?? '');
  if (isOfLines(format) && !compressionOfFile(path) && !isWide) return file;
  throw unsupported(
    `Appending to the single ${format.name} file ${file.name}`,
    'Only uncompressed lines, not in UTF-16 or UTF-32, can be added to a file. Append to a folder, or overwrite the file with a union of its rows and the new.',
  );
}

/** Rows may be added only under the same header, and only to JSON that has an object on each line. */
async function checkStart(file: InputFile, header: Buffer, format: FileFormat): Promise<void> {
  const start = withoutMark(await readRange(file, 0, Math.min(file.size, header.length + 64)));
  const [found, wanted] = [start.toString('latin1'), header.toString('latin1')];
  const isJsonDocument = format.spark?.name === 'json' && /^\s*(\[|\{\s*\n)/.test(found);
  if (!isJsonDocument && (found.startsWith(wanted) || found === wanted.trimEnd())) return;
  const reason = isJsonDocument
    ? 'it does not have one JSON object on each line'
    : `it starts with '${excerpt(start.toString('utf8', 0, header.length), 200)}', not '${excerpt(header.toString(), 200)}'`;
  throw invalidArgument(
    `Cannot append to ${file.name}: ${reason}.`,
    'The columns, and options such as sep and lineSep, must be those that the file was written with.',
  );
}

/** The old file, and the lines of the new one from `start`. */
async function* joined(old: InputFile, path: string, start: number, lineEnd: string): AsyncIterable<Uint8Array> {
  yield* old.read();
  const last = await readRange(old, old.size - 1, old.size);
  if (last[0] !== Buffer.from(lineEnd).at(-1)) yield Buffer.from(lineEnd);
  yield* createReadStream(path, { start });
}

/** Writes all the rows, in order, to one file that takes the request's path. */
export async function writeSingleFile<Rows>(
  source: FileSource<Rows>,
  format: FileFormat,
  request: WriteRequest,
  connectors: Connectors,
  job: Job,
): Promise<WriteResult> {
  const { options, mode, partitionBy } = request;
  if (partitionBy.length > 0 || options.integer('maxRecordsPerFile', 0) > 0)
    throw invalidArgument("'singleFile' cannot go with partitionBy or maxRecordsPerFile, which make several files.");
  const writer = await source.writerOf(format, source.schema, withCompressionOfName(format, request));
  let rows = 0;

  async function written(output: Output): Promise<string> {
    const path = output.temporaryPath();
    rows = await writer.write(await source.openWhole(), path, job.signal);
    job.progress({ fraction: 1, rows });
    return path;
  }

  async function extended(old: InputFile, output: Output): Promise<string> {
    const [emptyPath, path] = [output.temporaryPath(), output.temporaryPath()];
    await writer.write(source.empty, emptyPath, job.signal);
    const beforeRows = await readFile(emptyPath);
    await checkStart(old, withoutMark(beforeRows), format);
    const added = await written(output);
    await writeChunks(path, joined(old, added, beforeRows.length, options.get('lineSep') ?? '\n'));
    await rm(added);
    return path;
  }

  async function produce(output: Output): Promise<void> {
    const old = mode === 'append' ? fileToExtend(output, format, options) : undefined;
    const path = await (old ? extended(old, output) : written(output));
    await output.add(path, { partitionId: 0, extension: writer.extension });
  }
  return { ...(await commitFiles(request, connectors, job, produce, undefined, 'file')), rows };
}
