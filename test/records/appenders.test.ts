// The appenders take usual values straight from bytes. These properties hold them to the parsers that have all the rules.
import fc from 'fast-check';
import { StructType } from 'firesteel';
import { expect, it } from 'vitest';
import { Options } from '../../src/core/options.ts';
import { Settings } from '../../src/core/settings.ts';
import { builderFor } from '../../src/data/builders.ts';
import { valuesOf } from '../../src/data/to-values.ts';
import { appenderFor } from '../../src/records/appenders.ts';
import { fieldParser } from '../../src/records/csv/fields.ts';
import { csvOptions } from '../../src/records/csv/options.ts';
import { csvRowAppender, csvRowParser } from '../../src/records/csv/row-parser.ts';
import { jsonOptions } from '../../src/records/json/options.ts';
import { jsonRowAppender } from '../../src/records/json/row-appender.ts';
import { jsonRowParser } from '../../src/records/json/row-parser.ts';
import { toDataType } from '../../src/types/data-types.ts';

const numRuns = Number(process.env.FILES_RUNS ?? 2000);
const seed = Number(process.env.FILES_SEED ?? 1);

const mostly = <T>(usual: fc.Arbitrary<T>, odd: fc.Arbitrary<T>) =>
  fc.oneof({ arbitrary: usual, weight: 12 }, { arbitrary: odd, weight: 1 });
const csvOf = (options = {}) => csvOptions(new Options(Object.entries(options)), new Settings(), 'read');
const schemaOf = (types: readonly string[]) =>
  types.reduce((all, type, index) => all.add(`c${index}`, type), new StructType());

const ODD = fc.constantFrom(
  ...['', '-', '-0', '-0.0', '+1', '1.', '.5', '1.2.3', '1e3', '1d', ' 1', '1 ', 'NA', 'NaN', '\\', '\r', '\0', 'é'],
  ...['1e', '1e+', '1E-7', '1e400', '1.5e-320', '007', '00.5', 'TRUE', 'truer', 'null', 'nul', '{}', '[1]'],
  ...['""', '"1"', '"NA"', '"a', 'a"', '"a"b', '"a""b"', '"a\\"', '"a,\tb"', '"\\u0041"', '2023-02-29', '0000-01-01'],
  ...['127', '128', '-128', '-129', '999.995', '1000', '2147483647', '2147483648', '-2147483648', '-2147483649'],
  ...['-4294967296', '9007199254740993', '-9223372036854775808', '9223372036854775808', '16777217'],
);
const day = fc
  .date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true })
  .map((date) => date.toISOString().slice(0, 10));
