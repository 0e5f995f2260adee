// Each quick route of a function against its row kernel, on edge and random values.

import fc from 'fast-check';
import { Decimal, DecimalType, StructField, StructType, Timestamp } from 'firesteel';
import { afterAll, describe, expect, test } from 'vitest';
import { computeDecimal } from '../../src/functions/operators/decimal-arithmetic.ts';
import { fitted } from '../../src/functions/operators/overflow.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';
import { expectSameAsKernel, traced } from './routes.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

const SEED = Number(process.env.ROUTES_SEED ?? 1);
const sample = <T>(arbitrary: fc.Arbitrary<T>, numRuns = 1500) => fc.sample(arbitrary, { seed: SEED, numRuns });
const orNull = <T>(value: fc.Arbitrary<T>) => fc.option(value, { freq: 12 });
const frameOf = (schema: string, ...columns: fc.Arbitrary<unknown>[]) =>
  spark.createDataFrame(sample(fc.tuple(...columns.map(orNull))), schema);
const mostly = <T>(usual: fc.Arbitrary<T>, rare: fc.Arbitrary<T>, weight = 8) =>
  fc.oneof({ arbitrary: usual, weight }, { arbitrary: rare, weight: 1 });
const among = (words: string) => fc.constantFrom(...words.split(' '));
const joined = (...parts: fc.Arbitrary<string>[]) => fc.tuple(...parts).map((texts) => texts.join(''));
const maybe = (part: fc.Arbitrary<string>) => fc.oneof(fc.constant(''), part);

/** Texts of which some have a piece put in, or in the place of a character. */
const damaged = (texts: fc.Arbitrary<string>, pieces: fc.Arbitrary<string>) =>
  mostly(
    texts,
    fc.tuple(texts, fc.nat(), fc.nat(1), pieces).map(([text, place, cut, piece]) => {
      const characters = [...text];
      return characters.toSpliced(place % (characters.length + 1), cut, piece).join('');
    }),
    4,
  );

/** Whole numbers of every length up to so many digits, many of them next to a power of ten. */
const digitsUpTo = (precision: number) =>
  fc.integer({ min: 1, max: precision }).chain((digits) => {
    const most = 10n ** BigInt(digits) - 1n;
    return fc.oneof(
      fc.bigInt(-most, most),
      fc.constantFrom(most, -most, (most * 98n) / 100n, (most + 1n) / 2n, 2n, 8n),
    );
  });
const decimals = (precision: number, scale: number) =>
  digitsUpTo(precision).map((unscaled) => new Decimal(unscaled, scale));

describe('decimals', () => {
  test.each([
    [10, 2, 10, 0],
    [10, 2, 20, 0],
    [7, 2, 7, 2],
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
