import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { fileDamaged } from '../../connector/file-errors.ts';
import type { FileReader, InputFile } from '../../connector/file-format.ts';
import type { ByteRange } from '../../connector/file-system.ts';
import { endsEarly } from '../../core/byte-reader.ts';
import { SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';

/** Fetching a gap this small costs less than another request. */
const BRIDGED_GAP = 4096;
/** About one compressed stripe of ORC. */
const WRITE_BEHIND_BYTES = 16 << 20;

/** The result is the start of `room`, if that is given. */
export async function readRange(file: InputFile, start: number, end: number, room?: Buffer): Promise<Buffer> {
  if (!(start >= 0 && start <= end && end <= file.size)) throw endsEarly();
  const bytes = room?.subarray(0, end - start) ?? Buffer.allocUnsafe(end - start);
  let length = 0;
  if (start === end) return bytes;
  for await (const chunk of file.read({ start, end }, bytes)) {
    if (chunk.buffer !== bytes.buffer || chunk.byteOffset !== bytes.byteOffset + length) bytes.set(chunk, length);
    length += chunk.length;
  }
  if (length < bytes.length) throw endsEarly();
  return bytes;
}

/** The ranges, in groups that are each worth fetching whole, gaps and all. No group grows past `longest` bytes. */
export function neighbours<Range extends ByteRange>(
  ranges: readonly Range[],
  longest = Number.POSITIVE_INFINITY,
): (ByteRange & { readonly members: readonly Range[] })[] {
  const groups: { start: number; end: number; members: Range[] }[] = [];
  for (const range of ranges.toSorted((a, b) => a.start - b.start)) {
    const [{ start, end }, last] = [range, groups.at(-1)];
    if (last && start - last.end <= BRIDGED_GAP && end - last.start <= longest) {
      last.members.push(range);
      last.end = Math.max(last.end, end);
    } else groups.push({ start, end, members: [range] });
  }
  return groups;
}

/** Turns whatever a decoder threw into an error that names the file. */
function namingFile(error: unknown, file: InputFile, format: string, job: Job): unknown {
  if (job.signal.aborted) return error;
  if (error instanceof SparkError) {
    if (error.detail.includes(file.name)) return error;
    return new SparkError(error.errorClass, `Cannot read ${file.name}: ${error.detail}`, {
      hint: error.hint,
      cause: error,
    });
  }
  return fileDamaged(file.name, format, error);
}

export const failingIn =
  (file: InputFile, format: string, job: Job) =>
  (error: unknown): never => {
    throw namingFile(error, file, format, job);
  };

/** The reader, with the file's name in every error. */
export function namingFiles(format: string, job: Job, read: FileReader): FileReader {
  return async function* (split) {
    try {
      yield* read(split);
    } catch (error) {
      throw namingFile(error, split.file, format, job);
    }
  };
}

/** Writes chunks while the next are made, so none may change afterwards. */
export const writeChunks = (path: string, chunks: AsyncIterable<Uint8Array>): Promise<void> =>
  pipeline(chunks, createWriteStream(path, { highWaterMark: WRITE_BEHIND_BYTES }));
