import type { Resolved } from '../../plan/resolved-expr.ts';
import {
  type DataType,
  DateType,
  DayTimeIntervalType,
  DoubleType,
  StringType,
  TimestampNTZType,
  TimestampType,
} from '../../types/data-types.ts';
import { isAnsiInterval, isDatetime, isTimestamp } from '../../types/type-traits.ts';
import type { AnalysedCall } from '../definition.ts';
import './dates.ts';
import './interval-operations.ts';

const isInterval = ({ type }: Resolved): boolean => isAnsiInterval(type) || type.kind === 'interval';
const isMoment = ({ type }: Resolved): boolean => isDatetime(type) || type.kind === 'time';
const is = ({ type }: Resolved, ...kinds: DataType['kind'][]): boolean => kinds.includes(type.kind);
const labelled = (result: Resolved, label: string): Resolved => ({ ...result, label });

/** A date, a time or text, moved by an interval. */
function moved(call: AnalysedCall, operator: '+' | '-', start: Resolved, interval: Resolved): Resolved | undefined {
  // Spark adds the opposite, which the least number of months lacks.
  const negates = operator === '-' && interval.type.kind === 'yearMonthInterval' && interval.kind !== 'literal';
  const [sign, step] = negates ? ['+', call.apply('negative', interval)] : [operator, interval];
  const apply = (value: Resolved): Resolved =>
    labelled(call.apply(`_interval${sign}`, value, step), `${start.label} ${operator} ${interval.label}`);
  const { type } = interval;
  if (is(start, 'time')) return type.kind === 'dayTimeInterval' ? apply(start) : undefined;
  if (is(start, 'string')) {
    if (type.kind === 'yearMonthInterval') return undefined;
    return call.cast(apply(call.cast(start, TimestampType)), StringType);
  }
  if (is(start, 'date') && type.kind === 'dayTimeInterval') {
    if (type.endField !== 'day') return apply(call.cast(start, TimestampType));
    const days = `extractansiintervaldays(${interval.label})`;
    return labelled(apply(start), `date_add(${start.label}, ${operator === '+' ? days : `(- ${days})`})`);
  }
  if (isDatetime(start.type)) return apply(start);
  if (type.kind === 'yearMonthInterval') return undefined;
  throw call.unexpectedType(call.args.indexOf(start), 'anyTimestamp');
}

function combined(call: AnalysedCall, operator: '+' | '-', left: Resolved, right: Resolved): Resolved {
  const type = call.commonType([left.type, right.type]);
  const result = call.apply(`_interval${operator}`, call.cast(left, type), call.cast(right, type));
  return labelled(result, `(${left.label} ${operator} ${right.label})`);
}

const areLikeIntervals = (left: Resolved, right: Resolved): boolean =>
  (isInterval(left) && is(right, left.type.kind, 'void')) || (isInterval(right) && is(left, 'void'));

/** Text beside a date is a date in ANSI mode and a double otherwise, and neither is a number of days. */
const shiftedByDays = (call: AnalysedCall, name: string, date: Resolved, days: Resolved): Resolved =>
  call.apply(name, date, is(days, 'string') ? call.cast(days, call.settings.ansi ? DateType : DoubleType) : days);

function sum(call: AnalysedCall, left: Resolved, right: Resolved): Resolved | undefined {
  if (areLikeIntervals(left, right)) return combined(call, '+', left, right);
  if (isInterval(right) && !(is(left, 'dayTimeInterval', 'interval') && is(right, 'yearMonthInterval'))) {
    return moved(call, '+', left, right);
  }
  if (isInterval(left)) return moved(call, '+', right, left);
  const [moment, other] = isMoment(left) ? [left, right] : [right, left];
  if (isMoment(moment) && is(other, 'void'))
    return moved(call, '+', moment, call.cast(other, new DayTimeIntervalType()));
  if (is(left, 'date')) return shiftedByDays(call, 'date_add', left, right);
  return is(right, 'date') ? shiftedByDays(call, 'date_add', right, left) : undefined;
}

function elapsed(call: AnalysedCall, end: Resolved, start: Resolved, type: DataType): Resolved {
  const parsesText = call.settings.ansi || type.kind === 'date';
  for (const [index, side] of [end, start].entries()) {
    const fits =
      (type.kind === 'time' ? is(side, 'time') : isDatetime(side.type)) || (is(side, 'string') && parsesText);
    if (!fits && !is(side, 'void')) throw call.unexpectedType(index, type);
  }
  const [to, from] = [end, start].map((side) => (is(side, 'time') ? side : call.cast(side, type)));
  const text = `${end.label} - ${start.label}`;
  return labelled(call.apply('_elapsed', to!, from!), type.kind === 'time' ? text : `(${text})`);
}

function difference(call: AnalysedCall, left: Resolved, right: Resolved): Resolved | undefined {
  if (areLikeIntervals(left, right)) return combined(call, '-', left, right);
  if (isInterval(right)) return moved(call, '-', left, right);
  if (isTimestamp(left.type) || isTimestamp(right.type)) {
    return elapsed(
      call,
      left,
      right,
      is(left, 'timestamp_ntz') || is(right, 'timestamp_ntz') ? TimestampNTZType : TimestampType,
    );
  }
  const time = [left, right].find((side) => is(side, 'time'));
  const becomesTime = (side: Resolved): boolean =>
    is(side, 'time', 'void') || (is(side, 'string') && call.settings.ansi);
  if (time && becomesTime(left) && becomesTime(right)) return elapsed(call, left, right, time.type);
  if (is(right, 'date')) return elapsed(call, left, right, DateType);
  if (!is(left, 'date')) return undefined;
  if (is(right, 'void') || (is(right, 'string') && call.settings.ansi)) return elapsed(call, left, right, DateType);
  return shiftedByDays(call, 'date_sub', left, right);
}

function scaled(call: AnalysedCall, operator: '*' | '/', interval: Resolved, factor: Resolved): Resolved {
  if (isAnsiInterval(interval.type)) {
    return labelled(
      call.apply(`_interval${operator}`, interval, factor),
      `(${interval.label} ${operator} ${factor.label})`,
    );
  }
  const name = operator === '*' ? 'multiply_interval' : 'divide_interval';
  return labelled(call.apply(`_${name}`, interval, factor), `${name}(${interval.label}, ${factor.label})`);
}

/** An operator on dates, times or intervals, with Spark's name for the column. Undefined if it is none of these. */
export function temporalArithmetic(operator: '+' | '-' | '*' | '/' | 'div', call: AnalysedCall): Resolved | undefined {
  const [left, right] = call.args as [Resolved, Resolved];
  if (operator === '+') return sum(call, left, right);
  if (operator === '-') return difference(call, left, right);
  if (operator === 'div') {
    if (!isAnsiInterval(left.type) || !is(right, left.type.kind)) return undefined;
    const amounts = [left, right].map((interval) => call.apply('_interval_amount', interval));
    return labelled(call.apply('div', ...amounts), `(${left.label} div ${right.label})`);
  }
  if (isInterval(left)) return scaled(call, operator, left, right);
  return operator === '*' && isInterval(right) ? scaled(call, operator, right, left) : undefined;
}
