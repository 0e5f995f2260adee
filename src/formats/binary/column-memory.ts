import { type Column, type Numbers, Packed } from './packed.ts';
import { Texts } from './texts.ts';

// V8 collects its whole heap for every 32 MB or so of new typed arrays. Columns that are used again spare a read that.

const MAX_SPARE_BYTES = 8 * 2 ** 20;
const SMALLEST_KEPT_BYTES = 4096;

class ColumnBuffer extends ArrayBuffer {
  isLent = true;
}

const spare = new Map<number, ColumnBuffer[]>();
let spareBytes = 0;

interface ArrayClass<Made> {
  new (buffer: ArrayBuffer, offset: number, length: number): Made;
  readonly BYTES_PER_ELEMENT: number;
}

/** An array for a column of a batch, which its maker must fill entirely, and must not keep. */
export function newColumn<Made>(Class: ArrayClass<Made>, length: number): Made {
  const bytes = length * Class.BYTES_PER_ELEMENT;
  if (bytes < SMALLEST_KEPT_BYTES || bytes > MAX_SPARE_BYTES) return new Class(new ArrayBuffer(bytes), 0, length);
  const size = 2 ** (32 - Math.clz32(bytes - 1));
  const used = spare.get(size)?.pop();
  if (used) spareBytes -= size;
  const buffer = used ?? new ColumnBuffer(size);
  buffer.isLent = true;
  return new Class(buffer, 0, length);
}

export function copyOfColumn<Copied extends Numbers>(numbers: Copied, length = numbers.length): Copied {
  const copy = newColumn<Copied>(numbers.constructor as never, length);
  copy.set(numbers.subarray(0, length) as never);
  return copy;
}

function arraysOf(column: Column): readonly unknown[] {
  if (!(column instanceof Packed)) return [column];
  const { numbers, present, meaning } = column;
  return meaning instanceof Texts ? [numbers, present, meaning.bytes, meaning.offsets] : [numbers, present];
}

/** Takes back what `newColumn` made of these columns. Only their last and only reader may call it. */
export function recycleColumns(columns: readonly Column[]): void {
  for (const array of columns.flatMap(arraysOf)) {
    const buffer = ArrayBuffer.isView(array) && array.buffer;
    if (!(buffer instanceof ColumnBuffer && buffer.isLent)) continue;
    buffer.isLent = false;
    const size = buffer.byteLength;
    if (spareBytes + size > MAX_SPARE_BYTES) {
      // What is kept may be of sizes that nobody asks for any more.
      spare.clear();
      spareBytes = 0;
    }
    if (!spare.has(size)) spare.set(size, []);
    spare.get(size)!.push(buffer);
    spareBytes += size;
  }
}
