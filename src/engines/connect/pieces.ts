import { type Batch, sizeOfBatch } from '../../data/batch.ts';
import { concatBatches, splitBatch } from '../../data/select.ts';

/** The most rows that one request carries, in bytes. */
const PIECE_BYTES = 8 * 2 ** 20;
/** The driver makes an object of each row, so narrow rows cost it far more than their values. */
const ROW_OVERHEAD_BYTES = 32;

export const uploadBytes = (batch: Batch): number => sizeOfBatch(batch) + ROW_OVERHEAD_BYTES * batch.length;

/** Cuts and joins batches into pieces of up to `PIECE_BYTES`. Only a single row may be larger. */
export class Piecer {
  readonly #pending: Batch[] = [];
  #bytes = 0;

  /** Gives the pieces that the batch completes. */
  add(batch: Batch): Batch[] {
    const pieces: Batch[] = [];
    for (const slice of splitBatch(batch, PIECE_BYTES / 4, uploadBytes)) {
      const bytes = uploadBytes(slice);
      if (this.#bytes + bytes > PIECE_BYTES) pieces.push(...this.rest());
      if (slice.length > 0) this.#pending.push(slice);
      this.#bytes += bytes;
    }
    return pieces;
  }

  rest(): Batch[] {
    this.#bytes = 0;
    return this.#pending.length > 0 ? [concatBatches(this.#pending.splice(0))] : [];
  }
}

export function* piecesOf(batches: readonly Batch[]): Generator<Batch> {
  const piecer = new Piecer();
  for (const batch of batches) yield* piecer.add(batch);
  yield* piecer.rest();
}
