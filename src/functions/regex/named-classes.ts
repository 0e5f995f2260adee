import { unsupported } from '../../core/errors.ts';
import { type CharacterSet, LAST_CODE_POINT, listed, unicodeSet } from './character-sets.ts';

export const UNICODE_WORD = String.raw`[\p{Alphabetic}\p{M}\p{Nd}\p{Pc}\p{Join_Control}]`;
const ANY_CASE = String.raw`[\p{Lowercase}\p{Uppercase}\p{Lt}]`;

/** The POSIX classes: in ASCII, and as `(?U)` or the prefix `Is` widens them. */
const posixClasses = (): Readonly<Record<string, readonly [ascii: string, unicode: string]>> => ({
  Lower: ['a-z', String.raw`\p{Lowercase}`],
  Upper: ['A-Z', String.raw`\p{Uppercase}`],
  ASCII: ['\0-\x7f', String.raw`\p{ASCII}`],
  Alpha: ['a-zA-Z', String.raw`\p{Alphabetic}`],
  Digit: ['0-9', String.raw`\p{Nd}`],
  Alnum: ['a-zA-Z0-9', String.raw`[\p{Alphabetic}\p{Nd}]`],
  Punct: ['!-/:-@[-`{-~', String.raw`\p{P}`],
  Graph: ['!-~', String.raw`[^\p{Z}\p{Cc}\p{Cn}]`],
  Print: [' -~', String.raw`[^\p{Zl}\p{Zp}\p{Cc}\p{Cn}]`],
  Blank: [' \t', String.raw`[\p{Zs}\t]`],
  Cntrl: ['\0-\x1f\x7f', String.raw`\p{Cc}`],
  XDigit: ['0-9a-fA-F', String.raw`[\p{Nd}\p{Hex_Digit}]`],
  Space: [' \t-\r', String.raw`\p{White_Space}`],
});

/** What follows `Is`, in lower case and without underscores. */
const binaryProperties = (): Readonly<Record<string, string>> => ({
  ...Object.fromEntries(Object.entries(posixClasses()).map(([name, [, unicode]]) => [name.toLowerCase(), unicode])),
  alphabetic: String.raw`\p{Alphabetic}`,
  assigned: String.raw`\p{Assigned}`,
  control: String.raw`\p{Cc}`,
  hexdigit: String.raw`[\p{Nd}\p{Hex_Digit}]`,
  ideographic: String.raw`\p{Ideographic}`,
  joincontrol: String.raw`\p{Join_Control}`,
  letter: String.raw`\p{L}`,
  lowercase: String.raw`\p{Lowercase}`,
  noncharactercodepoint: String.raw`\p{Noncharacter_Code_Point}`,
  punctuation: String.raw`\p{P}`,
  titlecase: String.raw`\p{Lt}`,
  uppercase: String.raw`\p{Uppercase}`,
  whitespace: String.raw`\p{White_Space}`,
  word: UNICODE_WORD,
});

const javaClasses = (): Readonly<Record<string, string>> => ({
  javaLowerCase: String.raw`\p{Lowercase}`,
  javaUpperCase: String.raw`\p{Uppercase}`,
  javaTitleCase: String.raw`\p{Lt}`,
  javaAlphabetic: String.raw`\p{Alphabetic}`,
  javaIdeographic: String.raw`\p{Ideographic}`,
  javaDigit: String.raw`\p{Nd}`,
  javaDefined: String.raw`\p{Assigned}`,
  javaLetter: String.raw`\p{L}`,
  javaLetterOrDigit: String.raw`[\p{L}\p{Nd}]`,
  javaSpaceChar: String.raw`\p{Z}`,
  javaWhitespace: String.raw`(?:(?![\u00a0\u2007\u202f])[\p{Z}\t-\r\x1c-\x1f])`,
  javaISOControl: String.raw`\p{Cc}`,
  javaMirrored: String.raw`\p{Bidi_Mirrored}`,
  LD: String.raw`[\p{L}\p{Nd}]`,
  L1: String.raw`[\0-\xff]`,
});

