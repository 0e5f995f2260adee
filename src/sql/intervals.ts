import { SparkError } from '../core/errors.ts';
import { type LiteralExpr, literal } from '../plan/expr.ts';
import { CalendarIntervalType, StringType } from '../types/data-types.ts';
import { type CalendarInterval, MICROS_PER_DAY } from '../types/temporal.ts';
import { valueCaster } from '../types/text/cast-value.ts';
import { DAY_TIME_FIELDS } from '../types/time/intervals.ts';
import type { Token } from './lexer.ts';
import type { Parser } from './parser.ts';
import { intervalBetween } from './types.ts';

const UNIT = /^(YEAR|MONTH|WEEK|DAY|HOUR|MINUTE|(?:MILLI|MICRO|NANO)?SECOND)S?$/;
const FIELDS = ['year', 'month', ...DAY_TIME_FIELDS];
const MALFORMED = 'INVALID_INTERVAL_FORMAT';

const unitOf = (word: string): string | undefined => UNIT.exec(word)?.[1]?.toLowerCase();
const fieldOf = (unit: string): string => (unit === 'week' ? 'day' : unit.endsWith('second') ? 'second' : unit);

/** Whether an amount and its unit stand `ahead`. */
function atAmount(parser: Parser, ahead: number): boolean {
  let at = ['+', '-'].includes(parser.peek(ahead).key) ? ahead + 1 : ahead;
  const { kind, key } = parser.peek(at);
  if (key === ':') at++;
  else if (kind !== 'number' && kind !== 'string' && key !== '?') return false;
  return UNIT.test(parser.peek(at + 1).key);
}

export const atInterval = (parser: Parser): boolean =>
  parser.at('INTERVAL') && (parser.peek(1).kind === 'string' || atAmount(parser, 1));

export function interval(parser: Parser): LiteralExpr {
  const token = parser.next();
  if (!atAmount(parser, 0)) return ofUnits(parser, token, parser.string(), 'INVALID_TYPED_LITERAL');
  let text = '';
  while (atAmount(parser, 0)) {
    const negative = parser.acceptAny('+', '-') === '-';
    const quoted = parser.peek().kind !== 'number';
    const amount = amountText(parser);
    const unit = unitOf(parser.next().key)!;
    const signed = negative ? `-${amount}`.replace(/^-\+/, '-').replace(/^--/, '') : amount;
    if (parser.accept('TO')) {
      const isAlone = text === '' && !atAmount(parser, 1);
      if (quoted && isAlone) return ofRange(parser, token, signed, unit);
      throw parser.error(
        isAlone ? '_LEGACY_ERROR_TEMP_0027' : '_LEGACY_ERROR_TEMP_0024',
        "An interval with TO has one value, in quotes: INTERVAL '1-2' YEAR TO MONTH.",
        token,
      );
    }
    const refuse = (subClass: string, detail: string): Error => parser.error(`${MALFORMED}.${subClass}`, detail, token);
    if (!/^\s*[+-]?\s*(?:\d+(?:\.\d*)?|\.\d+)\s*$/.test(signed)) {
      const detail = `'${amount.slice(0, 80)}' is not a number of ${unit}s.`;
      throw quoted && /\p{L}/u.test(amount)
        ? parser.error('_LEGACY_ERROR_TEMP_0026', detail, token)
        : refuse('INVALID_VALUE', detail);
    }
    if (unit === 'nanosecond') throw refuse('INVALID_UNIT', 'The least unit of an interval is the microsecond.');
    if (amount.includes('.') && unit !== 'second')
      throw refuse('INVALID_FRACTION', 'Only seconds may have a fraction.');
    text += ` ${signed} ${unit}`;
  }
  return ofUnits(parser, token, text, `${MALFORMED}.ARITHMETIC_EXCEPTION`);
}

function amountText(parser: Parser): string {
  if (!parser.atParameter()) return parser.peek().kind === 'number' ? parser.next().text : parser.string();
  const value = parser.parameter();
  return value.kind === 'literal' ? String(value.value) : '?';
}

/** `'1-2' YEAR TO MONTH` */
function ofRange(parser: Parser, token: Token, text: string, start: string): LiteralExpr {
  const end = unitOf(parser.peek().key);
  if (!end) throw parser.unexpected('a unit of time');
  parser.next();
  const type = start === end ? undefined : intervalBetween(start, end);
  if (!type) {
    const detail = `There are no intervals from ${start} to ${end}.`;
    throw parser.error(`${MALFORMED}.UNSUPPORTED_FROM_TO_EXPRESSION`, detail, token);
  }
  try {
    return literal(valueCaster(StringType, type, 'ansi', parser.settings)(text), type);
  } catch (error) {
    if (!(error instanceof SparkError)) throw error;
    const isOutOfRange = error.errorClass === `${MALFORMED}.DAY_TIME_PARSING`;
    const detail = `'${text.slice(0, 80)}' is not an ${type}.`;
    throw parser.error(isOutOfRange ? '_LEGACY_ERROR_TEMP_0063' : error.errorClass, detail, token);
  }
}

/** `1 day 2 hours`. The type spans the units that are named. */
function ofUnits(parser: Parser, token: Token, text: string, errorClass: string): LiteralExpr {
  const value = valueCaster(StringType, CalendarIntervalType, 'try', parser.settings)(text) as CalendarInterval | null;
  const detail = `'${text.trim().slice(0, 80)}' is not a valid interval.`;
  if (value === null) throw parser.error(errorClass, detail, token);
  const named = new Set(text.split(/\s+/).map((word) => fieldOf(unitOf(word.toUpperCase()) ?? '')));
  const fields = FIELDS.filter((field) => named.has(field));
  const type = intervalBetween(fields[0]!, fields.at(-1)!);
  if (!type) {
    const hint = 'Add them one after the other: d + INTERVAL 1 MONTH + INTERVAL 1 DAY.';
    throw parser.error(
      '_LEGACY_ERROR_TEMP_0029',
      'An interval cannot mix years or months with days or less.',
      token,
      hint,
    );
  }
  if (type.kind === 'yearMonthInterval') return literal(value.months, type);
  const micros = BigInt(value.days) * MICROS_PER_DAY + value.microseconds;
  if (BigInt.asIntN(64, micros) !== micros)
    throw parser.error('INTERVAL_ARITHMETIC_OVERFLOW.WITHOUT_SUGGESTION', detail, token);
  return literal(micros, type);
}
