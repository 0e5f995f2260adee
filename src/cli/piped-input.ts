import { createReadStream, createWriteStream } from 'node:fs';
import { rename, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { headOf } from '../core/bytes.ts';
import { temporaryPath } from '../core/temporary.ts';

/** A file's ending tells its compression, and a pipe has only its first bytes for that. */
const ENDINGS: readonly (readonly [RegExp, string])[] = [
  [/^1f8b08/, '.gz'],
  [/^28b52ffd/, '.zst'],
  [/^425a683.314159265359/, '.bz2'],
];
const SIGNATURE_BYTES = 10;

const copies = new Map<string, Promise<string>>();

async function copyOf(pipe: NodeJS.ReadableStream): Promise<string> {
  const path = temporaryPath('-piped');
  await pipeline(pipe, createWriteStream(path));
  const { bytes } = await headOf(createReadStream(path), SIGNATURE_BYTES);
  const [, ending = ''] = ENDINGS.find(([start]) => start.test(bytes.toString('hex', 0, SIGNATURE_BYTES))) ?? [];
  await rename(path, path + ending);
  return path + ending;
}

/**
 * For `-` or a pipe's path, a file that holds all that came through it, since a job may read its input twice.
 * Any other path stays as it is.
 */
export async function rereadablePath(path: string): Promise<string> {
  const isStandardInput = path === '-' || path === '/dev/stdin';
  if (!isStandardInput && !(await stat(path).catch(() => undefined))?.isFIFO()) return path;
  const key = isStandardInput ? '-' : path;
  if (!copies.has(key)) copies.set(key, copyOf(isStandardInput ? process.stdin : createReadStream(path)));
  return copies.get(key)!;
}
