import fc from 'fast-check';
import { ArrayType, DecimalType, MapType, StringType, StructField, StructType } from '../../../src/types/data-types.ts';
import { Decimal } from '../../../src/types/decimal.ts';
import { dateOfDays, Timestamp } from '../../../src/types/temporal.ts';
import { schemaOf } from './support.ts';

const signed = (bits) => fc.bigInt({ min: -(2n ** BigInt(bits - 1)), max: 2n ** BigInt(bits - 1) - 1n });
export const longs = fc.oneof(...[3, 17, 28, 29, 33, 49, 52, 53, 54, 56, 57, 64].map(signed));
const LEAVES = {
  boolean: fc.boolean(),
  tinyint: signed(8).map(Number),
  smallint: signed(16).map(Number),
  int: fc.integer(),
  bigint: longs,
  float: fc.float(),
  double: fc.double(),
  string: fc.oneof(
    fc.constantFrom('', 'a', 'é'),
    fc.string({ unit: 'binary' }),
    fc.string({ maxLength: 400, size: 'max' }),
  ),
  binary: fc.uint8Array(),
  date: fc.integer({ min: -1e8, max: 1e8 }).map(dateOfDays),
  timestamp: fc.oneof(signed(22), longs).map((micros) => new Timestamp(micros)),
  timestamp_ntz: longs.map((micros) => new Timestamp(micros)),
  'interval year to month': fc.integer(),
  'interval day to second': longs,
  'time(6)': fc.bigInt({ min: 0n, max: 86_399_999_999n }),
};

const structOf = (types) => new StructType(types.map((type, index) => new StructField(`f${index}`, type)));
export const schemas = (format) =>
  fc.letrec((tie) => ({
    leaf: fc.constantFrom(...Object.keys(LEAVES)).map(schemaOf),
    decimal: fc.tuple(fc.integer({ min: 1, max: 38 }), fc.nat()).map(([p, s]) => new DecimalType(p, s % (p + 1))),
    struct: fc.array(tie('type'), { minLength: 1, maxLength: 4 }).map(structOf),
    type: fc.oneof(
      { maxDepth: 3 },
      { arbitrary: tie('leaf'), weight: 8 },
      tie('decimal'),
      tie('struct'),
      tie('type').map((type) => new ArrayType(type)),
      tie('type').map((type) => new MapType(format === 'orc' ? schemaOf('bigint') : StringType, type)),
    ),
  })).struct;

export function valuesOf(type) {
  const nullable = (child) => fc.option(valuesOf(child), { freq: 6 });
  if (type.kind === 'struct') return fc.tuple(...type.fields.map((field) => nullable(field.dataType)));
  if (type.kind === 'array') return fc.array(nullable(type.elementType), { maxLength: 4 });
  if (type.kind === 'map')
    return fc
      .array(fc.tuple(valuesOf(type.keyType), nullable(type.valueType)), { maxLength: 3 })
      .map((entries) => new Map(entries));
  if (type.kind !== 'decimal') return LEAVES[type.simpleString()];
  const largest = 10n ** BigInt(type.precision) - 1n;
  const within = (value) => value % (largest + 1n);
  return fc
    .oneof(fc.bigInt({ min: -largest, max: largest }), longs.map(within))
    .map((unscaled) => new Decimal(unscaled, type.scale));
}
