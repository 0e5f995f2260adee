import type { Operand, Sql } from '../../../functions/definition.ts';
import { StringType, type StructType } from '../../../types/data-types.ts';
import type { Job } from '../../../types/job.ts';
import { type JsonOptions, jsonOptions } from '../../../types/json/options.ts';
import { jsonPrinter, jsonString } from '../../../types/json/printer.ts';
import type { Options } from '../../../types/options.ts';
import { isDatetime, isFloating } from '../../../types/type-traits.ts';
import { sqlText } from '../sql-values.ts';
import type { Statement } from '../statement.ts';
import type { FormatWriter } from './format.ts';
import { lineWriter } from './line-writer.ts';
import { either, type ScalarText, scalarText } from './text-sql.ts';

function nativeJson(value: Operand, json: JsonOptions, statement: Statement): ScalarText | undefined {
  const { type } = value;
  if (type.kind === 'string') return { sql: `CAST(to_json(${value}) AS VARCHAR)` };
  const text = scalarText(value, json, statement);
  if (!text) return undefined;
  if (isFloating(type)) return { ...text, unless: `NOT isfinite(${value})` };

  return isDatetime(type) ? { ...text, sql: `'"' || ${text.sql} || '"'` } : text;
}

function lineSql(columns: readonly Operand[], schema: StructType, json: JsonOptions, statement: Statement): Sql {
  if (json.pretty || json.asciiOnly) {
    const print = jsonPrinter(schema, json);
    return `${statement.js(StringType, columns, (...row) => print(row), { takesNulls: true })}`;
  }
  const members = columns.map((column, index) => {
    const inJavaScript = (): Sql => `${statement.js(StringType, [column], jsonPrinter(column.type, json))}`;
    const native = nativeJson(column, json, statement);
    const text = `CAST(${native ? either(native, inJavaScript) : inJavaScript()} AS VARCHAR)`;
    const name = sqlText(`${jsonString(schema.fields[index]!.name)}:`);
    return `${name} || ${json.ignoreNullFields ? text : `coalesce(${text}, 'null')`}`;
  });
  return `concat('{', concat_ws(',', ${members.join(', ')}), '}')`;
}

export function jsonWriter(schema: StructType, options: Options, job: Job): Promise<FormatWriter> {
  const json = jsonOptions(options, job.settings);
  const types = schema.fields.map((field) => field.dataType);
  const sql = (columns: readonly Operand[], statement: Statement): Sql[] => [lineSql(columns, schema, json, statement)];
  return lineWriter({ extension: '.json', types, print: jsonPrinter(schema, json), sql }, options, job);
}
