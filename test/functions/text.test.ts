import fc from 'fast-check';
import { afterAll, describe, expect, it } from 'vitest';
import { SparkError } from '../../src/core/errors.ts';
import { backtrackingFinder } from '../../src/functions/regex/backtracker.ts';
import { JavaRegex } from '../../src/functions/regex/java-regex.ts';
import { parseRegex } from '../../src/functions/regex/parser.ts';
import { toJavaScript, toRe2 } from '../../src/functions/regex/translation.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());
const value = async (expression: string) => (await spark.sql(`SELECT ${expression} AS v`).collect())[0].v;

const joined = (pieces: string[], maxLength: number) =>
  fc.array(fc.constantFrom(...pieces), { maxLength }).map((parts) => parts.join(''));
const texts = joined([...'aabé😀 \n'], 7);
const { pattern: patterns } = fc.letrec<{ pattern: string; atom: string }>((tie) => ({
  atom: fc.oneof(
    { maxDepth: 2 },
    { weight: 3, arbitrary: fc.constantFrom('a', 'b', '.', '[^a]', '\\w', '\\b', '^', '$', '(?<=a)') },
    {
      weight: 1,
      arbitrary: fc
        .tuple(fc.constantFrom('(', '(?:', '(a|', '(?!'), tie('pattern'))
        .map(([open, body]) => `${open}${body})`),
    },
  ),
  pattern: fc
    .array(fc.tuple(tie('atom'), fc.constantFrom('', '', '', '*', '+', '?', '+?', '{1,2}')), {
      minLength: 1,
      maxLength: 3,
    })
    .map((pieces) => pieces.flat().join('')),
}));

describe('regular expressions', () => {
  it('match alike in JavaScript and in the backtracker', () => {
    const property = fc.property(patterns, texts, (pattern, text) => {
      const regex = new JavaRegex(pattern);
      fc.pre(toJavaScript(regex.parsed.root) !== undefined);
      const [translated, exact] = [regex.find(text, 0), backtrackingFinder(regex.parsed)(text, 0)];
      expect([translated?.index, Array.from(translated?.groups ?? [])]).toEqual([exact?.index, exact?.groups ?? []]);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it('give the same for a constant pattern as for a column of it', async () => {
    const rows = fc.sample(texts, { seed: 2, numRuns: 40 });
    const native = fc.sample(patterns, { seed: 3, numRuns: 50 }).filter((pattern) => toRe2(parseRegex(pattern).root));
    expect(native.length).toBeGreaterThan(10);
    const uses = (pattern: string) =>
      `struct(s RLIKE ${pattern}, regexp_replace(s, ${pattern}, '<$0>'), split(s, ${pattern}), regexp_extract_all(s, ${pattern}, 0))`;
    for (const pattern of native) {
      const frame = spark.createDataFrame(rows.map((s) => ({ s, p: pattern })));
      expect(await frame.filter(`NOT ${uses(`r'${pattern}'`)} <=> ${uses('p')}`).collect()).toEqual([]);
    }
  });

  it('are read or refused with our error, whatever the text', () => {
    const property = fc.property(
      joined([...'()[]{}\\^$.*+?|&-,:<>=!#aipxQEk1 ', '(?', '\\p{', '\\u'], 10),
      (pattern) => {
        try {
          new JavaRegex(pattern).findAll('a1 p');
        } catch (error) {
          expect(error).toBeInstanceOf(SparkError);
        }
      },
    );
    fc.assert(property, { seed: 4, numRuns: 5000 });
  });

  it('state their limits', async () => {
    expect(() => parseRegex('('.repeat(100_000))).toThrow('nests more than 200 deep');
    expect(await value("repeat('ab', 100000) RLIKE '^[ab]*+$'")).toBe(true);
    await expect(value("repeat('ab', 100000) RLIKE '^(a|b)*+$'")).rejects.toMatchObject({
      errorClass: 'REGEX_TOO_DEEP',
    });
  });
});

describe('untrusted text', () => {
  it('cannot make XML read an external entity', async () => {
    const xml = `<!DOCTYPE a [<!ENTITY e SYSTEM "${import.meta.url}">]><a>&e;</a>`;
    await expect(value(`xpath_string('${xml}', 'a')`)).rejects.toMatchObject({ errorClass: 'MALFORMED_XML' });
  });

  it('cannot nest XML without end', async () => {
    await expect(value("xpath_string(repeat('<a>', 5000) || repeat('</a>', 5000), 'a')")).rejects.toThrow(
      'nests more than 500 deep',
    );
  });

  it('cannot ask a format for any width', async () => {
    await expect(value("format_string('%2000000000d', 1)")).rejects.toThrow('over the limit');
  });

  it('keeps the secrets of a URL out of the error', async () => {
    await expect(value("parse_url('http://u:hidden@a b/?token=hidden', 'HOST')")).rejects.toThrow(
      "'http://...@a b/?...' is not",
    );
  });

  it('gets a new initialization vector for each row that is encrypted', async () => {
    expect(
      await spark.range(50).selectExpr("'a' AS s").selectExpr("aes_encrypt(s, '0123456789abcdef')").distinct().count(),
    ).toBe(50);
  });
});
