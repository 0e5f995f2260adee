import { Options } from '../core/options.ts';
import { stringOf } from './lexer.ts';
import type { Parser } from './parser.ts';

/** `(header true, 'sep' = ';')` */
export function properties(parser: Parser): Options {
  const entry = (): [string, string] => {
    const key = parser.peek().kind === 'string' ? stringOf(parser.next()) : parser.qualifiedName().join('.');
    parser.accept('=');
    if (parser.peek().kind === 'number' || parser.at('TRUE') || parser.at('FALSE')) {
      return [key, parser.next().text.toLowerCase()];
    }
    return [key, parser.string()];
  };
  return new Options(parser.bracketed(() => parser.list(entry)));
}
