import type { ByteRange, Location } from './file-system.ts';

/** A small file or range, whole. */
export async function readBytes({ fileSystem, path }: Location, range?: ByteRange): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of fileSystem.read(path, range)) chunks.push(chunk);
  return chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
}
