import { open } from 'node:fs/promises';
import type { FileReader, InputFile } from '../../connector/file-format.ts';
import { endsEarly } from '../../core/byte-reader.ts';
import { messageOf, SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';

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
  return new SparkError('FAILED_READ_FILE.NO_HINT', `Cannot read ${file.name} as ${format}: ${messageOf(error)}.`, {
    cause: error,
    hint: 'The file may be cut short, damaged or in another format.',
  });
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

/** Writes each group of pieces while the next one is made. */
export async function writePieces(path: string, groups: AsyncIterable<readonly Uint8Array[]>): Promise<void> {
  const file = await open(path, 'w');
  const append = async (pieces: readonly Uint8Array[]): Promise<void> => {
    for (const piece of pieces) await file.appendFile(piece);
  };
  let writing = Promise.resolve();
  try {
    for await (const pieces of groups) {
      await writing;
      writing = append(pieces);
      // A failure is reported by the next await, and must not count as unhandled until then.
      writing.catch(() => {});
    }
    await writing;
  } finally {
    await writing.catch(() => {});
    await file.close();
  }
}
