import type { Settings } from '../../core/settings.ts';
import {
  ArrayType,
  type DataType,
  DateType,
  DoubleType,
  IntegerType,
  StructField,
  StructType,
  TimestampNTZType,
  TimestampType,
} from '../../types/data-types.ts';
import { dateOfDays, daysOf, microsOf, Timestamp } from '../../types/temporal.ts';
import { valueCaster } from '../../types/text/cast-value.ts';
import { isTimestamp } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { valuesOf } from '../aggregate/values.ts';
import { aggregate, type Col, type Fn, type Num } from '../define.ts';
import { requireSetting } from './arguments.ts';
import { JavaRandom } from './java-random.ts';

type Bin = [centre: number, count: number];

/** Spark's, for choosing among equally near bins. */
const SEED = 31183;

function joinNearest(bins: Bin[], random: JavaRandom): void {
  const gap = (index: number): number => bins[index + 1]![0] - bins[index]![0];
  let [nearest, ties] = [0, 1];
  for (let index = 1; index < bins.length - 1; index++) {
    if (gap(index) < gap(nearest)) [nearest, ties] = [index, 1];
    else if (gap(index) === gap(nearest) && random.nextDouble() <= 1 / ++ties) nearest = index;
  }
  const [[left, leftCount], [right, rightCount]] = [bins[nearest]!, bins[nearest + 1]!];
  const count = leftCount + rightCount;
  bins.splice(nearest, 2, [left * (leftCount / count) + (right / count) * rightCount, count]);
}

/** Ben-Haim and Tom-Tov's histogram of a stream. */
function binsOf(values: readonly number[], most: number): Bin[] {
  const random = new JavaRandom(SEED);
  const bins: Bin[] = [];
  for (const value of values) {
    const place = bins.findLastIndex(([centre]) => centre < value) + 1;
    if (bins[place]?.[0] === value) bins[place][1]++;
    else bins.splice(place, 0, [value, 1]);
    if (bins.length > most) joinNearest(bins, random);
  }
  return bins;
}

function scaleOf(
  type: DataType,
  settings: Settings,
): [measure: (value: Value) => number, restore: (at: number) => Value] {
  if (type.kind === 'date') return [(value) => daysOf(value as Date), (at) => dateOfDays(Math.trunc(at))];
  if (isTimestamp(type))
    return [(value) => Number(microsOf(value as Date)), (at) => new Timestamp(BigInt(Math.trunc(at)))];
  if (type.kind === 'dayTimeInterval') return [Number, (at) => BigInt(Math.trunc(at))];
  if (type.kind === 'yearMonthInterval') return [Number, Math.trunc];
  const restore = valueCaster(DoubleType, type, 'legacy', settings);
  return [type.kind === 'decimal' ? (value) => Number(String(value)) : Number, restore];
}

/** A histogram of at most so many bins, each a centre `x` and a count `y`. It depends on the order of the rows. */
export const histogram_numeric: Fn<[value: Col, bins: Num]> = aggregate({
  name: 'histogram_numeric',
  args: [['numeric', DateType, TimestampType, TimestampNTZType, 'yearMonthInterval', 'dayTimeInterval'], IntegerType],
  returns: (call) => {
    const bins = requireSetting(call, 1, 'number of bins') as number;
    if (bins < 2) throw call.mismatch('VALUE_OUT_OF_RANGE', `There must be at least 2 bins, and not ${bins}.`);
    return new ArrayType(new StructType([new StructField('x', call.args[0]!.type), new StructField('y', DoubleType)]));
  },
  duckdb: (call, value) => {
    const [measure, restore] = scaleOf(value.type, call.settings);
    const most = call.constant(1) as number;
    return call.js(call.type, [valuesOf(call, value, { order: 'input' })], (values: Value[]) =>
      values.length === 0 ? null : binsOf(values.map(measure), most).map(([centre, count]) => [restore(centre), count]),
    );
  },
});
