import type { Column } from '../../plan/column.ts';
import { IntegerType, LongType, StringType } from '../../types/data-types.ts';
import { AnalysisError } from '../../types/errors.ts';
import { scalar } from '../define.ts';
import { XorShiftRandom } from '../hash/xor-shift.ts';

const ALPHABET = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ';

/** Each partition has a sequence of its own, in which a row's place decides its text. */
function randomTexts(length: number, seed: bigint): (partition: number, row: bigint) => string {
  const streams = new Map<number, { random: XorShiftRandom; drawn: number }[]>();
  return (partition, row) => {
    const start = Number(row) * length;
    const open = streams.get(partition) ?? streams.set(partition, []).get(partition)!;
    // Threads read different stretches of a partition at once, so each gets a stream.
    let stream = open.find(({ drawn }) => drawn <= start);
    if (!stream) {
      stream = { random: new XorShiftRandom(seed + BigInt(partition)), drawn: 0 };
      open.push(stream);
    }
    for (; stream.drawn < start; stream.drawn++) stream.random.nextInt();
    let text = '';
    for (; text.length < length; stream.drawn++) text += ALPHABET[Math.abs(stream.random.nextInt() % ALPHABET.length)];
    return text;
  };
}

/** `length` random letters and digits. With a `seed` they are Spark's own, given the same partitions. */
export const randstr = scalar<[length: number | Column, seed?: number | bigint | Column], string>({
  name: 'randstr',
  args: [IntegerType, LongType],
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
    const seed =
      call.args.length > 1 ? ((call.constant(1) as bigint | null) ?? 0n) : BigInt(Math.floor(Math.random() * 2 ** 53));
    const { id, row } = call.partition();
    return call.js(StringType, [id, row], randomTexts(Number(call.constant(0)), seed), { volatile: true });
  },
});
