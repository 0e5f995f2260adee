import type { Job } from '../../../core/job.ts';
import type { Options } from '../../../core/options.ts';
import { csvWriteOptions } from '../../../formats/csv/write.ts';
import type { Operand, Sql } from '../../../functions/definition.ts';
import { scalarText } from '../../../functions/formats/text-sql.ts';
import { type NativeSql, nativeOrElse } from '../../../functions/native.ts';
import type { CsvOptions } from '../../../records/csv/options.ts';
import { FORMULA_START, fieldPrinter } from '../../../records/csv/printer.ts';
import { regExpText } from '../../../records/numbers.ts';
import { StringType, type StructType } from '../../../types/data-types.ts';
import type { Statement } from '../run/statement.ts';
import { sqlText } from '../sql-values.ts';
import type { LineSql } from './line-writer.ts';

/** Text goes out as it is, or in quotes for the sake of a separator. JavaScript takes whatever needs more. */
function stringText(value: Operand, csv: CsvOptions): NativeSql {
  const { quote = '\0', escape: quoteEscape = '\0', recordSeparator = '', comment = '#' } = csv;
  const special = regExpText(`${quote}${quoteEscape}${recordSeparator}\r\n`);
  const formula = csv.escapeFormulas ? `|^${FORMULA_START}` : '';
  const unusual = `^$|^[\\x00-\\x20${regExpText(comment)}]|[${special}]|[\\x00-\\x20]$${formula}`;
  const quoted = `${sqlText(quote)} || ${value} || ${sqlText(quote)}`;
  return {
    sql: csv.quoteAll
      ? quoted
      : `CASE WHEN contains(${value}, ${sqlText(csv.separator)}) THEN ${quoted} ELSE ${value} END`,
    unless: `regexp_matches(${value}, ${sqlText(unusual)})`,
  };
}

function nativeText(value: Operand, csv: CsvOptions, statement: Statement): NativeSql | undefined {
  if (value.type.kind === 'string') return stringText(value, csv);
  const marks = [csv.separator, csv.quote, csv.escape, csv.comment, csv.recordSeparator].join('');
  if (/[\w.:+-]/.test(marks) || csv.decimalSeparator !== undefined) return undefined;
  const text = scalarText(value, csv, statement);
  const quote = sqlText(csv.quote ?? '\0');
  return text && csv.quoteAll ? { ...text, sql: `${quote} || ${text.sql} || ${quote}` } : text;
}

function fieldSql(value: Operand, isFirst: boolean, csv: CsvOptions, statement: Statement): Sql {
  const print = fieldPrinter(value.type, csv, isFirst);
  const text = nativeOrElse(nativeText(value, csv, statement), () => statement.js(StringType, [value], print));
  return print(null) === '' ? text : `coalesce(CAST(${text} AS VARCHAR), ${sqlText(print(null))})`;
}

export function csvLine(schema: StructType, options: Options, job: Job): LineSql {
  const csv = csvWriteOptions(schema, options, job);
  return (columns, statement) => {
    const fields = columns.map((column, index) => fieldSql(column, index === 0, csv, statement));
    // DuckDB's CSV writer takes longer over a field than `concat` does.
    return fields.length === 1 ? fields[0]! : `concat(${fields.join(`, ${sqlText(csv.separator)}, `)})`;
  };
}
