import type { Values } from '../../data/to-values.ts';
import type { Value } from '../../types/values.ts';
import { type JsonBytes, labelOf, spanOf } from './bytes.ts';

export interface JsonMember {
  /** In JSON, with its quotes. */
  readonly name: string;
  /** Its column. */
  readonly position: number;
  /** Set if `print` gives a number as `String` does, or a double as Java does. The usual ones then need no string. */
  readonly numbers: 'plain' | 'java' | undefined;
  /** Gives the JSON of a value that is not null. */
  print(value: Value): string;
}

/** Writes one row of a batch as a JSON object. */
export type ObjectWriter = (out: JsonBytes, columns: readonly Values[], row: number) => void;

const END = labelOf('}')!;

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
    isNumber: numbers !== undefined && labelOf(name) !== undefined,
    isJava: numbers === 'java',
    numbers: new Float64Array(0),
    first: spanOf(`{${name}:`),
    later: spanOf(`,${name}:`),
    firstLabel: labelOf(`{${name}:`),
    laterLabel: labelOf(`,${name}:`),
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
      const label = isEmpty ? field.firstLabel : field.laterLabel;
      if (!(field.isNumber && out.shortMember(label!, field.numbers[row]!, field.isJava))) {
        const value = columns[field.position]![row] as Value;
        if (value === null && !keepsNulls) continue;
        out.span(isEmpty ? field.first : field.later).text(value === null ? 'null' : field.print(value));
      }
      isEmpty = false;
    }
    if (isEmpty) out.text('{}');
    else out.label(END);
  };
}
