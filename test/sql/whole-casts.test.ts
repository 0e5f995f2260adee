import { afterAll, describe, expect, it } from 'vitest';
import { EMBEDDED, openSession } from '../support/sessions.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

describe.each([
  ['TINYINT', 8],
  ['SMALLINT', 16],
  ['INT', 32],
  ['BIGINT', 64],
])('a cast to %s', (target, bits) => {
  const limit = 2 ** (bits - 1);
  const near = [0, 0.5, 0.99, 1, 1.5, 128, 256, 1024, 2048].flatMap((gap) => [limit - gap, limit + gap]);
  const sizes = [0, 0.9, 2.5, ...near, Number.POSITIVE_INFINITY, Number.NaN];

  it.each(['DOUBLE', 'FLOAT'])('cuts a %s towards zero, and gives up just where it does not fit', async (source) => {
    const values = [...sizes, ...sizes.map((size) => -size)].map(source === 'FLOAT' ? Math.fround : Number);
    const frame = spark.createDataFrame(
      [...values, null].map((x) => ({ x })),
      `x ${source}`,
    );
    const expected = values.map((value) => {
      const whole = Math.trunc(value) + 0;
      // Java compares with the largest long as a double, which is one more.
      if (bits === 64 && whole === limit) return 2n ** 63n - 1n;
      if (!(whole >= -limit && whole < limit)) return null;
      return bits === 64 ? BigInt(whole) : whole;
    });
    const tried = await frame.where('rand() >= 0').selectExpr(`try_cast(x AS ${target})`).collectArrays();
    expect(tried.flat()).toEqual([...expected, null]);
    await expect(frame.where('rand() >= 0').selectExpr(`CAST(x AS ${target})`).collect()).rejects.toThrow(
      /CAST_OVERFLOW/,
    );
  });
});
