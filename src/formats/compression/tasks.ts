import type { Task } from '../../core/pool.ts';
import { type CompressorName, loadCompressor } from './index.ts';

/** Blocks that come to about this many bytes are worth a task. */
export const TASK_BYTES = 1 << 20;
/** So many tasks are in hand at once: two for a thread of the pool, and one for this thread if that falls behind. */
export const TASKS_AHEAD = 3;
const MAX_EXPANDED_BYTES = 8 << 20;

interface Blocks {
  readonly name: CompressorName;
  /** Each in a buffer of its own, since all of a buffer is sent. */
  readonly blocks: readonly Uint8Array[];
}

const inOwnBuffer = (bytes: Uint8Array): Uint8Array =>
  bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);

export const compressBlocks: Task<Blocks & { readonly level: number | undefined }, Uint8Array[]> = {
  name: 'compressBlocks',
  async run({ name, blocks, level }) {
    const { compress } = await loadCompressor(name);
    return blocks.map((block) => inOwnBuffer(compress(block, level)));
  },
};

/**
 * Expands blocks ahead of their turn, and stops at one that is damaged or would make the result large. The reader
 * expands the rest as it gets to them, so that a fault comes after the rows before it, and memory stays bounded.
 */
export const expandBlocks: Task<Blocks & { readonly limit: number }, Uint8Array[]> = {
  name: 'expandBlocks',
  async run({ name, blocks, limit }) {
    const { decompress } = await loadCompressor(name);
    const expanded: Uint8Array[] = [];
    let room = MAX_EXPANDED_BYTES;
    for (const block of blocks) {
      try {
        expanded.push(inOwnBuffer(decompress(block, Math.min(limit, room))));
      } catch {
        break;
      }
      room -= expanded.at(-1)!.length;
    }
    return expanded;
  },
};
