import type { DataType } from '../../types/data-types.ts';
import { type AvroType, valueBranches } from './schema.ts';

// The commonest columns are read and written by a switch in the loop over rows, with no call or boxed number per value.

export const GENERAL = 0;
export const INT = 1;
export const LONG = 2;
export const DOUBLE = 3;
export const STRING = 4;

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

export function directForm(avro: AvroType | undefined, type: DataType | undefined): DirectForm {
  const [value, other] = avro ? valueBranches(avro) : [];
  const form = (!other && DIRECT[`${value?.kind} ${type?.kind}`]) || GENERAL;
  if (form === GENERAL || avro?.kind !== 'union') return { form, nullByte: -1 };
  return avro.branches.length === 2
    ? { form, nullByte: avro.branches[0] === value ? 2 : 0 }
    : { form: GENERAL, nullByte: -1 };
}
