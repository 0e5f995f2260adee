// `int(x)`, `date(x)` and their like are casts in SQL. A Column has `cast` in their place.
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
      call.checkCast(0, type);
      return call.cast(call.args[0]!, type);
    },
  });
}
