// The formats that DuckDB fills as Java does.

import { DoubleType, StringType } from '../../types/data-types.ts';
import { isIntegral } from '../../types/type-traits.ts';
import { constantText } from '../arguments.ts';
import type { CompiledCall, Operand } from '../definition.ts';
import type { NativeSql } from '../native.ts';
import { isHardToRound, sqlString } from '../sql-pieces.ts';

const MAX_PLACES = 9;

function specifierSql(call: CompiledCall, specifier: string, value: Operand | undefined): NativeSql | undefined {
  if (!value) return undefined;
  const { type } = value;
  const isWhole = isIntegral(type);
  if (specifier === '%s' ? isWhole || type.kind === 'string' : specifier === '%d' && isWhole)
    return { sql: `coalesce(${call.cast(value, StringType)}, 'null')` };
  const sql = `printf('${specifier}', ${value})`;
  if (isWhole && /^%0?[1-9]\d?d$/.test(specifier)) return { sql, unless: `${value} IS NULL` };
  const places = type.kind === 'double' ? /^%\.(\d)f$/.exec(specifier)?.[1] : undefined;
  return places ? { sql, unless: [`${value} IS NULL`, isHardToRound(value, Number(places))] } : undefined;
}

/** A constant format whose only specifiers are like `%s`, `%d`, `%05d` and `%.2f`. */
export function printfSql(call: CompiledCall, _format: Operand, ...values: Operand[]): NativeSql | undefined {
  const pieces = constantText(call, 0)?.split(/(%[\d.]*.?)/s) ?? [];
  // The specifiers are at the odd places. A value that none prints may still fail.
  if (pieces.length !== 2 * values.length + 1) return undefined;
  const parts = pieces.map((piece, index): NativeSql | undefined =>
    index % 2 === 0 ? { sql: sqlString(call, piece) } : specifierSql(call, piece, values[index >> 1]),
  );
  if (!parts.every((part) => part !== undefined)) return undefined;
  const unless = parts.flatMap((part) => part.unless ?? []);
  return { sql: `concat(${parts.map(({ sql }) => sql).join(', ')})`, unless: unless.length > 0 ? unless : undefined };
}

/** A number with commas between its thousands, and a constant number of places. */
export function groupedNumberSql(call: CompiledCall, value: Operand): NativeSql | undefined {
  const places = call.constant(1);
  if (typeof places !== 'number' || places < 0 || places > MAX_PLACES || value.type.kind === 'void') return undefined;
  const double = call.cast(value, DoubleType);
  // DuckDB groups the digits of whole numbers only.
  const digits = `CAST(abs(${double}) * 1e${places} AS BIGINT)`;
  const whole = `format('{:,}', ${digits} // ${10 ** places})`;
  const fraction = places === 0 ? "''" : `printf('.%0${places}d', ${digits} % ${10 ** places})`;
  return {
    sql: `CASE WHEN signbit(${double}) THEN '-' ELSE '' END || ${whole} || ${fraction}`,
    unless: isHardToRound(double, places),
  };
}
