import fc from 'fast-check';
import { expect, test } from 'vitest';
import { stringifyExact } from '../../../sinks/elasticsearch/exact-json.ts';
import { flatHitsDecoder } from '../../../sinks/elasticsearch/flat-hits.ts';
import { parsedPageDecoder } from '../../../sinks/elasticsearch/page-decoder.ts';
import { Page } from '../../../sinks/elasticsearch/search.ts';
import { parseDataType } from '../../../src/sql/types.ts';

const style = { emptyAsNull: false, hasDigits: false, sameName: (a, b) => a.toLowerCase() === b.toLowerCase() };
const mappings = new Map([['i', { properties: {} }]]);

const digits = (pattern: RegExp) => fc.stringMatching(pattern);
const anyNumber = fc.oneof(
  digits(/^-?(0|[1-9]\d{0,19})(\.\d{1,19})?([eE][+-]?\d{1,2})?$/),
  digits(/^-?(0|[1-9]\d{0,8})\.\d{1,8}$/),
  fc.constantFrom('-0', '-0.0', '0.0000001', '1.50', '999999999999999', '9007199254740993'),
);
const text = fc
  .oneof(fc.string({ unit: 'binary' }), fc.constantFrom('', '"hits":[', '\\', '}]}}', ',"sort":[1]}]}}'))
  .map((value) => JSON.stringify(value));
const anyJson = fc.oneof(
  anyNumber,
  text,
  fc.jsonValue({ maxDepth: 2 }).map((value) => JSON.stringify(value)),
);
const whole = fc.oneof(fc.integer().map(String), digits(/^-?[1-9]\d{0,3}(\.0{1,3}|e[0-4])$/));

/** For each type, JSON that it can hold. */
const FITTING = {
  BOOLEAN: fc.constantFrom('true', 'false', '"true"'),
  TINYINT: fc.integer({ min: -128, max: 127 }).map(String),
  INT: whole,
  BIGINT: fc.oneof(whole, fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }).map(String)),
  FLOAT: anyNumber,
  DOUBLE: fc.oneof(anyNumber, fc.constantFrom('"NaN"', '"1.5"')),
  'DECIMAL(12,4)': digits(/^-?(0|[1-9]\d{0,7})(\.\d{1,4})?$/),
  'DECIMAL(38,18)': digits(/^-?(0|[1-9]\d{0,19})(\.\d{1,18})?$/),
  STRING: fc.oneof(text, anyNumber, fc.constantFrom('true', '{"a": [1.0, "}"]}')),
  BINARY: fc.base64String().map((value) => `"${value}"`),
  DATE: fc.constantFrom('"2024-02-29"', '86400000'),
  TIMESTAMP: fc.constantFrom('"2024-02-29T01:02:03.000004Z"', '-1', '1709164800123.456'),
};
const NAMES = ['a', 'ab', 'abcdefg', 'abcdefh', 'é"', '_source', 'sort', '__proto__'];
const space = fc.constantFrom('', '', '', ' ', '\r\n\t');

const member = (name: string, value: fc.Arbitrary<string>) =>
  fc.tuple(fc.boolean(), value, space, space).map(([isEscaped, json, a, b]) => {
    const label = JSON.stringify(name);
    return `${a}${isEscaped ? label.replace('a', '\\u0061') : label}${b}:${a}${json}${b}`;
  });

function sourceOf(types: string[], strays: number) {
  const values = types.map((type) =>
    fc.oneof(
      { arbitrary: FITTING[type], weight: 20 },
      { arbitrary: FITTING[type].map((json) => `[${json}]`), weight: 1 },
      { arbitrary: fc.constantFrom('null', '[]', '""'), weight: 2 },
      { arbitrary: anyJson, weight: strays },
    ),
  );
  return fc
    .tuple(...NAMES.map((name, at) => member(name, values[at] ?? anyJson)))
    .chain((members) => fc.oneof(fc.constant(members), fc.shuffledSubarray(members)))
    .map((members) => `{${members}}`);
}

const replyOf = (sources: (string | null)[]) =>
  `{"took":1,"timed_out":false,"_shards":{"total":1,"successful":1,"failed":0},"hits":{"max_score":null,"hits":[${sources.map(
    (source, at) =>
      `{"_index":"i","_id":"\\"${at}","_score":null,${source ? `"_source":${source},` : ''}"sort":[${at}]}`,
  )}]}}`;

const cases = (strays: number) =>
  fc.array(fc.constantFrom(...Object.keys(FITTING)), { minLength: 1, maxLength: NAMES.length }).chain((types) =>
    fc.record({
      ddl: fc.constant(types.map((type, at) => `\`${NAMES[at]}\` ${type}`).join()),
      sources: fc.array(fc.option(sourceOf(types, strays)), { maxLength: 6 }),
      emptyAsNull: fc.boolean(),
    }),
  );

function decoders({ ddl, sources, emptyAsNull }) {
  const [schema, bytes] = [parseDataType(`STRUCT<${ddl}>`), Buffer.from(replyOf(sources))];
  return {
    flat: () => flatHitsDecoder(schema, mappings, { ...style, emptyAsNull })!(new Page(bytes)),
    parsed: () => parsedPageDecoder(schema, false, mappings, { ...style, emptyAsNull })(new Page(bytes)),
  };
}

test('flat hits read from bytes are what parsing gives', () => {
  fc.assert(
    fc.property(cases(0), (given) => {
      const { flat, parsed } = decoders(given);
      expect(flat()).toStrictEqual(parsed());
    }),
    { seed: 3, numRuns: 500 },
  );
});

test('a page with a value that does not fit is left to the parser, and never read otherwise', () => {
  let refused = 0;
  fc.assert(
    fc.property(cases(2), (given) => {
      const { flat, parsed } = decoders(given);
      const batch = flat();
      if (batch) expect(batch).toStrictEqual(parsed());
      else refused++;
    }),
    { seed: 4, numRuns: 500 },
  );
  expect(refused).toBeGreaterThan(50);
  expect(refused).toBeLessThan(450);
});

test("a page's last sort values are found without parsing it, with all their digits", () => {
  const pageWith = (sort: string) => new Page(Buffer.from(replyOf(['{"sort":[5]}']).replace('[0]', sort)));
  for (const sort of ['[7]', '["i",7]', '[9007199254740993]']) {
    const page = pageWith(sort);
    expect(stringifyExact(page.lastSort())).toBe(sort);
    expect(page.isParsed).toBe(false);
  }
  expect(pageWith('["a\\"b",7]').lastSort()).toEqual(['a"b', 7]);
});
