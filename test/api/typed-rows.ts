import { type DataFrame, Decimal } from 'firesteel';
import { expect } from 'vitest';

interface Kinds {
  number: number;
  bigint: bigint;
  string: string;
  boolean: boolean;
  decimal: Decimal;
  null: null;
  unknown: unknown;
}
type Spelled<Text> = Text extends `${infer A}|${infer B}` ? Spelled<A> | Spelled<B> : Kinds[Text & keyof Kinds];
type Plain<Row> = { -readonly [Name in keyof Row]: Row[Name] };
type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
type Stated<Shape> = { -readonly [Name in keyof Shape]: Spelled<Shape[Name]> };

const kindOf = (value: unknown) => (value === null ? 'null' : value instanceof Decimal ? 'decimal' : typeof value);

/** The compiler holds a frame's type to `shape`, and the run its values. */
export async function expectRows<Row extends object, const Shape extends Record<string, string>>(
  frame: DataFrame<Row>,
  shape: Shape & (Same<Plain<Row>, Stated<Shape>> extends true ? unknown : { inferred: Plain<Row> }),
) {
  expect(await frame.columns()).toEqual(Object.keys(shape));
  const rows = await frame.collect();
  expect(rows).not.toEqual([]);
  for (const [name, value] of rows.flatMap((row) => Object.entries(row))) {
    if (shape[name] !== 'unknown') expect(shape[name]!.split('|'), name).toContain(kindOf(value));
  }
}
