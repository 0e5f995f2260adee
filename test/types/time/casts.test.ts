import fc from 'fast-check';
import { col } from 'firesteel/functions';
import { afterAll, describe, expect, it } from 'vitest';
import { canCast } from '../../../src/analyzer/cast-rules.ts';
import { Options } from '../../../src/core/options.ts';
import { Settings } from '../../../src/core/settings.ts';
import { parseDataType } from '../../../src/sql/types.ts';
import { Decimal } from '../../../src/types/decimal.ts';
import { dateOfDays, Timestamp } from '../../../src/types/temporal.ts';
import { valueCaster } from '../../../src/types/text/cast-value.ts';
import { doubleText } from '../../../src/types/text/float-text.ts';
import { formatTimestamp } from '../../../src/types/time/datetime-text.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';
import { damaged, draw, timestamps } from './arbitraries.ts';

const nearLimits = fc
  .tuple(
    fc.constantFrom(0n, 2n ** 7n, 1000n, 2n ** 15n, 2n ** 24n, 2n ** 31n, 2n ** 53n, 2n ** 63n - 3n),
    fc.bigInt(-2n, 2n),
    fc.boolean(),
  )
  .map(([limit, step, negative]) => (negative ? -limit : limit) + step);
const digits = (most: number) =>
  fc.integer({ min: 1, max: most }).chain((count) => fc.bigInt(1n - 10n ** BigInt(count), 10n ** BigInt(count) - 1n));
const longs = fc.oneof(nearLimits, digits(18));
const decimals = (precision: number, scale: number) =>
  digits(precision).map((unscaled) => new Decimal(unscaled, scale));
const doubles = fc.oneof(
  fc.double(),
  fc.tuple(digits(17), fc.integer({ min: -20, max: 3 })).map(([whole, exponent]) => Number(`${whole}e${exponent}`)),
  fc.tuple(nearLimits, fc.constantFrom(0, 0.5, -0.005)).map(([whole, fraction]) => Number(whole) + fraction),
);
const clockTexts = fc
  .tuple(timestamps, fc.constantFrom(10, 19, 30))
  .map(([{ micros }, length]) => formatTimestamp(micros).slice(0, length));

const VALUES: Record<string, fc.Arbitrary<unknown>> = {
  boolean: fc.boolean(),
  tinyint: fc.integer({ min: -128, max: 127 }),
  int: longs.map((value) => Number(BigInt.asIntN(32, value))),
  bigint: longs,
  float: doubles.map(Math.fround),
  double: doubles,
  'decimal(4,4)': decimals(4, 4),
  'decimal(5,2)': decimals(5, 2),
  'decimal(18,8)': decimals(18, 8),
  'decimal(38,0)': decimals(38, 0),
  'decimal(38,20)': decimals(38, 20),
  string: damaged(
    fc.oneof(
      longs.map(String),
      doubles.map(doubleText),
      decimals(5, 2).map(String),
      clockTexts,
      clockTexts,
      fc.constantFrom('true', 'no', 'infinity', 'epoch'),
    ),
  ),
  binary: fc.uint8Array({ maxLength: 3 }),
  date: fc.integer({ min: -1_000_000, max: 4_000_000 }).map(dateOfDays),
  timestamp: timestamps,
  timestamp_ntz: timestamps,
};

/** Tells apart what `toEqual` would not: microseconds, and the scale of a decimal. */
const exact = (value: unknown) =>
  value instanceof Decimal
    ? String(value)
    : value instanceof Uint8Array
      ? [...value]
      : value instanceof Timestamp
        ? value.micros
        : value;

describe.each(['ansi', 'legacy', 'try'] as const)('a cast in %s mode is the same in SQL and in JavaScript', (mode) => {
  const conf = {
    'spark.sql.ansi.enabled': mode !== 'legacy',
    'spark.sql.session.timeZone': mode === 'try' ? 'UTC' : 'America/Los_Angeles',
  };
  const spark = openSession(EMBEDDED, conf);
  const settings = new Settings(new Options(Object.entries(conf)));
  afterAll(() => spark.stop());

  it.each(Object.keys(VALUES))('from %s', async (from) => {
    const values = [null, ...draw(VALUES[from]!)];
    for (const to of Object.keys(VALUES).filter((type) => canCast(parseDataType(from), parseDataType(type), mode))) {
      const caster = valueCaster(parseDataType(from), parseDataType(to), mode, settings);
      const outcomes = values.map((value) => {
        try {
          return { value, result: exact(caster(value)) };
        } catch (error) {
          return { value, error: error as Error & { detail: string } };
        }
      });
      const run = (cases: { value: unknown }[]) =>
        spark
          .createDataFrame(
            cases.map(({ value }) => [value]),
            `v ${from}`,
          )
          .select(mode === 'try' ? col('v').try_cast(to) : col('v').cast(to))
          .collectArrays();
      // A date beyond the range of a Date cannot be collected.
      const passing = outcomes.filter(({ error, result }) => !error && String(result) !== 'Invalid Date');
      const rows = await run(passing);
      expect(
        rows.map(([result], index) => ({ value: passing[index]!.value, result: exact(result) })),
        to,
      ).toEqual(passing);
      for (const failing of outcomes.filter(({ error }) => error).slice(0, 2)) {
        await expect(run([failing]), to).rejects.toThrow(failing.error!.detail);
      }
    }
  });
});

describe('a failed cast', () => {
  const cast = (value: unknown, from: string, to: string) => () =>
    valueCaster(parseDataType(from), parseDataType(to), 'ansi', new Settings())(value);

  it('shows the value and both types', () => {
    expect(cast("it's", 'string', 'int')).toThrow(`The value 'it\\'s' of the type "STRING" cannot be cast to "INT"`);
    expect(cast(1e30, 'double', 'int')).toThrow('The value 1.0E30D of the type "DOUBLE" cannot be cast to "INT"');
  });

  it.each(['int', 'double', 'decimal(5,2)', 'date', 'timestamp', 'interval day'])(
    'to %s is refused for a huge text',
    (to) => {
      for (const filler of ['0', '9', ' ']) {
        expect(cast(`1${filler.repeat(1_000_000)}x`, 'string', to)).toThrow(/^\[(CAST_INVALID_INPUT|INVALID_INTERVAL)/);
      }
    },
  );
});
