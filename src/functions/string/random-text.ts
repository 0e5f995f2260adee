import { AnalysisError } from '../../core/errors.ts';
import type { Column } from '../../plan/column.ts';
import { IntegerType, LongType, StringType } from '../../types/data-types.ts';
import { scalar } from '../define.ts';
import { seededDraws } from '../random/draws.ts';
import { XorShiftRandom } from '../random/xorshift.ts';

const ALPHABET = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ';

/** `length` random letters and digits. With a `seed` they are Spark's own, given the same partitions. */
export const randstr = scalar<[length: number | Column, seed?: number | bigint | Column], string>({
  name: 'randstr',
  args: [IntegerType, [IntegerType, LongType]],
  uncastAt: [1],
  required: 1,
  returns: (call) => {
    const [length] = call.args.map((_, index) => call.requireConstant(index));
    if (Number(length) >= 0) return StringType;
    throw new AnalysisError(
      'INVALID_PARAMETER_VALUE.LENGTH',
      `The length of \`randstr\` must be at least 0, not ${length}.`,
    );
  },
  nullable: false,
  volatile: true,
  perPartition: true,
  duckdb: (call) => {
    const length = Number(call.constant(0));
    return seededDraws(call, 1, StringType, XorShiftRandom, (random) => {
      let text = '';
      while (text.length < length) text += ALPHABET[Math.abs(random.next(32) % ALPHABET.length)];
      return text;
    });
  },
});
