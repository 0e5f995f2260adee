import { ByteWriter } from '../../core/byte-writer.ts';

/** So that no data collides on purpose. The file does not depend on it. */
const SEED = (Math.random() * 2 ** 32) | 0;

function hashOf(bytes: Uint8Array, start: number, end: number): number {
  let hash = SEED;
  for (let at = start; at < end; at++) {
    hash = Math.imul(hash ^ bytes[at]!, 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash;
}

/** Numbers runs of bytes in the order of their first use. */
export class Dictionary {
  /** Entry `n` lies from `offsets[n]` to `offsets[n + 1]`. */
  readonly bytes = new ByteWriter();
  readonly offsets = [0];
  /** Open addressing, in pairs of an entry's number plus one and its hash. */
  private table = new Int32Array(128);

  get size(): number {
    return this.offsets.length - 1;
  }

  /** Adds the bytes if they are new. */
  positionOf(bytes: Uint8Array, start: number, end: number): number {
    const { table } = this;
    const mask = table.length - 2;
    const hash = hashOf(bytes, start, end);
    let slot = hash & mask;
    for (; table[slot] !== 0; slot = (slot + 2) & mask)
      if (table[slot + 1] === hash && this.holds(table[slot]! - 1, bytes, start, end)) return table[slot]! - 1;
    this.bytes.range(bytes, start, end - start);
    this.offsets.push(this.bytes.length);
    table[slot] = this.size;
    table[slot + 1] = hash;
    if (4 * this.size > table.length) this.grow();
    return this.size - 1;
  }

  private holds(position: number, bytes: Uint8Array, start: number, end: number): boolean {
    const own = this.bytes.buffer;
    const shift = this.offsets[position]! - start;
    if (this.offsets[position + 1] !== end + shift) return false;
    for (let at = start; at < end; at++) if (own[at + shift] !== bytes[at]) return false;
    return true;
  }

  private grow(): void {
    const old = this.table;
    const table = new Int32Array(2 * old.length);
    const mask = table.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from] === 0) continue;
      let slot = old[from + 1]! & mask;
      while (table[slot] !== 0) slot = (slot + 2) & mask;
      table[slot] = old[from]!;
      table[slot + 1] = old[from + 1]!;
    }
    this.table = table;
  }
}
