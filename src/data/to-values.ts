import { isAscii } from 'node:buffer';
import { ByteReader } from '../core/byte-reader.ts';
import type { DataType, DecimalType } from '../types/data-types.ts';
import { Decimal } from '../types/decimal.ts';
import { CalendarInterval, dateOfDays, Timestamp } from '../types/temporal.ts';
import type { Value } from '../types/values.ts';
import type { Batch, BytesVector, FixedVector, ListVector, StructVector, Vector } from './batch.ts';
import { MAX_LONG_PRECISION } from './layout.ts';

/** A column as JS values. Numbers with no null among them are the vector's own typed array. */
export type Values = ArrayLike<Value>;

/** Strings are not cut from a longer one than this, which they would keep alive. */
const MAX_SHARED_BYTES = 1 << 18;

export const columnsOf = ({ vectors }: Batch, types: readonly DataType[]): Values[] =>
  types.map((type, index) => valuesOf(vectors[index]!, type));

export function rowsOf(batch: Batch, types: readonly DataType[]): Value[][] {
  const columns = columnsOf(batch, types);
  return Array.from({ length: batch.length }, (_, row) => columns.map((column) => column[row]!));
}

/** For a query that is known to have few. */
export async function allRows(batches: AsyncIterable<Batch>, types: readonly DataType[]): Promise<Value[][]> {
  const rows: Value[][] = [];
  for await (const batch of batches) for (const row of rowsOf(batch, types)) rows.push(row);
  return rows;
}

export function valuesOf(vector: Vector, type: DataType): Values {
  switch (vector.kind) {
    case 'fixed':
      return fixedValues(vector, type);
    case 'bytes':
      return bytesValues(vector, type);
    case 'list':
      return listValues(vector, type);
    case 'struct':
      return structValues(vector, type);
  }
}

function eachRow({ length, validity }: Vector, valueAt: (row: number) => Value): Value[] {
  const values = new Array<Value>(length);
  for (let row = 0; row < length; row++) values[row] = validity && validity[row] === 0 ? null : valueAt(row);
  return values;
}

function fixedValues(vector: FixedVector, type: DataType): Values {
  const { data } = vector;
  switch (type.kind) {
    case 'void':
      return eachRow(vector, () => null);
    case 'boolean':
      return eachRow(vector, (row) => data[row] !== 0);
    case 'date':
      return eachRow(vector, (row) => dateOfDays(data[row] as number));
    case 'timestamp':
    case 'timestamp_ntz':
      return eachRow(vector, (row) => new Timestamp(data[row] as bigint));
    case 'decimal':
      return eachRow(vector, decimalReader(data as BigInt64Array, type));
    default:
      return vector.validity ? eachRow(vector, (row) => data[row]!) : data;
  }
}

function decimalReader(longs: BigInt64Array, { precision, scale }: DecimalType): (row: number) => Decimal {
  if (precision <= MAX_LONG_PRECISION) return (row) => new Decimal(longs[row]!, scale);
  return (row) => new Decimal((longs[2 * row + 1]! << 64n) | BigInt.asUintN(64, longs[2 * row]!), scale);
}

function bytesValues(vector: BytesVector, type: DataType): Values {
  const { length, bytes, offsets, indices } = vector;
  if (type.kind === 'binary') {
    const copyAt = (index: number): Uint8Array => new Uint8Array(bytes.subarray(offsets[index], offsets[index + 1]));
    return eachRow(vector, (row) => copyAt(indices ? indices[row]! : row));
  }
  const textAt = textReader(vector);
  if (!indices) return eachRow(vector, textAt);
  if (offsets.length > length) return eachRow(vector, (row) => textAt(indices[row]!));
  const dictionary = new Array<string | undefined>(offsets.length - 1);
  return eachRow(vector, (row) => (dictionary[indices[row]!] ??= textAt(indices[row]!)));
}

function textReader({ bytes, offsets }: BytesVector): (index: number) => string {
  const input = new ByteReader(bytes);
  if (bytes.length <= MAX_SHARED_BYTES && isAscii(bytes)) {
    const all = input.buffer.toString('latin1');
    return (index) => all.slice(offsets[index], offsets[index + 1]);
  }
  return (index) => {
    input.position = offsets[index]!;
    return input.text(offsets[index + 1]! - input.position);
  };
}

function listValues(vector: ListVector, type: DataType): Values {
  const { offsets, items } = vector;
  if (type.kind !== 'map') {
    const elements = valuesOf(items, (type as DataType & { kind: 'array' }).elementType);
    const all: Value[] = Array.isArray(elements) ? elements : Array.from(elements);
    return eachRow(vector, (row) => all.slice(offsets[row], offsets[row + 1]));
  }
  const { fields } = items as StructVector;
  const [keys, values] = [valuesOf(fields[0]!, type.keyType), valuesOf(fields[1]!, type.valueType)];
  return eachRow(vector, (row) => {
    const map = new Map<Value, Value>();
    for (let at = offsets[row]!; at < offsets[row + 1]!; at++) map.set(keys[at]!, values[at]!);
    return map;
  });
}

function structValues(vector: StructVector, type: DataType): Values {
  if (type.kind === 'struct') {
    const fields = type.fields.map((field, index) => valuesOf(vector.fields[index]!, field.dataType));
    return eachRow(vector, (row) => fields.map((field) => field[row]!));
  }
  const [months, days, micros] = vector.fields.map((field) => (field as FixedVector).data);
  return eachRow(
    vector,
    (row) => new CalendarInterval(months![row] as number, days![row] as number, micros![row] as bigint),
  );
}
