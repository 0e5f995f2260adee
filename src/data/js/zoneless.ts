import { type DataType, DateType, TimestampNTZType, TimestampType } from '../../types/data-types.ts';
import { MILLIS_PER_DAY, Timestamp } from '../../types/temporal.ts';

// A date and a `timestamp_ntz` reach users as Dates that look like instants. Each gets a hidden mark on its way out,
// so that it keeps its type when it is given back, and is not moved into the session's zone.

class Given {
  constructor(value: object) {
    // biome-ignore lint/correctness/noConstructorReturn: a subclass then adds its private field to this value
    return value;
  }
}

/** Unlike a subclass of Date, a private field shows in no comparison or print-out. A WeakSet is slow for millions. */
class Zoneless extends Given {
  readonly #isZoneless = true;

  static has(value: object): boolean {
    return #isZoneless in value;
  }
}

export function markZoneless(value: Date): Date {
  if (!Zoneless.has(value)) new Zoneless(value);
  return value;
}

/** The type that a Date was collected as. Any other is an instant. */
export function typeOfDate(value: Date): DataType {
  if (!Zoneless.has(value)) return TimestampType;
  if (value instanceof Timestamp) return TimestampNTZType;
  return value.getTime() % MILLIS_PER_DAY === 0 ? DateType : TimestampType;
}
