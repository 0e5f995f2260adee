import type { Job } from '../../../core/job.ts';
import type { Options } from '../../../core/options.ts';
import type { Operand, Sql } from '../../../functions/definition.ts';
import { JsonSql, needsJsPrinter } from '../../../functions/formats/json-sql.ts';
import { scalarText } from '../../../functions/formats/text-sql.ts';
import { type NativeSql, nativeOrElse } from '../../../functions/native.ts';
import { type JsonOptions, jsonOptions } from '../../../records/json/options.ts';
import { jsonPrinter } from '../../../records/json/printer.ts';
import { StringType, type StructType } from '../../../types/data-types.ts';
import { isDatetime, isIntegral } from '../../../types/type-traits.ts';
import type { Statement } from '../run/statement.ts';
import { areSqlNames, sqlName } from '../scan/files/nested-sql.ts';
import type { LineSql } from './line-writer.ts';

/** DuckDB prints a whole row at twice the speed, where it has no null and only values that it prints as Spark does. */
function wholeRowText(
  columns: readonly Operand[],
  schema: StructType,
  json: JsonOptions,
  statement: Statement,
): NativeSql | undefined {
  const members = columns.map((column): NativeSql | undefined => {
    const { type } = column;
    if (type.kind === 'string' || type.kind === 'boolean' || isIntegral(type)) return { sql: `${column}` };
    const text = type.kind === 'double' || isDatetime(type) ? scalarText(column, json, statement) : undefined;
    return type.kind === 'double' ? { ...text, sql: `${column}` } : text;
  });
  const names = schema.fieldNames();
  if (members.includes(undefined) || names.some((name) => !/^[ -~]+$/.test(name))) return undefined;
  if (!areSqlNames(names)) return undefined;
  const fields = members.map((member, index) => `${sqlName(names[index]!)} := ${member!.sql}`);
  const exceptions = columns.flatMap((column, index) => [
    `${column} IS NULL`,
    ...[members[index]!.unless ?? []].flat(),
  ]);
  return {
    sql: `CAST(to_json(struct_pack(${fields.join(', ')})) AS VARCHAR)`,
    unless: exceptions.join(' OR '),
  };
}

function lineSql(columns: readonly Operand[], schema: StructType, json: JsonOptions, statement: Statement): Sql {
  if (needsJsPrinter(json)) {
    const print = jsonPrinter(schema, json);
    return `${statement.js(StringType, columns, (...row) => print(row), { takesNulls: true })}`;
  }
  const line = new JsonSql(json, statement).object(schema, columns);
  return nativeOrElse(wholeRowText(columns, schema, json, statement), () => line);
}

export function jsonLine(schema: StructType, options: Options, job: Job): LineSql {
  const json = jsonOptions(options, job.settings);
  return (columns, statement) => lineSql(columns, schema, json, statement);
}
