import { excerpt } from '../../core/errors.ts';
import {
  APOSTROPHE,
  BACKSLASH,
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  CR,
  FALSE,
  hasAt,
  isDigit,
  LF,
  LOWER_E,
  LOWER_F,
  LOWER_N,
  LOWER_T,
  MINUS,
  NULL,
  OPEN_ARRAY,
  OPEN_OBJECT,
  PLUS,
  POINT,
  QUOTE,
  SLASH,
  SPACE,
  TAB,
  TRUE,
  UPPER_E,
  ZERO,
} from '../ascii.ts';
import { shortDouble } from '../short-numbers.ts';
import { Utf8Text } from '../utf8-text.ts';
import { type JsonSyntax, optionAllowing, STRICT } from './syntax.ts';

/** As in Spark. */
const MAX_JSON_DEPTH = 1000;
const MAX_NUMBER_LENGTH = 1000;
const MAX_KNOWN_NAMES = 2000;

export type JsonKind = 'object' | 'array' | 'string' | 'number' | 'boolean' | 'null' | 'end';

/** Thrown at text that is not JSON. It is no Error, since a file may have millions and a stack trace is costly. */
export class JsonFault {
  constructor(
    readonly reason: string,
    /** In bytes. */
    readonly position: number,
  ) {}
}

const END = -1;

