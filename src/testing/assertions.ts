import type { AnyFrame } from '../api/dataframe.ts';
import { printable } from '../api/show.ts';
import { SparkError } from '../core/errors.ts';
import { noticeUnknownKeys, wordsOf } from '../core/option-names.ts';
import type { DataType, StructField, StructType } from '../types/data-types.ts';

export interface SchemaComparison {
  /** True by default. */
  readonly ignoreNullable?: boolean | undefined;
  /** Columns are matched by name. */
  readonly ignoreColumnOrder?: boolean | undefined;
  /** Columns are matched by position. */
  readonly ignoreColumnName?: boolean | undefined;
  /** Numbers of different types are then compared by value. */
  readonly ignoreColumnType?: boolean | undefined;
}

export interface FrameComparison extends SchemaComparison {
  /** False by default. */
  readonly checkRowOrder?: boolean | undefined;
  /** Fractions match if `|actual - expected| <= atol + rtol * |expected|`. 1e-5 by default. */
  readonly rtol?: number | undefined;
  /** 1e-8 by default. */
  readonly atol?: number | undefined;
  /** Numbers must be equal, as with `rtol` and `atol` of 0. */
  readonly exact?: boolean | undefined;
  /** The most differing rows of each side to list. 20 by default. */
  readonly maxErrors?: number | undefined;
}

const COMPARISON_KEYS = wordsOf(
  'ignoreNullable ignoreColumnOrder ignoreColumnName ignoreColumnType checkRowOrder rtol atol exact maxErrors',
);

function typeText(type: DataType, showsNulls: boolean): string {
  const inner = (part: DataType, nullable: boolean): string =>
    typeText(part, showsNulls) + (showsNulls && !nullable ? ' NOT NULL' : '');
  if (type.kind === 'array') return `ARRAY<${inner(type.elementType, type.containsNull)}>`;
  if (type.kind === 'map') return `MAP<${inner(type.keyType, true)}, ${inner(type.valueType, type.valueContainsNull)}>`;
  if (type.kind !== 'struct') return type.sql();
  const fields = type.fields.map((field) => `${JSON.stringify(field.name)}: ${inner(field.dataType, field.nullable)}`);
  return `STRUCT<${fields.join(', ')}>`;
}

/** The places of the columns, in the order in which they are compared. @internal */
export const comparedOrder = (names: readonly string[], { ignoreColumnOrder }: SchemaComparison): number[] =>
  [...names.keys()].sort((a, b) =>
    ignoreColumnOrder ? Number(names[a]! > names[b]!) - Number(names[a]! < names[b]!) : 0,
  );

/** Throws `DIFFERENT_SCHEMA`, with the columns that differ marked. Metadata is not compared. */
export function assertSchemaEqual(actual: StructType, expected: StructType, options: SchemaComparison = {}): void {
  noticeUnknownKeys(options, COMPARISON_KEYS, 'a comparison');
  const showsNulls = options.ignoreNullable === false;
  const lineOf = ({ name, dataType, nullable }: StructField, index: number): string =>
    (options.ignoreColumnName ? `column ${index + 1}` : name) +
    (options.ignoreColumnType ? '' : `: ${typeText(dataType, showsNulls)}`) +
    (showsNulls && !nullable ? ' NOT NULL' : '');
  const linesOf = (schema: StructType): string[] => {
    if (schema?.kind !== 'struct') throw new TypeError('assertSchemaEqual takes two schemas: await frame.schema().');
    return comparedOrder(schema.fieldNames(), options).map((at, index) => lineOf(schema.fields[at]!, index));
  };
  const [found, wanted] = [linesOf(actual), linesOf(expected)];
  if (found.length === wanted.length && found.every((line, index) => line === wanted[index])) return;

  const lines: string[] = [];
  while (found.length + wanted.length > 0) {
    if (found[0] === wanted[0]) {
      lines.push(`  ${found.shift()}`);
      wanted.shift();
    } else {
      const [isMissing, isExtra] = [wanted.length > 0 && !found.includes(wanted[0]!), !wanted.includes(found[0]!)];
      if (isMissing) lines.push(`- ${wanted.shift()}`);
      if (found.length > 0 && (isExtra || !isMissing)) lines.push(`+ ${found.shift()}`);
    }
  }
  throw new SparkError(
    'DIFFERENT_SCHEMA',
    `The schemas differ (- expected, + actual):\n${lines.map(printable).join('\n')}`,
  );
}

/**
 * Rejects with `DIFFERENT_SCHEMA` or `DIFFERENT_ROWS`, and lists what differs. Either side may be a list of rows, as
 * objects or as arrays. Both sides are collected.
 */
export async function assertDataFrameEqual(
  actual: AnyFrame | readonly object[],
  expected: AnyFrame | readonly object[],
  options: FrameComparison = {},
): Promise<void> {
  noticeUnknownKeys(options, COMPARISON_KEYS, 'a comparison');
  return (await import('./compare-frames.ts')).compareFrames(actual, expected, options);
}
