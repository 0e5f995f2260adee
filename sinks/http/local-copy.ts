import { createHash, randomUUID } from 'node:crypto';
import { close, closeSync, openSync, read, unlinkSync, writeFile } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { ByteRange } from 'firesteel/connector';

const CHUNK_BYTES = 1 << 20;

const descriptors = new FinalizationRegistry<number>((descriptor) => close(descriptor, () => {}));

/**
 * A download that serves the ranges which its server cannot. A frame reads it in later actions too, so it lives as long
 * as the frame. It has no name on the disk, and so goes with the process however that ends.
 */
export class LocalCopy {
  private constructor(
    private readonly descriptor: number,
    readonly size: number,
    readonly digest: string,
  ) {
    descriptors.register(this, descriptor);
  }

  static async of(chunks: AsyncIterable<Buffer>): Promise<LocalCopy> {
    const path = join(tmpdir(), `firesteel-download-${randomUUID()}`);
    const descriptor = openSync(path, 'wx+', 0o600);
    try {
      unlinkSync(path);
      const hash = createHash('sha256');
      let size = 0;
      for await (const chunk of chunks) {
        await promisify(writeFile)(descriptor, chunk);
        hash.update(chunk);
        size += chunk.length;
      }
      return new LocalCopy(descriptor, size, hash.digest('hex'));
    } catch (error) {
      closeSync(descriptor);
      throw error;
    }
  }

  async *read({ start, end }: ByteRange): AsyncIterable<Uint8Array> {
    for (let position = start; position < end; ) {
      const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - position));
      const { bytesRead } = await promisify(read)(this.descriptor, chunk, 0, chunk.length, position);
      position += bytesRead;
      yield chunk.subarray(0, bytesRead);
    }
  }
}
