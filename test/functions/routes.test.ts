// Each quick route of a function against its row kernel, on edge and random values.

import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { DecimalType, StructField, StructType, Timestamp } from 'firesteel';
import { afterAll, describe, expect, test } from 'vitest';
import { Options } from '../../src/core/options.ts';
import { Settings } from '../../src/core/settings.ts';
import { computeDecimal } from '../../src/functions/operators/decimal-arithmetic.ts';
import { fitted } from '../../src/functions/operators/overflow.ts';
import { parseDataType } from '../../src/sql/types.ts';
import { valueCaster } from '../../src/types/text/cast-value.ts';
import { comparatorOf } from '../../src/types/value-order.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';
import { comparable } from '../support/typed-values.ts';
import { expectSameAsKernel, traced } from './routes.ts';
import { among, damaged, decimals, digitsUpTo, joined, maybe, mostly, orNull, sample } from './samples.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

const frameOf = (schema: string, ...columns: fc.Arbitrary<unknown>[]) =>
  spark.createDataFrame(sample(fc.tuple(...columns.map(orNull))), schema);

describe('decimals', () => {
  test.each([
    [10, 2, 10, 0],
    [10, 2, 20, 0],
    [7, 2, 7, 2],
    [3, 1, 2, 0],
    [16, 0, 3, 0],
    [12, 4, 3, 3],
    [18, 2, 18, 2],
    [38, 18, 38, 18],
    [38, 2, 3, 1],
    [20, 6, 1, 0],
    [5, 5, 12, 10],
    [30, 25, 4, 4],
    [38, 0, 38, 0],
    [1, 0, 38, 30],
  ])('DECIMAL(%i, %i) divided by DECIMAL(%i, %i) is the exact quotient, rounded', async (p1, s1, p2, s2) => {
    const types = [new DecimalType(p1, s1), new DecimalType(p2, s2)];
    const schema = new StructType(types.map((type, index) => new StructField(`d${index}`, type)));
    const frame = spark.createDataFrame(sample(fc.tuple(decimals(p1, s1), decimals(p2, s2))), schema);
    const type = (await frame.selectExpr('d0 / d1').schema()).fields[0].dataType;
    const { rows } = await traced(frame, 'try_divide(d0, d1)');
    const exact = (a, b) => (b.unscaled === 0n ? null : fitted(computeDecimal('/', a, b, type.scale), type, 'try'));
    expect(rows.map(String)).toEqual(rows.map(([a, b]) => String([a, b, exact(a, b)])));
  });

  test.each([
    [10, 2],
    [4, 4],
    [21, 13],
    [25, 4],
    [38, 18],
    [37, 30],
  ])('DECIMAL(%i, %i) is rounded', async (precision, scale) => {
    const frame = frameOf(`d decimal(${precision}, ${scale})`, decimals(precision, scale));
    for (const call of ['round(d)', 'round(d, 1)', 'bround(d, 1)']) await expectSameAsKernel(frame, call, 0.5);
    await expectSameAsKernel(frame, 'bround(d)', 1);
  });

  test('pmod has the sign of a positive divisor', async () => {
    const { rows } = await traced(
      frameOf('a decimal(20, 2), b decimal(9, 3)', decimals(20, 2), decimals(9, 3)).where('b > 0'),
      'pmod(a, b)',
    );
    const exact = (a, b) => a && (((a.unscaled * 10n) % b.unscaled) + b.unscaled) % b.unscaled;
    expect(rows.map(([, , rest]) => rest?.unscaled ?? null)).toEqual(rows.map(([a, b]) => exact(a, b)));
  });
});

