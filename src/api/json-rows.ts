import { SparkError } from '../core/errors.ts';
import { typeOfDate } from '../data/js/zoneless.ts';
import { Decimal } from '../types/decimal.ts';

/** A value as `collectJson` gives it. */
export type Json<Value> = unknown extends Value
  ? Value
  : Value extends bigint
    ? number
    : Value extends Decimal | Date | Uint8Array
      ? string
      : Value extends ReadonlyMap<unknown, infer Item>
        ? Record<string, Json<Item>>
        : Value extends object
          ? { [Key in keyof Value]: Json<Value[Key]> }
          : Value;

const unfit = (value: number | bigint, column: string, hint: string): SparkError =>
  new SparkError('NUMERIC_VALUE_OUT_OF_RANGE', `The column \`${column}\` holds ${value}, which JSON would damage.`, {
    hint,
  });

function dateText(value: Date): string {
  const { kind } = typeOfDate(value);
  return value.toJSON().replace(kind === 'date' ? /T.*/ : kind === 'timestamp_ntz' ? /Z$/ : /$/, '');
}

function jsonValue(value: unknown, column: string): unknown {
  if (typeof value === 'bigint') {
    if (Number.isSafeInteger(Number(value))) return Number(value);
    throw unfit(value, column, 'A number is exact only up to 2^53. Cast the column to a string.');
  }
  if (typeof value === 'number' && !Number.isFinite(value))
    throw unfit(value, column, 'JSON has only finite numbers. Replace it, or cast the column to a string.');
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Decimal) return String(value);
  if (value instanceof Date) return dateText(value);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (Array.isArray(value)) return value.map((item) => jsonValue(item, column));
  const keyText = (key: unknown): string => {
    const json = typeof key === 'object' ? jsonValue(key, column) : key;
    return typeof json === 'object' ? JSON.stringify(json) : String(json);
  };
  const entries = value instanceof Map ? [...value] : Object.entries(value);
  return Object.fromEntries(entries.map(([key, item]) => [keyText(key), jsonValue(item, column)]));
}

export const jsonRow = <Row extends object>(row: Row): Json<Row> =>
  Object.fromEntries(Object.entries(row).map(([name, value]) => [name, jsonValue(value, name)])) as Json<Row>;