const whole = fc.integer().map(String);
const fraction = fc.stringMatching(/^-?(0|[1-9]\d{0,8})(\.\d{1,14})?([eE]-?\d\d?)?$/);
const clock = /^(2024-03-10|2024-11-03|1969-12-31|2255-06-05|0001-01-01)[ T][01]\d:[0-5]\d:[0-5]\d(\.\d{1,7})?/.source;
const VALUES: Record<string, fc.Arbitrary<string>> = {
  byte: fc.integer({ min: -128, max: 127 }).map(String),
  int: whole,
  long: fc.oneof(whole, fc.bigInt(-(10n ** 18n), 10n ** 18n).map(String)),
  float: fc.stringMatching(/^-?[1-9]\d{0,3}\.\d{1,5}$/),
  double: fraction,
  'decimal(5,2)': fc.stringMatching(/^-?(0|[1-9]\d{0,2})(\.\d{1,3})?$/),
  'decimal(38,6)': fraction,
  boolean: fc.boolean().map(String),
  date: day,
  timestamp: fc.stringMatching(new RegExp(`${clock}(Z|[+-][01]\\d:[03]0)?$`)),
  timestamp_ntz: fc.stringMatching(new RegExp(`${clock}$`)),
  string: fc.stringMatching(/^[aé€' #]{0,4}$/),
};
const types = fc.array(fc.constantFrom(...Object.keys(VALUES)), { minLength: 1, maxLength: 3 });
const timeZone = fc.constantFrom('UTC', 'America/Los_Angeles', '+05:30');

/** Appends each record from the middle of other bytes, and tells the share that the appender took. */
function compare<Case>(cases: fc.Arbitrary<Case>, setUp: (given: Case) => { schema; text; appenderOf; parse }) {
  let taken = 0;
  fc.assert(
    fc.property(cases, (given) => {
      const { schema, text, appenderOf, parse } = setUp(given);
      const rows = builderFor(schema);
      const bytes = Buffer.from(`1${text}1"}`);
      const record = parse(text);
      if (!appenderOf(rows)(bytes, 1, bytes.length - 3)) return;
      taken++;
      expect({ rows: valuesOf(rows.finish(), schema) }).toEqual(record);
    }),
    { numRuns, seed },
  );
  return taken / numRuns;
}

it('gives just what the parser of any CSV gives, or nothing', () => {
  const field = (type: string) =>
    mostly(
      fc.oneof(
        VALUES[type],
        VALUES[type].map((text) => `"${text}"`),
      ),
      ODD,
    );
  const cases = types.chain((all) =>
    fc.record({
      all: fc.constant(all),
      columns: fc.subarray([...all.keys()]),
      options: fc.record({
        sep: fc.constantFrom(',', '\t', '§'),
        nullValue: mostly(fc.constant(''), fc.constantFrom('NA', '1')),
        nanValue: mostly(fc.constant('NaN'), fc.constant('0')),
        timeZone,
      }),
      fields: mostly(fc.tuple(...all.map(field)), fc.array(fc.constantFrom('', '1'), { maxLength: 4 })),
    }),
  );
  const share = compare(cases, ({ all, columns, options, fields }) => ({
    schema: schemaOf(columns.map((column) => all[column])),
    text: fields.join(options.sep),
    appenderOf: (rows) => csvRowAppender(schemaOf(all), columns, csvOf(options), rows),
    parse: csvRowParser(schemaOf(all), columns, csvOf(options)),
  }));
  expect(share).toBeGreaterThan(0.5);
});

it('gives just what the parser of any JSON gives, or nothing', () => {
  const orOdd = (value: fc.Arbitrary<string>) => mostly(mostly(value, fc.constant('null')), ODD);
  const column = fc.tuple(fc.constantFrom(...Object.keys(VALUES)), fc.nat(5)).map(([type, nesting]) => {
    const value = orOdd(/string|date|time/.test(type) ? VALUES[type].map((text) => `"${text}"`) : VALUES[type]);
    const several = fc.array(value, { maxLength: 2 });
    const object = several.map((values) => `{${values.map((text) => `"k":${text}`)}}`);
    const nested = [
      { type: `array<${type}>`, value: orOdd(several.map((values) => `[${values}]`)) },
      { type: `array<struct<k: ${type}>>`, value: orOdd(object).map((text) => `[${text}, ${text}]`) },
      { type: `map<string, ${type}>`, value: orOdd(object) },
    ];
    return nested[nesting] ?? { type, value };
  });
  const cases = fc.array(column, { minLength: 1, maxLength: 3 }).chain((columns) => {
    // In any order, and some twice or not at all.
    const member = fc.oneof(...columns.map(({ value }, index) => value.map((text) => `"c${index}": ${text}`)));
    const object = fc.array(mostly(member, fc.constant('"other":[{}]')), { maxLength: 3 }).map((all) => `{${all}}`);
    const text = mostly(
      object,
      fc.tuple(object, object).chain(([a, b]) => fc.constantFrom(`[${a},${b}]`, a + b)),
    );
    return fc.record({ all: fc.constant(columns.map(({ type }) => type)), text, timeZone });
  });
  const share = compare(cases, ({ all, text, ...options }) => {
    const [schema, json] = [schemaOf(all), jsonOptions(new Options(Object.entries(options)), new Settings())];
    return {
      schema,
      text,
      appenderOf: (rows) => jsonRowAppender(schema, json, rows),
      parse: jsonRowParser(schema, json, 'file'),
    };
  });
  expect(share).toBeGreaterThan(0.5);
});

/** Undefined where the appender leaves the text to the parser. */
function appending(typeName: string, options = {}) {
  const type = toDataType(typeName);
  const builder = builderFor(type);
  const append = appenderFor(type, builder, csvOf(options));
  return (text: string) =>
    append(Buffer.from(text), 0, text.length) ? valuesOf(builder.finish(), type)[0] : undefined;
}

it('knows where each month of four centuries starts and ends', () => {
  const read = appending('date');
  const pad = (number: number) => String(number).padStart(2, '0');
  const wrong: string[] = [];
  for (let year = 1700; year <= 2100; year++) {
    for (let month = 0; month <= 13; month++) {
      for (const dayOfMonth of [0, 1, 28, 29, 30, 31, 32]) {
        const text = `${year}-${pad(month)}-${pad(dayOfMonth)}`;
        const date = new Date(Date.UTC(year, month - 1, dayOfMonth));
        if (read(text)?.valueOf() !== (date.toISOString().startsWith(text) ? date.getTime() : undefined))
          wrong.push(text);
      }
    }
  }
  expect(wrong).toEqual([]);
});

it.each([
  ['date', 'dd/MM/yyyy', /^[0-3]\d\/[01]\d\/(19|20)\d\d$/],
  ['date', 'yyyyMMdd HH', /^(19|20)\d\d[01]\d[0-3]\d [0-2]\d$/],
  ['timestamp', 'MM.dd.yyyy HH:mm', /^(03\.10|11\.03|02\.30)\.2024 [0-2]\d:[0-6]\d$/],
  ['timestamp_ntz', "yyyy-MM-dd'T'HHmmss", /^1969-12-3\dT[0-2]\d[0-6]\d[0-6]\d$/],
])('reads a %s as %s just as its pattern does', (type, format, form) => {
  const options = {
    dateFormat: format,
    timestampFormat: format,
    timestampNTZFormat: format,
    timeZone: 'America/Denver',
  };
  const [read, parse] = [appending(type, options), fieldParser(toDataType(type), csvOf(options))];
  fc.assert(
    fc.property(fc.stringMatching(form), (text) => void expect(read(text)).toEqual(parse(text))),
    { numRuns: 500, seed },
  );
});
