import { SparkError } from '../../core/errors.ts';
import { pool, type Task } from '../../core/pool.ts';
import { LIMITS } from '../../records/binary/limits.ts';
import { type CompressorName, loadCompressor } from '../compression/index.ts';
import { compressBlocks, expandBlocks, TASK_BYTES } from '../compression/tasks.ts';
import type { Block } from './container.ts';

/** Blocks usually hold 64 KB, however small they are when compressed. */
const BLOCKS_PER_TASK = 16;

function compressorOf(codec: string): CompressorName {
  if (codec === 'deflate' || codec === 'bzip2' || codec === 'xz') return codec;
  if (codec === 'snappy') return 'checkedSnappy';
  if (codec === 'zstandard') return 'zstd';
  throw new SparkError('CODEC_NOT_AVAILABLE', `its codec '${codec.slice(0, 40)}' is not one of Avro's.`);
}

/** Copies of the blocks, as many at a time as make a task. Those before a fault come first. */
async function* inGroups(blocks: AsyncIterable<Block>): AsyncGenerator<Block[]> {
  const group: Block[] = [];
  let size = 0;
  try {
    for await (const { rows, bytes } of blocks) {
      size += bytes.length;
      if (group.push({ rows, bytes: new Uint8Array(bytes) }) < BLOCKS_PER_TASK && size < TASK_BYTES) continue;
      size = 0;
      yield group.splice(0);
    }
  } catch (error) {
    yield group;
    throw error;
  }
  yield group;
}

/** Gives each group of blocks with what the task made of it. */
async function* onPool<Settings>(
  task: Task<Settings & { blocks: readonly Uint8Array[] }, Uint8Array[]>,
  settings: Settings,
  blocks: AsyncIterable<Block>,
): AsyncGenerator<[Block[], Uint8Array[]]> {
  const groups: Block[][] = [];
  async function* inputs(): AsyncGenerator<Settings & { blocks: Uint8Array[] }> {
    for await (const group of inGroups(blocks)) {
      groups.push(group);
      yield { ...settings, blocks: group.map(({ bytes }) => bytes) };
    }
  }
  for await (const results of pool.map(task, inputs())) yield [groups.shift()!, results];
}

export async function* compressed(
  blocks: AsyncIterable<Block>,
  codec: string,
  level: number | undefined,
): AsyncGenerator<Block> {
  if (codec === 'null') return yield* blocks;
  for await (const [group, results] of onPool(compressBlocks, { name: compressorOf(codec), level }, blocks))
    for (const [index, { rows }] of group.entries()) yield { rows, bytes: results[index]! };
}

export async function* expanded(blocks: AsyncIterable<Block>, codec: string): AsyncGenerator<Block> {
  if (codec === 'null') return yield* blocks;
  const [name, limit] = [compressorOf(codec), LIMITS.blockBytes];
  const { decompress } = await loadCompressor(name);
  for await (const [group, results] of onPool(expandBlocks, { name, limit }, blocks))
    for (const [index, { rows, bytes }] of group.entries())
      yield { rows, bytes: results[index] ?? decompress(bytes, limit) };
}
