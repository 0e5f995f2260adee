import { invalidArgument, SparkError } from '../core/errors.ts';
import type { Settings } from '../core/settings.ts';
import { batchImporter } from '../data/js/batch-import.ts';
import { describeValue, isRecord, Misfit } from '../data/js/import.ts';
import { widenToHold } from '../data/js/inference.ts';
import { type Plan, plan } from '../plan/plan.ts';
import { type DataType, NullType, StructField, StructType, toDataType } from '../types/data-types.ts';

const origin = (index: number): string => `Row ${index} of createDataFrame`;

/** A plan of rows that are objects, arrays or single values. They are copied, so later changes to them do not show. */
export function localPlan(
  data: Iterable<unknown>,
  given: DataType | string | readonly string[] | undefined,
  settings: Settings,
): Plan {
  if (typeof data !== 'object' || data === null || !(Symbol.iterator in data)) {
    throw invalidArgument(`createDataFrame takes an array of rows, and not ${describeValue(data)}.`);
  }
  let rows = Array.isArray(data) ? data : [...data];
  const names: readonly string[] | undefined = Array.isArray(given) ? given : undefined;
  const type = given === undefined || names ? undefined : toDataType(given as DataType | string);
  const areValues = type
    ? type.kind !== 'struct'
    : rows.length > 0 && !rows.some((row) => Array.isArray(row) || isRecord(row));
  if (areValues) rows = rows.map((value) => [value]);
  const schema = type?.kind === 'struct' ? type : type ? new StructType().add('value', type) : inferSchema(rows);
  const batches = [...batchImporter(schema, origin, settings)(rows)];
  return plan({ kind: 'local', schema: renamed(schema, names ?? (areValues ? ['value'] : [])), batches });
}

function inferSchema(rows: readonly unknown[]): StructType {
  let type: DataType = NullType;
  for (const [index, row] of rows.entries()) {
    try {
      type = widenToHold(
        type,
        Array.isArray(row) ? Object.fromEntries(row.map((value, at) => [`_${at + 1}`, value])) : row,
      );
    } catch (error) {
      throw error instanceof Misfit ? error.at(origin(index)) : error;
    }
  }
  if (type.kind === 'struct') return type;
  throw new SparkError('CANNOT_INFER_EMPTY_SCHEMA', 'There are no rows to infer a schema from.', {
    hint: "Give one, such as 'id INT, name STRING'.",
  });
}

function renamed(schema: StructType, names: readonly string[]): StructType {
  if (names.length > schema.length)
    throw new SparkError('AXIS_LENGTH_MISMATCH', `There are ${names.length} names for ${schema.length} columns.`);
  if (names.length === 0) return schema;
  return new StructType(
    schema.fields.map((field, index) => new StructField(names[index] ?? field.name, field.dataType)),
  );
}
