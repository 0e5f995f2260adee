import { isUtf8 } from 'node:buffer';
import { ByteReader } from 'firesteel/connector';
import {
  Attributed,
  BEGIN_ATTRIBUTES,
  BEGIN_LIST,
  BEGIN_MAP,
  DOUBLE,
  END_ATTRIBUTES,
  END_LIST,
  END_MAP,
  ENTITY,
  EQUALS,
  FALSE,
  INT64,
  MAX_DEPTH,
  SEPARATOR,
  STRING,
  TRUE,
  UINT64,
  Uint64,
  type Yson,
  type YsonMap,
} from './value.ts';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const LONG = new BigInt64Array(1);
const LONG_WORDS = new Int32Array(LONG.buffer);

const WORD_BYTES = Uint8Array.from({ length: 256 }, (_, byte) => Number(/[\w.%+-]/.test(String.fromCharCode(byte))));
const ESCAPES: Readonly<Record<string, string>> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };
const LITERALS = new Map<string, Yson>([
  ['%true', true],
  ['%false', false],
  ['%nan', Number.NaN],
  ['%inf', Number.POSITIVE_INFINITY],
  ['%+inf', Number.POSITIVE_INFINITY],
  ['%-inf', Number.NEGATIVE_INFINITY],
]);

const isSpace = (byte: number): boolean => byte === 0x20 || (byte >= 9 && byte <= 13);

function unescaped(_whole: string, octal?: string, hex?: string, other = ''): string {
  if (octal === undefined && hex === undefined) return ESCAPES[other] ?? other;
  return String.fromCharCode(octal === undefined ? Number.parseInt(hex!, 16) : Number.parseInt(octal, 8));
}

function valueOfWord(word: string): Yson | undefined {
  if (/^[A-Za-z_][\w.-]*$/.test(word)) return word;
  if (/^[+-]?\d+$/.test(word))
    return word.length < 32 && BigInt.asIntN(64, BigInt(word)) === BigInt(word) ? BigInt(word) : undefined;
  if (/^\d{1,31}u$/.test(word)) {
    const value = BigInt(word.slice(0, -1));
    return value < 2n ** 64n ? new Uint64(value) : undefined;
  }
  return /^[+-]?\d+(\.\d*)?(e[+-]?\d+)?$/i.test(word) ? Number(word) : LITERALS.get(word);
}

/** Reads YSON, whose binary and text scalars may be mixed. */
export class YsonReader extends ByteReader {
  /** Steps over white space, and tells whether anything is left. */
  hasMore(): boolean {
    const { buffer } = this;
    while (this.position < buffer.length && isSpace(buffer[this.position]!)) this.position++;
    return this.position < buffer.length;
  }

  /** The first byte of the next token. */
  peek(): number {
    if (!this.hasMore()) throw new Error('the data ends too early');
    return this.buffer[this.position]!;
  }

  take(token: number): boolean {
    if (this.peek() !== token) return false;
    this.position++;
    return true;
  }

  expect(token: number): void {
    if (!this.take(token)) throw this.unexpected(`'${String.fromCharCode(token)}'`);
  }

  /** Calls `read` at each item of a list, a map or attributes that has been opened, and steps over its end. */
  eachItem(close: number, read: (index: number) => void): void {
    for (let index = 0; !this.take(close); index++) {
      read(index);
      // The last item may lack its separator.
      if (!this.take(SEPARATOR) && this.peek() !== close) throw this.unexpected("';'");
    }
  }

  /** A map's key, and the `=` after it. */
  key(): string {
    const key = this.scalar();
    if (typeof key !== 'string' && !(key instanceof Uint8Array)) throw new Error('a key is not a string');
    this.expect(EQUALS);
    return key.toString();
  }

  /** What follows the marker of a binary string. */
  string(): string | Buffer {
    const length = this.int();
    if (length < 0) throw new Error('a string has a negative length');
    const text = this.text(length);
    if (!text.includes('\uFFFD')) return text;
    const bytes = this.buffer.subarray(this.position - length, this.position);
    return isUtf8(bytes) ? text : Buffer.from(bytes);
  }

  value(depth = 0): Yson {
    if (!this.take(BEGIN_ATTRIBUTES)) return this.bareValue(depth);
    return new Attributed(this.entries(END_ATTRIBUTES, depth + 1), this.bareValue(depth));
  }

  /** What follows the opening of a map or of attributes. */
  entries(close: number, depth: number): YsonMap {
    checkDepth(depth);
    const map: Record<string, Yson> = {};
    this.eachItem(close, () => {
      const key = this.key();
      const value = this.value(depth);
      if (key !== '__proto__') map[key] = value;
      else Object.defineProperty(map, key, { value, enumerable: true, writable: true, configurable: true });
    });
    return map;
  }

  unexpected(wanted: string): Error {
    return new Error(`expected ${wanted}, but found the byte 0x${this.peek().toString(16).padStart(2, '0')}`);
  }

  private bareValue(depth: number): Yson {
    if (this.take(BEGIN_MAP)) return this.entries(END_MAP, depth + 1);
    if (!this.take(BEGIN_LIST)) return this.scalar();
    checkDepth(depth + 1);
    const items: Yson[] = [];
    this.eachItem(END_LIST, () => items.push(this.value(depth + 1)));
    return items;
  }

  private scalar(): Yson {
    const marker = this.peek();
    this.position++;
    switch (marker) {
      case STRING:
        return this.string();
      case INT64:
        return this.long();
      case UINT64:
        this.varintInto(LONG_WORDS, 0, false);
        return new Uint64(BigInt.asUintN(64, LONG[0]!));
      case DOUBLE:
        return this.double();
      case FALSE:
      case TRUE:
        return marker === TRUE;
      case ENTITY:
        return null;
      case QUOTE:
        return this.quoted();
      default:
        this.position--;
        return this.word();
    }
  }

  private quoted(): string | Buffer {
    const start = this.position;
    for (let byte = this.byte(); byte !== QUOTE; byte = this.byte()) if (byte === BACKSLASH) this.byte();
    const escaped = this.buffer.toString('latin1', start, this.position - 1);
    const bytes = Buffer.from(
      escaped.replace(/\\(?:([0-3][0-7]{2}|[0-7]{1,2})|x([\da-fA-F]{1,2})|(.))/gs, unescaped),
      'latin1',
    );
    return isUtf8(bytes) ? bytes.toString() : bytes;
  }

  private word(): Yson {
    const start = this.position;
    while (this.remaining > 0 && WORD_BYTES[this.buffer[this.position]!]) this.position++;
    if (this.position === start) throw this.unexpected('a value');
    const word = this.buffer.toString('latin1', start, this.position);
    const value = valueOfWord(word);
    if (value === undefined) throw new Error(`'${word.slice(0, 40)}' is no value`);
    return value;
  }
}

function checkDepth(depth: number): void {
  if (depth > MAX_DEPTH) throw new Error(`values are nested more than ${MAX_DEPTH} deep`);
}

/** One whole node. */
export function parseYson(source: Uint8Array | string): Yson {
  const reader = new YsonReader(typeof source === 'string' ? Buffer.from(source) : source);
  const node = reader.value();
  if (reader.hasMore()) throw reader.unexpected('the end');
  return node;
}
