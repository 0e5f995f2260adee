// DuckDB reads a file only if it is regular. These properties hold its rows to those of our own parsers.
import fc from 'fast-check';
import { type DataFrame, SparkError } from 'firesteel';
import { expect, it, vi } from 'vitest';
import { Statement } from '../../src/engines/duckdb/run/statement.ts';
import { EMBEDDED } from '../support/sessions.ts';
import { NO_DETECTION, notices, rowsOf, scratch, session } from './support.ts';

const numRuns = Number(process.env.FILES_RUNS ?? 150);
const seed = Number(process.env.FILES_SEED ?? 1);
const spark = session(EMBEDDED, { ...NO_DETECTION, 'spark.sql.session.timeZone': 'America/Los_Angeles' });
const { file } = scratch();
notices();

const LOCAL_TIMES = [
  '2024-03-10 02:30:00',
  '2024-11-03T01:30:00.5',
  '0001-01-01 00:00:00.123456',
  '9999-12-31 23:59:59',
];
const ODD_TIMES = [
  '2024-01-02 24:00:00',
  '2024-01-02 03:04:60',
  '2024-01-02',
  '2024-01-02 03:04:05.1234567',
  '2024-01-02 03:04:05+19:00',
];
const ODD_NUMBERS = [
  '1.5',
  '1e2',
  '0x10',
  ' 1',
  '1 ',
  '+1',
  '1_0',
  '+-1',
  '-',
  '1d',
  'inf',
  'nan',
  '1e400',
  '007',
  '.5',
  '1.',
  '-0',
  '1.005',
];

/** For each type: usual values, then ones on which DuckDB and Spark may part. */
const VALUES: Record<string, [string[], string[]]> = {
  TINYINT: [
    ['0', '-127', '127', '99'],
    ['128', '-128', '-129', ...ODD_NUMBERS],
  ],
  INT: [
    ['1', '-2147483647', '2147483647', '1999999999'],
    ['2147483648', ...ODD_NUMBERS],
  ],
  BIGINT: [
    ['12', '9223372036854775807', '-9007199254740993'],
    ['9223372036854775808', ...ODD_NUMBERS],
  ],
  FLOAT: [
    ['1.1', '-0.0', '16777217', '3.4e17', '1.0E-45'],
    ['3.5e38', '7.038531e-26', 'NaN', '-Infinity', ...ODD_NUMBERS],
  ],
  DOUBLE: [
    ['0.1', '-0.0', '1.0E7', '9007199254740993', '2.2250738585072011e-199', '5'],
    ['NaN', '-Inf', 'Infinity', '1e-400', ...ODD_NUMBERS],
  ],
  'DECIMAL(5,2)': [
    ['1.5', '-999.99', '0', '0.07'],
    ['999.995', '1000', ...ODD_NUMBERS],
  ],
  'DECIMAL(38,10)': [['1234567890123456789012345678.0123456789', '-0.1'], ODD_NUMBERS],
  BOOLEAN: [
    ['true', 'false'],
    ['TRUE', 'tRuE', 't', '1', 'yes'],
  ],
  DATE: [
    ['2024-02-29', '0001-01-01', '2000-02-29', '1582-10-10'],
    ['2023-02-29', '1900-02-29', '2024-04-31', '0000-01-01', '2024/01/02', 'epoch'],
  ],
  TIMESTAMP: [LOCAL_TIMES, ['2024-01-02T03:04:05Z', ...ODD_TIMES]],
  timestamp: [
    ['2024-01-02T03:04:05.123Z', '0001-01-01T00:00:00+17:59', '2024-01-02 03:04:05-08:00'],
    [...LOCAL_TIMES, ...ODD_TIMES],
  ],
  TIMESTAMP_NTZ: [LOCAL_TIMES, ['2024-01-02T03:04:05Z', ...ODD_TIMES]],
};

const mostly = <T>(usual: fc.Arbitrary<T>, odd: fc.Arbitrary<T>) =>
  fc.oneof({ arbitrary: usual, weight: 20 }, { arbitrary: odd, weight: 1 });
const sampleOf = (type: string) => mostly(fc.constantFrom(...VALUES[type][0]), fc.constantFrom(...VALUES[type][1]));
const textOf = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 4 });

/** Compares both ways to read, and tells how often DuckDB's was taken. A small limit has JavaScript parse. */
async function compare<Case>(reader: string, cases: fc.Arbitrary<Case>, frameOf: (given: Case) => DataFrame) {
  const queries = vi.spyOn(Statement.prototype, 'whole');
  const outcome = (frame: DataFrame) =>
    rowsOf(frame).catch((error) => (error instanceof SparkError ? error.message : Promise.reject(error)));
  await fc.assert(
    fc.asyncProperty(cases, async (given) => {
      const frame = frameOf(given);
      expect(await outcome(frame)).toEqual(await outcome(frame.limit(1000)));
    }),
    { numRuns, seed },
  );
  const native = queries.mock.calls.filter(([sql]) => sql.includes(reader)).length;
  queries.mockRestore();
  expect(native / numRuns).toBeGreaterThan(0.2);
  expect(native / numRuns).toBeLessThan(0.95);
}

