import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { readFile } from 'node:fs/promises';

/** A file of an archive, or a symbolic link to `target`. */
export type Entry = Readonly<
  | { name: string; path: string; size: number; isExecutable: boolean; modifiedMillis: number }
  | { name: string; target: string }
>;

const BLOCK = 512;
const NAME_BYTES = 100;
const CHUNK_BYTES = 2 ** 20;

const padding = (size: number): Buffer => Buffer.alloc((BLOCK - (size % BLOCK)) % BLOCK);

function header(type: string, name: string, size: number, mode: number, target = ''): Buffer {
  const block = Buffer.alloc(BLOCK);
  const octal = (value: number, at: number, digits: number): number =>
    block.write(value.toString(8).padStart(digits, '0'), at);
  block.write(name, 0, NAME_BYTES);
  octal(mode, 100, 7);
  octal(0, 108, 7);
  octal(0, 116, 7);
  octal(size, 124, 11);
  octal(0, 136, 11);
  // The checksum counts its own field as spaces.
  block.write(`        ${type}`, 148);
  block.write(target, 157, NAME_BYTES);
  block.write('ustar  ', 257);
  octal(
    block.reduce((sum, byte) => sum + byte, 0),
    148,
    7,
  );
  block[155] = 0;
  return block;
}

/** GNU's way to give a name (L) or a link's target (K) that its field cannot hold. */
function longText(type: 'L' | 'K', text: string): Buffer[] {
  const bytes = Buffer.from(`${text}\0`);
  return bytes.length > NAME_BYTES
    ? [header(type, '././@LongLink', bytes.length, 0), bytes, padding(bytes.length)]
    : [];
}

async function* partsOf(entry: Entry): AsyncGenerator<Buffer> {
  yield* longText('L', entry.name);
  if ('target' in entry)
    return yield* [...longText('K', entry.target), header('2', entry.name, 0, 0o777, entry.target)];
  yield header('0', entry.name, entry.size, entry.isExecutable ? 0o755 : 0o644);
  let size = 0;
  const chunks =
    entry.size > CHUNK_BYTES
      ? createReadStream(entry.path, { highWaterMark: CHUNK_BYTES })
      : [await readFile(entry.path)];
  for await (const chunk of chunks) {
    size += chunk.length;
    yield chunk;
  }
  if (size !== entry.size) throw new Error(`${entry.path} changed while it was being uploaded.`);
  yield padding(size);
}

export async function* tarOf(entries: readonly Entry[]): AsyncGenerator<Buffer> {
  let parts: Buffer[] = [];
  let size = 0;
  for (const entry of entries) {
    for await (const part of partsOf(entry)) {
      parts.push(part);
      size += part.length;
      if (size < CHUNK_BYTES) continue;
      yield Buffer.concat(parts);
      parts = [];
      size = 0;
    }
  }
  yield Buffer.concat([...parts, Buffer.alloc(2 * BLOCK)]);
}

/** Changes when any file's name, size or time does. */
export const fingerprintOf = (entries: readonly Entry[]): string =>
  createHash('sha256').update(JSON.stringify(entries)).digest('hex').slice(0, 32);
