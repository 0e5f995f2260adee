import type { DataType } from '../../types/data-types.ts';
import { Decimal, powerOfTen } from '../../types/decimal.ts';
import { dateOfDays, Timestamp } from '../../types/temporal.ts';
import type { Value } from '../../types/values.ts';
import { Texts } from './texts.ts';

// Columns as memory has them, with no object for a value. DuckDB takes them as they are, and JavaScript makes values
// of them only if it asks.

export type Numbers = Uint8Array | Int8Array | Int16Array | Int32Array | BigInt64Array | Float32Array | Float64Array;

/** A number for each row, also for a null. */
export class Packed {
  constructor(
    /** Booleans as 0 or 1, days, microseconds, a decimal's unscaled long, or the numbers themselves. */
    readonly numbers: Numbers,
    /** What the numbers stand for, if not for themselves: texts by position, or what a function makes of them. */
    readonly meaning?: Texts | ((number: never) => Value) | undefined,
    /** A 1 for each row that is not null, if any is. */
    readonly present?: Uint8Array | undefined,
  ) {}

  get length(): number {
    return this.numbers.length;
  }
}

export type Column = ArrayLike<Value> | Packed;

/** Decimals of more digits do not fit a long, and are not packed. */
export const MAX_PACKED_PRECISION = 18;

/** Unscaled values under this size fit the precision, and a double holds them exactly. */
export const smallDecimalBound = (precision: number): number => Math.min(Number(powerOfTen(precision)), 2 ** 53);

export function meaningOf(type: DataType): Packed['meaning'] {
  switch (type.kind) {
    case 'boolean':
      return (bit: number) => bit !== 0;
    case 'date':
      return dateOfDays;
    case 'timestamp':
    case 'timestamp_ntz':
      return (micros: bigint) => new Timestamp(micros);
    case 'decimal':
      return (unscaled: bigint) => new Decimal(unscaled, type.scale);
    default:
      return undefined;
  }
}

let counting = new Int32Array(0);

/** A column of the texts in their order. */
export function textColumn(texts: Texts, present?: Uint8Array): Packed {
  if (counting.length < texts.length) counting = Int32Array.from({ length: texts.length }, (_, index) => index);
  return new Packed(counting.subarray(0, texts.length), texts, present);
}

export function constantColumn(value: Value, length: number): Column {
  if (typeof value !== 'string') return new Array<Value>(length).fill(value);
  const bytes = Buffer.from(value);
  return new Packed(new Int32Array(length), new Texts(bytes, Int32Array.of(0, bytes.length)));
}

/** Of a row that is not null. */
export function valueAt({ numbers, meaning }: Packed, row: number): Value {
  if (meaning instanceof Texts) return meaning.stringAt(numbers[row] as number);
  return meaning ? meaning(numbers[row] as never) : numbers[row]!;
}

export function valuesOf(column: Column): ArrayLike<Value> {
  if (!(column instanceof Packed)) return column;
  const { numbers, meaning, present, length } = column;
  if (!meaning && !present) return numbers;
  const strings = meaning instanceof Texts ? meaning.strings() : undefined;
  if (strings?.length === length && numbers.buffer === counting.buffer && !present) return strings;
  const values = new Array<Value>(length);
  for (let row = 0; row < length; row++) {
    const number = numbers[row]!;
    if (present && present[row] === 0) values[row] = null;
    else if (strings) values[row] = strings[number as number]!;
    else values[row] = typeof meaning === 'function' ? meaning(number as never) : number;
  }
  return values;
}

export function mapped(column: Column, convert: (value: Value) => Value): Value[] {
  const values = valuesOf(column);
  const converted = new Array<Value>(values.length);
  for (let index = 0; index < values.length; index++) converted[index] = convert(values[index]!);
  return converted;
}

export function sliceColumn(column: Column, start: number, end: number): Column {
  if (start === 0 && end === column.length) return column;
  if (!(column instanceof Packed)) return (column as Value[]).slice(start, end);
  return new Packed(column.numbers.subarray(start, end), column.meaning, column.present?.subarray(start, end));
}

/** The column as numbers if it has them, which a text's position is not. */
export function numbersIn(column: Column): Packed | undefined {
  if (column instanceof Packed) return column.meaning instanceof Texts ? undefined : column;
  return ArrayBuffer.isView(column) ? new Packed(column as Numbers) : undefined;
}

/** The column as texts, if it has them and they need no mending. */
export const textsIn = (column: Column): Texts | undefined =>
  column instanceof Packed && column.meaning instanceof Texts && column.meaning.areWellFormed
    ? column.meaning
    : undefined;
