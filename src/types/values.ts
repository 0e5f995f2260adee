import type { Decimal } from './decimal.ts';
import type { CalendarInterval } from './temporal.ts';

/**
 * A value inside Firesteel, in the one form that its type has:
 *
 * | type | form |
 * | --- | --- |
 * | byte, short, integer, float, double | number |
 * | long | bigint |
 * | decimal | Decimal, at the type's scale |
 * | date; timestamp, timestamp_ntz | Date at UTC midnight; Timestamp |
 * | time; day-time interval | bigint of microseconds |
 * | year-month interval; interval | number of months; CalendarInterval |
 * | binary; variant | Uint8Array; its JSON text |
 * | array; map | Array; Map |
 * | struct | Array of the fields in order, since names may repeat. Users get a plain object. |
 */
export type Value =
  | null
  | boolean
  | number
  | bigint
  | string
  | Decimal
  | Date
  | CalendarInterval
  | Uint8Array
  | readonly Value[]
  | ReadonlyMap<Value, Value>;
