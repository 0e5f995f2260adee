import { alwaysFitsDecimal } from '../../../analyzer/cast-rules.ts';
import { instantSql, wallClockSql } from '../../../functions/datetime/zone-sql.ts';
import type { Operand, Sql, SqlTools } from '../../../functions/definition.ts';
import type { NativeSql } from '../../../functions/native.ts';
import { narrowWherePossible } from '../../../functions/operators/decimal-arithmetic.ts';
import { floorDivideSql, isHardToRound, outside, whenAny } from '../../../functions/sql-pieces.ts';
import type { DataType, DecimalType } from '../../../types/data-types.ts';
import { Decimal, powerOfTen } from '../../../types/decimal.ts';
import type { CastMode } from '../../../types/text/cast-atoms.ts';
import { goesThroughDouble } from '../../../types/text/cast-atoms.ts';
import { FIELD_SIZE } from '../../../types/time/intervals.ts';
import { INTEGRAL_BITS, type IntegralType, isDatetime, isFloating, isIntegral } from '../../../types/type-traits.ts';

export interface CastRequest {
  readonly tools: SqlTools;
  readonly value: Operand;
  readonly to: DataType;
  readonly mode: CastMode;
}

/** The most digits that a double holds exactly. */
const DOUBLE_DIGITS = 15;

const plain = ({ tools, value, to }: CastRequest, sql: Operand | Sql = value): Sql =>
  `CAST(${sql} AS ${tools.sqlType(to)})`;
const asText = (sql: Operand | Sql): Sql => `CAST(${sql} AS VARCHAR)`;
const unlike = (value: Operand, pattern: string): Sql => `NOT regexp_full_match(${value}, '${pattern}')`;

/** That a decimal's digits come to more than `most`. */
function beyond({ tools, value }: CastRequest, most: bigint): Sql {
  return `abs(${value}) > ${tools.literal(new Decimal(most, (value.type as DecimalType).scale), value.type)}`;
}

/** The usual form of ISO 8601, with or without an offset. */
function timestampFromString({ tools, value, to }: CastRequest): NativeSql {
  const clock = String.raw`[ T]([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,6})?`;
  const pattern = String.raw`\d{4}-\d\d-\d\d(${clock}(Z|[-+](0\d|1[0-7]):[0-5]\d)?)?`;
  const local = (text: Operand | Sql): Sql => `TRY_CAST(${text} AS TIMESTAMP)`;
  const sign = `${value}[-6]`;
  const minutes = `TRY_CAST(${value}[-5:-4] AS INTEGER) * 60 + TRY_CAST(${value}[-2:] AS INTEGER)`;
  const offset = `to_minutes((${minutes}) * CASE WHEN ${sign} = '-' THEN -1 ELSE 1 END)`;
  const isInstant = to.kind === 'timestamp';
  const sql = `CASE WHEN ${unlike(value, pattern)} THEN NULL
    WHEN suffix(${value}, 'Z') THEN ${local(`${value}[:-2]`)}
    WHEN strlen(${value}) > 24 AND ${sign} IN ('+', '-') THEN ${local(`${value}[:-7]`)}${isInstant ? ` - ${offset}` : ''}
    ELSE ${isInstant ? instantSql(tools, local(value)) : local(value)} END`;
  return { sql, triedOn: value };
}

function fromString(cast: CastRequest): NativeSql | undefined {
  const { tools, value, to } = cast;
  const attempt = `TRY_CAST(${value} AS ${tools.sqlType(to)})`;
  // DuckDB reads more than Spark does, but both read what DuckDB writes.
  const rewritten = `${asText(attempt)} IS DISTINCT FROM ${value}`;
  if (isIntegral(to) || to.kind === 'boolean') return { sql: attempt, unless: rewritten };
  if (isFloating(to)) return { sql: attempt, unless: unlike(value, '-?\\d{1,30}(\\.\\d{1,30})?') };
  switch (to.kind) {
    case 'binary':
      return { sql: `encode(${value})` };
    case 'decimal': {
      const whole = to.precision > to.scale ? `\\d{1,${to.precision - to.scale}}` : '0';
      return { sql: attempt, unless: unlike(value, `-?${whole}(\\.\\d{0,${to.scale}})?`) };
    }
    case 'date': {
      // Spark ignores whatever follows a day and a space or a T.
      const day = `TRY_CAST(${value}[:10] AS DATE)`;
      const isOdd = `strlen(${value}) < 10 OR ${value}[11] NOT IN ('', ' ', 'T')`;
      return { sql: day, unless: [isOdd, `${asText(day)} IS DISTINCT FROM ${value}[:10]`] };
    }
    case 'timestamp':
    case 'timestamp_ntz':
      return timestampFromString(cast);
    default:
      return undefined;
  }
}

function toText({ tools, value, mode }: CastRequest): NativeSql | undefined {
  const from = value.type;
  const sql = asText(value);
  if (isIntegral(from) || from.kind === 'boolean') return { sql };
  if (isFloating(from)) {
    const hasExponent = `${value} <> 0 AND NOT (abs(${value}) > 0.001 AND abs(${value}) < 1e7)`;
    // DuckDB prints some floats with the digits of a double.
    return { sql, unless: from.kind === 'float' ? `${hasExponent} OR strlen(${sql}) > 8` : hasExponent };
  }
  if (isDatetime(from)) {
    const unless = outside(value, "DATE '0001-01-03'", "DATE '9999-12-29'");
    return { sql: from.kind === 'date' ? sql : asText(wallClockSql(tools, value)), unless };
  }
  if (from.kind === 'binary') {
    return { sql: `decode(${value})`, unless: `encode(decode(${value}, 'replace')) <> ${value}` };
  }
  if (from.kind !== 'decimal') return undefined;
  return {
    // DuckDB leaves out the zero of a type that has no digit before the point.
    sql: from.precision === from.scale ? `replace(${sql}, '.', '0.')` : sql,
    unless: mode === 'legacy' && from.scale > 6 ? `abs(CAST(${value} AS DOUBLE)) < 2e-6` : undefined,
  };
}

