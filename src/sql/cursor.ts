import type { TypeNames } from '../types/data-types.ts';
import { ParseError } from './errors.ts';
import { nameOf, stringOf, type Token, tokenize } from './lexer.ts';

/** How deep brackets, calls, subqueries and types may nest. */
export const MAX_NESTING = 200;

const SHOWN_LENGTH = 40;

/** A place in the tokens of a text. Keywords are given in upper case. */
export class Cursor {
  position = 0;
  #depth = 0;

  constructor(
    readonly text: string,
    readonly tokens: readonly Token[] = tokenize(text),
    readonly typeNames?: TypeNames,
  ) {}

  peek(ahead = 0): Token {
    return this.tokens[this.position + ahead] ?? this.tokens.at(-1)!;
  }

  next(): Token {
    const token = this.peek();
    if (token.kind !== 'end') this.position++;
    return token;
  }

  /** Whether these keywords or symbols come next, in this order. */
  at(...keys: string[]): boolean {
    return keys.every((key, ahead) => this.peek(ahead).key === key);
  }

  atName(ahead = 0): boolean {
    const { kind } = this.peek(ahead);
    return kind === 'word' || kind === 'quoted';
  }

  /** Moves past the sequence, if it comes next. */
  accept(...keys: string[]): boolean {
    if (!this.at(...keys)) return false;
    this.position += keys.length;
    return true;
  }

  /** Moves past whichever of the choices comes next. */
  acceptAny<Key extends string>(...choices: Key[]): Key | undefined {
    return choices.find((choice) => this.accept(choice));
  }

  expect(...keys: string[]): void {
    for (const key of keys) if (!this.accept(key)) throw this.unexpected(`'${key}'`);
  }

  expectAny<Key extends string>(...choices: Key[]): Key {
    const key = this.acceptAny(...choices);
    if (key === undefined) throw this.unexpected(`one of ${choices.join(', ')}`);
    return key;
  }

  expectEnd(): void {
    if (this.peek().kind !== 'end') throw this.unexpected();
  }

  name(): string {
    if (!this.atName()) throw this.unexpected('a name');
    return nameOf(this.next());
  }

  /** Strings in a row are one string. */
  string(): string {
    if (this.peek().kind !== 'string') throw this.unexpected('a string in quotes');
    let text = '';
    while (this.peek().kind === 'string') text += stringOf(this.next());
    return text;
  }

  integer(): number {
    if (!/^\d+$/.test(this.peek().text)) throw this.unexpected('a whole number');
    return Number(this.next().text);
  }

  /** Each `?`, and the colon of each `:name`. A colon straight after a name or bracket is no parameter. */
  parameterMarkers(): Token[] {
    return this.tokens.filter(
      ({ key, start }) => key === '?' || (key === ':' && /[\s(,=]/.test(this.text[start - 1] ?? '')),
    );
  }

  /** One or more items, with commas between. */
  list<Item>(item: () => Item): Item[] {
    const items = [item()];
    while (this.accept(',')) items.push(item());
    return items;
  }

  bracketed<Result>(inside: () => Result): Result {
    this.expect('(');
    const result = inside();
    this.expect(')');
    return result;
  }

  /** Every rule that can reach itself goes through here, so that no text overflows the stack. */
  nested<Result>(rule: () => Result): Result {
    if (this.#depth >= MAX_NESTING) throw this.tooDeep(`The text nests more than ${MAX_NESTING} levels deep.`);
    this.#depth++;
    try {
      return rule();
    } finally {
      this.#depth--;
    }
  }

  tooDeep(detail: string): ParseError {
    return this.error('FAILED_TO_PARSE_TOO_COMPLEX', detail, this.peek(), 'Split it into views or named columns.');
  }

  error(errorClass: string, detail: string, token = this.peek(), hint?: string): ParseError {
    return new ParseError(errorClass, detail, this.text, token.start, hint);
  }

  unexpected(expected?: string): ParseError {
    const { kind, text } = this.peek();
    if (kind === 'invalid') {
      return text.startsWith('/*')
        ? this.error('UNCLOSED_BRACKETED_COMMENT', 'This comment is never closed with */.')
        : this.error('PARSE_SYNTAX_ERROR', 'Syntax error: this quote is never closed.');
    }
    const found = kind === 'end' ? 'end of input' : `'${text.slice(0, SHOWN_LENGTH)}'`;
    return this.error(
      'PARSE_SYNTAX_ERROR',
      `Syntax error at or near ${found}${expected ? `: expected ${expected}` : ''}.`,
    );
  }
}
