import { Options } from '../core/options.ts';
import { stringOf } from './lexer.ts';
import type { Parser } from './parser.ts';

export const propertyKey = (parser: Parser): string =>
  parser.peek().kind === 'string' ? stringOf(parser.next()) : parser.qualifiedName().join('.');

/** `(header true, 'sep' = ';')` */
export function propertyEntries(parser: Parser): [key: string, value: string][] {
  const entry = (): [string, string] => {
    const key = propertyKey(parser);
    parser.accept('=');
    if (parser.peek().kind === 'number' || parser.at('TRUE') || parser.at('FALSE')) {
      return [key, parser.next().text.toLowerCase()];
    }
    return [key, parser.string()];
  };
  return parser.bracketed(() => parser.list(entry));
}

export const properties = (parser: Parser): Options => new Options(propertyEntries(parser));
