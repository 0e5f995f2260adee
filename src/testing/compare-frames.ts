import { inspect } from 'node:util';
import { type AnyFrame, DataFrame } from '../api/dataframe.ts';
import { printable } from '../api/show.ts';
import { invalidArgument, SparkError } from '../core/errors.ts';
import { printNotice } from '../core/terminal.ts';
import { type DataType, NullType, StructField, StructType } from '../types/data-types.ts';
import { Decimal } from '../types/decimal.ts';
import { assertSchemaEqual, comparedOrder, type FrameComparison } from './assertions.ts';
import { type Comparable, comparable, rowsMatch, type Tolerance, unmatchedRows } from './match-rows.ts';
import { asCollected } from './typed-rows.ts';

const DEFAULT_MAX_ERRORS = 20;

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

/** A list's values, in the forms that the other side's frame gives for those columns. */
function typedLike(table: Table, { schema }: Table, options: FrameComparison): Table {
  if (table.schema || !schema) return table;
  const names = options.ignoreColumnName ? undefined : table.names;
  const fields = names?.map((name) => schema.fields.find((field) => field.name === name)) ?? schema.fields;
  return { ...table, rows: table.rows.map((row) => row.map((value, at) => asCollected(value, fields[at]?.dataType))) };
}

/** The lines that list the rows without a match. There are none if the tables are equal. */
function differences(actual: Table, expected: Table, options: FrameComparison, tolerance: Tolerance): string[] {
  const { checkRowOrder = false, maxErrors = DEFAULT_MAX_ERRORS } = options;
  const [found, wanted] = [comparables(actual, options), comparables(expected, options)];
  const differsAt = ({ index }: Comparable): boolean =>
    !found[index] || !wanted[index] || !rowsMatch(found[index], wanted[index], tolerance);
  const { extra, missing } = checkRowOrder
    ? { extra: found.filter(differsAt), missing: wanted.filter(differsAt) }
    : unmatchedRows(found, wanted, tolerance);
  if (extra.length + missing.length === 0) return [];

  const lines = [
    ...missing.slice(0, maxErrors).map((row) => ({ row, text: `- ${rowText(expected, row)}` })),
    ...extra.slice(0, maxErrors).map((row) => ({ row, text: `+ ${rowText(actual, row)}` })),
  ].sort((a, b) => a.row.index - b.row.index);
  const unlisted = missing.length + extra.length - lines.length;
  return [
    `The rows differ: ${missing.length} of ${wanted.length} expected (-) and ${extra.length} of ${found.length} actual (+) have no match.`,
    ...lines.map(({ text }) => text),
    ...(unlisted > 0 ? [`and ${unlisted} more`] : []),
  ];
}

export async function compareFrames(actualSide: Side, expectedSide: Side, options: FrameComparison): Promise<void> {
  const isDefault = options.rtol === undefined && options.atol === undefined;
  if (options.exact && !isDefault) throw invalidArgument('An exact comparison takes neither rtol nor atol.');
  const { rtol = 1e-5, atol = 1e-8 } = options.exact ? { rtol: 0, atol: 0 } : options;
  if (!(rtol >= 0 && atol >= 0 && (options.maxErrors ?? 0) >= 0))
    throw invalidArgument('rtol, atol and maxErrors cannot be negative.');
  const [first, second] = [await tableOf(actualSide), await tableOf(expectedSide)];
  const alignment = checkColumns(first, second, options);
  const [actual, expected] = [typedLike(first, second, options), typedLike(second, first, options)];

  // With decimals held to every digit first, equal tables are compared only once.
  const strictly = differences(actual, expected, alignment, { rtol, atol, exactDecimals: isDefault });
  if (strictly.length === 0) return;
  const lines = isDefault ? differences(actual, expected, alignment, { rtol, atol }) : strictly;
  if (lines.length > 0) throw new SparkError('DIFFERENT_ROWS', lines.join('\n'));
  printNotice(
    `assertDataFrameEqual passed only because its tolerance hid a difference in a decimal: ${strictly.slice(1, 3).join(' against ')}. { exact: true } compares every digit.`,
  );
}
