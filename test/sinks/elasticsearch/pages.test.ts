import fc from 'fast-check';
import { batchOfRows, fieldTypes, Misfit, rowsOf } from 'firesteel/connector';
import { expect, test, vi } from 'vitest';
import { fieldsOf, fieldValue } from '../../../sinks/elasticsearch/decoders.ts';
import { parseJson, printJson } from '../../../sinks/elasticsearch/json.ts';
import { pageDecoder } from '../../../sinks/elasticsearch/page-decoder.ts';
import { Page } from '../../../sinks/elasticsearch/search.ts';
import { parseDataType } from '../../../src/sql/types.ts';

const style = { emptyAsNull: false, sameName: (a, b) => a.toLowerCase() === b.toLowerCase() };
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

/** The rows of a page, or `refused`: as the decoder reads them, and as they come from each document parsed whole. */
function bothWays({ ddl, sources, emptyAsNull }) {
  const schema = parseDataType(`STRUCT<${ddl}>`);
  const types = fieldTypes(schema);
  const rowsFrom = (read, isRefusal) => {
    try {
      return read().flatMap((batch) => rowsOf(batch, types));
    } catch (error) {
      if (isRefusal(error)) return 'refused';
      throw error;
    }
  };
  const decode = pageDecoder(schema, false, mappings, { ...style, emptyAsNull });
  const fields = fieldsOf(schema, mappings.get('i'), { ...style, emptyAsNull });
  const parse = (source) => fields.map((field) => fieldValue(parseJson(source ?? '{}'), field));
  return [
    rowsFrom(
      () => decode(new Page(Buffer.from(replyOf(sources))), false),
      (error) => /^The document '"\d' of 'i', field/.test(error.detail),
    ),
    rowsFrom(
      () => [batchOfRows(sources.map(parse), types)],
      (error) => error instanceof Misfit,
    ),
  ];
}

test('hits read member by member are what parsing gives', () => {
  fc.assert(
    fc.property(cases(0), (given) => {
      const [read, parsed] = bothWays(given);
      expect(read).toHaveLength(given.sources.length);
      expect(read).toStrictEqual(parsed);
    }),
    { seed: 3, numRuns: 500 },
  );
});

test('a value that does not fit is refused by its document, and never read otherwise', () => {
  let refused = 0;
  fc.assert(
    fc.property(cases(2), (given) => {
      const [read, parsed] = bothWays(given);
      expect(read).toStrictEqual(parsed);
      if (read === 'refused') refused++;
    }),
    { seed: 4, numRuns: 500 },
  );
  expect(refused).toBeGreaterThan(50);
  expect(refused).toBeLessThan(450);
  for (const number of ['1e-400', '1e400'])
    expect(bothWays({ ddl: 'a BIGINT', sources: [`{"a":${number}}`], emptyAsNull: false })).toEqual([
      'refused',
      'refused',
    ]);
});

test('a damaged page is an error of ours, or gives rows', () => {
  const decode = pageDecoder(parseDataType('STRUCT<a INT, b ARRAY<STRING>>'), true, mappings, style);
  const whole = replyOf(['{"a":1,"b":["x"]}', '{"a":2.0,"c":{"d":[null]}}']);
  const at = fc.integer({ min: whole.indexOf('"hits":[') + 8, max: whole.length - 1 });
  fc.assert(
    fc.property(at, fc.nat(6), fc.stringMatching(/^[[\]{}",:1e\\]{0,2}$/), (start, length, text) => {
      const page = new Page(Buffer.from(whole.slice(0, start) + text + whole.slice(start + length)));
      try {
        expect(decode(page, false).length).toBeLessThanOrEqual(1);
      } catch (error) {
        expect(error.errorClass).toMatch(/^ES_/);
      }
    }),
    { seed: 5, numRuns: 2000 },
  );
});

test('a reply may give its hits before its summary', () => {
  const page = new Page(Buffer.from('{"hits":{"hits":[{"_id":"a"}],"total":{"value":1}},"_shards":{"total":1}}'));
  expect([page.summary, page.hits()]).toEqual([{ total: { value: 1 }, _shards: { total: 1 } }, [{ _id: 'a' }]]);
});

test("a page's last sort values are found without parsing it, with all their digits", () => {
  const pageWith = (sort: string) => new Page(Buffer.from(replyOf(['{"sort":[5]}']).replace('[0]', sort)));
  for (const sort of ['[7]', '["i",7]', '[9007199254740993]']) {
    const page = pageWith(sort);
    const readHits = vi.spyOn(page, 'readHits');
    expect(printJson(page.lastSort())).toBe(sort);
    expect(readHits).not.toHaveBeenCalled();
  }
  expect(pageWith('["a\\"b",7]').lastSort()).toEqual(['a"b', 7]);
});
