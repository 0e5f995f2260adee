// `int(x)`, `date(x)` and their like are casts in SQL. A Column has `cast` in their place.
import { checkCast } from '../../analyzer/cast-rules.ts';
import {
  BinaryType,
  BooleanType,
  ByteType,
  DateType,
  DecimalType,
  DoubleType,
  FloatType,
  IntegerType,
  LongType,
  ShortType,
  StringType,
  TimestampType,
  TimeType,
} from '../../types/data-types.ts';
import { scalar } from '../define.ts';

const NUMBERS = [ByteType, ShortType, IntegerType, LongType, FloatType, DoubleType, new DecimalType()];

for (const type of [...NUMBERS, BooleanType, StringType, BinaryType, DateType, TimestampType, new TimeType()]) {
  scalar({
    name: type.simpleString().replace(/\(.*/, ''),
    args: ['any'],
    label: ([value]) => value!,
    rewrite: (call) => {
      const value = call.args[0]!;
      checkCast(value.type, type, call.settings.ansi ? 'ansi' : 'legacy', `CAST(${value.label} AS ${type.sql()})`);
      return call.cast(value, type);
    },
  });
}