describe('JSON', () => {
  const space = mostly(fc.constant(''), fc.constantFrom(' ', '\n', '\t\r'));
  const name = mostly(
    among('"a" "b" "c" "d" "e"'),
    among(String.raw`"\u0061" "A" "" "a.b" 'a' "0" "é" "_corrupt_record"`),
  );
  const number = mostly(
    fc.oneof(
      fc.integer().map(String),
      fc.integer().map((whole) => String(whole / 1000)),
    ),
    fc.oneof(
      fc.double().map(String),
      among(
        `-0 -0.0 0.0 1.0 1.50 1e2 1E-2 1e999 -1e-999 0.001 0.0009 9999999.9 10000000.0 9007199254740993 01 +1 1. .5 NaN nan -Inf
        9223372036854775808 18446744073709551616 -9223372036854775809 0.1234567890123456789012 ${'1'.repeat(1001)}`.replace(
          /\s+/g,
          ' ',
        ),
      ),
    ),
    3,
  );
  const string = mostly(
    fc.string({ maxLength: 6 }).map((text) => JSON.stringify(text)),
    among(
      String.raw`"\u0000x" "\u001f" "\u007f\u2028" "😀" "\ud83d\ude00" "\ud83d" "\/\b\f\n" "é" "1e0" "null" "12" "2024-02-29" "2024-03-01T10:00:00Z" "\x"`,
    ),
    3,
  );
  const listOf = (open: string, item: fc.Arbitrary<string>, close: string) =>
    fc.array(item, { maxLength: 4, size: 'max' }).map((items) => `${open}${items}${close}`);
  const objectOf = (value: fc.Arbitrary<string>) =>
    listOf('{', joined(space, name, space, fc.constant(':'), value), '}');
  const jsonValue = (depth: number): fc.Arbitrary<string> => {
    const scalar = fc.oneof(number, string, among('true false null'));
    const inner = depth > 0 && jsonValue(depth - 1);
    return joined(space, inner ? fc.oneof(scalar, objectOf(inner), listOf('[', inner, ']')) : scalar, space);
  };
  const deep = fc.constantFrom(998, 999, 1000).map((depth) => `{"b":${'['.repeat(depth)}${']'.repeat(depth)},"a":1}`);
  const documents = frameOf(
    'j string',
    damaged(
      mostly(mostly(objectOf(jsonValue(2)), jsonValue(2), 3), deep, 200),
      among(', ] } " \\ \t \0 \f /**/ x \ufeff'),
    ),
  );

  test.each(['$.a', '$.a.b', "$['c'].c", '$.b[0]', '$.b[1].a', '$[0]', '$[1][0]', '$.0'])(
    'get_json_object of %s',
    (path) => expectSameAsKernel(documents, `get_json_object(j, "${path}")`, 0.7),
  );

  test('json_tuple', async () => {
    // Names that are no constants leave all to the kernel.
    const tuples = async (names: string) => traced(documents.selectExpr('j', "'a' AS a"), `json_tuple(j, ${names})`);
    const [quick, plain] = [await tuples("'a', 'c', '0'"), await tuples("a, 'c', '0'")];
    expect(quick.rows).toEqual(plain.rows);
    expect(quick.inJs).toBeLessThan(0.7 * plain.inJs);
  });

  test.each([
    'a int, b string, c double, d boolean, e decimal(8, 3)',
    'a struct<a string, b long>, b array<string>, c map<string, double>, d date, e timestamp',
    'a array<struct<a float>>, _corrupt_record string',
    'array<struct<a string>>',
    'array<int>',
    'map<string, string>',
    'variant',
  ])('from_json as %s', (schema) => {
    const readable = schema === 'variant' ? documents.where('length(j) < 1000') : documents;
    return expectSameAsKernel(readable, `from_json(j, '${schema}')`, 1);
  });

  const text = fc.oneof(fc.string(), fc.string({ unit: 'binary', maxLength: 4 }), among('\0 \x1f \x7f \u2028 "\\/'));
  const instant = fc.bigInt(-(10n ** 17n), 3n * 10n ** 17n).map((micros) => new Timestamp(micros));
  const values = frameOf(
    's string, l long, d double, m decimal(12, 8), t timestamp, a array<string>',
    text,
    digitsUpTo(18),
    fc.oneof(
      fc.double(),
      fc.integer().map((whole) => whole / 1000),
    ),
    decimals(12, 8),
    instant,
    fc.array(orNull(text), { maxLength: 3 }),
  );

  test.each([
    'struct(s, l, a)',
    "named_struct('é\"', s, '', struct(l, l), 'n', NULL)",
    "struct(s, l), map('ignoreNullFields', 'false')",
    'a',
    "map(coalesce(s, ''), array(struct(l)))",
    'map(coalesce(l, 0), a)',
    'array(d)',
    'struct(m)',
    'struct(t)',
    'array(date(t))',
  ])('to_json(%s)', (args) => expectSameAsKernel(values, `to_json(${args})`));
});

describe('texts', () => {
  const text = fc.oneof(
    fc.string({ unit: fc.constantFrom('a', 'b', 'é'), maxLength: 40, size: 'max' }),
    fc.string({ unit: fc.constantFrom('a', '\r\n', 'e\u0301', '€', '😀', '😁') }),
  );
  const texts = frameOf('s string, t string', text, text);

  test.each(['reverse(s)', 'crc32(s)'])('%s', (call) => expectSameAsKernel(texts, call, 1));

  test('levenshtein is the corner of the full table', async () => {
    const distance = ([...s]: string, [...t]: string): number => {
      const table = [[...Array(t.length + 1).keys()], ...s.map((_, i) => [i + 1])];
      for (const [i, a] of s.entries())
        for (const [j, b] of t.entries())
          table[i + 1].push(Math.min(table[i][j] + Number(a !== b), table[i][j + 1] + 1, table[i + 1][j] + 1));
      return table[s.length][t.length];
    };
    const { rows } = await traced(texts.na.drop(), 'levenshtein(s, t)');
    expect(rows.map((row) => row[2])).toEqual(rows.map(([s, t]) => distance(s, t)));
  });
});

