import { unsupported } from '../../../core/errors.ts';
import { call, cast, column, type Expr, literal, textLiteral } from '../../../plan/expr.ts';
import {
  ArrayType,
  type DataType,
  DayTimeIntervalType,
  DecimalType,
  IntegerType,
  LongType,
  NullType,
  StringType,
  StructField,
  StructType,
  TimestampNTZType,
  YearMonthIntervalType,
} from '../../../types/data-types.ts';
import { Decimal } from '../../../types/decimal.ts';
import { dateOfDays, daysOf, microsOf, Timestamp } from '../../../types/temporal.ts';
import type { Value } from '../../../types/values.ts';

// TRANSFORM pipes lines of text, and escapes nothing. So a row is one line of JSON in which every leaf is a string
// that gives its value back exactly, a struct's fields go by position, and a map is a list of entries.

export type Json = null | undefined | string | readonly Json[] | { readonly [field: string]: Json };

/** How the values of a type travel. Only `pack` and `unpack` see nulls. */
export interface Wire {
  readonly type: DataType;
  /** On the server, from a value to its form on the wire, and back. */
  pack(value: Expr): Expr;
  unpack(packed: Expr): Expr;
  /** The same in JavaScript. */
  write(value: never): Json;
  read(json: never): Value;
  /** Any value of the type, which shows the server that a column has no nulls. */
  readonly sample: Value;
}

const field = (struct: Expr, name: string): Expr => ({ kind: 'extract', child: struct, key: textLiteral(name) });
const unlessNull = (subject: Expr, value: Expr): Expr => call('when', call('isnotnull', subject), value);

const SECONDS = new DecimalType(19, 6);
const NTZ_EPOCH = literal(new Timestamp(0n), TimestampNTZType);

function leaf(
  sample: Value,
  read: (json: string) => Value,
  pack: Wire['pack'],
  unpack: Wire['unpack'],
  write: Wire['write'] = String,
): Wire {
  return { type: StringType, sample, read, write, unpack, pack: (value) => cast(pack(value), StringType) };
}

export const readWith = (wire: Wire, json: Json): Value =>
  json === null || json === undefined ? null : wire.read(json as never);
export const writeWith = (wire: Wire, value: Value): Json => (value === null ? null : wire.write(value as never));

export function unpackAs(wire: Wire, packed: Expr, type: DataType, nullable: boolean): Expr {
  return nullable ? wire.unpack(packed) : call('coalesce', wire.unpack(packed), sampleOf(wire, type));
}

function sampleOf(wire: Wire, type: DataType): Expr {
  if (type.kind !== 'struct') return cast(literal(wire.sample, type), type);
  const fields = type.fields.flatMap((f) => [
    textLiteral(f.name),
    f.nullable ? literal(null, f.dataType) : sampleOf(wireOf(f.dataType), f.dataType),
  ]);
  return call('named_struct', ...fields);
}

