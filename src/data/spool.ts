import { closeSync, createWriteStream, openSync, readSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { finished } from 'node:stream/promises';
import { deserialize, serialize } from 'node:v8';
import { temporaryPath } from '../core/temporary.ts';
import { type Batch, type Partition, sizeOfBatch, type Vector } from './batch.ts';
import { concatBatches, takeRows, withoutDictionary } from './select.ts';

const MEMORY_BYTES = 16 << 20;
/** Rows are sorted into groups so many bytes at a time, so that each of many groups gets more than a few rows. */
const SORTED_BYTES = 8 << 20;

/** A batch that waits. It can be had any number of times. */
export type SpooledBatch = () => Batch;

/** Holds batches: the first in memory, and the rest in a temporary file. */
export class Spool {
  #memoryBytes = 0;
  #fileBytes = 0;
  #path: string | undefined;

  async add(batch: Batch): Promise<SpooledBatch> {
    this.#memoryBytes += sizeOfBatch(batch);
    if (this.#memoryBytes <= MEMORY_BYTES) return () => batch;
    const [bytes, position] = [serialize(batch), this.#fileBytes];
    this.#fileBytes += bytes.length;
    if (!this.#path) {
      this.#path = temporaryPath();
      closeSync(openSync(this.#path, 'wx'));
    }
    // A file that a cleaner has removed must not start again.
    await finished(createWriteStream(this.#path, { flags: 'r+', start: position }).end(bytes));
    return readLater(this.#path, position, bytes.length);
  }

  async remove(): Promise<void> {
    if (this.#path) await rm(this.#path, { force: true });
  }
}

/** Apart from `add`, so that the closure does not hold the batch. It needs no thread of Node's pool. */
function readLater(path: string, position: number, size: number): SpooledBatch {
  return () => {
    const [file, bytes] = [openSync(path, 'r'), Buffer.allocUnsafeSlow(size)];
    try {
      return deserialize(bytes.subarray(0, readSync(file, bytes, 0, size, position)));
    } finally {
      closeSync(file);
    }
  };
}

/** A dictionary would keep the texts of every other group too. */
function compacted(vector: Vector): Vector {
  switch (vector.kind) {
    case 'fixed':
      return vector;
    case 'bytes':
      return withoutDictionary(vector);
    case 'list':
      return { ...vector, items: compacted(vector.items) };
    case 'struct':
      return { ...vector, fields: vector.fields.map(compacted) };
  }
}

/** Some rows, and the key of each. */
export interface KeyedBatch<Key> {
  readonly batch: Batch;
  readonly keys: ArrayLike<Key>;
}

/** Reads all the rows, and gives those of each key, in their order. They last until the spool is removed. */
export async function groupRows<Key>(
  input: AsyncIterable<KeyedBatch<Key>>,
  spool: Spool,
): Promise<Map<Key, Partition>> {
  const groups = new Map<Key, SpooledBatch[]>();
  let waiting: Batch[] = [];
  let [rowCount, bytes] = [0, 0];
  const rowsOf = new Map<Key, number[]>();

  async function sortWaiting(): Promise<void> {
    const { vectors } = concatBatches(waiting);
    for (const [key, list] of rowsOf) {
      const rows = Int32Array.from(list);
      const group = groups.get(key) ?? [];
      groups.set(key, group);
      const taken = vectors.map((vector) => compacted(takeRows(vector, rows)));
      group.push(await spool.add({ length: rows.length, vectors: taken }));
    }
    [waiting, rowCount, bytes] = [[], 0, 0];
    rowsOf.clear();
  }

  for await (const { batch, keys } of input) {
    for (let row = 0; row < batch.length; row++, rowCount++)
      if (!rowsOf.get(keys[row]!)?.push(rowCount)) rowsOf.set(keys[row]!, [rowCount]);
    const own = { length: batch.length, vectors: batch.vectors.map(compacted) };
    waiting.push(own);
    bytes += sizeOfBatch(own) + 8 * batch.length;
    if (bytes >= SORTED_BYTES) await sortWaiting();
  }
  if (rowCount > 0) await sortWaiting();
  return new Map(Array.from(groups, ([key, group]) => [key, replayed(group)]));
}

/** It can be read again. */
export const replayed = (spooled: readonly SpooledBatch[]): Partition =>
  async function* (signal) {
    for (const load of spooled) {
      signal.throwIfAborted();
      yield load();
    }
  };
