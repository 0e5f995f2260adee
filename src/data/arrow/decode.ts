import { type Batch as ArrowBatch, IntervalUnit, TimeUnit, Type, tableFromIPC } from '@uwdata/flechette';
import { asBuffer } from '../../core/bytes.ts';
import { SparkError, unsupported } from '../../core/errors.ts';
import type { DataType, StructType } from '../../types/data-types.ts';
import { Decimal } from '../../types/decimal.ts';
import { CalendarInterval, dateOfDays, MILLIS_PER_DAY } from '../../types/temporal.ts';
import type { Value } from '../../types/values.ts';
import type { Batch, ListVector, Vector } from '../batch.ts';
import { constantVector, mendTexts, vectorOf } from '../from-values.ts';
import { layoutOf } from '../layout.ts';
import { concatVectors, takeRanges, takeRows } from '../select.ts';
import { variantJson } from './variant.ts';

type ArrowVector = ArrowBatch<unknown>;
type ArrowDictionary = ArrowVector & { readonly dictionary: { readonly data: readonly ArrowVector[] } };

const OPTIONS = { useBigInt: true, useBigIntTimestamp: true, useDecimalInt: true } as const;

/** Decodes one Arrow IPC stream. `rowCount` is needed where there is no column to count. */
export function decodeArrow(data: Uint8Array, schema: StructType, rowCount: number): Batch[] {
  if (schema.length === 0) return [{ length: rowCount, vectors: [] }];
  // Typed arrays can only view aligned memory, and these bytes lie anywhere inside a message.
  return decodeMessages([data.byteOffset % 8 === 0 ? data : new Uint8Array(data)], schema);
}

export function decodeMessages(messages: Uint8Array[], schema: StructType): Batch[] {
  const { children } = tableFromIPC(messages, OPTIONS);
  return (children[0]?.data ?? []).map(({ length }, position) => ({
    length,
    vectors: schema.fields.map(({ dataType }, index) => decodeVector(children[index]!.data[position]!, dataType)),
  }));
}

/** Uses Arrow's memory where its layout is ours. A writer may choose others, most of which go by way of JS values. */
function decodeVector(source: ArrowVector, type: DataType): Vector {
  const { length, nullCount } = source;
  const stored = source.offsets ?? source.values ?? (nullCount > 0 ? source.validity : undefined);
  if (stored && 8 * stored.length < length) throw new RangeError('a column has more rows than its buffers hold');
  if (nullCount === length) return constantVector(null, type, length);
  const validity = nullCount > 0 ? new Uint8Array(length).map((_, row) => Number(source.isValid(row))) : undefined;
  if (source.type.typeId === Type.Dictionary) return decodeDictionary(source as ArrowDictionary, type, validity);
  const layout = layoutOf(type);
  if (layout.kind === 'list') return decodeLists(source, layout.items, validity);
  if (type.kind === 'struct') {
    const fields = type.fields.map((field, index) => decodeVector(source.children[index]!, field.dataType));
    const struct: Vector = { kind: 'struct', length, fields };
    // Arrow lets the fields of a null hold anything.
    return validity
      ? takeRows(
          struct,
          Int32Array.from(validity, (isValid, row) => (isValid ? row : -1)),
        )
      : struct;
  }
  if (
    layout.kind === 'fixed' &&
    type.kind !== 'decimal' &&
    source.values instanceof layout.Class &&
    holdsOurNumbers(source)
  )
    return { kind: 'fixed', length, validity, data: source.values.subarray(0, length) };
  const { typeId } = source.type;
  if (typeId === Type.Timestamp || typeId === Type.Duration || typeId === Type.Time)
    return { kind: 'fixed', length, validity, data: microsOf(source, validity) };
  if ((typeId === Type.Utf8 || typeId === Type.Binary) && source.offsets[0] === 0) {
    const offsets = (source.offsets as Int32Array).subarray(0, length + 1);
    const bytes = (source.values as Uint8Array).subarray(0, offsets[length]);
    return mendTexts({ kind: 'bytes', length, validity, bytes, offsets }, type);
  }
  const read = valueReader(source, type);
  return vectorOf(
    Array.from({ length }, (_, row) => (validity?.[row] === 0 ? null : read(row))),
    type,
  );
}

