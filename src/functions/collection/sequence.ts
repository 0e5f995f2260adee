import {
  ArrayType,
  CalendarIntervalType,
  type DataType,
  DayTimeIntervalType,
  LongType,
  TimestampType,
} from '../../types/data-types.ts';
import { MICROS_PER_DAY } from '../../types/temporal.ts';
import { isAnsiInterval, isDatetime, isIntegral } from '../../types/type-traits.ts';
import { typesOf } from '../arguments.ts';
import { type Fn, type Num, scalar } from '../define.ts';
import type { AnalysedCall, CompiledCall, Operand, Sql } from '../definition.ts';
import { widened } from '../operators/overflow.ts';
import { fieldAt, packed, unlessNull } from '../sql-pieces.ts';
import { MAX_ARRAY_LENGTH, tooLong } from './failures.ts';

const SHORTEST_MONTH = 28n * MICROS_PER_DAY;

function sequenceTypes(call: AnalysedCall): (DataType | undefined)[] {
  const types = typesOf(call.args);
  const step = types[2];
  const isInterval = step !== undefined && (isAnsiInterval(step) || step.kind === 'interval');
  const common = call.widestType(isInterval ? types.slice(0, 2) : types);
  if (common && isDatetime(common) && (isInterval || !step)) return [common, common];
  if (common && isIntegral(common) && !isInterval) return [common, common, common];
  throw call.mismatch(
    'SEQUENCE_WRONG_INPUT_TYPES',
    'A sequence is of whole numbers, or of dates or timestamps with an interval as its step.',
  );
}

function partsOf(step: Operand): [months: Sql, days: Sql, micros: Sql] {
  if (step.type.kind === 'yearMonthInterval') return [`${step}`, '0', '0'];
  if (step.type.kind === 'interval') return [fieldAt(step, 0), fieldAt(step, 1), fieldAt(step, 2)];
  return ['0', `(${step} // ${MICROS_PER_DAY})`, `(${step} % ${MICROS_PER_DAY})`];
}

/** About how many microseconds an interval is, and never more. */
function leastMicros(step: Operand): Sql {
  const [months, days, micros] = partsOf(step);
  return `(${months} * ${SHORTEST_MONTH}::HUGEINT + ${days} * ${MICROS_PER_DAY}::HUGEINT + ${micros})`;
}

/** So many steps, whose hours never carry into days: the two differ where the clocks change. */
function partsTimes(call: CompiledCall, step: Operand, count: Operand): Operand {
  const parts = partsOf(step).map((part, index) => `CAST(${part} * ${count} AS ${index < 2 ? 'INTEGER' : 'BIGINT'})`);
  return call.operand(packed(parts), CalendarIntervalType);
}

/** `build` is given the number of whole strides from start to stop. */
function checked(
  call: CompiledCall,
  [start, stop]: readonly Operand[],
  span: Sql,
  stride: Sql,
  build: (strides: Sql) => Sql,
): Sql {
  const illegal = call.fail(
    '_LEGACY_ERROR_TEMP_3243',
    'A sequence from ',
    start!,
    ' to ',
    stop!,
    ' needs a step in that direction.',
  );
  const strides = `(${span} // ${stride})`;
  return `CASE WHEN ${span} = 0 THEN [${start}] WHEN sign(${span}) <> sign(${stride}) THEN ${illegal} WHEN ${strides} >= ${MAX_ARRAY_LENGTH} THEN ${call.fail(...tooLong(call.name))} ELSE ${build(`CAST(${strides} AS BIGINT)`)} END`;
}

/** The whole numbers, dates or timestamps from start to stop, both included. The step is 1, or a day, unless given. */
export const sequence: Fn<[start: Num, stop: Num, step?: Num], unknown[] | null> = scalar({
  name: 'sequence',
  args: ['any', 'any', 'any'],
  required: 2,
  coerce: sequenceTypes,
  returns: ({ args }) => new ArrayType(args[0]!.type, false),
  duckdb: (call, start, stop, given) => {
    const operands = given ? [start, stop, given] : [start, stop];
    const direction = `(CASE WHEN ${start} <= ${stop} THEN 1 ELSE -1 END)`;
    const each = (last: Sql, body: (index: Operand) => Sql): Sql =>
      `list_transform(generate_series(0, ${last}), ${call.lambda([LongType], body)})`;
    if (isIntegral(start.type)) {
      const step = `CAST(${given ?? direction} AS ${start.type.kind === 'long' ? 'HUGEINT' : 'BIGINT'})`;
      const build = (strides: Sql): Sql =>
        each(strides, (index) => `CAST(${start} + ${index} * ${step} AS ${call.sqlType(start.type)})`);
      return unlessNull(operands, checked(call, operands, `(${widened(stop)} - ${start})`, step, build));
    }
    const step = given ?? call.operand(`(${direction} * ${MICROS_PER_DAY})`, new DayTimeIntervalType(), false);
    // A step with a time of day moves a date's midnight.
    const isOfWholeDays =
      step.type.kind === 'yearMonthInterval' ||
      !given ||
      (step.type.kind === 'dayTimeInterval' && step.type.endField === 'day');
    const isViaTimestamps = start.type.kind === 'date' && !isOfWholeDays;
    const [from, to] = [start, stop].map((end) => (isViaTimestamps ? call.cast(end, TimestampType) : end)) as [
      Operand,
      Operand,
    ];
    const build = (strides: Sql): Sql => {
      // Months and days differ in length, so there may be one stride more, or several fewer.
      const moments = each(
        `${strides} + 1`,
        (index) =>
          `${call.cast(call.apply('+', from, isOfWholeDays ? call.apply('*', step, index) : partsTimes(call, step, index)), from.type)}`,
      );
      const within = `list_filter(${moments}, ${call.lambda([from.type], (moment) => `${moment} BETWEEN least(${from}, ${to}) AND greatest(${from}, ${to})`)})`;
      return isViaTimestamps
        ? `list_transform(${within}, ${call.lambda([from.type], (moment) => `${call.cast(moment, start.type)}`)})`
        : within;
    };
    const moments = checked(call, operands, `(epoch_us(${stop}) - epoch_us(${start}))`, leastMicros(step), build);
    if (start.type.kind !== 'date' || !given) return unlessNull(operands, moments);
    const [months, days] = partsOf(step);
    const tooShort = call.fail('_LEGACY_ERROR_TEMP_3242', 'A sequence of dates needs a step of at least a day.');
    return unlessNull(operands, `CASE WHEN ${months} = 0 AND ${days} = 0 THEN ${tooShort} ELSE ${moments} END`);
  },
});
