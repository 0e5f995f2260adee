import type { DataType } from '../../types/data-types.ts';
import type { Batch, Value } from '../../types/values.ts';
import { newColumn } from '../binary/column-memory.ts';
import { wordsOf } from '../binary/words.ts';
import type { DatumReader } from './datum-reader.ts';
import type { Step } from './decoders.ts';
import { DOUBLE, directForm, INT, LONG, QUICK_BYTES, STRING } from './direct.ts';
import type { Decoder } from './leaf-decoders.ts';
import { intIn, lengthIn } from './short-varints.ts';

const BATCH_ROWS = 16_384;
/** Wide rows come in smaller batches, of about this many bytes and elements. */
const BATCH_WEIGHT = 4 * 2 ** 20;

function copyOfColumn<Numbers extends Int32Array | BigInt64Array | Float64Array>(
  numbers: Numbers,
  length: number,
): Numbers {
  const copy = newColumn<Numbers>(numbers.constructor as never, length);
  copy.set(numbers.subarray(0, length) as never);
  return copy;
}

/** One step's values in the batch being built. Its form decides which array holds them. */
class Slot {
  readonly form: number;
  readonly nullByte: number;
  readonly target: number;
  readonly decode: Decoder;
  readonly ints: Int32Array;
  readonly longs: BigInt64Array;
  readonly words: Int32Array;
  readonly doubles: Float64Array;
  values: Value[] = [];
  nulls: number[] = [];

  constructor({ target, decode, unchanged }: Step, type: DataType | undefined, capacity: number) {
    ({ form: this.form, nullByte: this.nullByte } = directForm(unchanged, type));
    this.target = target;
    this.decode = decode;
    this.ints = new Int32Array(this.form === INT ? capacity : 0);
    this.longs = new BigInt64Array(this.form === LONG ? capacity : 0);
    this.words = wordsOf(this.longs);
    this.doubles = new Float64Array(this.form === DOUBLE ? capacity : 0);
  }

  read(input: DatumReader, row: number): void {
    if (this.nullByte >= 0) {
      const branch = input.byte();
      if (branch === this.nullByte) {
        if (this.form === STRING) this.values.push(null);
        else this.nulls.push(row);
        return;
      }
      if (branch + this.nullByte !== 2) throw new Error('a value is not among those of its union');
    }
    switch (this.form) {
      case INT:
        this.ints[row] = input.int();
        break;
      case LONG:
        input.varintInto(this.words, row, true);
        break;
      case DOUBLE:
        this.doubles[row] = input.double();
        break;
      case STRING:
        this.values.push(input.text(input.int()));
        break;
      default: {
        const value = this.decode(input);
        if (this.target >= 0) this.values.push(value);
      }
    }
  }

  take(length: number): ArrayLike<Value> {
    const { values, nulls } = this;
    this.values = [];
    this.nulls = [];
    const numbers = [this.ints, this.longs, this.doubles].find((array) => array.length > 0);
    if (!numbers) return values;
    if (nulls.length === 0) return copyOfColumn(numbers, length);
    for (let row = 0; row < length; row++) values.push(numbers[row]!);
    for (const row of nulls) values[row] = null;
    return values;
  }
}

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
    this.capacity = Math.min(BATCH_ROWS, Math.ceil(BATCH_WEIGHT / 4 / types.length));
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
    const lastRoomy = input.buffer.length - QUICK_BYTES;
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
      }
      input.position = at;
      slot.read(input, row);
      at = input.position;
    }
    input.position = at;
  }

  take(): Batch {
    const { length } = this;
    const columns = new Array<ArrayLike<Value> | undefined>(this.types.length);
    for (const slot of this.slots) if (slot.target >= 0) columns[slot.target] = slot.take(length);
    this.length = 0;
    this.weight = 0;
    return { length, columns: Array.from(columns, (column) => column ?? new Array<Value>(length).fill(null)) };
  }
}
