import { zoneOption } from '../../records/datetime.ts';
import type { RecordOptions } from '../../records/options.ts';
import { StringType } from '../../types/data-types.ts';
import type { Operand, SqlTools } from '../definition.ts';
import type { NativeSql } from '../native.ts';

function datetimeText(value: Operand, pattern: string): NativeSql {
  return {
    sql: `strftime(${value}, '${pattern}')`,
    unless: [`${value} < DATE '0001-01-01'`, `${value} >= DATE '10000-01-01'`],
  };
}

/**
 * SQL that prints a value as CSV and JSON have it, or undefined where only JavaScript prints the type. The text of a
 * whole number is left for DuckDB to make.
 */
export function scalarText(value: Operand, options: RecordOptions, tools: SqlTools): NativeSql | undefined {
  switch (value.type.kind) {
    case 'boolean':
    case 'byte':
    case 'short':
    case 'integer':
    case 'long':
      return { sql: `${value}` };
    case 'float':
      return { sql: `${tools.cast(value, StringType)}` };
    case 'double':
      // DuckDB's JSON printer is three times as fast as its cast, and agrees with Java where that has no exponent.
      return {
        sql: `CAST(to_json(${value}) AS VARCHAR)`,
        // Bare comparisons take less than half as long as the same test with `abs`.
        unless: `${value} > 9999999 OR ${value} < 1e-3 AND (${value} < -9999999 OR ${value} > -1e-3 AND ${value} <> 0)`,
      };
    case 'decimal': {
      const sql = `${tools.cast(value, StringType, 'ansi')}`;
      // Java prints a decimal this small with an exponent.
      return value.type.scale > 6 ? { sql, unless: `abs(${value}) < 0.000001` } : { sql };
    }
    case 'date':
      return options.dateFormat === undefined ? datetimeText(value, '%Y-%m-%d') : undefined;
    case 'timestamp_ntz':
      return options.timestampNTZFormat === undefined ? datetimeText(value, '%Y-%m-%dT%H:%M:%S.%g') : undefined;
    case 'timestamp': {
      const isUtc = zoneOption(options).fixedOffset === 0;
      return isUtc && options.timestampFormat === undefined ? datetimeText(value, '%Y-%m-%dT%H:%M:%S.%gZ') : undefined;
    }
    default:
      return undefined;
  }
}