/** The Unicode blocks that patterns commonly name. JavaScript knows none. */
const blocks = (): Readonly<Record<string, string>> => ({
  basiclatin: '\0-\x7f',
  latin1supplement: '\x80-\xff',
  latinextendeda: '\u0100-\u017f',
  latinextendedb: '\u0180-\u024f',
  combiningdiacriticalmarks: '\u0300-\u036f',
  greek: '\u0370-\u03ff',
  cyrillic: '\u0400-\u04ff',
  hebrew: '\u0590-\u05ff',
  arabic: '\u0600-\u06ff',
  devanagari: '\u0900-\u097f',
  thai: '\u0e00-\u0e7f',
  generalpunctuation: '\u2000-\u206f',
  hiragana: '\u3040-\u309f',
  katakana: '\u30a0-\u30ff',
  cjkunifiedideographs: '\u4e00-\u9fff',
  hangulsyllables: '\uac00-\ud7af',
});

const lookUp = <T>(table: Readonly<Record<string, T>>, key: string): T | undefined =>
  Object.hasOwn(table, key) ? table[key] : undefined;
const looseName = (name: string): string => name.toLowerCase().replace(/[-_ ]/g, '');

function classOf(source: string | undefined, ignoreCase: boolean): CharacterSet | undefined {
  if (source === undefined) return undefined;
  try {
    if (ignoreCase && /^\\p\{gc=L[lut]\}$/.test(source)) return unicodeSet(String.raw`\p{LC}`);
    return unicodeSet(ignoreCase && /^\\p\{(Lowercase|Uppercase|Lt)\}$/.test(source) ? ANY_CASE : source);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

function script(name: string): CharacterSet | undefined {
  const spelt = name.toLowerCase().replace(/(?<=^|_)[a-z]/g, (letter) => letter.toUpperCase());
  return /^\w+$/.test(name) ? classOf(`\\p{sc=${spelt}}`, false) : undefined;
}

function block(name: string): CharacterSet {
  const range = lookUp(blocks(), looseName(name));
  if (range) return listed(range);
  throw unsupported(
    `The Unicode block '${name}' in a regular expression`,
    'Write its range, or name a script as in \\p{IsGreek}.',
  );
}

function category(name: string, ignoreCase: boolean): CharacterSet | undefined {
  if (name === 'all') return [[0, LAST_CODE_POINT]];
  const posix = lookUp(posixClasses(), ignoreCase && /^(Lower|Upper)$/.test(name) ? 'Alpha' : name);
  if (posix) return listed(posix[0]);
  const source = lookUp(javaClasses(), name) ?? (/^([A-Z][a-z]?|LC)$/.test(name) ? `\\p{gc=${name}}` : undefined);
  if (!source && /^java\w*Identifier/.test(name)) throw unsupported(`The class \\p{${name}} in a regular expression`);
  return classOf(source, ignoreCase);
}

/** The class that Java calls `\p{name}`, or undefined if it has none. */
export function namedClass(name: string, ignoreCase: boolean, unicodeClasses: boolean): CharacterSet | undefined {
  const [, key, value = ''] = /^(\w+)=(.*)$/.exec(name) ?? [];
  if (key !== undefined) {
    if (/^(sc|script)$/i.test(key)) return script(value);
    if (/^(blk|block)$/i.test(key)) return block(value);
    return /^(gc|general_category)$/i.test(key) ? category(value, ignoreCase) : undefined;
  }
  const rest = name.slice(2);
  if (name.startsWith('In')) return block(rest);
  if (name.startsWith('Is'))
    return (
      classOf(lookUp(binaryProperties(), looseName(rest)), ignoreCase) ?? category(rest, ignoreCase) ?? script(rest)
    );
  return (
    classOf(unicodeClasses ? lookUp(posixClasses(), name)?.[1] : undefined, ignoreCase) ?? category(name, ignoreCase)
  );
}

/** The class of `\d`, `\s`, `\w`, `\h` or `\v`, by its letter. */
export function shorthandClass(letter: string, unicodeClasses: boolean): CharacterSet | undefined {
  switch (letter) {
    case 'd':
      return namedClass('Digit', false, unicodeClasses);
    case 's':
      return namedClass('Space', false, unicodeClasses);
    case 'w':
      return unicodeClasses ? unicodeSet(UNICODE_WORD) : listed('a-zA-Z0-9_');
    case 'h':
      return listed(' \t\xa0\u1680\u180e\u2000-\u200a\u202f\u205f\u3000');
    case 'v':
      return listed('\n-\r\x85\u2028\u2029');
    default:
      return undefined;
  }
}
