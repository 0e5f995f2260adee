import { parseExact } from './exact-json.ts';

const SPACE = 32;
const QUOTE = 34;
const COMMA = 44;
const MINUS = 45;
const POINT = 46;
const SLASH = 47;
const ZERO = 48;
const NINE = 57;
const OPEN_BRACKET = 91;
const BACKSLASH = 92;
const CLOSE_BRACKET = 93;
const OPEN_BRACE = 123;
const CLOSE_BRACE = 125;
/** So many digits, and the power of ten that divides them, are exact doubles. The quotient is then rounded once. */
const EXACT_DIGITS = 15;
const WORD = 4;

/** The bytes are not what the cursor was told to expect. */
export class UnexpectedJson extends Error {}

/** The name of a member, as it was last spelt, with what the reader wants to know of it. */
export interface Name<Meaning> {
  readonly meaning: Meaning;
  /** From its opening quote to its colon. */
  readonly bytes: DataView;
  readonly length: number;
  /** The name that came next the last time, and most likely will again. */
  follower?: Name<Meaning>;
}

/** The names met in objects of one kind. */
export class Names<Meaning> {
  /** Stands before an object's first member. */
  readonly start: Pick<Name<Meaning>, 'follower'> = {};
  readonly #known = new Map<string, Name<Meaning>>();

  constructor(private readonly meaningOf: (name: string) => Meaning) {}

  of(label: Buffer): Name<Meaning> {
    const text = label.toString();
    let name = this.#known.get(text);
    if (!name) {
      const meaning = this.meaningOf(JSON.parse(text.slice(0, -1)) as string);
      name = { meaning, bytes: new DataView(Uint8Array.from(label).buffer), length: label.length, follower: undefined };
      this.#known.set(text, name);
    }
    return name;
  }
}

/** Walks the bytes of JSON that a server has checked, and makes values only of the parts that are asked for. */
export class JsonCursor {
  private readonly view: DataView;

  constructor(
    private readonly bytes: Buffer,
    private at: number,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** Steps into an object. Gives whether it has a member; if not, the cursor is past it. */
  enterObject(): boolean {
    if (this.peek() !== OPEN_BRACE) throw new UnexpectedJson();
    this.at++;
    return this.isAtItem();
  }

  /** Steps to the next member or element. Gives false, and steps out, at the end. */
  next(): boolean {
    if (this.peek() !== COMMA) return this.isAtItem();
    this.at++;
    return true;
  }

  /** Reads the name of the member that follows `previous`, and stops at its value. */
  name<Meaning>(names: Names<Meaning>, previous: Names<Meaning>['start']): Name<Meaning> {
    this.peek();
    const { follower } = previous;
    if (follower !== undefined && this.isAt(follower)) {
      this.at += follower.length;
      return follower;
    }
    const start = this.at;
    this.skipString();
    this.peek();
    previous.follower = names.of(this.bytes.subarray(start, ++this.at));
    return previous.follower;
  }

  /** The value, as `parseExact` gives it. */
  exactValue(): unknown {
    const isString = this.peek() === QUOTE;
    const start = this.at;
    if (isString && !this.skipString()) return this.bytes.toString('utf8', start + 1, this.at - 1);
    if (!isString) this.skipValue();
    const text = this.bytes.toString('utf8', start, this.at);
    if (text === 'true' || text === 'false') return text === 'true';
    return isString ? JSON.parse(text) : (parseExact(`[${text}]`) as unknown[])[0];
  }

  /** As `exactValue`, but a number that a double can stand for may lose its spelling. */
  value(): unknown {
    const { bytes } = this;
    const isNegative = this.peek() === MINUS;
    const start = isNegative ? this.at + 1 : this.at;
    let at = start;
    let digits = 0;
    let divisor = 1;
    let code = bytes[at]!;
    for (; code >= ZERO && code <= NINE; code = bytes[++at]!) digits = digits * 10 + (code - ZERO);
    if (code === POINT) {
      for (code = bytes[++at]!; code >= ZERO && code <= NINE; code = bytes[++at]!) {
        digits = digits * 10 + (code - ZERO);
        divisor *= 10;
      }
    }
    if (at === start || at - start > EXACT_DIGITS || !endsValue(code)) return this.exactValue();
    this.at = at;
    return (isNegative ? -digits : digits) / divisor;
  }

  skipValue(): void {
    const { bytes } = this;
    if (this.peek() === QUOTE) {
      this.skipString();
      return;
    }
    let { at } = this;
    for (let depth = 0; depth > 0 || !endsValue(bytes[at]!); ) {
      if (at >= bytes.length) throw new UnexpectedJson();
      const code = bytes[at];
      if (code === QUOTE) {
        this.at = at;
        this.skipString();
        at = this.at;
        continue;
      }
      if (code === OPEN_BRACE || code === OPEN_BRACKET) depth++;
      else if (code === CLOSE_BRACE || code === CLOSE_BRACKET) depth--;
      else if (code === SLASH) throw new UnexpectedJson();
      at++;
    }
    this.at = at;
  }

  /** The next byte that is not white space. */
  private peek(): number {
    let code = this.bytes[this.at]!;
    while (code <= SPACE) code = this.bytes[++this.at]!;
    return code;
  }

  private isAtItem(): boolean {
    const code = this.peek();
    if (code === QUOTE || code === OPEN_BRACE) return true;
    if (code !== CLOSE_BRACE && code !== CLOSE_BRACKET) throw new UnexpectedJson();
    this.at++;
    return false;
  }

  private isAt({ bytes, length }: Name<unknown>): boolean {
    const { view, at } = this;
    const last = length - WORD;
    if (last < 0 || at + length > this.bytes.length) return false;
    for (let offset = 0; offset < last; offset += WORD) {
      if (view.getInt32(at + offset, true) !== bytes.getInt32(offset, true)) return false;
    }
    return view.getInt32(at + last, true) === bytes.getInt32(last, true);
  }

  /** Gives whether the string holds an escape. */
  private skipString(): boolean {
    const { bytes } = this;
    if (bytes[this.at] !== QUOTE) throw new UnexpectedJson();
    let hasEscape = false;
    for (let at = this.at + 1; at < bytes.length; at++) {
      const code = bytes[at];
      if (code === QUOTE) {
        this.at = at + 1;
        return hasEscape;
      }
      if (code !== BACKSLASH) continue;
      hasEscape = true;
      at++;
    }
    throw new UnexpectedJson();
  }
}

const endsValue = (code: number): boolean =>
  code === COMMA || code === CLOSE_BRACE || code === CLOSE_BRACKET || code <= SPACE;