const NON_NUMERIC = /^(?:NaN|[+-]INF|[+-]?Infinity)/;
const UNQUOTED_NAME = /^[\p{L}\p{N}_$@#*+-]+/u;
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

/** Records repeat their names in one order, so most names need only be compared with the one that is due. */
interface KnownName {
  readonly name: string;
  /** As it was written, up to and with its colon. */
  readonly spelling: DataView;
  readonly length: number;
  next: KnownName | undefined;
  /** What was due before `next`. A member that may be absent, or the last of an array's objects, has two followers. */
  otherNext: KnownName | undefined;
}

const viewOf = ({ buffer, byteOffset, length }: Uint8Array): DataView => new DataView(buffer, byteOffset, length);

/** A copy that V8 compares, and looks up, by its address. */
const interned = (name: string): string => Object.keys({ [name]: 0 })[0]!;

/**
 * A cursor over JSON in UTF-8, strict unless a syntax allows more. `peek` tells what the next value is, and so which
 * method takes it. Text that is not JSON throws a `JsonFault`.
 */
export class JsonReader {
  /** In bytes. */
  position = 0;
  readonly #text = new Utf8Text();
  #bytes: Uint8Array = this.#text.bytes;
  #view = viewOf(this.#bytes);
  #end = 0;
  #depth = 0;
  readonly #names = new Map<string, KnownName>();
  #lastName: KnownName | undefined;

  constructor(private readonly syntax: JsonSyntax = STRICT) {}

  /** What the positions refer to. */
  get bytes(): Uint8Array {
    return this.#bytes;
  }

  /** Starts on a new text. Bytes are not copied, and must not change while they are read. */
  reset(json: string | Uint8Array): this {
    if (typeof json !== 'string') this.#text.view(json);
    const end = typeof json === 'string' ? this.#text.encode(json) : json.length;
    if (this.#bytes !== this.#text.bytes) this.#view = viewOf(this.#text.bytes);
    this.#bytes = this.#text.bytes;
    return this.seek(0, end);
  }

  /** Starts again on a range of the same text. */
  seek(start: number, end: number = this.#end): this {
    this.position = start;
    this.#end = end;
    this.#depth = 0;
    return this;
  }

  /** The text between two positions, as it was written. */
  slice(start: number, end: number): string {
    return this.#text.slice(start, Math.min(end, this.#end));
  }

  /** Why the text is not JSON, and where if it has several lines. */
  describe({ reason, position }: JsonFault): string {
    const line = this.slice(0, position).split('\n').length;
    return `it is not JSON: ${reason}${line > 1 ? ` (on its line ${line})` : ''}`;
  }

  /** Moves to the next value, and tells what it is. */
  peek(): JsonKind {
    const byte = this.#next();
    if (byte === QUOTE || byte === APOSTROPHE) return 'string';
    if (byte === OPEN_OBJECT) return 'object';
    if (byte === OPEN_ARRAY) return 'array';
    if (byte === LOWER_T || byte === LOWER_F) return 'boolean';
    if (byte === LOWER_N) return 'null';
    return byte === END ? 'end' : 'number';
  }

  /** Steps into the object or array at hand. False if it is empty, and so already left. */
  enter(): boolean {
    const close = this.#bytes[this.position++] === OPEN_OBJECT ? CLOSE_OBJECT : CLOSE_ARRAY;
    if (++this.#depth > MAX_JSON_DEPTH)
      throw new JsonFault(`it is nested more than ${MAX_JSON_DEPTH} deep`, this.position);
    if (this.#next() !== close) return true;
    this.position++;
    this.#depth--;
    return false;
  }

  /** After a member or an element: whether another follows. If not, the container is left. */
  more(close: '}' | ']'): boolean {
    const byte = this.#next();
    if (byte !== COMMA && byte !== close.charCodeAt(0)) throw this.#unexpected(`, or ${close}`);
    this.position++;
    if (byte === COMMA) {
      if (!this.syntax.trailingCommas || this.#next() !== close.charCodeAt(0)) return true;
      this.position++;
    }
    this.#depth--;
    return false;
  }

  /** A member's name, with its colon. */
  name(): string {
    this.#next();
    let due = this.#lastName?.next;
    if (due === undefined || !this.#isAt(due)) {
      due = this.#lastName?.otherNext;
      if (due === undefined || !this.#isAt(due)) return this.#otherName();
    }
    this.position += due.length;
    this.#lastName = due;
    return due.name;
  }

  string(): string {
    const quote = this.#openString();
    let value = '';
    for (;;) {
      const start = this.position;
      const isClosed = this.#passRun(quote);
      value += this.#text.slice(start, this.position - 1);
      if (isClosed) return value;
      value += this.#escaped();
    }
  }

  /** Passes the string at hand. True if it has no escape, so that its value is the bytes between its quotes. */
  skipString(): boolean {
    const quote = this.#openString();
    if (this.#passRun(quote)) return true;
    do this.#escaped();
    while (!this.#passRun(quote));
    return false;
  }

  /** The number at hand as its digits, so that none is lost. */
  number(): string {
    const start = this.position;
    this.skipNumber();
    const number = this.#text.slice(start, this.position);
    return this.syntax.leadingZeros ? number.replace(/^(-?)0+(?=\d)/, '$1') : number;
  }

  /** The number at hand as the nearest double. */
  double(): number {
    const start = this.position;
    this.skipNumber();
    const short = shortDouble(this.#bytes, start, this.position);
    return Number.isNaN(short) ? numberValue(this.#text.slice(start, this.position)) : short;
  }

  skipNumber(): void {
    const start = this.position;
    const first = this.#byteAt(start) === MINUS ? start + 1 : start;
    const wholeEnd = this.#digitsEnd(first);
    if (wholeEnd === first) {
      this.#skipNonNumeric();
      return;
    }
    let end = wholeEnd;
    if (this.#byteAt(end) === POINT && isDigit(this.#byteAt(end + 1))) end = this.#digitsEnd(end + 1);
    if (this.#byteAt(end) === LOWER_E || this.#byteAt(end) === UPPER_E) {
      const sign = this.#byteAt(end + 1);
      const exponent = sign === PLUS || sign === MINUS ? end + 2 : end + 1;
      if (isDigit(this.#byteAt(exponent))) end = this.#digitsEnd(exponent);
    }
    this.position = end;
    if (end - start > MAX_NUMBER_LENGTH) throw new JsonFault(`a number has over ${MAX_NUMBER_LENGTH} digits`, start);
    if (this.#bytes[first] === ZERO && wholeEnd > first + 1 && !this.syntax.leadingZeros)
      throw new JsonFault(`${excerpt(this.slice(start, end))} needs allowNumericLeadingZeros`, start);
  }

  /** `true`, `false` or `null`. */
  word(): boolean | null {
    const first = this.#byteAt(this.position);
    const word = first === LOWER_T ? TRUE : first === LOWER_F ? FALSE : NULL;
    const after = this.#byteAt(this.position + word.length);
    const goesOn = after > COMMA && after !== CLOSE_OBJECT && /\w/.test(String.fromCharCode(after));
    if (goesOn || !hasAt(this.#bytes, this.position, this.#end, word)) throw this.#unexpected('a value');
    this.position += word.length;
    return word === NULL ? null : word === TRUE;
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
        return void this.skipString();
      case 'boolean':
      case 'null':
        return void this.word();
      default:
        this.skipNumber();
    }
  }

  /** Skips the next value, and gives it as it was written. */
  raw(): string {
    this.#next();
    const start = this.position;
    this.skip();
    return this.#text.slice(start, this.position);
  }

  #byteAt(at: number): number {
    return at < this.#end ? this.#bytes[at]! : END;
  }

  #next(): number {
    const byte = this.#byteAt(this.position);
    return byte > SPACE && byte !== SLASH ? byte : this.#afterSpace();
  }

  #afterSpace(): number {
    for (;;) {
      const byte = this.#byteAt(this.position);
      if (byte === SPACE || byte === LF || byte === CR || byte === TAB) this.position++;
      else if (byte !== SLASH || !this.syntax.comments || !this.#skipsComment()) return byte;
    }
  }

  #skipsComment(): boolean {
    const kind = String.fromCharCode(this.#byteAt(this.position + 1));
    let end = this.position + 2;
    if (kind === '/') while (end < this.#end && this.#bytes[end] !== LF && this.#bytes[end] !== CR) end++;
    else if (kind === '*') end = this.#text.bytes.subarray(0, this.#end).indexOf('*/', end) + 2;
    else return false;
    if (end > 1) this.position = end;
    return end > 1;
  }

  #digitsEnd(start: number): number {
    let at = start;
    while (isDigit(this.#byteAt(at))) at++;
    return at;
  }

  #skipNonNumeric(): void {
    const name = NON_NUMERIC.exec(this.slice(this.position, this.position + '+Infinity'.length))?.[0];
    if (name === undefined) throw this.#unexpected('a value');
    if (!this.syntax.nonNumericNumbers) throw new JsonFault(`${name} needs allowNonNumericNumbers`, this.position);
    this.position += name.length;
  }

  /** Compares four bytes at a time. The last word may overlap the one before. */
  #isAt({ spelling, length }: KnownName): boolean {
    const view = this.#view;
    const at = this.position;
    const last = length - 4;
    if (last < 0 || at + length > this.#end) return false;
    for (let offset = 0; offset < last; offset += 4)
      if (view.getInt32(at + offset, true) !== spelling.getInt32(offset, true)) return false;
    return view.getInt32(at + last, true) === spelling.getInt32(last, true);
  }

  #otherName(): string {
    const start = this.position;
    const name = this.peek() === 'string' ? this.string() : this.#unquotedName();
    if (this.#next() !== COLON) throw this.#unexpected(':');
    this.position++;
    let known = this.#names.get(name);
    if (!known && this.#names.size < MAX_KNOWN_NAMES) {
      // Copies, since a slice would keep the whole text alive.
      const spelling = viewOf(Buffer.from(this.#bytes.subarray(start, this.position)));
      known = { name: interned(name), spelling, length: spelling.byteLength, next: undefined, otherNext: undefined };
      this.#names.set(known.name, known);
    }
    if (this.#lastName) {
      this.#lastName.otherNext = this.#lastName.next;
      this.#lastName.next = known;
    }
    this.#lastName = known;
    return name;
  }

  #unquotedName(): string {
    let end = this.position;
    while (this.#byteAt(end) > SPACE && this.#bytes[end] !== COLON) end++;
    const name = this.syntax.unquotedNames ? UNQUOTED_NAME.exec(this.slice(this.position, end))?.[0] : undefined;
    if (name === undefined) throw this.#unexpected('a name in quotes');
    this.position += Buffer.byteLength(name);
    return name;
  }

  #openString(): number {
    const quote = this.#bytes[this.position]!;
    if (quote === APOSTROPHE && !this.syntax.singleQuotes) throw this.#unexpected('a double quote');
    this.position++;
    return quote;
  }

  /** Moves past the closing quote, and tells so, or past the next backslash. */
  #passRun(quote: number): boolean {
    const bytes = this.#bytes;
    const end = this.#end;
    for (let at = this.position; at < end; at++) {
      const byte = bytes[at]!;
      if (byte === quote || byte === BACKSLASH) {
        this.position = at + 1;
        return byte === quote;
      }
      if (byte < SPACE && !this.syntax.controlCharacters)
        throw new JsonFault(
          'a string holds a line break or another control character that is not escaped, which needs allowUnquotedControlChars',
          at,
        );
    }
    this.position = end;
    throw this.#unexpected('a closing quote');
  }

  #escaped(): string {
    const byte = this.#byteAt(this.position);
    const letter = String.fromCharCode(byte);
    const unit = letter === 'u' ? this.slice(this.position + 1, this.position + 5) : '';
    if (/^[\da-fA-F]{4}$/.test(unit)) {
      this.position += 5;
      return String.fromCharCode(Number.parseInt(unit, 16));
    }
    const isAllowed =
      letter in ESCAPES || (letter !== 'u' && (this.syntax.anyEscape || (letter === "'" && this.syntax.singleQuotes)));
    if (byte === END || !isAllowed) throw this.#unexpected('an escape such as \\n');
    // A character of several bytes is left to the text that follows.
    if (byte > 0x7f) return '';
    this.position++;
    return ESCAPES[letter] ?? letter;
  }

  #unexpected(expected: string): JsonFault {
    const rest = this.slice(this.position, this.position + 84).slice(0, 21);
    const option = optionAllowing(this.slice(Math.max(0, this.position - 200), this.position), rest);
    const remedy = option ? `, which needs ${option}=true` : '';
    return new JsonFault(
      `${expected} was expected, not ${rest ? excerpt(rest, 20) : 'the end'}${remedy}`,
      this.position,
    );
  }
}