function holdsOurNumbers({ type }: ArrowVector): boolean {
  if (type.typeId === Type.Timestamp || type.typeId === Type.Duration) return type.unit === TimeUnit.MICROSECOND;
  return type.typeId === Type.Int || type.typeId === Type.Float || type.typeId === Type.Date;
}

function decodeDictionary(source: ArrowDictionary, type: DataType, validity: Uint8Array | undefined): Vector {
  const entries = concatVectors(source.dictionary.data.map((part) => decodeVector(part, type)));
  const rows = Int32Array.from({ length: source.length }, (_, row) => {
    const index = Number(source.values[row]);
    if (validity?.[row] === 0) return -1;
    if (index >= 0 && index < entries.length) return index;
    throw new RangeError('an index lies outside its dictionary');
  });
  return takeRows(entries, rows);
}

function decodeLists(source: ArrowVector, itemType: DataType, validity: Uint8Array | undefined): ListVector {
  const { length, type } = source;
  const startOf = (row: number): number =>
    type.typeId === Type.FixedSizeList ? row * type.stride : Number(source.offsets[row]);
  const offsets = new Int32Array(length + 1);
  for (let row = 0; row < length; row++)
    offsets[row + 1] = offsets[row]! + (validity?.[row] === 0 ? 0 : startOf(row + 1) - startOf(row));
  const all = decodeVector(source.children[0]!, itemType);
  if (offsets.some((end) => end > all.length) || startOf(0) < 0 || startOf(length) > all.length)
    throw new RangeError('a list reaches past its items');
  const items = all.length === offsets[length] ? all : takeRanges(all, startOf, offsets);
  return { kind: 'list', length, validity, offsets, items };
}

/** Reads a row that is not null. */
function valueReader(vector: ArrowVector, type: DataType): (index: number) => Value {
  switch (type.kind) {
    case 'decimal':
      return (index) => new Decimal(BigInt(vector.value(index) as bigint), type.scale);
    case 'long':
      return (index) => BigInt(vector.value(index) as number);
    case 'date': {
      const unitsPerDay = vector.values instanceof BigInt64Array ? MILLIS_PER_DAY : 1;
      return (index) => dateOfDays(Math.floor(Number(vector.values[index]) / unitsPerDay));
    }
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
      const part = (name: string): ArrowVector => {
        const fields = vector.type.typeId === Type.Struct ? vector.type.children : [];
        return vector.children[fields.findIndex((field) => field.name === name)]!;
      };
      const [value, metadata] = [part('value'), part('metadata')];
      return (index) =>
        variantJson(asBuffer(value.at(index) as Uint8Array), asBuffer(metadata.at(index) as Uint8Array));
    }
    default:
      return (index) => vector.value(index) as Value;
  }
}

function microsOf({ type, values, length }: ArrowVector, validity: Uint8Array | undefined): BigInt64Array {
  const unitsPerSecond = 1000n ** BigInt('unit' in type ? type.unit : TimeUnit.MICROSECOND);
  return new BigInt64Array(length).map((_, row) => {
    if (validity?.[row] === 0) return 0n;
    const scaled = BigInt(values[row]!) * 1_000_000n;
    const micros = scaled / unitsPerSecond;
    if (BigInt.asIntN(64, micros) * unitsPerSecond === scaled) return micros;
    throw new SparkError('DATETIME_OVERFLOW', `The Arrow time ${values[row]} cannot be held in Spark's microseconds.`, {
      hint: 'Round it to microseconds where the data is made.',
    });
  });
}
