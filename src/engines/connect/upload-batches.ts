import { type Batch, sizeOfBatch } from '../../data/batch.ts';
import { concatBatches, splitBatch } from '../../data/select.ts';

/** The most rows that one request carries, in bytes. */
const REQUEST_BYTES = 8 * 2 ** 20;
/** The driver makes an object of each row, so narrow rows cost it far more than their values. */
const ROW_OVERHEAD_BYTES = 32;

export const uploadBytes = (batch: Batch): number => sizeOfBatch(batch) + ROW_OVERHEAD_BYTES * batch.length;

/** Splits and joins batches into ones of up to `REQUEST_BYTES`. Only a single row may be larger. */
export class Rebatcher {
  readonly #pending: Batch[] = [];
  #bytes = 0;

  /** Gives the batches that this one completes. */
  add(batch: Batch): Batch[] {
    const full: Batch[] = [];
    for (const slice of splitBatch(batch, REQUEST_BYTES / 4, uploadBytes)) {
      const bytes = uploadBytes(slice);
      if (this.#bytes + bytes > REQUEST_BYTES) full.push(...this.rest());
      if (slice.length > 0) this.#pending.push(slice);
      this.#bytes += bytes;
    }
    return full;
  }

  rest(): Batch[] {
    this.#bytes = 0;
    return this.#pending.length > 0 ? [concatBatches(this.#pending.splice(0))] : [];
  }
}

export function* rebatched(batches: readonly Batch[]): Generator<Batch> {
  const rebatcher = new Rebatcher();
  for (const batch of batches) yield* rebatcher.add(batch);
  yield* rebatcher.rest();
}
