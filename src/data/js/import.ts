import { SparkError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import { isNear } from '../../core/suggest.ts';
import type { DataType, DecimalType, StructType } from '../../types/data-types.ts';
import { Decimal, fitsPrecision, parseDecimal } from '../../types/decimal.ts';
import { CalendarInterval, MILLIS_PER_DAY, microsOf, Timestamp } from '../../types/temporal.ts';
import { sessionZone, toInstant } from '../../types/time/zones.ts';
import { INTEGRAL_BITS } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { typeOfDate } from './zoneless.ts';

/** Checks a user's value against a type, and gives it in the form that the type has inside. */
export type Importer = (value: unknown) => Value;

/** A value that does not fit its type. `path` gains a step at each level on the way out. */
export class Misfit extends Error {
  readonly path: string[] = [];

  constructor(
    message: string,
    readonly errorClass = 'FIELD_DATA_TYPE_UNACCEPTABLE_WITH_NAME',
  ) {
    super(message);
  }

  /** The error for the user. `origin` says where the value came from. */
  at(origin: string): SparkError {
    const place = this.path.length > 0 ? `${origin}, field \`${this.path.join('.')}\`` : origin;
    return new SparkError(this.errorClass, `${place}: ${this.message}.`);
  }
}

export function describeValue(value: unknown): string {
  if (typeof value === 'string')
    return `the string ${JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}...` : value)}`;
  if (value instanceof Date) return `the Date ${Number.isNaN(value.getTime()) ? 'Invalid Date' : value.toISOString()}`;
  if (value instanceof Decimal) return `the decimal ${value}`;
  if (value === null || value === undefined) return String(value);
  if (typeof value === 'object')
    return Array.isArray(value) ? 'an array' : `an object (${value.constructor?.name ?? 'Object'})`;
  return typeof value === 'function' ? 'a function' : `the ${typeof value} ${String(value)}`;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  if ((value as object | null | undefined)?.constructor === Object) return true;
  return Object.prototype.toString.call(value) === '[object Object]' && !(value instanceof Decimal);
}

/** With `settings`, a collected date or wall clock becomes a timestamp as in a cast: in the session's zone. */
export function importerFor(type: DataType, nullable = true, settings?: Settings): Importer {
  const convert = converterFor(type, settings);
  return (value) => {
    if (value === null || value === undefined) {
      if (nullable) return null;
      throw new Misfit('null is not allowed here', 'FIELD_NOT_NULLABLE_WITH_NAME');
    }
    const converted = convert(value);
    if (converted === undefined)
      throw new Misfit(`${type.sql()} cannot hold ${describeValue(value)}${ADVICE[type.kind] ?? ''}`);
    return converted;
  };
}

const ADVICE: Partial<Record<DataType['kind'], string>> = {
  long: ' (give a bigint, or a whole number below 2^53)',
  date: " (give a Date at UTC midnight, or 'YYYY-MM-DD')",
  timestamp: ' (give a Date)',
};

function converterFor(type: DataType, settings: Settings | undefined): (value: unknown) => Value | undefined {
  switch (type.kind) {
    case 'void':
      return () => undefined;
    case 'boolean':
      return (value) => (typeof value === 'boolean' ? value : undefined);
    case 'byte':
    case 'short':
    case 'integer':
    case 'yearMonthInterval': {
      const bound = 2 ** ((type.kind === 'yearMonthInterval' ? 32 : INTEGRAL_BITS[type.kind]) - 1);
      return (value) => {
        const number = typeof value === 'bigint' ? Number(value) : value;
        return typeof number === 'number' && Number.isInteger(number) && number >= -bound && number < bound
          ? number | 0
          : undefined;
      };
    }
    case 'long':
    case 'time':
    case 'dayTimeInterval':
      return toLong;
    case 'float':
      return (value) => (typeof value === 'number' ? Math.fround(value) : undefined);
    case 'double':
      return (value) => {
        if (typeof value === 'number') return value;
        return typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : undefined;
      };
    case 'decimal':
      return (value) => toDecimal(value, type);
    case 'string':
    case 'variant':
      return (value) => (typeof value === 'string' ? value : undefined);
    case 'binary':
      return (value) => (value instanceof Uint8Array ? value : undefined);
    case 'date':
      return toDate;
    case 'timestamp':
    case 'timestamp_ntz':
      return (value) => toTimestamp(value, type.kind === 'timestamp' ? settings : undefined);
    case 'interval':
      return (value) => (value instanceof CalendarInterval ? value : undefined);
    case 'array': {
      const element = importerFor(type.elementType, type.containsNull, settings);
      return (value) =>
        Array.isArray(value) ? Array.from(value, (item, index) => within(index, element, item)) : undefined;
    }
    case 'map': {
      const [key, item] = [
        importerFor(type.keyType, false, settings),
        importerFor(type.valueType, type.valueContainsNull, settings),
      ];
      return (value) => {
        if (!(value instanceof Map || isRecord(value))) return undefined;
        const entries = value instanceof Map ? [...value] : Object.entries(value);
        return new Map(entries.map(([k, v]) => [within('key', key, k), within(k, item, v)]));
      };
    }
    case 'struct': {
      const fill = rowImporter(type, settings);
      return (value) => {
        const columns: Value[][] = type.fields.map(() => []);
        fill(value, columns, 0);
        return columns.map(([field]) => field!);
      };
    }
  }
}

function within(step: unknown, importer: Importer, value: unknown): Value {
  try {
    return importer(value);
  } catch (error) {
    if (error instanceof Misfit) error.path.unshift(String(step));
    throw error;
  }
}

function toLong(value: unknown): bigint | undefined {
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? value : undefined;
  return Number.isSafeInteger(value) ? BigInt(value as number) : undefined;
}

function toDecimal(value: unknown, { precision, scale }: DecimalType): Decimal | undefined {
  const readable = typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint';
  const exact = value instanceof Decimal ? value : readable ? parseDecimal(String(value)) : undefined;
  const rounded = exact?.rescale(scale);
  return rounded && fitsPrecision(rounded, precision) ? rounded : undefined;
}

function toTimestamp(value: unknown, settings: Settings | undefined): Timestamp | undefined {
  if (!(value instanceof Timestamp || (value instanceof Date && !Number.isNaN(value.getTime())))) return undefined;
  const isLocal = settings && typeOfDate(value).kind !== 'timestamp';
  return new Timestamp(isLocal ? toInstant(microsOf(value), sessionZone(settings)) : microsOf(value));
}

function toDate(value: unknown): Date | undefined {
  if (typeof value === 'string') {
    const date = new Date(`${value}T00:00:00Z`);
    return !Number.isNaN(date.getTime()) && date.toISOString().startsWith(`${value}T`) ? date : undefined;
  }
  // Any other time of day is most often a local midnight, whose UTC day may be the one before.
  return value instanceof Date && value.getTime() % MILLIS_PER_DAY === 0 ? new Date(value.getTime()) : undefined;
}

/** Puts one row, an object or an array, at a place in the columns. A missing field is null. */
export function rowImporter(
  schema: StructType,
  settings?: Settings,
): (row: unknown, columns: Value[][], place: number) => void {
  const names = schema.fieldNames();
  const importers = schema.fields.map((field) => importerFor(field.dataType, field.nullable, settings));
  const inherited = names.map((name) => name in Object.prototype);
  return (row, columns, place) => {
    const isArray = Array.isArray(row);
    if (!isArray && !isRecord(row)) throw new Misfit(`a row is an object or an array, not ${describeValue(row)}`);
    if (isArray && row.length !== names.length) {
      throw new Misfit(`there are ${row.length} values for ${names.length} fields`, 'FIELD_STRUCT_LENGTH_MISMATCH');
    }
    for (let index = 0; index < names.length; index++) {
      const name = names[index]!;
      const value = isArray ? row[index] : inherited[index] && !Object.hasOwn(row, name) ? undefined : row[name];
      if (value === undefined && !isArray) refuseMisspelling(row, name, names);
      columns[index]![place] = within(name, importers[index]!, value);
    }
  };
}

/** A field that is absent while a key of nearly its name is present would be nulled without a word. */
function refuseMisspelling(row: Record<string, unknown>, absent: string, names: readonly string[]): void {
  const near = absent in row ? undefined : Object.keys(row).find((key) => !names.includes(key) && isNear(key, absent));
  if (near !== undefined)
    throw new Misfit(
      `there is no key \`${absent}\`, but there is \`${near}\`, which the schema lacks`,
      'FIELD_NOT_FOUND',
    );
}