function toIntegral(cast: CastRequest, to: IntegralType): NativeSql | undefined {
  const { value } = cast;
  const from = value.type;
  const bits = INTEGRAL_BITS[to.kind];
  const limit = 1n << BigInt(bits - 1);
  const checked = (whole: Operand | Sql, fits: boolean): NativeSql => ({
    sql: plain(cast, whole),
    unless: fits ? undefined : outside(whole, -limit, limit - 1n),
  });
  if (isIntegral(from)) return checked(value, INTEGRAL_BITS[from.kind] <= bits);
  switch (from.kind) {
    case 'boolean':
      return { sql: plain(cast) };
    case 'float':
    case 'double':
      return { sql: `TRY_CAST(trunc(${value}) AS ${cast.tools.sqlType(to)})`, triedOn: value };
    case 'decimal':
      if (goesThroughDouble(from, to, cast.mode)) return undefined;
      return checked(`trunc(${value})`, 10n ** BigInt(from.precision - from.scale) <= limit);
    case 'timestamp':
      return checked(floorDivideSql(`epoch_us(${value})`, 1_000_000n), bits === 64);
    case 'yearMonthInterval':
    case 'dayTimeInterval':
      return checked(`(${value} // ${FIELD_SIZE[from.endField]})`, bits === 64);
    default:
      return undefined;
  }
}

function toFloating(cast: CastRequest): NativeSql | undefined {
  const { value, to } = cast;
  const from = value.type;
  if (from.kind === 'timestamp') return { sql: plain(cast, `epoch_us(${value}) / 1e6`) };
  if (from.kind === 'double') return { sql: plain(cast), unless: `abs(${value}) > 3.4e38` };
  if (from.kind !== 'decimal') return from.kind === 'date' ? undefined : { sql: plain(cast) };
  // DuckDB divides the digits by a power of ten, which rounds once only while a double holds both exactly.
  if (to.kind === 'float' || from.scale > 22) return { sql: plain(cast, asText(value)) };
  if (from.precision <= DOUBLE_DIGITS) return { sql: plain(cast) };
  const isLong = beyond(cast, powerOfTen(DOUBLE_DIGITS) - 1n);
  return { sql: whenAny(isLong, plain(cast, narrowWherePossible(value, asText)), plain(cast)) };
}

function toDecimal(cast: CastRequest, to: DecimalType): NativeSql | undefined {
  const { value } = cast;
  const from = value.type;
  const whole = to.precision - to.scale;
  const double = `CAST(${value} AS DOUBLE)`;
  const nearLimit = (digits: number): Sql => `abs(${double}) >= ${10 ** digits * (1 - 1e-9) - 10 ** -to.scale}`;
  if (isFloating(from)) {
    // Spark rounds the digits that the double prints as, and not its exact value.
    const hasExponent = `(${value} <> 0 AND abs(${double}) < 0.001)`;
    return {
      sql: whenAny(isHardToRound(double, to.scale), plain(cast, asText(double)), plain(cast, double)),
      unless: `${nearLimit(Math.min(whole, DOUBLE_DIGITS))} OR ${hasExponent}`,
    };
  }
  if (!isIntegral(from) && from.kind !== 'decimal' && from.kind !== 'boolean') return undefined;
  const rounds = from.kind === 'decimal' && from.scale > to.scale;
  const sql = rounds ? narrowWherePossible(value, (decimal) => plain(cast, decimal)) : plain(cast);
  if (alwaysFitsDecimal(from, to)) return { sql };
  if (from.kind === 'decimal') {
    const most = powerOfTen(whole + from.scale) - powerOfTen(Math.max(from.scale - to.scale, 0));
    return { sql, unless: most < powerOfTen(from.precision) ? beyond(cast, most) : undefined };
  }
  return from.kind === 'boolean' ? undefined : { sql, unless: nearLimit(whole) };
}

function toDatetime(cast: CastRequest): NativeSql | undefined {
  const { tools, value, to } = cast;
  if (isIntegral(value.type)) {
    const sql = `make_timestamp(CAST(${value} AS BIGINT) * 1000000)`;
    return { sql, unless: value.type.kind === 'long' ? outside(value, '-9e12', '9e12') : undefined };
  }
  if (!isDatetime(value.type)) return undefined;
  const local = wallClockSql(tools, value);
  if (to.kind === 'date') return { sql: plain(cast, local) };
  return { sql: to.kind === 'timestamp' ? instantSql(tools, local) : local };
}

/** Undefined leaves the whole cast to JavaScript. */
export function nativeCast(cast: CastRequest): NativeSql | undefined {
  const { value, to } = cast;
  const from = value.type;
  if (from.kind === 'variant') return undefined;
  if (from.kind === 'string') return fromString(cast);
  if (isIntegral(to)) return toIntegral(cast, to);
  if (isFloating(to)) return toFloating(cast);
  if (isDatetime(to)) return toDatetime(cast);
  switch (to.kind) {
    case 'string':
      return toText(cast);
    case 'decimal':
      return toDecimal(cast, to);
    case 'boolean':
      return isDatetime(from) ? undefined : { sql: `${value} <> 0` };
    case 'yearMonthInterval':
    case 'dayTimeInterval':
      if (from.kind !== to.kind) return undefined;
      if (to.endField === 'month' || to.endField === 'second') return { sql: `${value}` };
      return { sql: plain(cast, `${value} - ${value} % ${FIELD_SIZE[to.endField]}`) };
    default:
      return undefined;
  }
}
