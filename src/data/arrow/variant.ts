import { uuidText } from '../../core/bytes.ts';
import { unsupported } from '../../core/errors.ts';
import { Decimal, withoutTrailingZeros } from '../../types/decimal.ts';
import { dateOfDays, Timestamp } from '../../types/temporal.ts';
import { doubleText, floatText } from '../../types/text/float-text.ts';

/** The JSON text of a value in Parquet's Variant encoding. */
export function variantJson(value: Buffer, metadata: Buffer): string {
  const width = (metadata[0]! >> 6) + 1;
  const offsetAt = (index: number): number => metadata.readUIntLE(1 + (index + 1) * width, width);
  const namesAt = 1 + (metadata.readUIntLE(1, width) + 2) * width;
  const nameOf = (id: number): string => metadata.toString('utf8', namesAt + offsetAt(id), namesAt + offsetAt(id + 1));

  function jsonAt(position: number): string {
    const [basicType, header] = [value[position]! & 3, value[position]! >> 2];
    const body = position + 1;
    if (basicType === 0) return primitiveJson(header, value.subarray(body));
    if (basicType === 1) return JSON.stringify(value.toString('utf8', body, body + header));
    const isObject = basicType === 2;
    const offsetWidth = (header & 3) + 1;
    const idWidth = isObject ? ((header >> 2) & 3) + 1 : 0;
    const countWidth = (header >> (isObject ? 4 : 2)) & 1 ? 4 : 1;
    const length = value.readUIntLE(body, countWidth);
    const idsAt = body + countWidth;
    const offsetsAt = idsAt + length * idWidth;
    const itemsAt = offsetsAt + (length + 1) * offsetWidth;
    const items = Array.from({ length }, (_, index) => {
      const item = jsonAt(itemsAt + value.readUIntLE(offsetsAt + index * offsetWidth, offsetWidth));
      return isObject ? `${JSON.stringify(nameOf(value.readUIntLE(idsAt + index * idWidth, idWidth)))}:${item}` : item;
    });
    return isObject ? `{${items}}` : `[${items}]`;
  }
  return jsonAt(0);
}

const decimalJson = (unscaled: bigint, scale: number): string =>
  withoutTrailingZeros(new Decimal(unscaled, scale).toString());

const floatJson = (number: number, toText: (value: number) => string): string =>
  Number.isFinite(number) ? toText(number) : `"${number}"`;

const clockText = (micros: bigint): string =>
  new Timestamp(micros)
    .toJSON()
    .replace('T', ' ')
    .replace(/\.?0*Z$/, '');

function primitiveJson(typeId: number, bytes: Buffer): string {
  const sized = (): Buffer => bytes.subarray(4, 4 + bytes.readUInt32LE());
  switch (typeId) {
    case 0:
    case 1:
    case 2:
      return ['null', 'true', 'false'][typeId]!;
    case 3:
    case 4:
    case 5:
      return String(bytes.readIntLE(0, 2 ** (typeId - 3)));
    case 6:
      return String(bytes.readBigInt64LE());
    case 7:
      return floatJson(bytes.readDoubleLE(), doubleText);
    case 8:
      return decimalJson(BigInt(bytes.readInt32LE(1)), bytes[0]!);
    case 9:
      return decimalJson(bytes.readBigInt64LE(1), bytes[0]!);
    case 10:
      return decimalJson((bytes.readBigInt64LE(9) << 64n) | bytes.readBigUInt64LE(1), bytes[0]!);
    case 11:
      return `"${dateOfDays(bytes.readInt32LE()).toISOString().split('T')[0]}"`;
    case 12:
      return `"${clockText(bytes.readBigInt64LE())}+00:00"`;
    case 13:
      return `"${clockText(bytes.readBigInt64LE())}"`;
    case 14:
      return floatJson(bytes.readFloatLE(), floatText);
    case 15:
      return `"${sized().toString('base64')}"`;
    case 16:
      return JSON.stringify(sized().toString());
    case 20:
      return `"${uuidText(bytes)}"`;
    default:
      throw unsupported(`A VARIANT value of the type ${typeId}`, 'Select to_json() of it.');
  }
}
