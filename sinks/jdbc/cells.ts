// Rows become batches in two passes. A scanner notes where each value lies in the bytes that arrived, and then each
// column's decoder runs one tight loop over its own values.
import type { Batch, BytesVector, FixedVector, Vector } from 'firesteel/connector';
import type { Wire } from './wire.ts';

const BATCH_BYTES = 1 << 20;
const BATCH_CELLS = 1 << 17;
/** Up to this length, a loop beats a call into native code. */
const SHORT_BYTES = 48;

/** One column's values, where they lie. A null has the length -1. */
export interface Cells {
  readonly bytes: Buffer;
  readonly view: DataView;
  readonly count: number;
  readonly starts: Int32Array;
  readonly lengths: Int32Array;
}

export type Decoder = (cells: Cells) => Vector;

/** The cells of a batch. That of a column and a row is at `column * capacity + row`. */
export class CellTable {
  readonly capacity: number;
  readonly starts: Int32Array;
  readonly lengths: Int32Array;
  rows = 0;

  constructor(readonly columns: number) {
    // An odd number keeps the columns apart in the processor's cache.
    this.capacity = Math.ceil(BATCH_CELLS / columns) | 1;
    this.starts = new Int32Array(columns * this.capacity);
    this.lengths = new Int32Array(columns * this.capacity);
  }

  column(index: number, { input }: Wire): Cells {
    const [start, end] = [index * this.capacity, index * this.capacity + this.rows];
    const [starts, lengths] = [this.starts.subarray(start, end), this.lengths.subarray(start, end)];
    return { bytes: input.buffer, view: input.view, count: this.rows, starts, lengths };
  }
}

/** Adds the whole rows that have arrived, until the table is full. True once the reply has ended. */
export type RowScanner = (wire: Wire, table: CellTable) => boolean;

/** Without decoders, the query has one column, whose values are passed over. `onEnd` runs before the last batch. */
export async function* batchesOf(
  wire: Wire,
  scan: RowScanner,
  decoders: readonly Decoder[],
  onEnd: () => void,
): AsyncGenerator<Batch> {
  const table = new CellTable(Math.max(decoders.length, 1));
  for (let hasEnded = false; !hasEnded; ) {
    hasEnded = scan(wire, table);
    if (!hasEnded && table.rows < table.capacity && wire.position < BATCH_BYTES) {
      await wire.more();
      continue;
    }
    const batch = { length: table.rows, vectors: decoders.map((decode, index) => decode(table.column(index, wire))) };
    table.rows = 0;
    wire.dropParsed();
    if (hasEnded) {
      wire.release();
      onEnd();
    }
    if (batch.length > 0) yield batch;
  }
}

export function validityOf({ count, lengths }: Cells): Uint8Array | undefined {
  let signs = 0;
  for (let row = 0; row < count; row++) signs |= lengths[row]!;
  if (signs >= 0) return undefined;
  const validity = new Uint8Array(count);
  for (let row = 0; row < count; row++) validity[row] = ~lengths[row]! >>> 31;
  return validity;
}

export const fixedVector = (cells: Cells, data: FixedVector['data']): FixedVector => ({
  kind: 'fixed',
  length: cells.count,
  validity: validityOf(cells),
  data,
});

export const decodeVoid: Decoder = ({ count }) => ({
  kind: 'fixed',
  length: count,
  validity: new Uint8Array(count),
  data: new Uint8Array(count),
});

export function decodeBytes(cells: Cells): BytesVector {
  const { bytes: source, count, starts, lengths } = cells;
  const offsets = new Int32Array(count + 1);
  for (let row = 0; row < count; row++) offsets[row + 1] = offsets[row]! + Math.max(lengths[row]!, 0);
  const bytes = new Uint8Array(offsets[count]!);
  for (let row = 0; row < count; row++) {
    const start = starts[row]!;
    const length = lengths[row]!;
    const at = offsets[row]!;
    if (length > SHORT_BYTES) source.copy(bytes, at, start, start + length);
    else for (let index = 0; index < length; index++) bytes[at + index] = source[start + index]!;
  }
  return { kind: 'bytes', length: count, validity: validityOf(cells), bytes, offsets };
}
