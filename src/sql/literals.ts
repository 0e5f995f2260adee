import { type Expr, type LiteralExpr, literal, textLiteral } from '../plan/expr.ts';
import {
  BinaryType,
  BooleanType,
  ByteType,
  type DataType,
  DateType,
  DecimalType,
  DoubleType,
  FloatType,
  IntegerType,
  LongType,
  MAX_PRECISION,
  NullType,
  ShortType,
  StringType,
  TimestampNTZType,
  TimestampType,
  TimeType,
} from '../types/data-types.ts';
import { parseDecimal } from '../types/decimal.ts';
import { castConstant } from '../types/text/cast-value.ts';
import { parseTimestamp, parseTimestampNtz } from '../types/time/datetime-text.ts';
import { UTC } from '../types/time/zones.ts';
import { bytesOfHex } from './hex.ts';
import { atInterval, interval } from './intervals.ts';
import type { Token } from './lexer.ts';
import type { Parser } from './parser.ts';

const WHOLE_TYPES: Readonly<Record<string, readonly [DataType, number]>> = {
  Y: [ByteType, 8],
  S: [ShortType, 16],
  L: [LongType, 64],
};

const DATETIME_TYPES = new Map<string, DataType>([
  ['DATE', DateType],
  ['TIMESTAMP', TimestampType],
  ['TIMESTAMP_LTZ', TimestampType],
  ['TIMESTAMP_NTZ', TimestampNTZType],
  ['TIME', new TimeType()],
]);

/** Longer than any number that fits a type, and short enough for BigInt to read at once. */
const MAX_NUMBER_LENGTH = 2000;

/** The literal or parameter that comes next, if one does. */
export function constant(parser: Parser): Expr | undefined {
  const token = parser.peek();
  if (token.kind === 'number' || (token.key === '-' && parser.peek(1).kind === 'number')) return number(parser);
  if (token.kind === 'string') return textLiteral(parser.string());
  // A string beside a parameter is joined to it.
  if (parser.atParameter())
    return parser.peek(token.key === '?' ? 1 : 2).kind === 'string' ? textLiteral(parser.string()) : parser.parameter();
  if (token.kind !== 'word') return undefined;
  if (parser.accept('NULL')) return literal(null, NullType);
  if (parser.acceptAny('TRUE', 'FALSE')) return literal(token.key === 'TRUE', BooleanType);
  if (atInterval(parser)) return interval(parser);
  return parser.peek(1).kind === 'string' ? typedLiteral(parser) : undefined;
}

function number(parser: Parser): LiteralExpr {
  const start = parser.peek();
  const text = (parser.accept('-') ? '-' : '') + parser.next().text.toUpperCase();
  const suffix = /(?:BD|[YSLDF])?$/.exec(text.slice(-2))![0];
  const digits = text.slice(0, text.length - suffix.length);
  const hasExponent = digits.includes('E');
  const outOfRange = (type: DataType): Error =>
    parser.error('INVALID_NUMERIC_LITERAL_RANGE', `${digits.slice(0, 80)} is outside the range of ${type}.`, start);

  if (
    suffix === 'D' ||
    suffix === 'F' ||
    (suffix === '' && hasExponent && !parser.settings.isLegacy('exponentLiteralAsDecimal.enabled'))
  ) {
    const [type, value] = suffix === 'F' ? [FloatType, Math.fround(Number(digits))] : [DoubleType, Number(digits)];
    if (!Number.isFinite(value)) throw outOfRange(type);
    return literal(value, type);
  }
  const decimal = digits.length > MAX_NUMBER_LENGTH ? undefined : parseDecimal(digits);
  const fits = (bits: number): boolean => !!decimal && BigInt.asIntN(bits, decimal.unscaled) === decimal.unscaled;
  if (suffix !== 'BD' && !hasExponent && !digits.includes('.')) {
    const [type, bits] = WHOLE_TYPES[suffix] ?? (fits(32) ? [IntegerType, 32] : [LongType, 64]);
    if (fits(bits)) return literal(bits === 64 ? decimal!.unscaled : Number(decimal!.unscaled), type);
    if (suffix) throw outOfRange(type);
  }
  if (!decimal || decimal.precision > MAX_PRECISION) {
    const detail = `This number has more than the ${MAX_PRECISION} digits that a decimal holds.`;
    throw parser.error('DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION', detail, start, 'End it with D to make it a double.');
  }
  return literal(decimal, new DecimalType(decimal.precision, decimal.scale));
}

const hasZone = (text: string): boolean =>
  parseTimestamp(text, UTC) !== undefined && parseTimestampNtz(text, false) === undefined;

function typedLiteral(parser: Parser): LiteralExpr {
  const token = parser.next();
  const text = parser.string();
  if (token.key === 'X') {
    const bytes = bytesOfHex(text);
    if (!bytes) throw invalidLiteral(parser, token, text);
    return literal(bytes, BinaryType);
  }
  const named = DATETIME_TYPES.get(token.key);
  if (!named) {
    const hint = `The typed literals are ${[...DATETIME_TYPES.keys()].join(', ')}, INTERVAL and X.`;
    throw parser.error('UNSUPPORTED_TYPED_LITERAL', `There are no literals of the type "${token.key}".`, token, hint);
  }
  const hasNoZone = token.key === 'TIMESTAMP' && parser.settings.prefersNtz && !hasZone(text);
  const type = hasNoZone ? TimestampNTZType : named;
  const value = castConstant(text, StringType, type, 'try', parser.settings);
  if (value === null) throw invalidLiteral(parser, token, text);
  return literal(value, type);
}

function invalidLiteral(parser: Parser, token: Token, text: string): Error {
  const detail = `The value of the typed literal "${token.key}" is invalid: '${text.slice(0, 80)}'.`;
  return parser.error('INVALID_TYPED_LITERAL', detail, token);
}
