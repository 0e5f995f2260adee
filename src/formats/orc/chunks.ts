import { pool } from '../../core/pool.ts';
import type { CompressorName } from '../compression/index.ts';
import { compressBlocks, expandBlocks, TASK_BYTES, TASKS_AHEAD } from '../compression/tasks.ts';

/** Some of a stream. It changes its form when the pool has done with it. */
export interface Chunk {
  bytes: Uint8Array;
  isCompressed: boolean;
}

export function keepShorter(chunk: Chunk, compressed: Uint8Array): void {
  if (compressed.length < chunk.bytes.length) Object.assign(chunk, { bytes: compressed, isCompressed: true });
}

/** Has the pool work on the chunks of a file's streams, while this thread encodes or decodes batches. */
export class PooledChunks {
  private readonly waiting: Chunk[] = [];
  private waitingBytes = 0;
  private readonly tasks: Promise<void>[] = [];

  constructor(private readonly work: (chunks: readonly Chunk[]) => Promise<void>) {}

  static compressing(name: CompressorName, level: number | undefined): PooledChunks {
    return new PooledChunks(async (chunks) => {
      const results = await pool.run(compressBlocks, { name, level, blocks: chunks.map(({ bytes }) => bytes) });
      for (const [index, bytes] of results.entries()) keepShorter(chunks[index]!, bytes);
    });
  }

  static expanding(name: CompressorName, limit: number): PooledChunks {
    return new PooledChunks(async (chunks) => {
      const blocks = chunks.map(({ bytes }) => new Uint8Array(bytes));
      const results = await pool.run(expandBlocks, { name, limit, blocks });
      for (const [index, bytes] of results.entries()) Object.assign(chunks[index]!, { bytes, isCompressed: false });
    });
  }

  add(chunk: Chunk): void {
    this.waiting.push(chunk);
    this.waitingBytes += chunk.bytes.length;
    if (this.waitingBytes >= TASK_BYTES) this.send();
  }

  /** Makes a task of the chunks, by default of those that wait. */
  send(chunks: readonly Chunk[] = this.waiting.splice(0)): void {
    const task = chunks.length > 0 ? this.work(chunks) : Promise.resolve();
    // It is awaited later, or never if the caller leaves.
    task.catch(() => {});
    this.tasks.push(task);
    this.waitingBytes = 0;
  }

  /** Waits for all but the last few tasks. */
  async catchUp(): Promise<void> {
    while (this.tasks.length >= TASKS_AHEAD) await this.tasks.shift();
  }

  async finish(): Promise<void> {
    this.send();
    await Promise.all(this.tasks.splice(0));
  }
}
