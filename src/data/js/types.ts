import type { DataType } from '../../types/data-types.ts';
import type { Decimal } from '../../types/decimal.ts';
import type { Timestamp } from '../../types/temporal.ts';

interface ByName {
  boolean: boolean;
  byte: number;
  tinyint: number;
  short: number;
  smallint: number;
  int: number;
  integer: number;
  long: bigint;
  bigint: bigint;
  float: number;
  double: number;
  decimal: Decimal;
  string: string;
  binary: Uint8Array;
  date: Date;
  timestamp: Timestamp;
  timestamp_ntz: Timestamp;
}

type Named<Name extends string> = Name extends keyof ByName
  ? ByName[Name]
  : Name extends `decimal(${string})`
    ? Decimal
    : Name extends `array<${infer Element}>`
      ? (Named<Element> | null)[]
      : unknown;

/** The TypeScript type of the values of a Spark type, or of its name. */
export type JsTypeOf<Type> = Type extends string
  ? Named<Lowercase<Type>>
  : Type extends DataType
    ? Named<Type['kind']>
    : unknown;
