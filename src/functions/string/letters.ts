import { literal, textLiteral } from '../../plan/expr.ts';
import { IntegerType, LongType, NullType, StringType } from '../../types/data-types.ts';
import { uncastType } from '../arguments.ts';
import { aliasOf, type Col, type Num, scalar, type Text } from '../define.ts';
import type { CompiledCall, Operand, ScalarDefinition, Sql } from '../definition.ts';
import { lastResultOf } from '../memo.ts';
import { mixed, nativeUnless } from '../native.ts';
import { sqlString } from '../sql-pieces.ts';
import { beyondAscii } from './common.ts';

/**
 * DuckDB maps each character to one other, so it has no `SS` for `ß`, and no final sigma. It is trusted with the usual
 * Latin, Greek and Cyrillic letters, and with scripts and signs that have no case.
 */
const SIMPLY_CASED =
  '\\x00-\u00de\u00e0-\u012f\u0131-\u0148\u014a-\u017f\u0391-\u03a1\u03a4-\u03af\u03b1-\u03ce\u0400-\u04ff' +
  '\u0590-\u0fff\u1ea0-\u1eff\u2000-\u20cf\u3000-\u9fff\uac00-\ud7a3\u{1f300}-\u{1faff}';

const hasSpecialCase = (call: CompiledCall, text: Operand): Sql =>
  `${beyondAscii(text)} AND regexp_matches(${text}, ${sqlString(call, `[^${SIMPLY_CASED}]`)})`;

const changingCase = (name: 'upper' | 'lower', alias: string, change: (text: string) => string): ScalarDefinition => ({
  name,
  aliases: [alias],
  args: [StringType],
  returns: StringType,
  duckdb: (call, text) => nativeUnless(call, hasSpecialCase(call, text), `${name}(${text})`, [text]),
  js: () => change,
  neverFails: true,
});

/** The text in upper case. */
export const upper = scalar<[text: Col], string | null>(changingCase('upper', 'ucase', (text) => text.toUpperCase()));
/** The same as `upper`. */
export const ucase = aliasOf(upper, 'ucase');
/** The text in lower case. */
export const lower = scalar<[text: Col], string | null>(changingCase('lower', 'lcase', (text) => text.toLowerCase()));
/** The same as `lower`. */
export const lcase = aliasOf(lower, 'lcase');

/** Unicode's title case, which JavaScript lacks. It is the upper case but for ligatures, digraphs and Georgian. */
function titleCase(letter: string): string {
  if (letter < '\x80') return letter.toUpperCase();
  if (!/\p{Changes_When_Titlecased}/u.test(letter)) return letter;
  const small = letter.toLowerCase();
  if ('ǆǉǌǳ'.includes(small)) return String.fromCharCode(small.charCodeAt(0) - 1);
  const decomposed = letter.normalize('NFD');
  if (decomposed.length > 1 && decomposed.endsWith('\u0345')) {
    const titled = `${decomposed.slice(0, -1).normalize().toUpperCase()}\u0345`;
    return titled.normalize().length === 1 ? titled.normalize() : titled;
  }
  return letter.toUpperCase().replace(/(?<=\p{Lu}).+/u, (rest) => rest.toLowerCase());
}

function capitalize(word: string): string {
  if (word === '') return word;
  const first = String.fromCodePoint(word.codePointAt(0)!);
  return titleCase(first) + word.toLowerCase().slice(first.toLowerCase().length);
}

/** Each word with a capital first and the rest in lower case. Only a space ends a word. */
export const initcap = mixed<[text: Col], string>({
  name: 'initcap',
  args: [StringType],
  returns: StringType,
  native: (call, text) => {
    const capitalized = call.lambda([StringType], (word) => `upper(${word}[1]) || ${word}[2:]`);
    const words = `list_transform(string_split(lower(${text}), ' '), ${capitalized})`;
    return { sql: `list_aggr(${words}, 'string_agg', ' ')`, unless: hasSpecialCase(call, text) };
  },
  js: () => (text: string) => text.split(' ').map(capitalize).join(' '),
  neverFails: true,
});

/** The code point of the first character, or 0 for an empty string. */
export const ascii = scalar<[text: Col], number | null>({
  name: 'ascii',
  args: [StringType],
  returns: IntegerType,
  duckdb: (_, text) => `ascii(${text})`,
});

/** The character whose code is `code` modulo 256. A negative code gives an empty string. */
export const char = scalar<[code: Num], string | null>({
  name: 'char',
  aliases: ['chr'],
  args: [LongType],
  returns: StringType,
  duckdb: (_, code) => `CASE WHEN ${code} < 0 THEN '' ELSE chr(CAST(${code} & 255 AS INTEGER)) END`,
});
/** The same as `char`. */
export const chr = aliasOf(char, 'chr');

