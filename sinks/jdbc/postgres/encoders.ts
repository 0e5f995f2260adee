import {
  type ByteWriter,
  type DataType,
  type DecimalType,
  type FixedVector,
  type ListVector,
  SparkError,
  type Vector,
} from 'firesteel/connector';
import { bigPower, unscaledReader } from '../decimals.ts';
import { bytesEncoder, type CellWriter, type Encoder, viewOf } from '../encoding.ts';
import { EPOCH_DAYS, EPOCH_MICROS, NEGATIVE } from './decoders.ts';

/** The type that holds one of Spark's. */
export interface StoredType {
  /** As CREATE TABLE takes it. */
  readonly sql: string;
  /** Its id in every server. An array has its elements'. */
  readonly oid: number;
  readonly encode: Encoder;
}

export function putInt32(out: ByteWriter, value: number): void {
  const at = out.advance(4);
  out.view.setInt32(at, value);
}

/** Writes a value's length, and tells where its bytes go. */
function startCell(out: ByteWriter, length: number): number {
  const at = out.advance(4 + length);
  out.view.setInt32(at, length);
  return at + 4;
}

export function withNulls(encode: Encoder, vector: Vector): CellWriter {
  const [write, { validity }] = [encode(vector), vector];
  return validity ? (out, row) => (validity[row] === 0 ? putInt32(out, -1) : write(out, row)) : write;
}

const encodeBoolean: Encoder = (vector) => {
  const view = viewOf(vector);
  return (out, row) => {
    const at = startCell(out, 1);
    out.view.setInt8(at, view.getInt8(row));
  };
};

const encodeShort: Encoder = (vector) => {
  const data = new Int16Array((vector as FixedVector).data as Int8Array | Int16Array);
  return (out, row) => {
    const at = startCell(out, 2);
    out.view.setInt16(at, data[row]!);
  };
};

const encodeWord: Encoder = (vector) => {
  const view = viewOf(vector);
  return (out, row) => {
    const at = startCell(out, 4);
    out.view.setInt32(at, view.getInt32(4 * row, true));
  };
};

const encodeDoubleWord: Encoder = (vector) => {
  const view = viewOf(vector);
  return (out, row) => {
    const at = startCell(out, 8);
    out.view.setInt32(at, view.getInt32(8 * row + 4, true));
    out.view.setInt32(at + 4, view.getInt32(8 * row, true));
  };
};

/** Values too early to move end just above -infinity, where the server refuses them. */
const encodeDate: Encoder = (vector) => {
  const days = (vector as FixedVector).data as Int32Array;
  return encodeWord({ ...(vector as FixedVector), data: days.map((day) => Math.max(day - EPOCH_DAYS, 1 - 2 ** 31)) });
};

const EARLIEST_MICROS = EPOCH_MICROS + 1n - 2n ** 63n;

const encodeTimestamp: Encoder = (vector) => {
  const data = ((vector as FixedVector).data as BigInt64Array).slice();
  for (let row = 0; row < data.length; row++)
    data[row] = BigInt.asIntN(64, (data[row]! < EARLIEST_MICROS ? EARLIEST_MICROS : data[row]!) - EPOCH_MICROS);
  return encodeDoubleWord({ ...(vector as FixedVector), data });
};

/** The digits are in base 10,000 and meet at the point, so the fraction is padded to whole ones. */
function numericEncoder(type: DecimalType): Encoder {
  const fractionDigits = Math.ceil(type.scale / 4);
  const bigPadding = bigPower(4 * fractionDigits - type.scale);
  const padding = Number(bigPadding);
  const digits = new Int16Array(12);
  return (vector) => {
    const unscaledAt = unscaledReader((vector as FixedVector).data as BigInt64Array, type);
    return (out, row) => {
      const unscaled = unscaledAt(row);
      let count = 0;
      if (typeof unscaled === 'number')
        for (let rest = Math.abs(unscaled) * padding; rest > 0; ) {
          const higher = Math.floor(rest / 10_000);
          digits[count++] = rest - higher * 10_000;
          rest = higher;
        }
      else
        for (let rest = (unscaled < 0n ? -unscaled : unscaled) * bigPadding; rest > 0n; rest /= 10_000n)
          digits[count++] = Number(rest % 10_000n);
      const at = startCell(out, 8 + 2 * count);
      const { view } = out;
      view.setInt16(at, count);
      view.setInt16(at + 2, count - fractionDigits - 1);
      view.setInt16(at + 4, unscaled < 0 ? NEGATIVE : 0);
      view.setInt16(at + 6, type.scale);
      for (let index = 0; index < count; index++) view.setInt16(at + 8 + 2 * index, digits[count - 1 - index]!);
    };
  };
}