describe('URLs', () => {
  const urls = frameOf(
    'u string',
    damaged(
      joined(
        mostly(among('http:// https:// a+b.c://'), among('// 1a:// mailto: file:/// http:/ http://me:pw@')),
        mostly(
          among('example.com a a-b.c9.d Shop.Example.ORG x--y.z'),
          among('1.2.3.4 a.9 a_b.c -a.b a-.b a. a..b [::1] é.fr 7'),
        ),
        maybe(mostly(among(':80 :0 :999999999'), among(': :2147483648 :x'))),
        maybe(among('/ /a/b.html //a /a%20b;c=d /:@')),
        maybe(among('? ?k=1 ?k= ?a=1&k=2&k=3 ?ak=1&k ?&k=a=b?c/d ?a[]=1&K=2 ?a=?k=1')),
        maybe(among('# #top #a?k=1&k=2')),
      ),
      fc.oneof(fc.string({ unit: 'binary-ascii', maxLength: 1 }), among('% # ? / : @ [ é \u00a0')),
    ),
  );

  test.each(["'PROTOCOL'", "'AUTHORITY'", "'HOST'", "'PATH'", "'FILE'", "'QUERY'", "'REF'", "'QUERY', 'k'"])(
    'try_parse_url(u, %s)',
    (part) => expectSameAsKernel(urls, `try_parse_url(u, ${part})`, 0.5),
  );

  test('try_url_decode', () => {
    const pieces = fc.array(among('a é 😀 + % %2B %20 %00 %7f %25 %C3%A9 %ff %u0041 4'), { maxLength: 3 });
    return expectSameAsKernel(
      frameOf(
        's string',
        pieces.map((texts) => texts.join('')),
      ),
      'try_url_decode(s)',
    );
  });
});

describe('dates', () => {
  const DAY = 86_400_000_000n;
  const instant = mostly(fc.bigInt(-800n * DAY, 800n * DAY), fc.bigInt(-(10n ** 17n), 3n * 10n ** 17n)).map(
    (micros) => new Timestamp(micros),
  );

  test.each(['UTC', '-09:30'])('months_between in %s', async (zone) => {
    spark.conf.set('spark.sql.session.timeZone', zone);
    const frame = frameOf('a timestamp, b timestamp', instant, instant);
    for (const args of ['a, b', 'a, b, false', 'last_day(a), last_day(b)', "a, DATE '1970-02-28'"])
      await expectSameAsKernel(frame, `months_between(${args})`, 0.5);
    spark.conf.set('spark.sql.session.timeZone', 'UTC');
  });
});

describe('text', () => {
  test.each(['upper', 'lower', 'initcap'])('%s of every character', (name) => {
    const codes = [...Array(0x1_0000).keys(), ...Array.from({ length: 0x1000 }, (_, index) => 0x1_f000 + index)];
    const texts = codes.flatMap((code) => (code >> 11 === 0x1b ? [] : String.fromCodePoint(code)));
    const rows = texts.map((character) => [`${character}a${character}  ${character}`]);
    return expectSameAsKernel(spark.createDataFrame([...rows, [''], [' '], [null]], 's string'), `${name}(s)`, 0.5);
  });

  const bytes = fc.uint8Array({ maxLength: 7 });
  const values = frameOf(
    's string, i int, l long, d double, f float, m decimal(20, 4), b binary',
    fc.string({ unit: 'binary', maxLength: 3 }),
    fc.integer(),
    digitsUpTo(18),
    mostly(
      digitsUpTo(9).map((whole) => Number(whole) / 1000),
      fc.oneof(fc.double(), fc.constantFrom(-0, 0, -0.001)),
    ),
    fc.integer().map((whole) => whole / 1e6),
    decimals(14, 4),
    bytes,
  );

  test.each([
    "format_string('%s: %d, \\'%s\\'', s, l, i)",
    "format_string('%012d|%5d', l, i)",
    "format_string('%.2f', d)",
    "format_string('%.0f', d)",
    "format_string('plain')",
    'format_number(d, 2)',
    'format_number(d, 0)',
    'format_number(f, 3)',
    'format_number(m, 1)',
    'format_number(l, 1)',
    "decode(binary(s), 'UTF-8')",
    'conv(string(l), 10, 36)',
    'conv(hex(b), 16, 10)',
    'conv(bin(i), 2, 16)',
    'unbase64(base64(b))',
    "unbase64(concat(rtrim('=', base64(b)), if(i > 0, '', ' ')))",
  ])('%s', (call) => expectSameAsKernel(values, call, call.includes('bin(') ? 2 : 0.95));
});

