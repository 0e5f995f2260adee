import * as arrow from '@uwdata/flechette';
import { SparkError, unsupported } from '../../../core/errors.ts';
import type { Batch } from '../../../data/batch.ts';
import { fieldTypes } from '../../../data/layout.ts';
import { columnsOf } from '../../../data/to-values.ts';
import { type DataType, StructField, StructType } from '../../../types/data-types.ts';
import type { Decimal } from '../../../types/decimal.ts';
import { type CalendarInterval, daysOf, microsOf } from '../../../types/temporal.ts';
import type { Value } from '../../../types/values.ts';

// Flechette's builders go through Date and double, which lose microseconds and digits, so buffers are filled here.

type Vector = arrow.Batch<unknown>;
type Values = ArrayLike<Value>;
type Layout = Omit<ConstructorParameters<typeof arrow.Batch>[0], 'length' | 'nullCount' | 'validity'>;

/** One Arrow IPC stream, of the types that Spark gives this schema. */
export function encodeArrow(schema: StructType, batch: Batch): Uint8Array {
  const columns = columnsOf(batch, fieldTypes(schema));
  const vectors = schema.fields.map((field, index) => vectorOf(columns[index]!, field.dataType));
  const table = new arrow.Table(
    { version: arrow.Version.V5, endianness: arrow.Endianness.Little, fields: fieldsOf(schema.fields, vectors) },
    vectors.map((vector) => new arrow.Column([vector], vector.type)),
  );
  return arrow.tableToIPC(table, { format: 'stream' })!;
}

/** Arrow's Java reader finds fields by name. The server renames them by the schema that is sent along. */
function fieldsOf(fields: readonly StructField[], vectors: readonly Vector[]): arrow.Field[] {
  const areDistinct = new Set(fields.map(({ name }) => name.toLowerCase())).size === fields.length;
  return fields.map(({ name, nullable }, index) =>
    arrow.field(areDistinct ? name : `col_${index}`, vectors[index]!.type, nullable),
  );
}

function bitmapOf(values: Values, test: (value: Value) => boolean): [bits: Uint8Array, count: number] {
  const bits = new Uint8Array((values.length + 7) >> 3);
  let count = 0;
  for (let index = 0; index < values.length; index++) {
    if (!test(values[index]!)) continue;
    bits[index >> 3]! |= 1 << (index & 7);
    count++;
  }
  return [bits, count];
}

function vectorOf(values: Values, type: DataType): Vector {
  const [validity, present] = bitmapOf(values, (value) => value !== null);
  return new arrow.Batch({
    ...layoutOf(values, type),
    length: values.length,
    nullCount: values.length - present,
    validity,
  });
}

function filled<Item, Target extends { [index: number]: Item }>(
  target: Target,
  values: Values,
  convert: (value: never) => Item = (value) => value,
): Target {
  for (let index = 0; index < values.length; index++) {
    if (values[index] !== null) target[index] = convert(values[index] as never);
  }
  return target;
}

function offsetsOf<Item>(values: Values, sizeOf: (value: Item) => number): Int32Array {
  const offsets = new Int32Array(values.length + 1);
  for (let index = 0; index < values.length; index++) {
    offsets[index + 1] = offsets[index]! + (values[index] === null ? 0 : sizeOf(values[index] as Item));
  }
  return offsets;
}

function packed<Item>(
  values: Values,
  size: number,
  write: (bytes: Buffer, value: Item, index: number) => void,
): Buffer {
  const bytes = Buffer.alloc(size);
  for (let index = 0; index < values.length; index++) {
    if (values[index] !== null) write(bytes, values[index] as Item, index);
  }
  return bytes;
}

function writeInterval(bytes: Buffer, { months, days, microseconds }: CalendarInterval, index: number): void {
  const nanos = microseconds * 1000n;
  if (BigInt.asIntN(64, nanos) !== nanos) {
    throw new SparkError(
      'ARITHMETIC_OVERFLOW',
      `An interval of ${microseconds} microseconds cannot be sent to a cluster.`,
    );
  }
  bytes.writeInt32LE(months, index * 16);
  bytes.writeInt32LE(days, index * 16 + 4);
  bytes.writeBigInt64LE(nanos, index * 16 + 8);
}

