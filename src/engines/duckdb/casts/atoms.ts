import { alwaysFitsDecimal } from '../../../analyzer/cast-rules.ts';
import { instantSql, wallClockSql } from '../../../functions/datetime/zone-sql.ts';
import type { Operand, Sql, SqlTools } from '../../../functions/definition.ts';
import type { NativeSql } from '../../../functions/native.ts';
import { floorDivideSql, outside } from '../../../functions/sql-pieces.ts';
import type { DataType, DecimalType } from '../../../types/data-types.ts';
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

function fromString(cast: CastRequest): NativeSql | undefined {
  const { tools, value, to } = cast;
  const attempt = `TRY_CAST(${value} AS ${tools.sqlType(to)})`;
  // DuckDB reads more than Spark does, but both read what DuckDB writes.
  const rewritten = `${asText(attempt)} IS DISTINCT FROM ${value}`;
  const failed = `(${attempt} IS NULL AND ${value} IS NOT NULL)`;
  if (isIntegral(to) || to.kind === 'boolean') return { sql: attempt, unless: rewritten };
  if (isFloating(to)) return { sql: attempt, unless: unlike(value, '-?\\d{1,30}(\\.\\d{1,30})?') };
  switch (to.kind) {
    case 'binary':
      return { sql: `encode(${value})` };
    case 'decimal': {
      const whole = to.precision > to.scale ? `\\d{1,${to.precision - to.scale}}` : '0';
      return { sql: attempt, unless: unlike(value, `-?${whole}(\\.\\d{0,${to.scale}})?`) };
    }
    case 'date':
      return { sql: attempt, unless: [`strlen(${value}) <> 10`, rewritten] };
    case 'timestamp':
    case 'timestamp_ntz': {
      const pattern = '\\d{4}-\\d\\d-\\d\\d([ T]([01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d(\\.\\d{1,6})?)?';
      const sql = to.kind === 'timestamp' ? instantSql(tools, attempt) : attempt;
      return { sql, unless: `${unlike(value, pattern)} OR ${failed}` };
    }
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
  const throughText = plain(cast, asText(value));
  if (to.kind === 'float' || from.scale > 22) return { sql: throughText };
  if (from.precision <= DOUBLE_DIGITS) return { sql: plain(cast) };
  const isShort = `abs(${plain(cast)}) < 1e${DOUBLE_DIGITS - from.scale}`;
  return { sql: `CASE WHEN ${isShort} THEN ${plain(cast)} ELSE ${throughText} END` };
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
      sql: plain(cast, asText(double)),
      unless: `${nearLimit(Math.min(whole, DOUBLE_DIGITS))} OR ${hasExponent}`,
    };
  }
  if (!isIntegral(from) && from.kind !== 'decimal' && from.kind !== 'boolean') return undefined;
  if (alwaysFitsDecimal(from, to)) return { sql: plain(cast) };
  return from.kind === 'boolean' ? undefined : { sql: plain(cast), unless: nearLimit(whole) };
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
