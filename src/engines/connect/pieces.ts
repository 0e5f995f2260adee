import { type Batch, sliceBatch, type Value } from '../../types/values.ts';

/** The most rows that one request carries, in bytes. */
const PIECE_BYTES = 8 * 2 ** 20;
/** The driver makes an object of each row, so narrow rows cost it far more than their values. */
const ROW_OVERHEAD_BYTES = 32;

function valueBytes(value: Value): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return 4 + value.length;
  if (Array.isArray(value)) return value.reduce((sum: number, item) => sum + valueBytes(item), 4);
  return value instanceof Map ? valueBytes([...value]) : 8;
}

function rowBytes({ columns }: Batch, row: number): number {
  let bytes = ROW_OVERHEAD_BYTES;
  for (const column of columns) bytes += valueBytes(column[row]!);
  return bytes;
}

export interface Piece {
  readonly rows: Batch;
  readonly bytes: number;
}

function joinBatches(batches: readonly Batch[]): Batch {
  if (batches.length === 1) return batches[0]!;
  const length = batches.reduce((sum, batch) => sum + batch.length, 0);
  const columns = batches[0]!.columns.map((_, index) => {
    const values = new Array<Value>(length);
    let row = 0;
    for (const batch of batches) for (let at = 0; at < batch.length; at++) values[row++] = batch.columns[index]![at]!;
    return values;
  });
  return { length, columns };
}

export function isAtMost(rows: Batch, limit: number): boolean {
  let bytes = 0;
  for (let row = 0; row < rows.length && bytes <= limit; row++) bytes += rowBytes(rows, row);
  return bytes <= limit;
}

/** Cuts and joins batches into pieces of about `PIECE_BYTES`. */
export class Piecer {
  readonly #pending: Batch[] = [];
  #bytes = 0;

  /** Gives the pieces that the batch completes. */
  add(batch: Batch): Piece[] {
    const pieces: Piece[] = [];
    let start = 0;
    for (let row = 0; row < batch.length; row++) {
      this.#bytes += rowBytes(batch, row);
      if (this.#bytes < PIECE_BYTES) continue;
      this.#pending.push(sliceBatch(batch, start, row + 1));
      pieces.push(...this.rest());
      start = row + 1;
    }
    if (start < batch.length) this.#pending.push(sliceBatch(batch, start, batch.length));
    return pieces;
  }

  rest(): Piece[] {
    const bytes = this.#bytes;
    this.#bytes = 0;
    return this.#pending.length > 0 ? [{ rows: joinBatches(this.#pending.splice(0)), bytes }] : [];
  }
}

export function piecesOf(rows: Batch): Piece[] {
  const piecer = new Piecer();
  return [...piecer.add(rows), ...piecer.rest()];
}
