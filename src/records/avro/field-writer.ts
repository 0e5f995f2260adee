import { type ByteWriter, putShortVarint } from '../../core/byte-writer.ts';
import { wordsOf } from '../../core/words.ts';
import type { NumberArray } from '../../data/batch.ts';

/** Writes one row of the vector that it was made for. */
export type RowWriter = (output: ByteWriter, row: number) => void;

const ONE_BYTE_BRANCHES = 64;
/** A branch and a double. */
const NUMBER_BYTES = 12;

/** A field of a record, an element or an entry's part: its branch of a union, or -1, and its values. */
export class FieldWriter {
  readonly ints: Int32Array | undefined;
  readonly longWords: Int32Array | undefined;
  readonly doubles: Float64Array | undefined;

  constructor(
    readonly validity: Uint8Array | undefined,
    readonly branch: number,
    readonly writeValue: RowWriter,
    readonly writeNull: RowWriter,
    /** The values, if Avro takes them as they are. */
    numbers?: NumberArray,
  ) {
    if (numbers instanceof Int32Array) this.ints = numbers;
    if (numbers instanceof BigInt64Array) this.longWords = wordsOf(numbers);
    if (numbers instanceof Float64Array) this.doubles = numbers;
  }
}

const isShort = (low: number, high: number): boolean => low >> 27 === high && low >> 31 === high;
const zigzag = (value: number): number => (value << 1) ^ (value >> 31);

/** Writes doubles and small whole numbers itself, with its place in a variable, which saves a third of the time. */
export const inTurn =
  (fields: readonly FieldWriter[]): RowWriter =>
  (output, row) => {
    output.reserve(NUMBER_BYTES * fields.length);
    let { view, length: at } = output;
    for (let index = 0; index < fields.length; index++) {
      const field = fields[index]!;
      const { validity, branch, ints, longWords, doubles } = field;
      const isSet = validity === undefined || validity[row] !== 0;
      if (isSet && branch >= ONE_BYTE_BRANCHES) at = putShortVarint(view, at, zigzag(branch));
      else if (isSet && branch >= 0) view.setUint8(at++, zigzag(branch));

      if (isSet && doubles !== undefined) {
        view.setFloat64(at, doubles[row]!, true);
        at += 8;
      } else if (isSet && ints !== undefined && isShort(ints[row]!, ints[row]! >> 31)) {
        at = putShortVarint(view, at, zigzag(ints[row]!));
      } else if (isSet && longWords !== undefined && isShort(longWords[2 * row]!, longWords[2 * row + 1]!)) {
        at = putShortVarint(view, at, zigzag(longWords[2 * row]!));
      } else {
        output.length = at;
        (isSet ? field.writeValue : field.writeNull)(output, row);
        output.reserve(NUMBER_BYTES * fields.length);
        ({ view, length: at } = output);
      }
    }
    output.length = at;
  };
