import type { Options } from '../../src/core/options.ts';
import { Misfit } from '../../src/data/js/import.ts';
import type { Values } from '../../src/data/to-values.ts';
import { JsonBytes, type Span, textOfSpan } from '../../src/records/json/bytes.ts';
import { type JsonMember, type ObjectWriter, objectWriter } from '../../src/records/json/objects.ts';
import type { DataType, StructType } from '../../src/types/data-types.ts';
import type { Decimal } from '../../src/types/decimal.ts';
import { type CalendarInterval, microsOf, Timestamp } from '../../src/types/temporal.ts';
import type { Value } from '../../src/types/values.ts';
import { flag } from './options.ts';

export interface DocumentStyle {
  /** What becomes of NaN and the infinities, which no numeric field can index. */
  readonly nan: 'reject' | 'null' | 'keep';
  readonly writeNulls: boolean;
}

export const styleOf = (options: Options): DocumentStyle => ({
  nan: options.choice('es.write.nan', ['reject', 'null', 'keep'], 'reject'),
  writeNulls: flag(options, 'es.spark.dataframe.write.null', false),
});

/** A style that refuses nothing and drops nothing. */
export const VERBATIM: DocumentStyle = { nan: 'keep', writeNulls: true };

/** A double carries this many digits. The server turns longer numbers into doubles whenever it rewrites a document. */
export const DOUBLE_DIGITS = 15;

export function numberJson(value: number, { nan }: DocumentStyle): string {
  if (Number.isFinite(value)) return value === 0 && Object.is(value, -0) ? '-0.0' : String(value);
  if (nan !== 'reject') return nan === 'null' ? 'null' : `"${value}"`;
  throw new Misfit(`Elasticsearch cannot index ${value} (set 'es.write.nan' to 'null' or 'keep')`);
}

/** The fewest digits that give the float back. */
function shortestFloat(value: number): number {
  for (let digits = 6; digits < 9 && value !== 0; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

export const decimalJson = (value: Decimal, precision: number): string =>
  precision > DOUBLE_DIGITS ? `"${value}"` : value.toString();

const binaryJson = (value: Uint8Array): string =>
  `"${Buffer.from(value.buffer, value.byteOffset, value.length).toString('base64')}"`;

/** ISO text. The server's default format takes four-digit years only, and any other as milliseconds since 1970. */
export function dateJson(value: Date, kind: DataType['kind']): string {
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

/** The JSON of a value as the text of an id or a map's key. */
export const textOfJson = (json: string): string => (json.startsWith('"') ? (JSON.parse(json) as string) : json);

export function atField(name: string, error: unknown): unknown {
  if (error instanceof Misfit) error.path.unshift(name);
  return error;
}

/** Gives the JSON of a value that is not null. */
export type Encoder = (value: Value) => string;

const orNull =
  (encode: Encoder): Encoder =>
  (value) =>
    value === null ? 'null' : encode(value);

const STRUCT_CHUNK_BYTES = 4000;

/** `written` is `type` less the fields that are left out. */
export function encoderFor(type: DataType, style: DocumentStyle, written: DataType = type): Encoder {
  switch (type.kind) {
    case 'float':
      return (value) => numberJson(shortestFloat(value as number), style);
    case 'double':
      return (value) => numberJson(value as number, style);
    case 'decimal':
      return (value) => decimalJson(value as Decimal, type.precision);
    case 'string':
    case 'variant':
      return (value) => JSON.stringify(value);
    case 'binary':
      return (value) => binaryJson(value as Uint8Array);
    case 'date':
    case 'timestamp':
    case 'timestamp_ntz':
      return (value) => dateJson(value as Date, type.kind);
    case 'interval':
      return (value) => {
        const { months, days, microseconds } = value as CalendarInterval;
        return `{"months":${months},"days":${days},"microseconds":${microseconds}}`;
      };
    case 'array': {
      const element = orNull(encoderFor(type.elementType, style, (written as typeof type).elementType));
      return (value) => `[${(value as Value[]).map(element).join(',')}]`;
    }
    case 'map': {
      const [key, item] = [encoderFor(type.keyType, VERBATIM), orNull(encoderFor(type.valueType, style))];
      const entry = ([k, v]: [Value, Value]): string => `${JSON.stringify(textOfJson(key(k)))}:${item(v)}`;
      return (value) => `{${Array.from(value as Map<Value, Value>, entry).join(',')}}`;
    }
    case 'struct': {
      const encode = documentEncoder(
        documentWriter(type, style, written as StructType),
        new JsonBytes(STRUCT_CHUNK_BYTES),
      );
      return (value) =>
        textOfSpan(
          encode(
            (value as Value[]).map((field) => [field]),
            0,
          ),
        );
    }
    default:
      return (value) => `${value}`;
  }
}

/** Gives one row of a batch as a JSON object. It throws a `Misfit` for a value that cannot be sent. */
export type DocumentEncoder = (columns: readonly Values[], row: number) => Span;

const PLAIN_NUMBERS: readonly string[] = ['byte', 'short', 'integer', 'long', 'double'];

/** It throws a `Misfit` for a value that cannot be sent, and may have written a part of the row by then. */
export function documentWriter(schema: StructType, style: DocumentStyle, written = schema): ObjectWriter {
  const members = written.fields.map(({ name, dataType }): JsonMember => {
    const position = schema.fields.findIndex((field) => field.name === name);
    const encode = encoderFor(schema.fields[position]!.dataType, style, dataType);
    const print = (value: Value): string => {
      try {
        return encode(value);
      } catch (error) {
        throw atField(name, error);
      }
    };
    const numbers = PLAIN_NUMBERS.includes(dataType.kind) ? 'plain' : undefined;
    return { name: JSON.stringify(name), position, numbers, print };
  });
  return objectWriter(members, style.writeNulls);
}

export function documentEncoder(write: ObjectWriter, out = new JsonBytes()): DocumentEncoder {
  return (columns, row) => {
    out.cutBack(0);
    write(out, columns, row);
    return out.take();
  };
}
