import type { Batch } from '../../data/batch.ts';
import { batchOfColumns } from '../../data/from-values.ts';
import type { DataType } from '../../types/data-types.ts';
import { batchRowsFor } from '../binary/batch-size.ts';
import { type Column, constantColumn, valuesOf } from '../binary/packed.ts';
import type { DatumReader } from './datum-reader.ts';
import type { Step } from './decoders.ts';
import { DOUBLE, INT, LONG } from './direct.ts';
import { intIn, lengthIn } from './short-varints.ts';
import { SHORT_BYTES, Slot } from './slot.ts';

/** Wide rows come in smaller batches, of about this many bytes and elements. */
const BATCH_WEIGHT = 4 * 2 ** 20;

/** Decodes rows into columns. */
export class BatchBuilder {
  length = 0;
  private weight = 0;
  private readonly capacity: number;
  private readonly slots: readonly Slot[];

  constructor(
    steps: readonly Step[],
    private readonly types: readonly DataType[],
  ) {
    this.capacity = Math.min(batchRowsFor(types), Math.ceil(BATCH_WEIGHT / 4 / types.length));
    this.slots = steps.map((step) => new Slot(step, types[step.target], this.capacity));
  }

  get isFull(): boolean {
    return this.length === this.capacity || this.weight >= BATCH_WEIGHT;
  }

  /** Reads up to `count` rows, or until the batch is full, and tells how many. */
  read(input: DatumReader, count: number): number {
    const first = this.length;
    for (; this.length - first < count && !this.isFull; this.length++) {
      const start = input.position;
      input.elements = 0;
      this.readRow(input, this.length);
      this.weight += input.position - start + input.elements;
    }
    return this.length - first;
  }

  /** Reads doubles and small whole numbers itself, with its place in a variable, and leaves the rest to the slots. */
  private readRow(input: DatumReader, row: number): void {
    const { slots } = this;
    const { view } = input;
    const lastRoomy = input.buffer.length - SHORT_BYTES;
    let at = input.position;
    for (let index = 0; index < slots.length; index++) {
      const slot = slots[index]!;
      const { form, nullByte } = slot;
      if (at <= lastRoomy && (nullByte < 0 || view.getUint8(at) === 2 - nullByte)) {
        const start = nullByte < 0 ? at : at + 1;
        if (form === DOUBLE) {
          slot.doubles[row] = view.getFloat64(start, true);
          at = start + 8;
          continue;
        }
        const word = view.getInt32(start, true);
        const length = form === INT || form === LONG ? lengthIn(word) : 0;
        if (length > 0) {
          const value = intIn(word, length);
          if (form === INT) slot.ints[row] = value;
          else {
            slot.words[2 * row] = value;
            slot.words[2 * row + 1] = value >> 31;
          }
          at = start + length;
          continue;
        }
        const end = slot.readShort(view, start, word, row);
        if (end > 0) {
          at = end;
          continue;
        }
      }
      input.position = at;
      slot.read(input, row);
      at = input.position;
    }
    input.position = at;
  }

  take(): Batch {
    const { length } = this;
    const columns = new Array<Column | undefined>(this.types.length);
    for (const slot of this.slots) if (slot.target >= 0) columns[slot.target] = slot.take(length);
    this.length = 0;
    this.weight = 0;
    const orNulls = (column: Column | undefined): Column => column ?? constantColumn(null, length);
    return batchOfColumns(length, Array.from(columns, orNulls).map(valuesOf), this.types);
  }
}
