import { fileDamaged } from '../../connector/file-errors.ts';
import type { FileSplit, InputFile } from '../../connector/file-format.ts';
import type { ByteRange } from '../../connector/file-system.ts';
import { asBuffer, headOf } from '../../core/bytes.ts';
import { SparkError } from '../../core/errors.ts';
import { CR, LF } from '../../records/ascii.ts';
import { isUtf8Name, toUtf8 } from './charsets.ts';
import { compressionOfFile } from './compression.ts';

/** The longest line, record or whole text. JavaScript's strings end at twice this. */
export const MAX_RECORD_BYTES = 256 * 2 ** 20;

/** How a text file's bytes are to be taken. */
export interface TextLayout {
  readonly encoding?: string | undefined;
  /** Unset, a line ends at LF, CRLF or CR. */
  readonly lineSeparator?: string | undefined;
}

/** Whether UTF-8 starts with a byte-order mark. */
export const startsWithMark = (bytes: Uint8Array): boolean =>
  bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;

export const wholeFile = (file: InputFile): FileSplit => ({ file, range: { start: 0, end: file.size } });

/** Whether the file's own bytes are its text in UTF-8. */
export const isRawUtf8 = (file: InputFile, { encoding }: TextLayout): boolean =>
  isUtf8Name(encoding) && compressionOfFile(file.name) === undefined;

export function recordTooLong(file: InputFile, hint: string): SparkError {
  const limit = `${MAX_RECORD_BYTES / 2 ** 20} MiB`;
  return new SparkError('FAILED_READ_FILE.NO_HINT', `${file.name} has a line or record of over ${limit}.`, { hint });
}

/** The text of a range in UTF-8, cut anywhere. A compressed or recoded file can only be read from its start. */
export async function* utf8Chunks({ file, range }: FileSplit, layout: TextLayout): AsyncIterable<Buffer> {
  if (range.start >= range.end) return;
  let chunks = decompressed(file, range);
  if (!isUtf8Name(layout.encoding)) chunks = toUtf8(chunks, layout.encoding!);
  let atStart = range.start === 0;
  for await (const bytes of chunks) {
    const chunk = asBuffer(bytes);
    if (chunk.length === 0) continue;
    yield atStart && startsWithMark(chunk) ? chunk.subarray(3) : chunk;
    atStart = false;
  }
}

export async function* decompressed(file: InputFile, range: ByteRange): AsyncIterable<Uint8Array> {
  const compression = compressionOfFile(file.name);
  if (compression === undefined) return yield* file.read(range);
  const { decompressStream } = await import('../compression/streams.ts');
  try {
    yield* decompressStream(compression, file.read(range));
  } catch (error) {
    throw error instanceof SparkError ? error : fileDamaged(file.name, compression, error);
  }
}

async function nextLineStart(file: InputFile, position: number, separator: Buffer | undefined): Promise<number> {
  for (let start = position, length = 1 << 14; start < file.size; length = Math.min(2 * length, 1 << 22)) {
    const end = Math.min(file.size, start + length);
    // One more byte shows whether a CR is half of a CRLF.
    const { bytes } = await headOf(file.read({ start, end: Math.min(file.size, end + 1) }), Infinity);
    const at = bytes.findIndex((byte) => (separator ? byte === separator[0] : byte === LF || byte === CR));
    if (at >= 0 && at < end - start)
      return start + at + (!separator && bytes[at] === CR && bytes[at + 1] === LF ? 2 : 1);
    start = end;
  }
  return file.size;
}

/**
 * The bytes of the lines that Hadoop gives a split: those that start after its first byte, up to the one that starts
 * at its end. Where lines cannot be found from the middle of a file, its first split has them all.
 */
export async function alignedSplit({ file, range }: FileSplit, layout: TextLayout): Promise<FileSplit> {
  const separator = layout.lineSeparator === undefined ? undefined : Buffer.from(layout.lineSeparator);
  if (!isRawUtf8(file, layout) || (separator && separator.length > 1)) {
    return { file, range: { start: 0, end: range.start === 0 ? file.size : 0 } };
  }
  const start = range.start === 0 ? 0 : await nextLineStart(file, range.start, separator);
  return { file, range: { start, end: await nextLineStart(file, range.end, separator) } };
}

/** Takes a text's chunks in turn, and tells where the last line that ends in each does so; 0 if none does. */
function lineEndFinder({ lineSeparator }: TextLayout): (chunk: Buffer) => number {
  if (lineSeparator === undefined)
    return (chunk) => chunk.lastIndexOf(LF) + 1 || (chunk.length > 1 ? chunk.lastIndexOf(CR, chunk.length - 2) + 1 : 0);
  const separator = Buffer.from(lineSeparator);
  if (separator.length === 1) return (chunk) => chunk.lastIndexOf(separator) + 1;
  // Only a search from the start tells which two of three line feeds are the separator.
  let carried: Buffer = Buffer.alloc(0);
  return (chunk) => {
    const bytes = Buffer.concat([carried, chunk]);
    let end = 0;
    for (let at = bytes.indexOf(separator); at >= 0; at = bytes.indexOf(separator, end)) end = at + separator.length;
    const endInChunk = Math.max(end - carried.length, 0);
    carried = bytes.subarray(Math.max(end, bytes.length - separator.length + 1));
    return endInChunk;
  };
}

/** Whole lines of an aligned split, in UTF-8, with their ends. The very last line may have none. */
export async function* lineChunks(split: FileSplit, layout: TextLayout): AsyncIterable<Buffer> {
  const endOfLastLine = lineEndFinder(layout);
  let held: Buffer[] = [];
  let heldBytes = 0;
  for await (const chunk of utf8Chunks(split, layout)) {
    const end = endOfLastLine(chunk);
    if (end > 0) {
      yield heldBytes === 0 ? chunk.subarray(0, end) : Buffer.concat([...held, chunk.subarray(0, end)]);
      held = [];
      heldBytes = 0;
    }
    held.push(chunk.subarray(end));
    heldBytes += chunk.length - end;
    if (heldBytes > MAX_RECORD_BYTES) throw recordTooLong(split.file, 'Is it a text file, and is lineSep right?');
  }
  if (heldBytes > 0) yield Buffer.concat(held);
}

export function splitLines(text: string, { lineSeparator }: TextLayout): string[] {
  const lines = text.split(lineSeparator ?? (text.includes('\r') ? /\r\n?|\n/ : '\n'));
  if (lines.at(-1) === '') lines.pop();
  return lines;
}

/** The whole text of a file, or undefined if it has more than `limit` bytes. */
export async function wholeText(file: InputFile, layout: TextLayout, limit: number): Promise<string | undefined> {
  const { bytes, isWhole } = await headOf(utf8Chunks(wholeFile(file), layout), limit);
  return isWhole ? bytes.toString() : undefined;
}
