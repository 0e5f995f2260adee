import { SparkError } from '../../core/errors.ts';
import type { CsvDialect } from './options.ts';

const LF = 10;
const CR = 13;
const SPACE = 32;
/** Returned in place of a position when the text ends inside a record and more is to come. */
export const INCOMPLETE = -1;

/** Quoting that Spark accepts, but that hints at a wrong option. */
export type Oddity = 'strayQuote' | 'openQuote';

/** Java's `trim` takes every control character for a space, and no Unicode one. */
export function trimEnd(text: string): string {
  let end = text.length;
  while (end > 0 && text.charCodeAt(end - 1) <= SPACE) end--;
  return text.slice(0, end);
}

export function trimStart(text: string): string {
  let start = 0;
  while (start < text.length && text.charCodeAt(start) <= SPACE) start++;
  return text.slice(start);
}

export const isBlank = (text: string): boolean => !(text.charCodeAt(0) > SPACE) && trimStart(text) === '';

/** Cuts records into fields as Spark does, wrong quoting included. An empty field without quotes is null. */
export class CsvTokenizer {
  fields: (string | null)[] = [];
  /** What was odd about the last record. */
  oddity: Oddity | undefined;
  #text = '';
  #at = 0;
  #breaksEndRecords = false;

  constructor(private readonly dialect: CsvDialect) {}

  /** The fields of a text that is one record. */
  split(line: string): (string | null)[] {
    this.#read(line, 0, false);
    return this.fields;
  }

  /** Reads the record at `start`, whose quoted fields may hold line breaks. Gives the position of its end. */
  next(text: string, start: number, isLast: boolean): number {
    this.#read(text, start, true);
    return this.#at >= text.length && !isLast ? INCOMPLETE : this.#at;
  }

  #read(text: string, start: number, breaksEndRecords: boolean): void {
    const { separator, quote, trimsLeading, maxColumns, maxCharsPerColumn } = this.dialect;
    this.#text = text;
    this.#at = start;
    this.#breaksEndRecords = breaksEndRecords;
    this.fields = [];
    this.oddity = undefined;
    const simple = !breaksEndRecords && !trimsLeading && !this.dialect.trimsTrailing;
    for (;;) {
      if (trimsLeading) this.#skipSpaces();
      let field: string | null;
      if (quote !== undefined && text[this.#at] === quote) field = this.#quoted();
      else if (simple) {
        const found = text.indexOf(separator, this.#at);
        const end = found < 0 ? text.length : found;
        field = end === this.#at ? null : text.slice(this.#at, end);
        this.#at = end;
      } else field = this.#rest('') || null;
      this.fields.push(field);
      if (field !== null && field.length > maxCharsPerColumn) {
        throw overLimit(`A field has ${field.length} characters`, 'maxCharsPerColumn', maxCharsPerColumn);
      }
      if (this.fields.length > maxColumns) throw overLimit('A row has too many fields', 'maxColumns', maxColumns);
      if (this.#atRecordEnd()) return;
      this.#at += separator.length;
    }
  }

  #atRecordEnd(): boolean {
    if (this.#at >= this.#text.length) return true;
    if (!this.#breaksEndRecords) return false;
    const code = this.#text.charCodeAt(this.#at);
    const { recordSeparator } = this.dialect;
    return code === LF || code === CR || (!!recordSeparator && this.#text.startsWith(recordSeparator, this.#at));
  }

  #atFieldEnd(): boolean {
    return this.#atRecordEnd() || this.#text.startsWith(this.dialect.separator, this.#at);
  }

  #skipSpaces(): void {
    while (this.#text.charCodeAt(this.#at) <= SPACE && !this.#atFieldEnd()) this.#at++;
  }

  /** `head`, and the text up to the end of the field with no regard to quotes. */
  #rest(head: string): string {
    const start = this.#at;
    while (!this.#atFieldEnd()) this.#at++;
    const value = head + this.#text.slice(start, this.#at);
    return this.dialect.trimsTrailing ? trimEnd(value) : value;
  }

  #quoted(): string | null {
    const { quote, escape: quoteEscape, escapeEscape, emptyValue, strayQuotes } = this.dialect;
    const text = this.#text;
    let value = '';
    /** A quote or escape whose meaning depends on what follows it. */
    let pending: string | undefined;
    if (++this.#at >= text.length) value = quote!;
    while (this.#at < text.length) {
      const character = text[this.#at]!;
      const isSpecial = character === quote || character === quoteEscape;
      if (pending === quote && (!isSpecial || this.#atFieldEnd())) {
        const afterQuote = this.#at;
        this.#skipSpaces();
        if (this.#atFieldEnd()) break;
        this.oddity = 'strayQuote';
        const spaces = text.slice(afterQuote, this.#at);
        if (strayQuotes === 'STOP_AT_DELIMITER') return this.#rest(`${quote}${value}${quote}${spaces}`);
        if (strayQuotes === 'RAISE_ERROR') throw strayQuoteError(quote!);
        if (strayQuotes === 'SKIP_VALUE') {
          this.#rest('');
          return null;
        }
        value = strayQuotes === 'BACK_TO_DELIMITER' ? this.#releaseFields(value) + spaces : value + quote + spaces;
        pending = undefined;
      } else if (!isSpecial) {
        const start = this.#at;
        while (this.#at < text.length && text[this.#at] !== quote && text[this.#at] !== quoteEscape) this.#at++;
        value += (pending ?? '') + this.#normalized(text.slice(start, this.#at));
        pending = undefined;
        if (escapeEscape && escapeEscape !== quoteEscape && text[this.#at] === quoteEscape) {
          if (value.endsWith(escapeEscape)) value = value.slice(0, -1) + text[this.#at++];
        }
      } else {
        this.#at++;
        const isEscaped =
          pending !== undefined && pending === quoteEscape && (character === quote || pending === escapeEscape);
        if (pending === quote && !isEscaped) this.oddity = 'strayQuote';
        value += isEscaped ? character : (pending ?? '');
        pending = isEscaped ? undefined : character;
      }
    }
    if (pending !== quote) this.oddity = 'openQuote';
    return value === '' ? emptyValue : value;
  }

  /** Takes the separators that a quote hid as real ones after all, and gives what follows the last. */
  #releaseFields(value: string): string {
    const pieces = value.split(this.dialect.separator);
    const last = pieces.pop()!;
    for (const piece of pieces) this.fields.push(piece);
    return last;
  }

  #normalized(text: string): string {
    return this.dialect.normalizesBreaks ? text.replaceAll('\r\n', '\n') : text;
  }
}

const overLimit = (what: string, option: string, limit: number): SparkError =>
  new SparkError('MALFORMED_CSV_RECORD', `${what}; '${option}' allows ${limit}.`);

const strayQuoteError = (quote: string): SparkError =>
  new SparkError('MALFORMED_CSV_RECORD', `A quoted field holds a ${quote} that is not escaped.`, {
    hint: "'unescapedQuoteHandling' is RAISE_ERROR.",
  });
