// Short pieces of DuckDB's SQL that many templates use.

import { StringType } from '../types/data-types.ts';
import type { CompiledCall, Operand, Sql } from './definition.ts';

export const sqlString = (call: CompiledCall, text: string): Sql => call.literal(text, StringType);
export const sqlInt = (sql: Sql): Sql => `CAST(${sql} AS INTEGER)`;

export const packed = (fields: readonly (Operand | Sql)[]): Sql =>
  `struct_pack(${fields.map((field, index) => `f${index} := ${field}`).join(', ') || 'f0 := NULL::BOOLEAN'})`;
export const fieldAt = (struct: Operand | Sql, index: number): Sql => `struct_extract(${struct}, 'f${index}')`;

/** The SQL, or null if any of the values is. DuckDB's list functions often take null for empty. */
export function unlessNull(values: readonly Operand[], sql: Sql): Sql {
  const tests = values.filter((value) => value.nullable).map((value) => `${value} IS NOT NULL`);
  return tests.length === 0 ? sql : `CASE WHEN ${tests.join(' AND ')} THEN ${sql} END`;
}

/** One condition, or several of which any may hold. */
export type Conditions = Sql | readonly Sql[];

/**
 * That a value is out of a range. DuckDB hashes an expression by XOR, so the two mentions in a BETWEEN or an OR cancel,
 * and its search for common subexpressions would compare that check of each column with that of every other.
 */
export const outside = (value: Operand | Sql, low: Sql | bigint, high: Sql | bigint): Conditions => [
  `${value} < ${low}`,
  `${value} > ${high}`,
];

/** A CASE with a branch for each condition. */
export function whenAny(conditions: Conditions, result: Operand | Sql, otherwise: Operand | Sql): Sql {
  const branches = [conditions].flat().map((condition) => `WHEN ${condition} THEN ${result}`);
  return `CASE ${branches.join(' ')} ELSE ${otherwise} END`;
}

/** That a double is large, not finite, or near a tie. Any other rounds to so many places alike by every rule. */
export function isHardToRound(double: Operand | Sql, places: number): Sql {
  const scaled = `(${double} * 1e${places})`;
  return `abs(${scaled}) >= 1e12 OR abs(${scaled} - round(${scaled})) > 0.499`;
}

export const floorDivideSql = (value: Sql, divisor: bigint): Sql =>
  `(${value} // ${divisor} - CAST(${value} % ${divisor} < 0 AS BIGINT))`;

/** A BIGINT of microseconds as a decimal of seconds. */
export const secondsSql = (call: CompiledCall, micros: Operand | Sql): Sql =>
  `CAST(CAST(${micros} AS DECIMAL(18,0)) * 0.000001 AS ${call.sqlType(call.type)})`;
