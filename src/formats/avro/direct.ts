import { MAX_LONG_PRECISION } from '../../data/layout.ts';
import type { DataType } from '../../types/data-types.ts';
import { MODERN_SECOND } from '../binary/hybrid-calendar.ts';
import { type AvroType, valueBranches } from './schema.ts';
import { leafTypeOf } from './type-mapping.ts';

// The commonest columns are read and written by a switch in the loop over rows, with no call or boxed number per value.

export const GENERAL = 0;
export const INT = 1;
export const LONG = 2;
export const DOUBLE = 3;
export const STRING = 4;
export const BOOLEAN = 5;
export const FLOAT = 6;
export const DAYS = 7;
export const MICROS = 8;
export const MILLIS = 9;
export const DECIMAL = 10;
export const SKIPPED_VARINT = 11;
/** Bytes whose number is fixed, or comes before them. */
export const SKIPPED_BYTES = 12;

/** The most that a double or a short varint takes, with its branch of a union. */
export const QUICK_BYTES = 9;

const DIRECT: Readonly<Record<string, number>> = {
  'int integer': INT,
  'long long': LONG,
  'double double': DOUBLE,
  'string string': STRING,
};

export interface DirectForm {
  readonly form: number;
  /** The byte that starts a null, or -1 where the type is no union. */
  readonly nullByte: number;
}

/** A field without a Spark type is skipped. */
export function directForm(avro: AvroType | undefined, type: DataType | undefined): DirectForm {
  const [value, other] = avro ? valueBranches(avro) : [];
  const form = value && !other ? formOf(value, type) : GENERAL;
  if (form === GENERAL || avro?.kind !== 'union') return { form, nullByte: -1 };
  return avro.branches.length === 2
    ? { form, nullByte: avro.branches[0] === value ? 2 : 0 }
    : { form: GENERAL, nullByte: -1 };
}

function formOf(value: AvroType, type: DataType | undefined): number {
  if (!type) {
    if (['int', 'long', 'enum'].includes(value.kind)) return SKIPPED_VARINT;
    return ['boolean', 'float', 'double', 'fixed', 'bytes', 'string'].includes(value.kind) ? SKIPPED_BYTES : GENERAL;
  }
  const common = DIRECT[`${value.kind} ${type.kind}`];
  if (common || !leafTypeOf(value)?.equals(type)) return common ?? GENERAL;
  switch (type.kind) {
    case 'boolean':
      return BOOLEAN;
    case 'float':
      return FLOAT;
    case 'date':
      return DAYS;
    case 'timestamp':
    case 'timestamp_ntz':
      return String(value.properties.logicalType).endsWith('micros') ? MICROS : MILLIS;
    case 'decimal':
      return type.precision <= MAX_LONG_PRECISION && value.kind !== 'long' ? DECIMAL : GENERAL;
    default:
      return GENERAL;
  }
}

/** Whether every calendar agrees on an instant, and a double holds it exactly. */
export const isModernInstant = (micros: number): boolean =>
  micros >= MODERN_SECOND * 1e6 && micros <= Number.MAX_SAFE_INTEGER;
