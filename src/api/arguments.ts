import { AnalysisError, invalidArgument } from '../core/errors.ts';
import { describeValue, isRecord } from '../data/js/import.ts';
import { Column, type ColumnOrName, columnExpr, valueExpr } from '../plan/column.ts';
import type { Expr } from '../plan/expr.ts';
import type { JoinType } from '../plan/plan.ts';
import { newSeed } from '../plan/seeds.ts';
import { StructType } from '../types/data-types.ts';

const MAX_PARTITIONS = 100_000;

/** Columns are given one by one, or as one array. */
export type ListOf<Item> = readonly Item[] | readonly [readonly Item[]];

export const listOf = <Item>(items: ListOf<Item>): Item[] =>
  (items as readonly (Item | readonly Item[])[]).flat() as Item[];
export const columnExprs = (columns: ListOf<ColumnOrName>): Expr[] =>
  listOf(columns).map((column) => columnExpr(column));

export const isOptionsObject = (value: unknown): value is Record<string, unknown> =>
  isRecord(value) && !(value instanceof StructType);

export function stringOf(what: string, value: unknown): string {
  if (typeof value === 'string') return value;
  throw invalidArgument(`${what} is a string, and not ${describeValue(value)}.`);
}

/** An object of PySpark's keywords would pass for a number, a name or `true`. `usage` shows the positions. */
export function refuseKeywords(usage: string, ...values: readonly unknown[]): void {
  if (values.some(isOptionsObject))
    throw invalidArgument(`${usage} takes its arguments by position, not in an object.`);
}

/** A Column, or SQL text. */
export function conditionExpr(condition: Column | string): Expr {
  if (typeof condition === 'string') return { kind: 'sql', text: condition };
  if (condition instanceof Column) return valueExpr(condition);
  throw invalidArgument(
    `A condition is a Column or SQL text, and not ${describeValue(condition)}.`,
    "JavaScript's === does not compare columns: use equalTo.",
  );
}

export function partitionCount(count: number): number {
  if (Number.isInteger(count) && count >= 1 && count <= MAX_PARTITIONS) return count;
  throw invalidArgument(`The number of partitions must be from 1 to ${MAX_PARTITIONS}, and not ${count}.`);
}

export const seedOf = (seed: number | bigint | undefined): bigint => BigInt(seed ?? newSeed());

const JOIN_TYPES: Readonly<Record<string, JoinType>> = {
  inner: 'inner',
  cross: 'cross',
  outer: 'full',
  full: 'full',
  fullouter: 'full',
  left: 'left',
  leftouter: 'left',
  right: 'right',
  rightouter: 'right',
  semi: 'semi',
  leftsemi: 'semi',
  anti: 'anti',
  leftanti: 'anti',
};

export function joinTypeOf(name: string): JoinType {
  const key = String(name).toLowerCase().replaceAll('_', '');
  if (Object.hasOwn(JOIN_TYPES, key)) return JOIN_TYPES[key]!;
  throw new AnalysisError('UNSUPPORTED_JOIN_TYPE', `Unsupported join type '${name}'.`, {
    hint: 'Use inner, cross, left, right, full, semi or anti.',
  });
}
