import { excerpt } from '../../core/errors.ts';
import type { JsonSyntax } from './options.ts';

/** As in Spark. */
const MAX_JSON_DEPTH = 1000;
const MAX_NUMBER_LENGTH = 1000;

export type JsonKind = 'object' | 'array' | 'string' | 'number' | 'boolean' | 'null' | 'end';

/** Thrown at text that is not JSON. It is no Error, since a file may have millions and a stack trace is costly. */
export class JsonFault {
  constructor(
    readonly reason: string,
    readonly position: number,
  ) {}
}

const NUMBER = /-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?|NaN|[+-]INF|[+-]?Infinity/y;
const NAME = /[\p{L}\p{N}_$@#*+-]+/uy;
const COMMENT = /\/\/[^\r\n]*|\/\*.*?\*\//sy;
const ESCAPES: Readonly<Record<string, string>> = {
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  '"': '"',
  '\\': '\\',
  '/': '/',
};

export const isWholeNumber = (number: string): boolean => /^-?\d+$/.test(number);
export const numberValue = (number: string): number => Number(number.replace('INF', 'Infinity'));

/** Walks a JSON text with the leniency of Spark's options. Numbers stay text, so that no digit is lost. */
export class JsonReader {
  text = '';
  position = 0;
  #depth = 0;

  constructor(private readonly syntax: JsonSyntax) {}

  reset(text: string, position = 0): this {
    this.text = text;
    this.position = position;
    this.#depth = 0;
    return this;
  }

  /** Moves to the next value, and tells what it is. */
  peek(): JsonKind {
    switch (this.#next()) {
      case '{':
        return 'object';
      case '[':
        return 'array';
      case '"':
      case "'":
        return 'string';
      case 't':
      case 'f':
        return 'boolean';
      case 'n':
        return 'null';
      case undefined:
        return 'end';
      default:
        return 'number';
    }
  }

  /** Steps into the object or array at hand. False if it is empty, and so already left. */
  enter(): boolean {
    const close = this.text[this.position++] === '{' ? '}' : ']';
    if (++this.#depth > MAX_JSON_DEPTH)
      throw new JsonFault(`it is nested more than ${MAX_JSON_DEPTH} deep`, this.position);
    return !this.#leaves(close);
  }

  /** After a member or an element: whether another follows. If not, the container is left. */
  more(close: '}' | ']'): boolean {
    if (this.#leaves(close)) return false;
    this.#expect(',', `, or ${close}`);
    return true;
  }

  /** A member's name, with its colon. */
  name(): string {
    const isQuoted = this.peek() === 'string';
    const name = isQuoted ? this.string() : this.syntax.unquotedNames ? this.#match(NAME) : undefined;
    if (name === undefined) throw this.#unexpected('a name in quotes');
    this.#expect(':', ':');
    return name;
  }

  string(): string {
    const { text } = this;
    const quote = text.charCodeAt(this.position);
    if (quote === 39 && !this.syntax.singleQuotes) throw this.#unexpected('a double quote');
    let value = '';
    let start = ++this.position;
    for (let at = start; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === quote) {
        this.position = at + 1;
        return value + text.slice(start, at);
      }
      if (code === 92) {
        this.position = at + 1;
        value += text.slice(start, at) + this.#escaped();
        start = this.position;
        at = start - 1;
      } else if (code < 32 && !this.syntax.controlCharacters) {
        throw new JsonFault('a string holds a line break or another control character that is not escaped', at);
      }
    }
    this.position = text.length;
    throw this.#unexpected('a closing quote');
  }

  number(): string {
    const start = this.position;
    const number = this.#match(NUMBER);
    if (number === undefined) throw this.#unexpected('a value');
    if (number.length > MAX_NUMBER_LENGTH) throw new JsonFault(`a number has over ${MAX_NUMBER_LENGTH} digits`, start);
    if (number.charCodeAt(number.length - 1) > 57 && !this.syntax.nonNumericNumbers) {
      throw new JsonFault(`${number} needs allowNonNumericNumbers`, start);
    }
    if (!/^-?0\d/.test(number)) return number;
    if (!this.syntax.leadingZeros) throw new JsonFault(`${excerpt(number)} needs allowNumericLeadingZeros`, start);
    return number.replace(/^(-?)0+(?=\d)/, '$1');
  }

  /** `true`, `false` or `null`. */
  word(): boolean | null {
    const word = this.#match(/(?:true|false|null)(?!\w)/y);
    if (word === undefined) throw this.#unexpected('a value');
    return word === 'null' ? null : word === 'true';
  }

  skip(): void {
    switch (this.peek()) {
      case 'object':
        for (let more = this.enter(); more; more = this.more('}')) {
          this.name();
          this.skip();
        }
        return;
      case 'array':
        for (let more = this.enter(); more; more = this.more(']')) this.skip();
        return;
      case 'string':
        return void this.string();
      case 'boolean':
      case 'null':
        return void this.word();
      default:
        this.number();
    }
  }

  /** Skips the next value, and gives it as it was written. */
  raw(): string {
    this.peek();
    const start = this.position;
    this.skip();
    return this.text.slice(start, this.position);
  }

  #next(): string | undefined {
    for (;;) {
      const code = this.text.charCodeAt(this.position);
      if (code === 32 || code === 10 || code === 13 || code === 9) this.position++;
      else if (code !== 47 || !this.syntax.comments || !this.#match(COMMENT)) return this.text[this.position];
    }
  }

  #leaves(close: string): boolean {
    if (this.#next() !== close) return false;
    this.position++;
    this.#depth--;
    return true;
  }

  #expect(character: string, expected: string): void {
    if (this.#next() !== character) throw this.#unexpected(expected);
    this.position++;
  }

  #match(pattern: RegExp): string | undefined {
    const start = this.position;
    pattern.lastIndex = start;
    if (!pattern.test(this.text)) return undefined;
    this.position = pattern.lastIndex;
    return this.text.slice(start, this.position);
  }

  #escaped(): string {
    const letter = this.text[this.position];
    const unit = letter === 'u' ? this.#match(/u[\da-fA-F]{4}/y) : undefined;
    if (unit) return String.fromCharCode(Number.parseInt(unit.slice(1), 16));
    const isAllowed = letter !== 'u' && (this.syntax.anyEscape || (letter === "'" && this.syntax.singleQuotes));
    const meant = letter === undefined ? undefined : (ESCAPES[letter] ?? (isAllowed ? letter : undefined));
    if (meant === undefined) throw this.#unexpected('an escape such as \\n');
    this.position++;
    return meant;
  }

  #unexpected(expected: string): JsonFault {
    const rest = this.text.slice(this.position, this.position + 21);
    return new JsonFault(`${expected} was expected, not ${rest ? excerpt(rest, 20) : 'the end'}`, this.position);
  }
}
