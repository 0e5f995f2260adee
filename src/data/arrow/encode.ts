import * as arrow from '@uwdata/flechette';
import { SparkError, unsupported } from '../../core/errors.ts';
import type { DataType, StructField, StructType } from '../../types/data-types.ts';
import type { CalendarInterval } from '../../types/temporal.ts';
import type { Batch, BytesVector, FixedVector, ListVector, StructVector, Vector } from '../batch.ts';
import { childTypesOf } from '../layout.ts';
import { withoutDictionary } from '../select.ts';
import { type Values, valuesOf } from '../to-values.ts';

type ArrowVector = arrow.Batch<unknown>;
type Buffers = Omit<ConstructorParameters<typeof arrow.Batch>[0], 'length' | 'nullCount' | 'validity'>;

/** Arrow's Java reader finds fields by name, so repeated ones are changed for it. The server then takes the schema's. */
type Names = 'kept' | 'distinct';

/** One Arrow IPC stream, of the types that Spark gives this schema. */
export function encodeArrow(schema: StructType, batch: Batch, names: Names = 'distinct'): Uint8Array {
  const vectors = schema.fields.map((field, index) => encodeVector(batch.vectors[index]!, field.dataType, names));
  const table = new arrow.Table(
    { version: arrow.Version.V5, endianness: arrow.Endianness.Little, fields: fieldsOf(schema.fields, vectors, names) },
    vectors.map((vector) => new arrow.Column([vector], vector.type)),
  );
  return arrow.tableToIPC(table, { format: 'stream' })!;
}

function fieldsOf(fields: readonly StructField[], vectors: readonly ArrowVector[], names: Names): arrow.Field[] {
  const areKept = names === 'kept' || new Set(fields.map(({ name }) => name.toLowerCase())).size === fields.length;
  return fields.map(({ name, nullable }, index) =>
    arrow.field(areKept ? name : `col_${index}`, vectors[index]!.type, nullable),
  );
}

function bitmapOf(flags: Uint8Array): Uint8Array {
  const bits = new Uint8Array((flags.length + 7) >> 3);
  for (let row = 0; row < flags.length; row++) if (flags[row] !== 0) bits[row >> 3]! |= 1 << (row & 7);
  return bits;
}

function encodeVector(vector: Vector, type: DataType, names: Names): ArrowVector {
  const { length, validity = new Uint8Array(length).fill(1) } = vector;
  const nullCount = length - validity.reduce((count, isValid) => count + isValid, 0);
  return new arrow.Batch({ ...buffersOf(vector, type, names), length, nullCount, validity: bitmapOf(validity) });
}

function buffersOf(vector: Vector, type: DataType, names: Names): Buffers {
  const { MICROSECOND, NANOSECOND } = arrow.TimeUnit;
  const values = (vector as FixedVector).data;
  switch (type.kind) {
    case 'void':
      return { type: arrow.nullType() };
    case 'boolean':
      return { type: arrow.bool(), values: bitmapOf(values as Uint8Array) };
    case 'byte':
    case 'short':
    case 'integer':
    case 'long':
      return { type: arrow.int((8 * values.BYTES_PER_ELEMENT) as arrow.IntBitWidth), values };
    case 'float':
      return { type: arrow.float32(), values };
    case 'double':
      return { type: arrow.float64(), values };
    case 'decimal':
      return { type: arrow.decimal128(type.precision, type.scale), values: asWide(vector as FixedVector) };
    case 'date':
      return { type: arrow.dateDay(), values };
    case 'timestamp':
    case 'timestamp_ntz':
      return { type: arrow.timestamp(MICROSECOND, type.kind === 'timestamp' ? 'UTC' : null), values };
    case 'time':
      return { type: arrow.time(NANOSECOND), values: (values as BigInt64Array).map((micros) => micros * 1000n) };
    case 'dayTimeInterval':
      return { type: arrow.duration(MICROSECOND), values };
    case 'yearMonthInterval':
      return { type: arrow.interval(arrow.IntervalUnit.YEAR_MONTH), values };
    case 'interval':
      return { type: arrow.interval(arrow.IntervalUnit.MONTH_DAY_NANO), values: intervalBytes(valuesOf(vector, type)) };
    case 'string':
    case 'binary': {
      const { offsets, bytes } = withoutDictionary(vector as BytesVector);
      return { type: type.kind === 'string' ? arrow.utf8() : arrow.binary(), offsets, values: bytes };
    }
    case 'variant':
      throw unsupported('Sending a VARIANT value to a cluster', 'Send its JSON text, and apply parse_json to it.');
    case 'array': {
      const { offsets, items } = vector as ListVector;
      const elements = encodeVector(items, type.elementType, names);
      return {
        type: arrow.list(arrow.field('element', elements.type, type.containsNull)),
        offsets,
        children: [elements],
      };
    }
    case 'map': {
      const { offsets, items } = vector as ListVector;
      const entries = encodeVector(items, childTypesOf(type)[0]!, names);
      const [key, item] = entries.children;
      return {
        type: arrow.map(arrow.field('key', key!.type, false), arrow.field('value', item!.type, type.valueContainsNull)),
        offsets,
        children: [entries],
      };
    }
    case 'struct': {
      const { fields } = vector as StructVector;
      const children = type.fields.map((field, index) => encodeVector(fields[index]!, field.dataType, names));
      return { type: arrow.struct(fieldsOf(type.fields, children, names)), children };
    }
  }
}

/** Two longs a row, whatever the precision. */
function asWide({ length, data }: FixedVector): BigInt64Array {
  const longs = data as BigInt64Array;
  if (longs.length > length) return longs;
  return new BigInt64Array(2 * length).map((_, at) => (at % 2 === 0 ? longs[at >> 1]! : longs[at >> 1]! >> 63n));
}

function intervalBytes(intervals: Values): Buffer {
  const bytes = Buffer.alloc(16 * intervals.length);
  for (let row = 0; row < intervals.length; row++) {
    if (intervals[row] === null) continue;
    const { months, days, microseconds } = intervals[row] as CalendarInterval;
    const nanos = microseconds * 1000n;
    if (BigInt.asIntN(64, nanos) !== nanos) {
      throw new SparkError('ARITHMETIC_OVERFLOW', `An interval of ${microseconds} microseconds is too long for Arrow.`);
    }
    bytes.writeInt32LE(months, 16 * row);
    bytes.writeInt32LE(days, 16 * row + 4);
    bytes.writeBigInt64LE(nanos, 16 * row + 8);
  }
  return bytes;
}
