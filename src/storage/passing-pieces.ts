import { open } from 'node:fs/promises';
import { fileTooShort } from '../connector/file-errors.ts';
import type { ByteRange } from '../connector/file-system.ts';

const PIECE_BYTES = 1 << 20;

/**
 * A range of a local file, in pieces that each overwrite the last: one must be used up before the next is asked for.
 * New buffers would have V8 collect its whole heap again and again.
 */
export async function* passingPieces(path: string, { start, end }: ByteRange): AsyncIterable<Buffer> {
  const handle = await open(path);
  try {
    const buffer = Buffer.allocUnsafeSlow(Math.min(PIECE_BYTES, end - start));
    for (let position = start; position < end; ) {
      const { bytesRead } = await handle.read(buffer, 0, Math.min(buffer.length, end - position), position);
      if (bytesRead === 0) throw fileTooShort(path, end, position);
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await handle.close();
  }
}
