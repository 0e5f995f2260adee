import type { Settings } from '../core/settings.ts';
import { quoteName } from '../types/data-types.ts';
import { type Token, tokenize } from './lexer.ts';

const VARIABLE = /\$\{(?:(?:spark|sparkconf|hivevar|hiveconf):)?([^\s{}$:]+)\}/g;

/** As in Spark, `${key}` is the text of that setting, or nothing, even inside a string. */
export function withVariables(text: string, { conf }: Settings): string {
  if (!text.includes('${') || !conf.boolean('spark.sql.variable.substitute', true)) return text;
  return text.replace(VARIABLE, (_, key: string) => conf.get(key) ?? '');
}

/** The tokens, with quotes read as the settings say. */
export function tokensIn(text: string, { conf, ansi }: Settings): Token[] {
  const quotesName = ansi && conf.boolean('spark.sql.ansi.doubleQuotedIdentifiers', false);
  const isRaw = conf.boolean('spark.sql.parser.escapedStringLiterals', false);
  return tokenize(text).map((token): Token => {
    if (token.kind !== 'string' || /^r/i.test(token.text)) return token;
    if (quotesName && token.text.startsWith('"')) {
      return { ...token, kind: 'quoted', text: quoteName(token.text.slice(1, -1).replaceAll('""', '"')) };
    }
    return isRaw ? { ...token, text: `r${token.text}` } : token;
  });
}
