import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import type { FileWriter } from '../../connector/file-format.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import type { Batch } from '../../data/batch.ts';
import { fieldTypes } from '../../data/layout.ts';
import { rowsOf } from '../../data/to-values.ts';
import type { StructType } from '../../types/data-types.ts';
import type { Value } from '../../types/values.ts';
import type { StreamCompression } from '../compression/streams.ts';
import { checkEncoding, encodingOption, fromUtf8, isUtf8Name } from './charsets.ts';
import { COMPRESSION_EXTENSIONS, compressionOption } from './compression.ts';
import { textLayout } from './read.ts';

type Chunks = AsyncIterable<Uint8Array>;

/** A batch's lines, in UTF-8. */
export type LinePrinter = (batch: Batch, lineEnd: string) => Uint8Array;

/** A format with a line for each row. */
export interface LineFormat {
  readonly extension: string;
  readonly header?: string | undefined;
  readonly print: LinePrinter;
}

/** With what an engine needs to print the lines itself. */
export interface LineWriter extends FileWriter {
  /** What comes before the first row: a byte-order mark, and the header with its line's end. It may be empty. */
  readonly header: string;
  readonly lineEnd: string;
  readonly isUtf8: boolean;
  readonly compression: StreamCompression | undefined;
  /** Encodes and compresses printed lines. */
  save(utf8: Chunks, path: string): Promise<void>;
}

export const rowByRow =
  (schema: StructType, print: (row: readonly Value[]) => string): LinePrinter =>
  (batch, lineEnd) => {
    let text = '';
    for (const row of rowsOf(batch, fieldTypes(schema))) text += print(row) + lineEnd;
    return Buffer.from(text);
  };

function byteOrderMark(options: Options): string {
  const encoding = encodingOption(options) ?? 'UTF-8';
  // Plain UTF-16 always gets one from its encoder.
  if (!options.boolean('byteOrderMark', false) || /^utf-?16$/i.test(encoding)) return '';
  if (/^utf-?(8|16|32)/i.test(encoding)) return '\ufeff';
  throw options.invalid('byteOrderMark', `false for ${encoding}, which has no such mark`);
}

export async function lineWriter(format: LineFormat, options: Options, job: Job): Promise<LineWriter> {
  const compression = compressionOption(options);
  const encoding = encodingOption(options);
  await checkEncoding(encoding);
  const isUtf8 = isUtf8Name(encoding);
  const lineEnd = textLayout(options).lineSeparator ?? '\n';
  const header = byteOrderMark(options) + (format.header === undefined ? '' : format.header + lineEnd);

  async function save(utf8: Chunks, path: string): Promise<void> {
    let chunks = isUtf8 ? utf8 : fromUtf8(utf8, encoding!);
    if (compression) chunks = (await import('../compression/streams.ts')).compressStream(compression, chunks);
    await pipeline(chunks, createWriteStream(path), { signal: job.signal });
  }

  async function* printed(batches: AsyncIterable<Batch>): Chunks {
    yield Buffer.from(header);
    for await (const batch of batches) yield format.print(batch, lineEnd);
  }

  return {
    extension: format.extension + (compression ? COMPRESSION_EXTENSIONS[compression] : ''),
    write: (batches, path) => save(printed(batches), path),
    header,
    lineEnd,
    isUtf8,
    compression,
    save,
  };
}