function writeDecimal(bytes: Buffer, { unscaled }: Decimal, index: number): void {
  bytes.writeBigUInt64LE(BigInt.asUintN(64, unscaled), index * 16);
  bytes.writeBigInt64LE(unscaled >> 64n, index * 16 + 8);
}

function layoutOf(values: Values, type: DataType): Layout {
  const { length } = values;
  const { MICROSECOND, NANOSECOND } = arrow.TimeUnit;
  switch (type.kind) {
    case 'void':
      return { type: arrow.nullType() };
    case 'boolean':
      return { type: arrow.bool(), values: bitmapOf(values, (value) => value === true)[0] };
    case 'byte':
      return { type: arrow.int8(), values: filled(new Int8Array(length), values) };
    case 'short':
      return { type: arrow.int16(), values: filled(new Int16Array(length), values) };
    case 'integer':
      return { type: arrow.int32(), values: filled(new Int32Array(length), values) };
    case 'long':
      return { type: arrow.int64(), values: filled(new BigInt64Array(length), values) };
    case 'float':
      return { type: arrow.float32(), values: filled(new Float32Array(length), values) };
    case 'double':
      return { type: arrow.float64(), values: filled(new Float64Array(length), values) };
    case 'decimal':
      return { type: arrow.decimal128(type.precision, type.scale), values: packed(values, length * 16, writeDecimal) };
    case 'date':
      return { type: arrow.dateDay(), values: filled(new Int32Array(length), values, daysOf) };
    case 'timestamp':
    case 'timestamp_ntz':
      return {
        type: arrow.timestamp(MICROSECOND, type.kind === 'timestamp' ? 'UTC' : null),
        values: filled(new BigInt64Array(length), values, microsOf),
      };
    case 'time':
      return {
        type: arrow.time(NANOSECOND),
        values: filled(new BigInt64Array(length), values, (micros: bigint) => micros * 1000n),
      };
    case 'dayTimeInterval':
      return { type: arrow.duration(MICROSECOND), values: filled(new BigInt64Array(length), values) };
    case 'yearMonthInterval':
      return { type: arrow.interval(arrow.IntervalUnit.YEAR_MONTH), values: filled(new Int32Array(length), values) };
    case 'interval':
      return {
        type: arrow.interval(arrow.IntervalUnit.MONTH_DAY_NANO),
        values: packed(values, length * 16, writeInterval),
      };
    case 'string': {
      const offsets = offsetsOf(values, (text: string) => Buffer.byteLength(text));
      const bytes = packed(values, offsets[length]!, (target, text: string, index) =>
        target.write(text, offsets[index]!),
      );
      return { type: arrow.utf8(), offsets, values: bytes };
    }
    case 'binary': {
      const offsets = offsetsOf(values, (item: Uint8Array) => item.length);
      const bytes = packed(values, offsets[length]!, (target, item: Uint8Array, index) =>
        target.set(item, offsets[index]),
      );
      return { type: arrow.binary(), offsets, values: bytes };
    }
    case 'variant':
      throw unsupported('Sending a VARIANT value to a cluster', 'Send its JSON text, and apply parse_json to it.');
    case 'array': {
      const lists = Array.from(values as ArrayLike<Value[] | null>, (list) => list ?? []);
      const elements = vectorOf(lists.flat(), type.elementType);
      return {
        type: arrow.list(arrow.field('element', elements.type, type.containsNull)),
        offsets: offsetsOf(values, (list: Value[]) => list.length),
        children: [elements],
      };
    }
    case 'map': {
      const pairs = Array.from(values as ArrayLike<Map<Value, Value> | null>, (map) => [...(map ?? [])]).flat();
      const entry = new StructType([
        new StructField('key', type.keyType, false),
        new StructField('value', type.valueType, type.valueContainsNull),
      ]);
      const entries = vectorOf(pairs, entry);
      const [key, item] = entries.children;
      return {
        type: arrow.map(arrow.field('key', key!.type, false), arrow.field('value', item!.type, type.valueContainsNull)),
        offsets: offsetsOf(values, (map: Map<Value, Value>) => map.size),
        children: [entries],
      };
    }
    case 'struct': {
      const structs = values as ArrayLike<Value[] | null>;
      const children = type.fields.map((field, index) =>
        vectorOf(
          Array.from(structs, (struct) => (struct ? struct[index]! : null)),
          field.dataType,
        ),
      );
      return { type: arrow.struct(fieldsOf(type.fields, children)), children };
    }
  }
}
