import type { FixedBuilder, VectorBuilder } from '../../data/builders.ts';
import { fieldParser } from '../../records/csv/fields.ts';
import type { CsvOptions } from '../../records/csv/options.ts';
import { zoneOption } from '../../records/datetime.ts';
import { decimalOfType } from '../../records/numbers.ts';
import type { DataType } from '../../types/data-types.ts';
import { MILLIS_PER_DAY } from '../../types/temporal.ts';
import { offsetOfLocal } from '../../types/time/zones.ts';
import { exactText, millisOf, type NumberCell, plainNumber } from './cells.ts';

/** Appends a cell's value, or gives false and appends nothing if it is not of the type. */
export type NumberAppender = (cell: NumberCell) => boolean;

const BOUNDS = { byte: 2 ** 7, short: 2 ** 15, integer: 2 ** 31, long: 2 ** 53 } as const;

/** Microseconds pass 2^53 in the year 2255. */
function appendMillis(builder: FixedBuilder, millis: number): true {
  if (Number.isSafeInteger(millis * 1000)) builder.appendNumber(millis * 1000);
  else builder.appendBigInt(BigInt(millis) * 1000n);
  return true;
}

/** For cells that hold a number, in a column of any type but string. */
export function numberAppender(type: DataType, into: VectorBuilder, csv: CsvOptions): NumberAppender {
  const builder = into as FixedBuilder;
  const append = (number: number | undefined): boolean => {
    if (number !== undefined) builder.appendNumber(number);
    return number !== undefined;
  };
  const parsing =
    (parse: ReturnType<typeof fieldParser>, textOf: (cell: NumberCell) => string): NumberAppender =>
    (cell) => {
      const value = parse(textOf(cell));
      if (value !== undefined) builder.append(value);
      return value !== undefined;
    };
  const parseType = fieldParser(type, { ...csv, decimalSeparator: undefined, groupingSeparator: undefined });
  switch (type.kind) {
    case 'float':
    case 'double':
      return ({ value }) => append(value);
    case 'byte':
    case 'short':
    case 'integer':
    case 'long': {
      const [bound, parse] = [BOUNDS[type.kind], parsing(parseType, plainNumber)];
      return (cell) =>
        Number.isInteger(cell.value) && Math.abs(cell.value) < bound ? append(cell.value) : parse(cell);
    }
    case 'decimal':
      return parsing((text) => decimalOfType(text, type), plainNumber);
    case 'boolean':
      return ({ value }) => (value === 0 || value === 1) && append(value);
    case 'date':
      return ({ kind, value, format }) => {
        const millis = kind === 'time' ? undefined : millisOf(value, format);
        return millis !== undefined && append(Math.floor(millis / MILLIS_PER_DAY));
      };
    case 'timestamp':
    case 'timestamp_ntz': {
      const zone = type.kind === 'timestamp' ? zoneOption(csv) : undefined;
      return ({ value, format }) => {
        const local = millisOf(value, format);
        if (local === undefined) return false;
        return appendMillis(builder, local - (zone ? offsetOfLocal(Math.floor(local / 1000), zone) * 1000 : 0));
      };
    }
    default:
      return parsing(parseType, exactText);
  }
}