/** Replaces each `search`, which is plain text, with `replacement` or with nothing. Write constant text as `lit('...')`. */
export const replace = scalar<[text: Col, search: Col, replacement?: Col], string | null>({
  name: 'replace',
  args: [StringType, StringType, StringType],
  defaults: [textLiteral('')],
  returns: StringType,
  duckdb: (_, text, search, replacement) => `replace(${text}, ${search}, ${replacement})`,
});

/** Replaces each character of `from` with the one at the same place in `to`, or removes it if `to` is shorter. */
export const translate = scalar<[text: Col, from: Text, to: Text], string | null>({
  name: 'translate',
  args: [StringType, StringType, StringType],
  textAt: [1, 2],
  returns: StringType,
  duckdb: (call, text, from, to) => {
    const isPlain = (characters: unknown): boolean => typeof characters === 'string' && !characters.includes('\0');
    return isPlain(call.constant(2)) ? `translate(${text}, ${from}, ${to})` : undefined;
  },
  js: () => {
    const tableOf = lastResultOf((from: string) =>
      lastResultOf((to: string) => {
        // Spark removes a character that maps to NUL. The first of two mappings counts.
        const targets = [...to].map((target) => target.replace('\0', ''));
        return new Map([...from].map((character, place) => [character, targets[place] ?? ''] as const).reverse());
      }),
    );
    return (text: string, from: string, to: string) => {
      const table = tableOf(from)(to);
      return Array.from(text, (character) => table.get(character) ?? character).join('');
    };
  },
});

/** The text in single quotes, with a backslash before each quote inside it. */
export const quote = scalar<[text: Col], string | null>({
  name: 'quote',
  args: [StringType],
  returns: StringType,
  nullable: true,
  duckdb: (_, text) => `'''' || replace(${text}, '''', '\\''') || ''''`,
});

const MASK_PARAMETERS = ['str', 'upperChar', 'lowerChar', 'digitChar', 'otherChar'];

/**
 * Hides capitals, small letters and digits: behind `X`, `x` and `n` unless others are given as `lit('...')`.
 * A null keeps that kind of character, as is the default for all the rest.
 */
export const mask = scalar<
  [text: Col, upperChar?: Col, lowerChar?: Col, digitChar?: Col, otherChar?: Col],
  string | null
>({
  name: 'mask',
  args: ['any', 'any', 'any', 'any', 'any'],
  defaults: [textLiteral('X'), textLiteral('x'), textLiteral('n'), literal(null, NullType)],
  parameterNames: MASK_PARAMETERS,
  returns: (call) => {
    for (const [index, name] of MASK_PARAMETERS.entries()) {
      uncastType(call, index, [StringType]);
      const character = index === 0 ? null : (call.requireConstant(index) as string | null);
      if (character !== null && [...character].length !== 1)
        throw call.mismatch('INPUT_SIZE_NOT_ONE', `${name} should be one character.`);
    }
    return StringType;
  },
  nullable: true,
  takesNulls: true,
  js:
    () =>
    (text: string | null, ...masks: (string | null)[]) =>
      // Spark sees an astral character as two of no kind.
      text?.replace(
        /([\u{10000}-\u{10ffff}])|(\p{Lu})|(\p{Ll})|(\p{Nd})|./gsu,
        (found, astral, capital, small, digit) => {
          const hidden = masks[capital ? 0 : small ? 1 : digit ? 2 : 3]?.[0];
          return hidden?.repeat(astral ? 2 : 1) ?? found;
        },
      ) ?? null,
});

/** The digits for A to Z. A vowel, 0, parts equal digits; H and W, 7, do not. */
const SOUNDEX_DIGITS = '01230127022455012623017202';

function soundexOf(text: string): string {
  if (!/^[a-z]/i.test(text)) return text;
  const digitAt = (index: number): string =>
    /[a-z]/i.test(text[index]!) ? SOUNDEX_DIGITS[(text.charCodeAt(index) & 31) - 1]! : '0';
  let code = text[0]!.toUpperCase();
  let previous = digitAt(0);
  for (let index = 1; index < text.length && code.length < 4; index++) {
    const digit = digitAt(index);
    if (digit === '7') continue;
    if (digit !== '0' && digit !== previous) code += digit;
    previous = digit;
  }
  return code.padEnd(4, '0');
}

/** The Soundex code, which English names that sound alike share. Text that does not begin with a letter stays as it is. */
export const soundex = scalar<[text: Col], string | null>({
  name: 'soundex',
  uncastAt: [0],
  args: [StringType],
  returns: StringType,
  js: () => soundexOf,
});
