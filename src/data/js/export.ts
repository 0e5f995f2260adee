import { SparkError } from '../../core/errors.ts';
import { generated } from '../../core/generated-code.ts';
import type { Settings } from '../../core/settings.ts';
import type { DataType, StructType } from '../../types/data-types.ts';
import { daysOf } from '../../types/temporal.ts';
import type { Value } from '../../types/values.ts';
import type { Batch } from '../batch.ts';
import { fieldTypes } from '../layout.ts';
import { columnsOf, type Values } from '../to-values.ts';
import { markZoneless } from './zoneless.ts';

/** Gives a value that is not null in the form that users see. */
type Exporter = (value: Value) => unknown;
type Columns = readonly ArrayLike<unknown>[];

const orNull = (exporter: Exporter | undefined): Exporter =>
  exporter ? (value) => (value === null ? null : exporter(value)) : (value) => value;

/** Converts a value, null or not, to the form that users see. */
export const valueExporter = (type: DataType, settings: Settings): ((value: Value) => unknown) =>
  orNull(exporterFor(type, settings));

/** Undefined where the value already has its public form. */
function exporterFor(type: DataType, settings: Settings): Exporter | undefined {
  switch (type.kind) {
    case 'long':
      return settings.longsAsNumbers ? toSafeNumber : undefined;
    case 'date':
      return toValidDate;
    case 'timestamp_ntz':
      return (value) => markZoneless(value as Date);
    case 'array': {
      const element = exporterFor(type.elementType, settings);
      return element && ((value) => (value as Value[]).map(orNull(element)));
    }
    case 'map': {
      const [key, item] = [valueExporter(type.keyType, settings), valueExporter(type.valueType, settings)];
      return (value) => new Map([...(value as Map<Value, Value>)].map(([k, v]) => [key(k), item(v)]));
    }
    case 'struct': {
      const names = distinctNames(type, 'A struct', 'Cast it to a struct type with other names.');
      const fields = type.fields.map((field) => valueExporter(field.dataType, settings));
      return (value) =>
        Object.fromEntries(names.map((name, index) => [name, fields[index]!((value as Value[])[index]!)]));
    }
    default:
      return undefined;
  }
}

function toValidDate(value: Value): Date {
  if (!Number.isNaN((value as Date).getTime())) return markZoneless(value as Date);
  throw new SparkError(
    'DATETIME_OVERFLOW',
    `A date ${daysOf(value as Date)} days from 1970 is beyond what a JavaScript Date holds.`,
    { hint: 'Cast it to a string.' },
  );
}

function toSafeNumber(value: Value): number {
  const number = Number(value);
  if (Number.isSafeInteger(number)) return number;
  throw new SparkError('NUMERIC_VALUE_OUT_OF_RANGE', `The long ${value} is beyond 2^53, so a number cannot hold it.`, {
    hint: "Set 'firesteel.longs' to 'bigint', or cast the column to a string.",
  });
}

function distinctNames(schema: StructType, subject: string, hint: string): string[] {
  const names = schema.fieldNames();
  if (new Set(names).size === names.length) return names;
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  throw new SparkError(
    'COLUMN_ALREADY_EXISTS',
    `${subject} has two fields named \`${repeated}\`, and an object holds one.`,
    { hint },
  );
}

function columnExporter(schema: StructType, settings: Settings): (columns: readonly Values[]) => Columns {
  const exporters = schema.fields.map((field) => exporterFor(field.dataType, settings));
  return (columns) =>
    columns.map((column, index) => (exporters[index] ? Array.from(column, orNull(exporters[index])) : column));
}

/** Turns batches into rows as arrays. */
export function arrayRows(schema: StructType, settings: Settings): (batch: Batch) => unknown[][] {
  const exportColumns = columnExporter(schema, settings);
  const types = fieldTypes(schema);
  return (batch) => {
    const columns = exportColumns(columnsOf(batch, types));
    return Array.from({ length: batch.length }, (_, row) => columns.map((column) => column[row]));
  };
}

/** Turns batches into rows as plain objects. */
export function objectRows<Row>(schema: StructType, settings: Settings): (batch: Batch) => Row[] {
  const [types, build] = [fieldTypes(schema), objectsOfColumns<Row>(schema, settings)];
  return (batch) => build(columnsOf(batch, types), batch.length);
}

export function objectsOfColumns<Row>(
  schema: StructType,
  settings: Settings,
): (columns: readonly Values[], length: number) => Row[] {
  const names = distinctNames(schema, 'A row', 'Rename or drop one of them, or use collectArrays().');
  const exportColumns = columnExporter(schema, settings);
  const build = objectBuilder(names);
  return (columns, length) => build(exportColumns(columns), length) as Row[];
}

type ObjectBuilder = (columns: Columns, length: number) => object[];

function objectBuilder(names: readonly string[]): ObjectBuilder {
  const key = (name: string): string => (name === '__proto__' ? `[${JSON.stringify(name)}]` : JSON.stringify(name));
  const body = `const [${names.map((_, index) => `c${index}`)}] = columns, rows = new Array(length);
    for (let i = 0; i < length; i++) rows[i] = {${names.map((name, index) => `${key(name)}: c${index}[i]`)}};
    return rows;`;
  const inLoop: ObjectBuilder = (columns, length) =>
    Array.from({ length }, (_, row) => Object.fromEntries(names.map((name, index) => [name, columns[index]![row]])));
  return generated<ObjectBuilder>(['columns', 'length'], body) ?? inLoop;
}