export function wireOf(type: DataType, depth = 0): Wire {
  const same = (value: Expr): Expr => value;
  const via = (step: DataType) => (value: Expr) => cast(value, step);
  const back = via(type);
  switch (type.kind) {
    case 'void':
      return leaf(
        null,
        () => null,
        same,
        () => literal(null, NullType),
      );
    case 'boolean':
      return leaf(false, (json) => json === 'true', same, back);
    case 'byte':
    case 'short':
    case 'integer':
      return leaf(0, Number, same, back);
    case 'long':
      return leaf(0n, BigInt, same, back);
    case 'float':
    case 'double': {
      const read = type.kind === 'float' ? (json: string) => Math.fround(Number(json)) : Number;
      return leaf(0, read, same, back, (value: number) => (Object.is(value, -0) ? '-0.0' : String(value)));
    }
    case 'decimal':
      return leaf(new Decimal(0n, type.scale), (json) => Decimal.from(json).rescale(type.scale), same, back);
    case 'string':
      return leaf('', String, same, same, (value: string) => value.toWellFormed());
    case 'binary':
      return leaf(
        new Uint8Array(),
        (json) => new Uint8Array(Buffer.from(json, 'base64')),
        (value) => call('base64', value),
        (packed) => call('unbase64', packed),
        (value: Uint8Array) => Buffer.from(value).toString('base64'),
      );
    case 'date':
      return leaf(
        dateOfDays(0),
        (json) => dateOfDays(Number(json)),
        (value) => call('unix_date', value),
        (packed) => call('date_from_unix_date', cast(packed, IntegerType)),
        (value: Date) => String(daysOf(value)),
      );
    case 'timestamp':
      return leaf(
        new Timestamp(0n),
        (json) => new Timestamp(BigInt(json)),
        (value) => call('unix_micros', value),
        (packed) => call('timestamp_micros', cast(packed, LongType)),
        (value: Date) => String(microsOf(value)),
      );
    case 'timestamp_ntz': {
      const span = wireOf(new DayTimeIntervalType());
      return leaf(
        new Timestamp(0n),
        (json) => new Timestamp(readWith(span, json) as bigint),
        (value) => span.pack(call('-', value, NTZ_EPOCH)),
        (packed) => call('+', NTZ_EPOCH, span.unpack(packed)),
        (value: Date) => writeWith(span, microsOf(value)),
      );
    }
    case 'yearMonthInterval': {
      const inMonths = via(new YearMonthIntervalType('month', 'month'));
      return leaf(
        0,
        Number,
        (value) => cast(inMonths(value), IntegerType),
        (packed) => back(inMonths(cast(packed, IntegerType))),
      );
    }
    case 'dayTimeInterval': {
      const inSeconds = via(new DayTimeIntervalType('second', 'second'));
      return leaf(
        0n,
        (json) => Decimal.from(json).rescale(6).unscaled,
        (value) => cast(inSeconds(value), SECONDS),
        (packed) => back(inSeconds(cast(packed, SECONDS))),
        (micros: bigint) => String(new Decimal(micros, 6)),
      );
    }
    case 'variant':
      return leaf(
        'null',
        String,
        (value) => call('to_json', value),
        (packed) => call('parse_json', packed),
      );
    case 'array':
      return arrayWire(type, depth);
    case 'map': {
      const entry = [
        new StructField('key', type.keyType, false),
        new StructField('value', type.valueType, type.valueContainsNull),
      ];
      const entries = arrayWire(new ArrayType(new StructType(entry), false), depth);
      return {
        type: entries.type,
        sample: new Map(),
        pack: (value) => entries.pack(call('map_entries', value)),
        unpack: (packed) => call('map_from_entries', entries.unpack(packed)),
        write: (map: Map<Value, Value>) => writeWith(entries, [...map]),
        read: (json: Json) => new Map(readWith(entries, json) as [Value, Value][]),
      };
    }
    case 'struct':
      return structWire(type, depth);
    case 'time':
    case 'interval':
      throw unsupported(`On executors, a function over a column of the type ${type.sql()}`, 'Cast it to a string.');
  }
}

function arrayWire({ elementType, containsNull }: ArrayType, depth: number): Wire {
  const element = wireOf(elementType, depth + 1);
  const name = `element${depth}`;
  const each = (array: Expr, map: (item: Expr) => Expr): Expr =>
    call('transform', array, { kind: 'lambda', parameters: [name], body: map(column(name)) });
  return {
    type: new ArrayType(element.type),
    sample: [],
    pack: (value) => each(value, element.pack),
    unpack: (packed) => each(packed, (item) => unpackAs(element, item, elementType, containsNull)),
    write: (items: Value[]) => items.map((item) => writeWith(element, item)),
    read: (items: Json[]) => items.map((item) => readWith(element, item)),
  };
}

function structWire({ fields }: StructType, depth: number): Wire {
  const wires = fields.map(({ dataType }) => wireOf(dataType, depth));
  const keys = fields.map((_, index) => `c${index}`);
  const byPosition = new StructType(fields.map(({ dataType }, index) => new StructField(keys[index]!, dataType)));
  return {
    type: new StructType(wires.map((wire, index) => new StructField(keys[index]!, wire.type))),
    sample: null,
    pack: (value) => {
      const renamed = cast(value, byPosition);
      const packed = wires.flatMap((wire, index) => [
        textLiteral(keys[index]!),
        wire.pack(field(renamed, keys[index]!)),
      ]);
      return unlessNull(value, call('named_struct', ...packed));
    },
    unpack: (packed) => {
      const values = fields.flatMap(({ name, dataType, nullable }, index) => [
        textLiteral(name),
        unpackAs(wires[index]!, field(packed, keys[index]!), dataType, nullable),
      ]);
      return unlessNull(packed, call('named_struct', ...values));
    },
    write: (values: Value[]) => {
      const json: Record<string, Json> = {};
      for (let index = 0; index < keys.length; index++) json[keys[index]!] = writeWith(wires[index]!, values[index]!);
      return json;
    },
    read: (json: Record<string, Json>) => wires.map((wire, index) => readWith(wire, json[keys[index]!])),
  };
}
