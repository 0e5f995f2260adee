import type { ByteRange, Location } from '../connector/file-system.ts';
import { headOf } from '../core/bytes.ts';

/** A small file or range, whole. */
export async function readBytes({ fileSystem, path }: Location, range?: ByteRange): Promise<Uint8Array> {
  return (await headOf(fileSystem.read(path, range), Infinity)).bytes;
}
