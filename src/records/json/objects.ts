import type { ByteWriter } from '../../core/byte-writer.ts';
import type { Values } from '../../data/to-values.ts';
import type { Value } from '../../types/values.ts';
import { CLOSE_OBJECT } from '../ascii.ts';
import { SHORT_NUMBER_ROOM, writeShortNumber } from './digits.ts';

export interface JsonMember {
  /** In JSON, with its quotes. */
  readonly name: string;
  /** Its column. */
  readonly position: number;
  /** Set if `print` gives a number as `String` does, or a double as Java does. The usual ones then need no string. */
  readonly numbers: 'js' | 'java' | undefined;
  /** Gives the JSON of a value that is not null. */
  print(value: Value): string;
}

/** Writes one row of a batch as a JSON object. Joining strings takes twice the time, most of that in collecting garbage. */
export type ObjectWriter = (out: ByteWriter, columns: readonly Values[], row: number) => void;

/** Fixed text, held as doubles, which are stored twice as fast as words. Eight bytes of UTF-8 are never a NaN. */
interface Label {
  readonly length: number;
  readonly first: number;
  readonly second: number;
  readonly rest: readonly number[];
}

function labelOf(text: string): Label {
  const length = Buffer.byteLength(text);
  const doubles = new Float64Array(Math.max(2, Math.ceil(length / 8)));
  Buffer.from(doubles.buffer).fill(' ').write(text);
  const [first, second, ...rest] = doubles;
  return { length, first: first!, second: second!, rest };
}

/** The most bytes past its end that storing a label touches. */
const LABEL_ROOM = 16;

/** Stores a label just past what is written, with room for a short number after it, and tells where it ends. */
function storeLabel(out: ByteWriter, { length, first, second, rest }: Label): number {
  out.reserve(length + LABEL_ROOM + SHORT_NUMBER_ROOM);
  const { view, length: at } = out;
  view.setFloat64(at, first, true);
  view.setFloat64(at + 8, second, true);
  for (let word = 0; word < rest.length; word++) view.setFloat64(at + 16 + 8 * word, rest[word]!, true);
  return at + length;
}

/** Gives what writes a fixed text, such as a member's name, quickly. */
export function labelWriter(text: string): (out: ByteWriter) => void {
  const label = labelOf(text);
  return (out) => {
    out.length = storeLabel(out, label);
  };
}

/** Fills `numbers` with a column, and with NaN wherever a value must be printed. Reading a long makes no BigInt. */
function fillNumbers(numbers: Float64Array, column: ArrayLike<Value>, isJava: boolean): void {
  const { length } = column;
  if (column instanceof BigInt64Array) {
    const words = new Int32Array(column.buffer, column.byteOffset, 2 * length);
    for (let row = 0; row < length; row++) {
      const low = words[2 * row]!;
      numbers[row] = words[2 * row + 1] === low >> 31 ? low : Number.NaN;
    }
  } else if (ArrayBuffer.isView(column)) numbers.set(column as ArrayLike<number>);
  else for (let row = 0; row < length; row++) numbers[row] = column[row] === null ? Number.NaN : Number(column[row]);
  if (!isJava) return;
  for (let row = 0; row < length; row++) {
    const size = Math.abs(numbers[row]!);
    // Outside this range, Java gives a double an exponent.
    if ((size < 1e-3 && size > 0) || size >= 1e7) numbers[row] = Number.NaN;
  }
}

/** It is quickest for one batch after another. Nulls are left out unless it `keepsNulls`. */
export function objectWriter(members: readonly JsonMember[], keepsNulls: boolean): ObjectWriter {
  const fields = members.map(({ name, position, numbers, print }) => ({
    position,
    print,
    isNumber: numbers !== undefined,
    isJava: numbers === 'java',
    numbers: new Float64Array(0),
    first: labelOf(`{${name}:`),
    later: labelOf(`,${name}:`),
  }));
  let current: readonly Values[] | undefined;
  const turnTo = (columns: readonly Values[]): void => {
    current = columns;
    for (const field of fields) {
      const column = columns[field.position]!;
      if (!field.isNumber) continue;
      if (field.numbers.length < column.length) field.numbers = new Float64Array(column.length);
      fillNumbers(field.numbers, column, field.isJava);
    }
  };
  return (out, columns, row) => {
    if (columns !== current) turnTo(columns);
    let isEmpty = true;
    for (let index = 0; index < fields.length; index++) {
      const field = fields[index]!;
      const valueAt = storeLabel(out, isEmpty ? field.first : field.later);
      const end = field.isNumber ? writeShortNumber(out.view, valueAt, field.numbers[row]!, field.isJava) : -1;
      if (end >= 0) out.length = end;
      else {
        const value = columns[field.position]![row] as Value;
        if (value === null && !keepsNulls) continue;
        out.length = valueAt;
        out.text(value === null ? 'null' : field.print(value));
      }
      isEmpty = false;
    }
    if (isEmpty) out.text('{}');
    else out.byte(CLOSE_OBJECT);
  };
}
