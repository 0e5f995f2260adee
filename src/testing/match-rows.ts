import type { DataType } from '../types/data-types.ts';
import { Decimal, withoutTrailingZeros } from '../types/decimal.ts';
import { microsOf } from '../types/temporal.ts';

/** Once this many rows are known to differ, the search for each further row's partner is kept short. */
const PATIENCE = 1000;
const SHORT_SEARCH = 8;

export interface Tolerance {
  readonly rtol: number;
  readonly atol: number;
  /** The tolerance is for floats and doubles alone. */
  readonly exactDecimals?: boolean;
}

interface Figure {
  /** All its digits. */
  readonly text: string;
  readonly value: number;
  /** Two whole numbers match only if they are equal. */
  readonly isWhole: boolean;
  readonly isDecimal: boolean;
}

/** A row taken apart into its numbers and all the rest. */
export interface Comparable {
  readonly index: number;
  readonly shape: string;
  readonly figures: readonly Figure[];
}

const byKey = <Entry extends readonly [string, ...unknown[]]>(entries: Entry[]): Entry[] =>
  entries.sort(([a], [b]) => Number(a > b) - Number(a < b));

function figureOf(value: number | bigint | Decimal, type: DataType | undefined): Figure {
  const isFloat = type?.kind === 'double' || type?.kind === 'float';
  const isWhole = typeof value === 'bigint' || (!isFloat && Number.isInteger(value));
  const text = value instanceof Decimal ? withoutTrailingZeros(String(value)) : String(value);
  return { text, value: Number(text), isWhole, isDecimal: value instanceof Decimal };
}

function shapeOf(value: unknown, type: DataType | undefined, figures: Figure[]): string {
  if (value === null || value === undefined) return 'null';
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
  if (typeof value === 'number' || typeof value === 'bigint' || value instanceof Decimal) {
    figures.push(figureOf(value, type));
    return '#';
  }
  if (typeof value !== 'object') return JSON.stringify(value);
  if (value instanceof Date) return `@${microsOf(value)}`;
  if (value instanceof Uint8Array) return `x${Buffer.from(value).toString('hex')}`;
  if (Array.isArray(value))
    return `[${value.map((item) => shapeOf(item, type?.kind === 'array' ? type.elementType : undefined, figures))}]`;
  const typeAt = (key: unknown): DataType | undefined => {
    if (type?.kind === 'struct') return type.fields.find((field) => field.name === key)?.dataType;
    return type?.kind === 'map' ? type.valueType : undefined;
  };
  const entries = Array.from(
    value instanceof Map ? value : Object.entries(value),
    ([key, item]) => [exactKey(comparable([key], [], 0)), item, typeAt(key)] as const,
  );
  return `{${byKey(entries).map(([key, item, itemType]) => `${key}:${shapeOf(item, itemType, figures)}`)}}`;
}

export function comparable(
  row: readonly unknown[],
  types: readonly (DataType | undefined)[],
  index: number,
): Comparable {
  const figures: Figure[] = [];
  return { index, shape: row.map((value, at) => shapeOf(value, types[at], figures)).join(), figures };
}

const exactKey = ({ shape, figures }: Comparable): string => `${shape}|${figures.map(({ text }) => text)}`;

const isClose = (actual: Figure, expected: Figure, { rtol, atol, exactDecimals }: Tolerance): boolean =>
  actual.text === expected.text ||
  (!(actual.isWhole && expected.isWhole) &&
    !(exactDecimals && (actual.isDecimal || expected.isDecimal)) &&
    rtol + atol > 0 &&
    Math.abs(actual.value - expected.value) <= atol + rtol * Math.abs(expected.value));

export const rowsMatch = (actual: Comparable, expected: Comparable, tolerance: Tolerance): boolean =>
  actual.shape === expected.shape &&
  actual.figures.every((figure, index) => isClose(figure, expected.figures[index]!, tolerance));

function descending(a: Comparable, b: Comparable): number {
  const at = a.figures.findIndex(({ value }, index) => value !== b.figures[index]!.value);
  return at < 0 ? 0 : b.figures[at]!.value - a.figures[at]!.value;
}

function grouped(rows: readonly Comparable[], keyOf: (row: Comparable) => string): Map<string, Comparable[]> {
  const groups = new Map<string, Comparable[]>();
  for (const row of rows) {
    const key = keyOf(row);
    if (!groups.get(key)?.push(row)) groups.set(key, [row]);
  }
  return groups;
}

/** The rows of each side that have no partner on the other, in whatever order they stand. */
export function unmatchedRows(
  actual: readonly Comparable[],
  expected: readonly Comparable[],
  tolerance: Tolerance,
): { extra: Comparable[]; missing: Comparable[] } {
  const equals = grouped(expected, exactKey);
  const inexact = actual.filter((row) => !equals.get(exactKey(row))?.pop());
  const candidates = grouped([...equals.values()].flat(), ({ shape }) => shape);
  const extra: Comparable[] = [];
  for (const [shape, rows] of grouped(inexact, (row) => row.shape)) {
    // With both sides in order, a row's partner is mostly the last of those that are left.
    const left = candidates.get(shape)?.sort(descending) ?? [];
    for (const row of rows.sort(descending).reverse()) {
      const from = extra.length < PATIENCE ? 0 : Math.max(left.length - SHORT_SEARCH, 0);
      let at = left.length - 1;
      while (at >= from && !rowsMatch(row, left[at]!, tolerance)) at--;
      if (at < from) extra.push(row);
      else left.splice(at, 1);
    }
  }
  const inOrder = (rows: Comparable[]): Comparable[] => rows.sort((a, b) => a.index - b.index);
  return { extra: inOrder(extra), missing: inOrder([...candidates.values()].flat()) };
}
