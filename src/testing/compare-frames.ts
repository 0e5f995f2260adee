import { inspect } from 'node:util';
import { type AnyFrame, DataFrame } from '../api/dataframe.ts';
import { printable } from '../api/show.ts';
import { invalidArgument, SparkError } from '../core/errors.ts';
import { type DataType, NullType, StructField, StructType } from '../types/data-types.ts';
import { Decimal } from '../types/decimal.ts';
import { assertSchemaEqual, comparedOrder, type FrameComparison } from './assertions.ts';
import { type Comparable, comparable, rowsMatch, unmatchedRows } from './match-rows.ts';

type Side = AnyFrame | readonly object[];

interface Table {
  /** Rows given as arrays have none. */
  readonly names: readonly string[] | undefined;
  readonly schema: StructType | undefined;
  readonly rows: readonly (readonly unknown[])[];
}

async function tableOf(side: Side): Promise<Table> {
  if (side instanceof DataFrame) {
    const schema = await side.schema();
    return { names: schema.fieldNames(), schema, rows: await side.collectArrays() };
  }
  if (!Array.isArray(side) || side.some((row) => typeof row !== 'object' || row === null))
    throw invalidArgument('Only frames, and lists of rows as objects or arrays, can be compared.');
  if (side.every(Array.isArray)) return { names: undefined, schema: undefined, rows: side };
  const names = [...new Set(side.flatMap((row) => Object.keys(row)))];
  return { names, schema: undefined, rows: side.map((row) => names.map((name) => row[name])) };
}

const schemaOfNames = (names: readonly string[]): StructType =>
  new StructType(names.map((name) => new StructField(name, NullType)));

/** Checks the columns, and gives the options by which the rows line up. */
function checkColumns(actual: Table, expected: Table, options: FrameComparison): FrameComparison {
  if (actual.schema && expected.schema) {
    assertSchemaEqual(actual.schema, expected.schema, options);
    return options;
  }
  if (!actual.names || !expected.names) return { ...options, ignoreColumnOrder: false };
  // The keys of an object have no order that matters, and no types.
  const byName = { ...options, ignoreColumnOrder: !options.ignoreColumnName, ignoreColumnType: true };
  assertSchemaEqual(schemaOfNames(actual.names), schemaOfNames(expected.names), byName);
  return byName;
}

function comparables({ names, schema, rows }: Table, options: FrameComparison): Comparable[] {
  const order = names && comparedOrder(names, options);
  const types: (DataType | undefined)[] = order?.map((at) => schema?.fields[at]?.dataType) ?? [];
  return rows.map((row, index) => comparable(order?.map((at) => row[at]) ?? row, types, index));
}

function valueText(value: unknown): string {
  if (value instanceof Decimal || typeof value === 'bigint') return String(value);
  if (value instanceof Date) return value.toJSON();
  return inspect(value ?? null, { breakLength: Number.POSITIVE_INFINITY, compact: true, depth: 8 });
}

function rowText({ names, rows }: Table, { index }: Comparable): string {
  const cells = rows[index]!.map((value, at) => `${names ? `${printable(names[at]!)}: ` : ''}${valueText(value)}`);
  return `row ${index + 1}  ${cells.join(', ')}`;
}

export async function compareFrames(actualSide: Side, expectedSide: Side, options: FrameComparison): Promise<void> {
  const { checkRowOrder = false, rtol = 1e-5, atol = 1e-8, maxErrors = 20 } = options;
  if (!(rtol >= 0 && atol >= 0 && maxErrors >= 0))
    throw invalidArgument('rtol, atol and maxErrors cannot be negative.');
  const [actual, expected] = [await tableOf(actualSide), await tableOf(expectedSide)];
  const alignment = checkColumns(actual, expected, options);
  const [found, wanted] = [comparables(actual, alignment), comparables(expected, alignment)];
  const differsAt = ({ index }: Comparable): boolean =>
    !found[index] || !wanted[index] || !rowsMatch(found[index], wanted[index], { rtol, atol });
  const { extra, missing } = checkRowOrder
    ? { extra: found.filter(differsAt), missing: wanted.filter(differsAt) }
    : unmatchedRows(found, wanted, { rtol, atol });
  if (extra.length + missing.length === 0) return;

  const [shownMissing, shownExtra] = [missing.slice(0, maxErrors), extra.slice(0, maxErrors)];
  const lines = [
    ...shownMissing.map((row) => ({ row, text: `- ${rowText(expected, row)}` })),
    ...shownExtra.map((row) => ({ row, text: `+ ${rowText(actual, row)}` })),
  ].sort((a, b) => a.row.index - b.row.index);
  const unlisted = missing.length + extra.length - lines.length;
  throw new SparkError(
    'DIFFERENT_ROWS',
    [
      `The rows differ: ${missing.length} of ${wanted.length} expected (-) and ${extra.length} of ${found.length} actual (+) have no match.`,
      ...lines.map(({ text }) => text),
      ...(unlisted > 0 ? [`and ${unlisted} more`] : []),
    ].join('\n'),
  );
}
