import { isAscii } from 'node:buffer';
import { type Batch as ArrowBatch, IntervalUnit, Type, tableFromIPC } from '@uwdata/flechette';
import { asBuffer } from '../../../core/bytes.ts';
import { unsupported } from '../../../core/errors.ts';
import type { Batch } from '../../../data/batch.ts';
import { vectorOf } from '../../../data/from-values.ts';
import type { DataType, StructType } from '../../../types/data-types.ts';
import { Decimal } from '../../../types/decimal.ts';
import { CalendarInterval, dateOfDays, floorDivide, Timestamp } from '../../../types/temporal.ts';
import type { Value } from '../../../types/values.ts';
import { variantJson } from './variant.ts';

type Vector = ArrowBatch<unknown>;
/** Reads the value at an index that is not null. */
type Reader = (index: number) => Value;

const OPTIONS = { useBigInt: true, useBigIntTimestamp: true, useDecimalInt: true } as const;
const DIRECT_KINDS: ReadonlySet<DataType['kind']> = new Set(['byte', 'short', 'integer', 'long', 'float', 'double']);

/** Decodes one Arrow IPC stream. `rowCount` is needed where there is no column to count. */
export function decodeArrow(data: Uint8Array, schema: StructType, rowCount: number): Batch[] {
  if (schema.length === 0) return [{ length: rowCount, vectors: [] }];
  // Typed arrays can only view aligned memory, and these bytes lie anywhere inside a message.
  const { children } = tableFromIPC(data.byteOffset % 8 === 0 ? data : new Uint8Array(data), OPTIONS);
  return children[0]!.data.map(({ length }, position) => ({
    length,
    vectors: schema.fields.map(({ dataType }, index) =>
      vectorOf(decodeColumn(children[index]!.data[position]!, dataType), dataType),
    ),
  }));
}

function decodeColumn(vector: Vector, type: DataType): ArrayLike<Value> {
  const { length, nullCount } = vector;
  const isDirect = DIRECT_KINDS.has(type.kind) && vector.type.typeId !== Type.Dictionary;
  if (isDirect && nullCount === 0) return vector.values as ArrayLike<Value>;
  const values = new Array<Value>(length);
  if (nullCount === length) return values.fill(null);
  const read = readerOf(vector, type);
  if (nullCount === 0) for (let index = 0; index < length; index++) values[index] = read(index);
  else for (let index = 0; index < length; index++) values[index] = vector.isValid(index) ? read(index) : null;
  return values;
}

function readerOf(vector: Vector, type: DataType): Reader {
  const plain = (index: number): Value => vector.value(index) as Value;
  switch (type.kind) {
    case 'string':
      return vector.type.typeId === Type.Utf8 ? textReader(vector) : plain;
    case 'binary':
      return (index) => new Uint8Array(vector.value(index) as Uint8Array);
    case 'decimal':
      return (index) => new Decimal(BigInt(vector.value(index) as bigint), type.scale);
    case 'date':
      return (index) => dateOfDays(Number(vector.values[index]));
    case 'timestamp':
    case 'timestamp_ntz': {
      const micros = microsReader(vector);
      return (index) => new Timestamp(micros(index));
    }
    case 'time':
    case 'dayTimeInterval':
      return microsReader(vector);
    case 'interval': {
      if (vector.type.typeId !== Type.Interval || vector.type.unit !== IntervalUnit.MONTH_DAY_NANO) {
        throw unsupported('An interval in the form that this server sends');
      }
      const bytes = asBuffer(vector.values);
      return (index) => {
        const at = index * 16;
        return new CalendarInterval(
          bytes.readInt32LE(at),
          bytes.readInt32LE(at + 4),
          bytes.readBigInt64LE(at + 8) / 1000n,
        );
      };
    }
    case 'variant': {
      const part = (name: string): Vector => {
        const fields = vector.type.typeId === Type.Struct ? vector.type.children : [];
        return vector.children[fields.findIndex((field) => field.name === name)]!;
      };
      const [value, metadata] = [part('value'), part('metadata')];
      return (index) =>
        variantJson(asBuffer(value.at(index) as Uint8Array), asBuffer(metadata.at(index) as Uint8Array));
    }
    case 'array': {
      const elements = decodeColumn(vector.children[0]!, type.elementType);
      return (index) => {
        const [start, end] = spanOf(vector, index);
        return Array.prototype.slice.call(elements, start, end);
      };
    }
    case 'map': {
      const [keyVector, itemVector] = vector.children[0]!.children;
      const [keys, items] = [decodeColumn(keyVector!, type.keyType), decodeColumn(itemVector!, type.valueType)];
      return (index) => {
        const [start, end] = spanOf(vector, index);
        const map = new Map<Value, Value>();
        for (let entry = start; entry < end; entry++) map.set(keys[entry]!, items[entry]!);
        return map;
      };
    }
    case 'struct': {
      const fields = type.fields.map((field, index) => decodeColumn(vector.children[index]!, field.dataType));
      return (index) => fields.map((field) => field[index]!);
    }
    default:
      return plain;
  }
}

function spanOf({ offsets, type }: Vector, index: number): [start: number, end: number] {
  if (type.typeId === Type.FixedSizeList) return [index * type.stride, (index + 1) * type.stride];
  return [Number(offsets[index]), Number(offsets[index + 1])];
}

function textReader(vector: Vector): Reader {
  const offsets = vector.offsets as Int32Array;
  const bytes = asBuffer(vector.values);
  // V8 copies short slices, which is several times faster than decoding each. A long one would pin the whole text.
  const ascii = isAscii(bytes) ? bytes.toString('latin1') : undefined;
  return (index) => {
    const start = offsets[index]!;
    const end = offsets[index + 1]!;
    if (ascii === undefined) return bytes.toString('utf8', start, end);
    return end - start < 13 ? ascii.slice(start, end) : bytes.toString('latin1', start, end);
  };
}

function microsReader({ type, values }: Vector): (index: number) => bigint {
  const unitsPerSecond = 1000n ** BigInt('unit' in type ? type.unit : 2);
  if (unitsPerSecond === 1_000_000n) return (index) => values[index] as bigint;
  return (index) => floorDivide(BigInt(values[index]!) * 1_000_000n, unitsPerSecond);
}
