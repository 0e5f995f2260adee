import type { Batch } from '../../types/values.ts';

// V8 collects its whole heap for every 32 MB or so of new typed arrays. Columns that are used again spare a read that.

const MAX_SPARE_BYTES = 8 * 2 ** 20;
const SMALLEST_KEPT_BYTES = 4096;

const lent = new WeakSet<ArrayBufferLike>();
const spare = new Map<number, ArrayBuffer[]>();
let spareBytes = 0;

interface ArrayClass<Numbers> {
  new (buffer: ArrayBuffer, offset: number, length: number): Numbers;
  readonly BYTES_PER_ELEMENT: number;
}

/** An array for a column of a batch, which its maker must fill entirely, and must not keep. */
export function newColumn<Numbers>(Class: ArrayClass<Numbers>, length: number): Numbers {
  const bytes = length * Class.BYTES_PER_ELEMENT;
  if (bytes < SMALLEST_KEPT_BYTES) return new Class(new ArrayBuffer(bytes), 0, length);
  const size = 2 ** Math.ceil(Math.log2(bytes));
  const used = spare.get(size)?.pop();
  if (used) spareBytes -= size;
  const buffer = used ?? new ArrayBuffer(size);
  lent.add(buffer);
  return new Class(buffer, 0, length);
}

/** Takes back the columns that `newColumn` made. Only a batch's last and only reader may call it. */
export function recycleColumns({ columns }: Batch): void {
  for (const column of columns) {
    if (!ArrayBuffer.isView(column) || !lent.delete(column.buffer)) continue;
    const size = column.buffer.byteLength;
    if (spareBytes + size > MAX_SPARE_BYTES) {
      // What is kept may be of sizes that nobody asks for any more.
      spare.clear();
      spareBytes = 0;
    }
    spare.set(size, [...(spare.get(size) ?? []), column.buffer as ArrayBuffer]);
    spareBytes += size;
  }
}
