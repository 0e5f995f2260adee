export const MILLIS_PER_DAY = 86_400_000;
export const MICROS_PER_SECOND = 1_000_000n;
export const MICROS_PER_DAY = 86_400_000_000n;

export function floorDivide(dividend: bigint, divisor: bigint): bigint {
  const quotient = dividend / divisor;
  return dividend % divisor !== 0n && dividend < 0n !== divisor < 0n ? quotient - 1n : quotient;
}

/** A Date that also keeps its microseconds. For `timestamp_ntz`, its UTC fields are the wall clock. */
export class Timestamp extends Date {
  readonly #builtFrom: bigint;

  constructor(microsSinceEpoch: bigint) {
    super(Number(floorDivide(microsSinceEpoch, 1000n)));
    this.#builtFrom = microsSinceEpoch;
  }

  /** Microseconds since 1970-01-01 UTC. */
  get micros(): bigint {
    const millis = this.getTime();
    // Spark's range is a little wider than Date's; and Date's setters may have moved this one.
    if (Number.isNaN(millis)) return this.#builtFrom;
    return BigInt(millis) * 1000n + (this.#builtFrom - floorDivide(this.#builtFrom, 1000n) * 1000n);
  }

  /** ISO text, with six digits of the second where three would lose some. */
  override toJSON(): string {
    const iso = this.toISOString();
    const rest = this.micros - BigInt(this.getTime()) * 1000n;
    return rest === 0n ? iso : `${iso.slice(0, -1)}${String(rest).padStart(3, '0')}Z`;
  }
}

/** The range of a Date, which ends in the year 275,760. */
export const MAX_DAYS = 100_000_000;

/** Spark's dates go on to the year 5,881,580, and a cast makes one of any seven digits. To JavaScript it is invalid. */
class FarDate extends Date {
  constructor(readonly days: number) {
    super(Number.NaN);
  }
}

/** Microseconds since 1970-01-01 UTC. */
export function microsOf(value: Date): bigint {
  if (value instanceof Timestamp) return value.micros;
  return value instanceof FarDate ? BigInt(value.days) * MICROS_PER_DAY : BigInt(value.getTime()) * 1000n;
}

/** A `date` value is a Date at UTC midnight. */
export const dateOfDays = (daysSinceEpoch: number): Date =>
  Math.abs(daysSinceEpoch) > MAX_DAYS ? new FarDate(daysSinceEpoch) : new Date(daysSinceEpoch * MILLIS_PER_DAY);

/** Days since 1970-01-01 UTC, rounded down. */
export const daysOf = (date: Date): number =>
  date instanceof FarDate ? date.days : Math.floor(date.getTime() / MILLIS_PER_DAY);

/** The value of the `interval` type, whose three parts do not convert into each other. */
export class CalendarInterval {
  constructor(
    readonly months: number,
    readonly days: number,
    readonly microseconds: bigint,
  ) {}
}
