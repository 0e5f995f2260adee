import { ByteWriter } from '../../core/byte-writer.ts';
import { SparkError } from '../../core/errors.ts';
import { CR, hasAt, LF, SPACE } from '../ascii.ts';
import { Utf8Text } from '../utf8-text.ts';
import type { CsvDialect } from './options.ts';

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

/** Where a field's value lies. One with no quotes lies in the text itself, and is null if it is empty. */
export interface CsvField {
  kind: 'null' | 'bare' | 'quoted';
  start: number;
  end: number;
}

/** A character or a separator, in UTF-8. */
type Mark = Buffer;

const markOf = (text: string | undefined): Mark | undefined => (text ? Buffer.from(text) : undefined);

/** For each byte, whether it is the first of one of the marks. */
function firstBytes(...marks: readonly (Mark | undefined)[]): Uint8Array {
  const table = new Uint8Array(256);
  for (const mark of marks) if (mark) table[mark[0]!] = 1;
  return table;
}

/** Cuts records in UTF-8 into fields as Spark does, wrong quoting included. */
export class CsvTokenizer {
  readonly text = new Utf8Text();
  /** The first `count` are the last record's. They are used again for the next. */
  readonly fields: CsvField[] = [];
  count = 0;
  /** What was odd about the last record. */
  oddity: Oddity | undefined;

  #bytes: Buffer = this.text.bytes;
  #at = 0;
  #end = 0;
  #breaksEndRecords = false;
  /** The values of the record's quoted fields. */
  readonly #values = new ByteWriter();
  readonly #separator: Mark;
  readonly #recordSeparator: Mark | undefined;
  readonly #quote: Mark | undefined;
  /** The same object as the quote, where it is the same character. */
  readonly #escape: Mark | undefined;
  /** Set where it is another character than the escape. */
  readonly #escapeEscape: Mark | undefined;
  readonly #mayEndField: Uint8Array;
  readonly #mayEndRun: Uint8Array;

  constructor(private readonly dialect: CsvDialect) {
    this.#separator = markOf(dialect.separator)!;
    this.#recordSeparator = markOf(dialect.recordSeparator);
    this.#quote = markOf(dialect.quote);
    this.#escape = dialect.escape === dialect.quote ? this.#quote : markOf(dialect.escape);
    this.#escapeEscape = dialect.escapeEscape === dialect.escape ? undefined : markOf(dialect.escapeEscape);
    this.#mayEndField = firstBytes(this.#separator, this.#recordSeparator, markOf('\n'), markOf('\r'));
    this.#mayEndRun = firstBytes(this.#quote, this.#escape, markOf('\r'));
  }

  /** The fields of a string that is one record. */
  split(line: string): (string | null)[] {
    this.read(0, this.text.encode(line));
    const values: (string | null)[] = [];
    for (let index = 0; index < this.count; index++) values.push(this.textOf(this.fields[index]!));
    return values;
  }

  /** The bytes in which a field of the last record lies. */
  bytesOf(field: CsvField): Buffer {
    return field.kind === 'quoted' ? this.#values.buffer : this.#bytes;
  }

  textOf({ kind, start, end }: CsvField): string | null {
    if (kind === 'null') return null;
    return kind === 'bare' ? this.text.slice(start, end) : this.#values.buffer.toString('utf8', start, end);
  }

  /**
   * Reads a range of `text` as one record, and tells where that ends. If `breaksEndRecords`, that is at the first line
   * break outside quotes.
   */
  read(start: number, end: number, breaksEndRecords = false): number {
    const { trimsLeading, maxColumns, maxCharsPerColumn } = this.dialect;
    this.#bytes = this.text.bytes;
    this.#at = start;
    this.#end = end;
    this.#breaksEndRecords = breaksEndRecords;
    this.#values.length = 0;
    this.count = 0;
    this.oddity = undefined;
    for (;;) {
      if (trimsLeading) this.#skipSpaces();
      const field = this.#has(this.#quote) ? this.#quoted() : this.#bare();
      if (field.end - field.start > maxCharsPerColumn) this.#checkLength(field);
      if (this.count > maxColumns) throw overLimit('A row has too many fields', 'maxColumns', maxColumns);
      if (this.#atRecordEnd()) return this.#at;
      this.#at += this.#separator.length;
    }
  }

  #checkLength(field: CsvField): void {
    const [{ length }, limit] = [this.textOf(field)!, this.dialect.maxCharsPerColumn];
    if (length > limit) throw overLimit(`A field has ${length} characters`, 'maxCharsPerColumn', limit);
  }

