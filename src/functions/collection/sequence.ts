import { ArrayType, type DataType, DayTimeIntervalType, LongType } from '../../types/data-types.ts';
import { MICROS_PER_DAY } from '../../types/temporal.ts';
import { isAnsiInterval, isDatetime, isIntegral } from '../../types/type-traits.ts';
import { typesOf } from '../arguments.ts';
import { type Fn, type Num, scalar } from '../define.ts';
import type { AnalysedCall, CompiledCall, Operand, Sql } from '../definition.ts';
import { widened } from '../operators/overflow.ts';
import { fieldAt, unlessNull } from '../sql-pieces.ts';
import { MAX_ARRAY_LENGTH, tooLong } from './failures.ts';

const SHORTEST_MONTH = 28n * MICROS_PER_DAY;

function sequenceTypes(call: AnalysedCall): (DataType | undefined)[] {
  const types = typesOf(call.args);
  const step = types[2];
  const isInterval = step !== undefined && (isAnsiInterval(step) || step.kind === 'interval');
  const common = call.widestType(isInterval ? types.slice(0, 2) : types, false);
  if (common && isDatetime(common) && (isInterval || !step)) return [common, common];
  if (common && isIntegral(common) && !isInterval) return [common, common, common];
  throw call.mismatch(
    'SEQUENCE_WRONG_INPUT_TYPES',
    'A sequence is of whole numbers, or of dates or timestamps with an interval as its step.',
  );
}

/** About how many microseconds an interval is, and never more. */
function leastMicros(step: Operand): Sql {
  if (step.type.kind === 'yearMonthInterval') return `(${step} * ${SHORTEST_MONTH}::HUGEINT)`;
  return step.type.kind === 'interval'
    ? `(${fieldAt(step, 0)} * ${SHORTEST_MONTH}::HUGEINT + ${fieldAt(step, 1)} * ${MICROS_PER_DAY}::HUGEINT + ${fieldAt(step, 2)})`
    : `${step}`;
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
    const build = (strides: Sql): Sql => {
      // Months and days differ in length, so there may be one stride more, or several fewer.
      const moments = each(
        `${strides} + 1`,
        (index) => `${call.cast(call.apply('+', start, call.apply('*', step, index)), start.type)}`,
      );
      return `list_filter(${moments}, ${call.lambda([start.type], (moment) => `${moment} BETWEEN least(${start}, ${stop}) AND greatest(${start}, ${stop})`)})`;
    };
    return unlessNull(
      operands,
      checked(call, operands, `(epoch_us(${stop}) - epoch_us(${start}))`, leastMicros(step), build),
    );
  },
});
