import { SparkError } from '../../core/errors.ts';
import { literal } from '../../plan/expr.ts';
import {
  CalendarIntervalType,
  DayTimeIntervalType,
  DecimalType,
  YearMonthIntervalType,
} from '../../types/data-types.ts';
import { Decimal } from '../../types/decimal.ts';
import { CalendarInterval } from '../../types/temporal.ts';
import { orNull } from '../../types/text/cast-atoms.ts';
import { exactInt, exactLong, fitsInt, fitsLong } from '../../types/time/calendar.ts';
import { FIELD_SIZE } from '../../types/time/intervals.ts';
import { intDefault, nullableWithoutAnsi } from '../arguments.ts';
import { type Fn, type Num, scalar } from '../define.ts';
import type { Kernel, ScalarDefinition } from '../definition.ts';

const SECONDS_TYPE = new DecimalType(18, 6);

export const intervalOverflow = (advice: 'WITH_SUGGESTION' | 'WITHOUT_SUGGESTION'): SparkError =>
  new SparkError(`INTERVAL_ARITHMETIC_OVERFLOW.${advice}`, 'Integer overflow while operating with intervals.');

/** Whole fields, and then perhaps seconds. Each is zero if it is left out. */
function fields(count: number, withSeconds: boolean): Pick<ScalarDefinition, 'args' | 'defaults'> {
  const defaults = Array.from({ length: count }, () => intDefault(0));
  if (withSeconds) defaults.push(literal(new Decimal(0n, 6), SECONDS_TYPE));
  return { args: defaults.map(({ type }) => type), defaults };
}

/** A field that is skipped with `undefined` is zero too. */
function withZeros<P extends unknown[], R>(make: Fn<P, R | null>): Fn<P, R | null> {
  return (...args) => make(...(args.map((arg) => (arg === undefined ? 0 : arg)) as P));
}

const clockMicros = (hours: number, minutes: number, seconds: Decimal): bigint =>
  BigInt(hours) * FIELD_SIZE.hour + BigInt(minutes) * FIELD_SIZE.minute + seconds.unscaled;

const makeInterval: Kernel = (years: number, months: number, weeks: number, days: number, hours, minutes, seconds) =>
  new CalendarInterval(
    exactInt(exactInt(years * 12) + months),
    exactInt(exactInt(weeks * 7) + days),
    exactLong(clockMicros(hours, minutes, seconds)),
  );

type Fields = [years?: Num, months?: Num, weeks?: Num, days?: Num, hours?: Num, mins?: Num, secs?: Num];

const intervalMaker = (name: string, isTry: boolean): Fn<Fields, CalendarInterval | null> =>
  withZeros(
    scalar({
      name,
      ...fields(6, true),
      required: isTry ? 1 : 0,
      returns: CalendarIntervalType,
      nullable: (call) => isTry || nullableWithoutAnsi(call),
      js: ({ settings }) => (settings.ansi && !isTry ? makeInterval : orNull(makeInterval)),
    }),
  );

/** A calendar interval, which keeps months, days and time apart. */
export const make_interval = intervalMaker('make_interval', false);
/** Like `make_interval`, with null on overflow. */
export const try_make_interval = intervalMaker('try_make_interval', true);

/** A day-time interval. */
export const make_dt_interval = withZeros(
  scalar<[days?: Num, hours?: Num, mins?: Num, secs?: Num], bigint | null>({
    name: 'make_dt_interval',
    ...fields(3, true),
    returns: new DayTimeIntervalType(),
    js: () => (days: number, hours: number, minutes: number, seconds: Decimal) => {
      const micros = BigInt(days) * FIELD_SIZE.day + clockMicros(hours, minutes, seconds);
      if (fitsLong(micros)) return micros;
      throw intervalOverflow('WITHOUT_SUGGESTION');
    },
  }),
);

/** A year-month interval. */
export const make_ym_interval = withZeros(
  scalar<[years?: Num, months?: Num], number | null>({
    name: 'make_ym_interval',
    ...fields(2, false),
    returns: new YearMonthIntervalType(),
    js: () => (years: number, months: number) => {
      if (fitsInt(years * 12 + months)) return years * 12 + months;
      throw intervalOverflow('WITHOUT_SUGGESTION');
    },
  }),
);