  #add(kind: CsvField['kind'], start: number, end: number): CsvField {
    if (this.count === this.fields.length) this.fields.push({ kind, start, end });
    const field = this.fields[this.count++]!;
    field.kind = kind;
    field.start = start;
    field.end = end;
    return field;
  }

  #has(mark: Mark | undefined): boolean {
    const at = this.#at;
    if (mark === undefined || at >= this.#end || this.#bytes[at] !== mark[0]) return false;
    return mark.length === 1 || hasAt(this.#bytes, at, this.#end, mark);
  }

  #atRecordEnd(): boolean {
    if (this.#at >= this.#end) return true;
    if (!this.#breaksEndRecords) return false;
    const byte = this.#bytes[this.#at];
    return byte === LF || byte === CR || this.#has(this.#recordSeparator);
  }

  #atFieldEnd(): boolean {
    return this.#has(this.#separator) || this.#atRecordEnd();
  }

  #skipSpaces(): void {
    while (!this.#atFieldEnd() && this.#bytes[this.#at]! <= SPACE) this.#at++;
  }

  /** Moves to the end of the field, with no regard to quotes. */
  #passField(): void {
    const bytes = this.#bytes;
    const end = this.#end;
    const mayEnd = this.#mayEndField;
    for (let at = this.#at; ; at++) {
      while (at < end && mayEnd[bytes[at]!] === 0) at++;
      this.#at = at;
      if (this.#atFieldEnd()) return;
    }
  }

  #trimmedEnd(bytes: Uint8Array, start: number, end: number): number {
    let trimmed = end;
    if (this.dialect.trimsTrailing) while (trimmed > start && bytes[trimmed - 1]! <= SPACE) trimmed--;
    return trimmed;
  }

  #bare(): CsvField {
    const start = this.#at;
    this.#passField();
    const end = this.#trimmedEnd(this.#bytes, start, this.#at);
    return this.#add(end === start ? 'null' : 'bare', start, end);
  }

  #quoted(): CsvField {
    const { emptyValue, strayQuotes } = this.dialect;
    const quote = this.#quote!;
    const values = this.#values;
    // The opening quote stands before the value, for the cases in which it turns out to be part of it.
    const opening = values.length;
    this.#write(quote);
    this.#at += quote.length;
    let start = this.#at < this.#end ? values.length : opening;
    /** A quote or escape whose meaning depends on what follows it. */
    let pending: Mark | undefined;
    while (this.#at < this.#end) {
      const special = this.#has(quote) ? quote : this.#has(this.#escape) ? this.#escape : undefined;
      if (pending === quote && (!special || this.#atFieldEnd())) {
        const afterQuote = this.#at;
        this.#skipSpaces();
        if (this.#atFieldEnd()) break;
        this.oddity = 'strayQuote';
        if (strayQuotes === 'RAISE_ERROR') throw strayQuoteError(this.dialect.quote!);
        if (strayQuotes === 'STOP_AT_DELIMITER' || strayQuotes === 'SKIP_VALUE') this.#passField();
        if (strayQuotes === 'SKIP_VALUE') return this.#add('null', 0, 0);
        if (strayQuotes === 'BACK_TO_DELIMITER') start = this.#releaseFields(start);
        else this.#write(quote);
        values.range(this.#bytes, afterQuote, this.#at - afterQuote);
        if (strayQuotes === 'STOP_AT_DELIMITER')
          return this.#add('quoted', opening, this.#trimmedEnd(values.buffer, opening, values.length));
        pending = undefined;
      } else if (!special) {
        this.#write(pending);
        pending = undefined;
        this.#copyRun();
        if (this.#escapeEscape && this.#has(this.#escape)) this.#takeEscapedEscape(start);
      } else {
        this.#at += special.length;
        const isEscaped: boolean =
          pending !== undefined &&
          pending === this.#escape &&
          (special === quote || this.dialect.escapeEscape === this.dialect.escape);
        if (pending === quote && !isEscaped) this.oddity = 'strayQuote';
        this.#write(isEscaped ? special : pending);
        pending = isEscaped ? undefined : special;
      }
    }
    if (pending !== quote) this.oddity = 'openQuote';
    if (values.length === start) values.text(emptyValue);
    return this.#add('quoted', start, values.length);
  }

  #write(mark: Mark | undefined): void {
    if (mark) this.#values.range(mark, 0, mark.length);
  }

  /** Takes the text up to the next quote or escape into the value. */
  #copyRun(): void {
    const bytes = this.#bytes;
    const end = this.#end;
    const mayEnd = this.#mayEndRun;
    let start = this.#at;
    for (let at = start; ; at++) {
      while (at < end && mayEnd[bytes[at]!] === 0) at++;
      this.#at = at;
      if (at === end || this.#has(this.#quote) || this.#has(this.#escape)) break;
      if (this.dialect.normalizesBreaks && bytes[at] === CR && at + 1 < end && bytes[at + 1] === LF) {
        this.#values.range(bytes, start, at - start);
        start = at + 1;
      }
    }
    this.#values.range(bytes, start, this.#at - start);
  }

  /** Takes the escape at hand as data, if the value ends in the character that says so. */
  #takeEscapedEscape(start: number): void {
    const values = this.#values;
    const last = values.length - this.#escapeEscape!.length;
    if (last < start || !hasAt(values.buffer, last, values.length, this.#escapeEscape!)) return;
    values.length = last;
    this.#write(this.#escape);
    this.#at += this.#escape!.length;
  }

  /** Takes the separators that a quote hid as real ones after all, and tells where the value after the last starts. */
  #releaseFields(first: number): number {
    const values = this.#values.written();
    let start = first;
    for (let end = values.indexOf(this.#separator, start); end >= 0; end = values.indexOf(this.#separator, start)) {
      this.#add('quoted', start, end);
      start = end + this.#separator.length;
    }
    return start;
  }
}

const overLimit = (what: string, option: string, limit: number): SparkError =>
  new SparkError('MALFORMED_CSV_RECORD', `${what}; '${option}' allows ${limit}.`);

const strayQuoteError = (quote: string): SparkError =>
  new SparkError('MALFORMED_CSV_RECORD', `A quoted field holds a ${quote} that is not escaped.`, {
    hint: "'unescapedQuoteHandling' is RAISE_ERROR.",
  });
