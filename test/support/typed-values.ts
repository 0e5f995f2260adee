import fc from 'fast-check';
import * as types from '../../src/types/data-types.ts';
import { Decimal } from '../../src/types/decimal.ts';
import { CalendarInterval, dateOfDays, Timestamp } from '../../src/types/temporal.ts';
import type { Value } from '../../src/types/values.ts';

interface Typed {
  readonly type: types.DataType;
  readonly value: fc.Arbitrary<Value>;
}

const within = (bound: bigint) => fc.bigInt(-bound + 1n, bound - 1n);
const orNull = (value: fc.Arbitrary<Value>) => fc.option(value, { freq: 4 });
const text = fc.oneof(fc.string({ maxLength: 20 }), fc.string({ unit: 'binary' }));
const instant = within(10n ** 17n).map((micros) => new Timestamp(micros));

const KEYS: Typed[] = [
  { type: types.StringType, value: text },
  { type: types.IntegerType, value: fc.integer() },
  { type: types.LongType, value: within(2n ** 63n) },
];
const LEAVES: Typed[] = [
  ...KEYS,
  { type: types.NullType, value: fc.constant(null) },
  { type: types.BooleanType, value: fc.boolean() },
  { type: types.ByteType, value: fc.integer({ min: -128, max: 127 }) },
  { type: types.ShortType, value: fc.integer({ min: -32_768, max: 32_767 }) },
  { type: types.FloatType, value: fc.float() },
  { type: types.DoubleType, value: fc.double() },
  { type: types.BinaryType, value: fc.uint8Array({ maxLength: 20 }) },
  { type: types.DateType, value: fc.integer({ min: -700_000, max: 2_900_000 }).map(dateOfDays) },
  { type: types.TimestampType, value: instant },
  { type: types.TimestampNTZType, value: instant },
  {
    type: types.CalendarIntervalType,
    value: fc.tuple(fc.integer(), fc.integer(), within(10n ** 15n)).map((parts) => new CalendarInterval(...parts)),
  },
  ...[4, 9, 18, 19, 38].map((precision) => ({
    type: new types.DecimalType(precision, 2),
    value: within(10n ** BigInt(precision)).map((unscaled) => new Decimal(unscaled, 2)),
  })),
];

const arrayOf = (element: Typed): Typed => ({
  type: new types.ArrayType(element.type),
  value: fc.array(orNull(element.value), { maxLength: 4 }),
});

const mapOf = ([key, item]: [Typed, Typed]): Typed => ({
  type: new types.MapType(key.type, item.type),
  value: fc.array(fc.tuple(key.value, orNull(item.value)), { maxLength: 3 }).map((entries) => new Map(entries)),
});

const structOf = (fields: Typed[]): Typed => ({
  type: new types.StructType(fields.map(({ type }, index) => new types.StructField(`f${index}`, type))),
  value: fc.tuple(...fields.map(({ value }) => orNull(value))),
});

function typed(depth: number): fc.Arbitrary<Typed> {
  const leaf = fc.constantFrom(...LEAVES);
  if (depth === 0) return leaf;
  const inner = typed(depth - 1);
  const map = fc.tuple(fc.constantFrom(...KEYS), inner).map(mapOf);
  return fc.oneof(leaf, inner.map(arrayOf), map, fc.array(inner, { maxLength: 3 }).map(structOf));
}

/** Any type, nested up to three deep, and a column of it. */
export const typedValues = typed(3).chain(({ type, value }) =>
  fc.array(orNull(value), { maxLength: 12 }).map((values) => ({ type, values })),
);

/** With what `toEqual` would overlook: a timestamp's microseconds, and the order of a map. */
export const comparable = (values: ArrayLike<Value> | Iterable<Value>): unknown[] =>
  Array.from(values, (value) => {
    if (value instanceof Timestamp) return { micros: value.micros };
    return Array.isArray(value) || value instanceof Map ? comparable(value) : value;
  });
