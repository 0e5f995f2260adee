import type { FileHandle } from 'node:fs/promises';
import { MAGIC } from './format.ts';
import { type Message, messageBytes } from './thrift.ts';

/** Gives the position after the bytes. */
export async function writeAt(handle: FileHandle, bytes: Uint8Array, position: number): Promise<number> {
  for (let done = 0; done < bytes.length; ) {
    done += (await handle.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
  }
  return position + bytes.length;
}

/** A file's last bytes: its metadata, the length of that, and the magic. */
export function fileEnding(metadata: Message): Buffer {
  const bytes = messageBytes(metadata);
  const trailer = Buffer.from(`....${MAGIC}`);
  trailer.writeUInt32LE(bytes.length);
  return Buffer.concat([bytes, trailer]);
}
