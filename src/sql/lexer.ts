export interface Token {
  /** `quoted` is a name in backticks. `invalid` is the rest of the text, after a quote or comment left open. */
  readonly kind: 'word' | 'quoted' | 'string' | 'number' | 'symbol' | 'invalid' | 'end';
  /** As written. */
  readonly text: string;
  /** What a keyword or symbol is matched by: the text in upper case. Empty for other kinds. */
  readonly key: string;
  readonly start: number;
}

const BLANKS = /(?:\s+|--(?:\\\n|[^\r\n])*)/y;
const ASCII_WORD = /\w+/y;
const NUMBER = /(?:\d+[LSY]|(?:\d+\.\d*|\.\d+|\d+)(?:E[+-]?\d+)?(?:BD|[DF])?)(?!\w)/iy;
// `>>` is left as two tokens, since it may close two types.
const SYMBOL = /<=>|<<|<=|<>|>=|!=|!>|!<|==|=>|->|\|\||\|>|::|\/\*\+|\*\/|[\s\S]/y;

function matchEnd(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start;
  return pattern.test(text) ? pattern.lastIndex : start;
}

let unicodeWord: RegExp | undefined;

function wordEnd(text: string, start: number): number {
  const end = matchEnd(ASCII_WORD, text, start);
  if (!(text.charCodeAt(end) > 0x7f)) return end;
  // Compiling the class of all letters takes a while, so only text that needs it does.
  unicodeWord ??= /[\p{L}\w]+/uy;
  return matchEnd(unicodeWord, text, start);
}

/** Just past the closing quote, or -1. Outside a raw string, a doubled quote is part of the text. */
function quotedEnd(text: string, start: number, raw: boolean): number {
  const quote = text[start];
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === '\\' && !raw && quote !== '`') at++;
    else if (text[at] === quote && !raw && text[at + 1] === quote) at++;
    else if (text[at] === quote) return at + 1;
  }
  return -1;
}

/** Just past the end of a bracketed comment, which may hold others; or -1. */
function commentEnd(text: string, start: number): number {
  let depth = 1;
  const marks = /\/\*(?!\+)|\*\//g;
  marks.lastIndex = start + 2;
  for (let mark = marks.exec(text); mark; mark = marks.exec(text)) {
    depth += mark[0] === '*/' ? -1 : 1;
    if (depth === 0) return marks.lastIndex;
  }
  return -1;
}

const isQuote = (character: string | undefined): boolean => character === "'" || character === '"';

function scan(text: string, start: number, inHint: boolean): [kind: Token['kind'] | 'blank', end: number] {
  const first = text[start]!;
  let end = matchEnd(BLANKS, text, start);
  if (end > start) return ['blank', end];
  if (text.startsWith('/*', start) && text[start + 2] !== '+') return ['blank', commentEnd(text, start)];
  if (isQuote(first)) return ['string', quotedEnd(text, start, false)];
  if (first === '`') return ['quoted', quotedEnd(text, start, false)];
  if ((first === 'r' || first === 'R') && isQuote(text[start + 1])) return ['string', quotedEnd(text, start + 1, true)];
  end = matchEnd(NUMBER, text, start);
  if (end > start) return ['number', end];
  end = wordEnd(text, start);
  if (end > start) return ['word', end];
  return ['symbol', first === '*' && !inHint ? start + 1 : matchEnd(SYMBOL, text, start)];
}

/** Splits any text into tokens, the last of kind `end`. It never fails: the parser reports what is `invalid`. */
export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  let inHint = false;
  for (let start = 0; start < text.length; ) {
    const [kind, end] = scan(text, start, inHint);
    if (end < 0) {
      tokens.push({ kind: 'invalid', text: text.slice(start), key: '', start });
      break;
    }
    if (kind !== 'blank') {
      const written = text.slice(start, end);
      const key = kind === 'word' || kind === 'symbol' ? written.toUpperCase() : '';
      if (key === '/*+' || key === '*/') inHint = key === '/*+';
      tokens.push({ kind, text: written, key, start });
    }
    start = end;
  }
  tokens.push({ kind: 'end', text: '', key: '', start: text.length });
  return tokens;
}

const ESCAPE = /\\(?:u([\da-fA-F]{4})|U([\da-fA-F]{8})|([01][0-7]{2})|([\s\S]))|''|""/g;
// `\%` and `\_` keep their backslash, for LIKE.
const ESCAPED: Readonly<Record<string, string>> = {
  0: '\0',
  b: '\b',
  n: '\n',
  r: '\r',
  t: '\t',
  Z: '\x1a',
  '%': '\\%',
  _: '\\_',
};

/** The text that a `string` token stands for. */
export function stringOf({ text }: Token): string {
  if (!isQuote(text[0])) return text.slice(2, -1);
  return text.slice(1, -1).replace(ESCAPE, (all, short?: string, long?: string, octal?: string, other?: string) => {
    if (other !== undefined) return ESCAPED[other] ?? other;
    if (octal) return String.fromCharCode(Number.parseInt(octal, 8));
    const hex = short ?? long;
    if (hex === undefined) return all[0] === text[0] ? text[0]! : all;
    const code = Number.parseInt(hex, 16);
    return code > 0x10ffff ? '\ufffd' : String.fromCodePoint(code);
  });
}

/** A string literal of the text. The brace after a dollar sign is escaped too, so that no variable is pasted into it. */
export const quotedText = (text: string): string => `'${text.replace(/['\\]|(?<=\$)\{/g, '\\$&')}'`;

/** The name that a `word` or `quoted` token stands for. */
export const nameOf = ({ kind, text }: Token): string =>
  kind === 'quoted' ? text.slice(1, -1).replaceAll('``', '`') : text;