it('CSV', async () => {
  const dialects = fc.record({
    sep: fc.constantFrom(',', ';', '\t'),
    escape: fc.constantFrom('\\', '"', ''),
    header: fc.boolean(),
    mode: fc.constantFrom('PERMISSIVE', 'DROPMALFORMED'),
    nullValue: fc.constantFrom('', '', 'NA', '0'),
    multiLine: fc.boolean(),
    comment: fc.constantFrom('', '', '#'),
    ignoreLeadingWhiteSpace: mostly(fc.constant(false), fc.constant(true)),
  });
  const types = fc.array(fc.constantFrom('STRING', 'STRING', 'STRING', 'STRING', ...Object.keys(VALUES)), {
    minLength: 1,
    maxLength: 3,
  });
  const cases = fc.tuple(dialects, types, fc.constantFrom('\n', '\r\n')).chain(([options, columns, lineEnd]) => {
    const { sep, escape: mark } = options;
    const text = mostly(
      fc.oneof(
        textOf('a', 'é', ' ', '\\', '#', "'", '\0'),
        textOf('a', sep, ' ', `${mark}"`, mark + mark).map((inner) => `"${inner}"`),
      ),
      textOf('"', '\\', sep, '\n', '\r', ' ', '\ufeff', 'a'),
    );
    const field = (type: string) =>
      fc.oneof(
        fc.constantFrom('', '""', options.nullValue),
        ...Array(4).fill(
          type === 'STRING'
            ? text
            : fc.oneof(
                sampleOf(type),
                sampleOf(type).map((v) => `"${v}"`),
              ),
        ),
      );
    const line = mostly(
      fc.tuple(...columns.map(field)).map((fields) => fields.join(sep)),
      textOf(sep, ' ', '1'),
    );
    const lines = fc.array(
      fc.tuple(line, mostly(fc.constant(lineEnd), fc.constantFrom('\n', '\r', '\r\n', lineEnd + lineEnd))),
      { minLength: 2, maxLength: 4 },
    );
    return fc.record({
      options: fc.constant(options),
      schema: fc.constant(columns.map((type, index) => `c${index} ${type}`).join(', ')),
      content: fc.tuple(fc.constantFrom('', '', '\ufeff'), lines, fc.boolean()).map(
        ([mark, all, isEnded]) =>
          mark +
          all
            .flat()
            .slice(0, isEnded ? undefined : -1)
            .join(''),
      ),
      selected: fc.subarray(columns.map((_, index) => `c${index}`)),
    });
  });
  await compare('read_csv', cases, ({ options, schema, content, selected }) =>
    spark.read
      .options(options)
      .schema(schema)
      .csv(file(content))
      .selectExpr('1', ...selected),
  );
});

it('JSON', async () => {
  const string = mostly(
    textOf('a', 'é', '\\n', '\\"', '\\u00e9', '\\ud83d\\ude00', '\\/', ' '),
    textOf('\\ud83d', '\\u0000', '\t', '"', '\\'),
  ).map((inner) => `"${inner}"`);
  const scalars: [string, fc.Arbitrary<string>][] = Object.keys(VALUES).map((type) => [
    type,
    /DATE|TIME/i.test(type) ? sampleOf(type).map((v) => `"${v}"`) : sampleOf(type),
  ]);
  const stray = fc.constantFrom('"1"', '1.5', '{}', '[]', '[1]', '""', 'true');
  const orNull = (value: fc.Arbitrary<string>) => mostly(fc.oneof(value, value, value, fc.constant('null')), stray);
  const object = (values: fc.Arbitrary<string>[], space: string) =>
    fc
      .tuple(
        ...values.map((value, index) =>
          fc.option(fc.tuple(mostly(fc.constant(`k${index}`), fc.constantFrom('k0', 'K0', 'é')), orNull(value))),
        ),
      )
      .map(
        (members) =>
          `{${members.flatMap((member) => (member ? [`"${member[0]}":${space}${member[1]}`] : [])).join(`,${space}`)}}`,
      );
  const column = fc
    .tuple(
      fc.constantFrom<[string, fc.Arbitrary<string>]>(['STRING', string], ['STRING', string], ...scalars),
      fc.integer({ min: 0, max: 3 }),
    )
    .map(([[type, value], nesting]) => {
      if (nesting === 2)
        return {
          type: `ARRAY<${type}>`,
          value: fc.array(orNull(value), { maxLength: 2 }).map((items) => `[${items}]`),
        };
      return nesting === 3 ? { type: `STRUCT<k0: ${type}>`, value: object([value, string], '') } : { type, value };
    });
  const cases = fc
    .tuple(fc.array(column, { minLength: 1, maxLength: 3 }), fc.constantFrom('', ' '), fc.constantFrom('\n', '\r\n'))
    .chain(([columns, space, lineEnd]) =>
      fc.record({
        schema: fc.constant(columns.map(({ type }, index) => `k${index} ${type}`).join(', ')),
        content: fc
          .tuple(
            fc.constantFrom('', '', '\ufeff'),
            fc.array(
              mostly(
                object(
                  columns.map(({ value }) => value),
                  space,
                ),
                fc.constantFrom('', ' ', 'null', '[{}]', '{}{}', '{,}'),
              ),
              { minLength: 1, maxLength: 3 },
            ),
          )
          .map(([mark, lines]) => mark + lines.join(lineEnd)),
        selected: fc.subarray(columns.map((_, index) => `k${index}`)),
      }),
    );
  await compare('read_json', cases, ({ schema, content, selected }) =>
    spark.read
      .schema(schema)
      .json(file(content))
      .selectExpr('1', ...selected),
  );
});

it('checks a large file again for a column whose form an earlier query did not need', async () => {
  const path = file(`${'1,2\n'.repeat(300_000)}1,2.6\n1,3000000000\n`);
  const totals = (schema: string, column: string) =>
    rowsOf(spark.read.schema(schema).csv(path).selectExpr(`int(count(${column}))`));
  expect(await totals('a INT, b INT', 'a')).toEqual([[300_002]]);
  expect(await totals('a INT, b LONG', 'b')).toEqual([[300_001]]);
  expect(await totals('a INT, b INT', 'b')).toEqual([[300_000]]);
});
