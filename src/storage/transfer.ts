import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { localFileError } from './file-errors.ts';
import type { ByteRange, Location } from './file-system.ts';

/** A small file or range, whole. */
export async function readBytes({ fileSystem, path }: Location, range?: ByteRange): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of fileSystem.read(path, range)) chunks.push(chunk);
  return chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
}

/** Copies a file, or a range of it, to a local file. */
export async function download({ fileSystem, path }: Location, localPath: string, range?: ByteRange): Promise<void> {
  try {
    await pipeline(fileSystem.read(path, range), createWriteStream(localPath, { highWaterMark: 1 << 20 }));
  } catch (error) {
    throw localFileError(`copy ${fileSystem.display(path)} to ${localPath}`, error);
  }
}
