import type { Settings } from '../core/settings.ts';
import { quoteName } from '../types/data-types.ts';
import { type Token, tokenize } from './lexer.ts';

const VARIABLE = /\$\{(?:(?:spark|sparkconf|hivevar|hiveconf):)?([^\s{}$:]+)\}/g;

/** As in Spark, `${key}` is the text of that setting, or nothing, even inside a string. */
export function withVariables(text: string, { conf }: Settings): string {
  if (!text.includes('${') || !conf.boolean('spark.sql.variable.substitute', true)) return text;
  return text.replace(
    VARIABLE,
    (_, key: string) => conf.get(key) ?? conf.get(`hivevar:${key}`) ?? conf.get(`hiveconf:${key}`) ?? '',
  );
}

/** The tokens, with quotes read as the settings say. */
export function tokensIn(text: string, settings: Settings): Token[] {
  const { conf, ansi } = settings;
  const quotesName = ansi && conf.boolean('spark.sql.ansi.doubleQuotedIdentifiers', false);
  const isRaw = conf.boolean('spark.sql.parser.escapedStringLiterals', false);
  const splitsAtQuotes = settings.isLegacy('consecutiveStringLiterals.enabled');
  return tokenize(text).map((token): Token => {
    if (token.kind !== 'string' || /^r/i.test(token.text)) return token;
    if (quotesName && token.text.startsWith('"')) {
      return { ...token, kind: 'quoted', text: quoteName(token.text.slice(1, -1).replaceAll('""', '"')) };
    }
    if (isRaw) return { ...token, text: `r${token.text}` };
    // In Spark 3, 'a''b' was two strings in a row.
    const doubled = token.text[0]!.repeat(2);
    const inside = (): string =>
      token.text.slice(1, -1).replace(/\\[\s\S]|''|""/g, (part) => (part === doubled ? '' : part));
    return splitsAtQuotes ? { ...token, text: token.text[0] + inside() + token.text[0] } : token;
  });
}