describe('arrays', () => {
  const arrays = (element: fc.Arbitrary<unknown>) =>
    mostly(fc.array(orNull(element), { maxLength: 6 }), fc.array(element, { minLength: 95, maxLength: 105 }), 30);

  test.each([
    ['string', fc.constantFrom('', 'a', 'A', 'a ', 'é', '\uffff', '😀')],
    ['long', fc.bigInt(-3n, 3n)],
    ['boolean', fc.boolean()],
    ['binary', fc.uint8Array({ maxLength: 2, min: 127, max: 128 })],
  ])('sets of %s', async (type, element) => {
    const frame = frameOf(`a array<${type}>, b array<${type}>`, arrays(element), arrays(element));
    for (const call of ['array_distinct(a)', 'array_union(a, b)', 'array_intersect(a, b)', 'array_except(a, b)'])
      await expectSameAsKernel(frame, call, 0.2);
    const compare = comparatorOf(parseDataType(type));
    const sorted = (values) =>
      values && [
        ...values.filter((value) => value !== null).sort(compare),
        ...values.filter((value) => value === null),
      ];
    const { rows } = await traced(frame, 'array_sort(a)');
    expect(rows.map((row) => row[2])).toEqual(rows.map(([a]) => sorted(a)));
  });
});

describe('casts', () => {
  const two = (most: number) => fc.nat(most).map((number) => String(number).padStart(2, '0'));
  const dash = fc.constant('-');
  const colon = fc.constant(':');
  const clock = joined(
    fc.constantFrom(' ', 'T'),
    two(24),
    colon,
    two(60),
    colon,
    two(60),
    maybe(among('.5 .123 .123456 .1234567 .')),
  );
  const zone = fc.oneof(fc.constant('Z'), joined(among('+ -'), two(19), colon, among('00 30 59')));
  const datetimes = damaged(
    joined(
      among('2024 2023 1970 1582 0001 0000 9999'),
      dash,
      two(13),
      dash,
      two(31),
      maybe(joined(clock, maybe(zone))),
    ),
    fc.constantFrom('', ' ', '0', 'T', 'é', '\t'),
  );
  const words = fc.constantFrom('', ' ', 'n/a', 'NULL', 'T', 'Z', 'e', 'epoch', 'infinity', 'NaN', 'UTC', 'T Z');
  const doubles = mostly(
    digitsUpTo(12).map((whole) => Number(whole) / 1000),
    fc.double(),
  );

  test.each([
    [
      'string',
      mostly(
        datetimes.filter((text) => !/^\d{6}/.test(text)),
        words,
      ),
      ['date', 'timestamp', 'timestamp_ntz'],
    ],
    ['string', fc.oneof(digitsUpTo(12).map(String), words), ['int', 'decimal(10, 2)']],
    ['double', doubles, ['decimal(10, 2)', 'decimal(14, 6)', 'decimal(38, 0)', 'decimal(38, 18)']],
    [
      'decimal(21, 13)',
      decimals(21, 13),
      ['double', 'decimal(10, 2)', 'decimal(5, 0)', 'decimal(20, 15)', 'decimal(4, 4)'],
    ],
    ['decimal(38, 18)', decimals(38, 18), ['double', 'decimal(10, 2)', 'decimal(37, 17)']],
    ['decimal(16, 0)', decimals(16, 0), ['double', 'decimal(10, 2)']],
    ['array<string>', fc.array(orNull(fc.string())), ['string']],
    ['array<double>', fc.array(orNull(doubles), { maxLength: 2 }), ['string']],
    ['struct<a: string, b: long>', fc.record({ a: orNull(fc.string()), b: orNull(digitsUpTo(18)) }), ['string']],
  ])('from %s', async (source, values, targets) => {
    const conf = { 'spark.sql.session.timeZone': 'Europe/Berlin', 'spark.sql.ansi.enabled': 'false' };
    const session = openSession(EMBEDDED, conf);
    const frame = session.createDataFrame(sample(fc.tuple(orNull(values))), `v ${source}`);
    for (const target of targets) {
      const quick = await traced(frame, `CAST(v AS ${target})`);
      expect(quick.inJs).toBeLessThan(0.9 * quick.rows.length);
      const cast = valueCaster(
        parseDataType(source),
        parseDataType(target),
        'legacy',
        new Settings(new Options(Object.entries(conf))),
      );
      const inner = (value) => (source.startsWith('struct') ? value && Object.values(value) : value);
      const wrong = quick.rows.filter(
        ([value, result]) => !isDeepStrictEqual(comparable([result]), comparable([cast(inner(value))])),
      );
      expect(wrong.slice(0, 3), target).toEqual([]);
    }
    await session.stop();
  });
});
