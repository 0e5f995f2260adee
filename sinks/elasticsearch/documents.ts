import { inspect } from 'node:util';
import {
  ArrayType,
  CalendarInterval,
  type DataType,
  Decimal,
  Misfit,
  microsOf,
  NullType,
  type Options,
  type StructType,
  Timestamp,
  type Value,
} from 'firesteel/connector';
import { asBuffer, isRecord } from '../support.ts';
import { flag } from './options.ts';

export interface DocumentStyle {
  /** What becomes of NaN and the infinities, which no numeric field can index. */
  readonly nan: 'reject' | 'null' | 'keep';
  readonly writeNulls: boolean;
  /** The types were found from the values, so each decimal is judged by its own digits. */
  readonly isInferred?: boolean;
}

export const styleOf = (options: Options): DocumentStyle => ({
  nan: options.choice('es.write.nan', ['reject', 'null', 'keep'], 'reject'),
  writeNulls: flag(options, 'es.spark.dataframe.write.null', false),
});

/** A style that refuses nothing and drops nothing. */
export const VERBATIM: DocumentStyle = { nan: 'keep', writeNulls: true };

/** A double carries this many digits. The server turns longer numbers into doubles whenever it rewrites a document. */
export const DOUBLE_DIGITS = 15;

function numberJson(value: number, { nan }: DocumentStyle): string {
  if (Number.isFinite(value)) return value === 0 && Object.is(value, -0) ? '-0.0' : String(value);
  if (nan !== 'reject') return nan === 'null' ? 'null' : `"${value}"`;
  throw new Misfit(`Elasticsearch cannot index ${value} (set 'es.write.nan' to 'null' or 'keep')`);
}

/** The fewest digits that give the float back. */
export function shortestFloat(value: number): number {
  for (let digits = 6; digits < 9 && value !== 0; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/** ISO text. The server's default format takes four-digit years only, and any other as milliseconds since 1970. */
function dateJson(value: Date, kind: DataType['kind']): string {
  const year = value.getUTCFullYear();
  if (year >= 0 && year <= 9999) {
    const iso = value.toJSON();
    return `"${kind === 'date' ? iso.slice(0, 10) : kind === 'timestamp_ntz' ? iso.slice(0, -1) : iso}"`;
  }
  if (Number.isNaN(year) && !(value instanceof Timestamp)) throw new Misfit('the Date is invalid');
  const micros = microsOf(value);
  const fraction = String(micros < 0n ? -micros : micros).slice(-3);
  return fraction === '000' ? String(micros / 1000n) : `"${micros / 1000n}.${fraction}"`;
}

export const described = (value: unknown): string => inspect(value, { depth: -1, maxStringLength: 60 });

export function atField(name: string, error: unknown): unknown {
  if (error instanceof Misfit) error.path.unshift(name);
  return error;
}

/** A value as the text of an id or a map's key. */
export function textOf(value: unknown, type: DataType): string {
  if (typeof value === 'string') return value;
  const json = jsonOf(value, type, VERBATIM);
  return json.startsWith('"') ? (JSON.parse(json) as string) : json;
}

function mapJson(entries: Iterable<[unknown, unknown]>, type: DataType, style: DocumentStyle): string {
  const [keyType, valueType] = type.kind === 'map' ? [type.keyType, type.valueType] : [NullType, NullType];
  const entry = ([key, value]: [unknown, unknown]): string =>
    `${JSON.stringify(textOf(key, keyType))}:${jsonOf(value, valueType, style)}`;
  return `{${Array.from(entries, entry).join(',')}}`;
}

function fieldJson(name: string, value: unknown, type: DataType, style: DocumentStyle): string {
  try {
    return jsonOf(value, type, style);
  } catch (error) {
    throw atField(name, error);
  }
}

/** For each struct type, its fields' positions and their names in JSON. */
const labels = new WeakMap<StructType, ReadonlyMap<string, { position: number; label: string }>>();

function labelsOf(type: StructType): ReadonlyMap<string, { position: number; label: string }> {
  const known = labels.get(type);
  if (known) return known;
  const entries = type.fields.map(
    ({ name }, position) => [name, { position, label: `${JSON.stringify(name)}:` }] as const,
  );
  return labels.set(type, new Map(entries)).get(type)!;
}

/** A frame's struct is an array of its fields, and a user's is an object. */
function structJson(value: Value[] | Record<string, unknown>, type: DataType, style: DocumentStyle): string {
  const known = type.kind === 'struct' ? labelsOf(type) : undefined;
  let json = '';
  for (const name of Array.isArray(value) ? known!.keys() : Object.keys(value)) {
    const field = known?.get(name);
    const member = Array.isArray(value) ? value[field!.position] : value[name];
    if (member === undefined || (member === null && !style.writeNulls)) continue;
    const own = field ? (type as StructType).fields[field.position]!.dataType : NullType;
    json += (json && ',') + (field?.label ?? `${JSON.stringify(name)}:`) + fieldJson(name, member, own, style);
  }
  return `{${json}}`;
}

/**
 * A frame's value, or a user's, as JSON. It is written as what it is, and `type` settles only what it cannot tell.
 * It throws a `Misfit` for a value that cannot be sent.
 */
export function jsonOf(value: unknown, type: DataType, style: DocumentStyle): string {
  if (value === null || value === undefined) return 'null';
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint' || typeof value === 'boolean') return `${value}`;
  if (type.kind === 'array') {
    const element = (item: unknown): string => jsonOf(item, type.elementType, style);
    // As on the server, one value may stand where an array does.
    return Array.isArray(value) ? `[${Array.from(value, element).join(',')}]` : element(value);
  }
  if (typeof value === 'number') return numberJson(type.kind === 'float' ? shortestFloat(value) : value, style);
  if (value instanceof Date) return dateJson(value, type.kind);
  if (value instanceof Decimal) {
    const { precision } = type.kind === 'decimal' && !style.isInferred ? type : value;
    return precision > DOUBLE_DIGITS ? `"${value}"` : value.toString();
  }
  if (value instanceof Uint8Array) return `"${asBuffer(value).toString('base64')}"`;
  if (value instanceof CalendarInterval)
    return `{"months":${value.months},"days":${value.days},"microseconds":${value.microseconds}}`;
  if (value instanceof Map) return mapJson(value, type, style);
  if (Array.isArray(value))
    return type.kind === 'struct' ? structJson(value, type, style) : jsonOf(value, new ArrayType(NullType), style);
  if (!isRecord(value)) throw new Misfit(`a document cannot hold ${described(value)}`);
  return type.kind === 'map' ? mapJson(Object.entries(value), type, style) : structJson(value, type, style);
}