/** Nested lists become one array of several dimensions, which must be a full rectangle. */
function arrayEncoder({ oid, encode }: StoredType, name: string): Encoder {
  return (vector) => {
    const levels = [vector as ListVector];
    while (levels.at(-1)!.items.kind === 'list') levels.push(levels.at(-1)!.items as ListVector);
    const { items } = levels.at(-1)!;
    const writeElement = withNulls(encode, items);
    return (out, row) => {
      const start = out.advance(4);
      const isEmpty = levels[0]!.offsets[row] === levels[0]!.offsets[row + 1];
      for (const word of [isEmpty ? 0 : levels.length, items.validity ? 1 : 0, oid]) putInt32(out, word);
      let [first, end] = [row, isEmpty ? row : row + 1];
      for (const { offsets } of isEmpty ? [] : levels) {
        const size = offsets[first + 1]! - offsets[first]!;
        for (let list = first; list < end; list++)
          if (size === 0 || offsets[list + 1]! - offsets[list]! !== size) throw raggedArray(name);
        putInt32(out, size);
        putInt32(out, 1);
        [first, end] = [offsets[first]!, offsets[end]!];
      }
      for (let element = first; element < end; element++) writeElement(out, element);
      out.view.setInt32(start, out.length - start - 4);
    };
  };
}

const raggedArray = (name: string): SparkError =>
  new SparkError(
    'JDBC_VALUE_OUT_OF_RANGE',
    `The column '${name}' has inner arrays that are null, empty or of different lengths, which PostgreSQL cannot store.`,
  );

const encodeBytes = bytesEncoder(putInt32);

const SIMPLE_TYPES: Partial<Record<DataType['kind'], StoredType>> = {
  boolean: { sql: 'bool', oid: 16, encode: encodeBoolean },
  byte: { sql: 'int2', oid: 21, encode: encodeShort },
  short: { sql: 'int2', oid: 21, encode: encodeShort },
  integer: { sql: 'int4', oid: 23, encode: encodeWord },
  long: { sql: 'int8', oid: 20, encode: encodeDoubleWord },
  float: { sql: 'float4', oid: 700, encode: encodeWord },
  double: { sql: 'float8', oid: 701, encode: encodeDoubleWord },
  string: { sql: 'text', oid: 25, encode: encodeBytes },
  binary: { sql: 'bytea', oid: 17, encode: encodeBytes },
  date: { sql: 'date', oid: 1082, encode: encodeDate },
  time: { sql: 'time', oid: 1083, encode: encodeDoubleWord },
  timestamp_ntz: { sql: 'timestamp', oid: 1114, encode: encodeTimestamp },
  timestamp: { sql: 'timestamptz', oid: 1184, encode: encodeTimestamp },
};

/** `name` is the column's, for errors. */
export function storedType(type: DataType, name = ''): StoredType | undefined {
  if (type.kind === 'decimal')
    return { sql: `numeric(${type.precision},${type.scale})`, oid: 1700, encode: numericEncoder(type) };
  if (type.kind !== 'array') return SIMPLE_TYPES[type.kind];
  let [innermost, brackets] = [type as DataType, ''];
  for (; innermost.kind === 'array'; brackets += '[]') innermost = innermost.elementType;
  const element = storedType(innermost);
  return element && { sql: element.sql + brackets, oid: element.oid, encode: arrayEncoder(element, name) };
}
