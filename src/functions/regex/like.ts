import { AnalysisError, excerpt } from '../../core/errors.ts';
import type { Column } from '../../plan/column.ts';
import { BooleanType, StringType } from '../../types/data-types.ts';
import { type Col, scalar } from '../define.ts';
import type { AnalysedCall, Call, Kernel } from '../definition.ts';
import { lastResultOf } from '../memo.ts';
import { nativeUnless } from '../native.ts';
import { sqlString } from '../sql-pieces.ts';
import { codePoints } from '../string/common.ts';

const ANY_TEXT = Symbol('%');
const ANY_CHARACTER = Symbol('_');
type LikeToken = string | typeof ANY_TEXT | typeof ANY_CHARACTER;

const escapeOf = (call: Call): string => (call.constant(2) as string | undefined) ?? '\\';

function checkEscape(call: AnalysedCall): void {
  const given = call.args[2];
  if (!given || (given.kind === 'literal' && typeof given.value === 'string' && given.value.length === 1)) return;
  throw new AnalysisError(
    'INVALID_ESCAPE_CHAR',
    `The escape of \`${call.name}\` must be a constant of one character, not "${given.label}".`,
  );
}

function readLike(pattern: string, escapeCharacter: string): LikeToken[] | AnalysisError {
  const tokens: LikeToken[] = [];
  const characters = pattern[Symbol.iterator]();
  for (const character of characters) {
    if (character !== escapeCharacter) {
      tokens.push(character === '%' ? ANY_TEXT : character === '_' ? ANY_CHARACTER : character);
      continue;
    }
    const escaped = characters.next().value;
    if (escaped !== '%' && escaped !== '_' && escaped !== escapeCharacter) {
      const detail = `In the pattern '${excerpt(pattern)}', the escape ${escapeCharacter} must be followed by %, _ or itself.`;
      return new AnalysisError(
        `INVALID_FORMAT.${escaped === undefined ? 'ESC_AT_THE_END' : 'ESC_IN_THE_MIDDLE'}`,
        detail,
      );
    }
    tokens.push(escaped);
  }
  return tokens;
}

/** Only the last `%` ever needs to give way, so no pattern takes more than quadratic time. */
function matches(text: ArrayLike<string>, tokens: readonly LikeToken[]): boolean {
  let [at, next, retryToken, retryAt] = [0, 0, -1, 0];
  while (at < text.length) {
    if (tokens[next] === ANY_TEXT) [retryToken, retryAt] = [++next, at];
    else if (tokens[next] === ANY_CHARACTER || tokens[next] === text[at]) [at, next] = [at + 1, next + 1];
    else if (retryToken >= 0) [next, at] = [retryToken, ++retryAt];
    else return false;
  }
  return tokens.slice(next).every((token) => token === ANY_TEXT);
}

function likeKernel(call: Call): Kernel {
  const tokensOf = lastResultOf((pattern: string) => readLike(pattern, escapeOf(call)));
  return (text: string, pattern: string) => {
    const tokens = tokensOf(pattern);
    if (tokens instanceof AnalysisError) throw tokens;
    return matches(codePoints(text), tokens);
  };
}

/**
 * Whether all of the text matches a pattern in which `%` is any text and `_` any one character.
 * A backslash, or `escapeCharacter`, makes them plain. Write a constant pattern as `lit('...')`.
 */
export const like = scalar<[text: Col, pattern: Col, escapeCharacter?: Column], boolean | null>({
  name: 'like',
  args: [StringType, StringType, 'any'],
  required: 2,
  label: ([text, pattern], call) => {
    checkEscape(call);
    return `${text} LIKE ${pattern}${escapeOf(call) === '\\' ? '' : ` ESCAPE '${escapeOf(call)}'`}`;
  },
  returns: BooleanType,
  duckdb: (call, text, pattern) => {
    const [constant, escapeCharacter] = [call.constant(1), escapeOf(call)];
    if (typeof constant !== 'string') {
      const isEscaped = `contains(${pattern}, ${sqlString(call, escapeCharacter)})`;
      return nativeUnless(call, isEscaped, `${text} LIKE ${pattern}`, [text, pattern]);
    }
    const tokens = readLike(constant, escapeCharacter);
    if (tokens instanceof AnalysisError) return undefined;
    // DuckDB turns a LIKE with no ESCAPE into a search for a prefix, suffix or part.
    const needsEscape = tokens.includes('%') || tokens.includes('_');
    const spelt = tokens.map((token) =>
      typeof token === 'symbol' ? token.description : needsEscape ? token.replace(/[%_\\]/, '\\$&') : token,
    );
    return `${text} LIKE ${sqlString(call, spelt.join(''))}${needsEscape ? " ESCAPE '\\'" : ''}`;
  },
  js: likeKernel,
});

/** As `like`, but ignoring case. */
export const ilike = scalar<[text: Col, pattern: Col, escapeCharacter?: Column], boolean | null>({
  name: 'ilike',
  args: [StringType, StringType, 'any'],
  required: 2,
  label: ([text, pattern]) => `ilike(${text}, ${pattern})`,
  rewrite: (call) => call.apply('like', ...call.args.map((arg, index) => (index < 2 ? call.apply('lower', arg) : arg))),
});
