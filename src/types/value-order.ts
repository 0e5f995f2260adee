import type { DataType } from './data-types.ts';
import type { Decimal } from './decimal.ts';
import { type CalendarInterval, microsOf } from './temporal.ts';
import type { Value } from './values.ts';

type Comparator = (a: Value, b: Value) => number;

const natural = <T>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : 0);

/** By code point, as UTF-8 bytes sort. JavaScript's own order puts astral characters before U+E000. */
export function compareText(a: string, b: string): number {
  const rank = (unit: number): number => (unit >= 0xd800 && unit < 0xe000 ? unit + 0x2800 : unit);
  for (let index = 0; index < a.length && index < b.length; index++) {
    const difference = rank(a.charCodeAt(index)) - rank(b.charCodeAt(index));
    if (difference !== 0) return difference;
  }
  return a.length - b.length;
}

/** Spark's order of a type's values: null is least, NaN is greatest, and -0.0 equals 0.0. */
export function comparatorOf(type: DataType): Comparator {
  const compare = presentComparator(type);
  return (a, b) =>
    a === null || b === null ? Number(b === null) - Number(a === null) : compare(a as never, b as never);
}

function presentComparator(type: DataType): (a: never, b: never) => number {
  switch (type.kind) {
    case 'float':
    case 'double':
      return (a: number, b: number) =>
        Number.isNaN(a) || Number.isNaN(b) ? Number(Number.isNaN(a)) - Number(Number.isNaN(b)) : natural(a, b);
    case 'string':
      return compareText;
    case 'decimal':
      return (a: Decimal, b: Decimal) => a.compareTo(b);
    case 'binary':
      return Buffer.compare;
    case 'date':
    case 'timestamp':
    case 'timestamp_ntz':
      return (a: Date, b: Date) => natural(microsOf(a), microsOf(b));
    case 'array':
    case 'struct': {
      const comparators =
        type.kind === 'array'
          ? [comparatorOf(type.elementType)]
          : type.fields.map((field) => comparatorOf(field.dataType));
      return (a: Value[], b: Value[]) => {
        for (let index = 0; index < a.length && index < b.length; index++) {
          const order = comparators[index % comparators.length]!(a[index]!, b[index]!);
          if (order !== 0) return order;
        }
        return a.length - b.length;
      };
    }
    default:
      return natural;
  }
}

/** A key for a Map or a Set, under which the values of one type that Spark holds equal are the same. */
export function equalityKey(value: Value): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Date) return microsOf(value);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('latin1');
  if (Array.isArray(value))
    return JSON.stringify(value.map((part) => (part === null ? null : String(equalityKey(part)))));
  if (value instanceof Map) return equalityKey([...value]);
  return 'unscaled' in value ? value.unscaled : equalityKey(Object.values(value as CalendarInterval));
}
