import type { Operand, Sql } from '../../../../functions/definition.ts';
import type { JsonOptions } from '../../../../records/json/options.ts';
import { jsonPrinter, jsonString } from '../../../../records/json/printer.ts';
import { type DataType, type MapType, StringType, type StructType } from '../../../../types/data-types.ts';
import { childTypes, depthOf, isDatetime, isIntegral } from '../../../../types/type-traits.ts';
import type { Statement } from '../../run/statement.ts';
import { sqlText } from '../../sql-values.ts';
import { eachElement, fieldAt } from './nested-sql.ts';
import { either, type ScalarText, scalarText } from './text-sql.ts';

/** DuckDB takes long to bind deep lambdas, so a column of more types than this is printed by JavaScript. */
const [MAX_DEPTH, MAX_TYPES] = [5, 200];

const sizeOf = (type: DataType): number => childTypes(type).reduce((sum, child) => sum + sizeOf(child), 1);

/** Whether DuckDB's own printer gives Spark's text for every value. */
function printsAlike(type: DataType): boolean {
  if (type.kind === 'array') return printsAlike(type.elementType);
  return type.kind === 'string' || type.kind === 'boolean' || isIntegral(type);
}

/** SQL that prints values as Spark writes them in JSON, on one line. A null gives null. */
export class JsonSql {
  constructor(
    private readonly json: JsonOptions,
    private readonly statement: Statement,
  ) {}

  /** Of fields that are there, though they may be null. */
  object(type: StructType, fields: readonly Operand[]): Sql {
    const members = fields.map((field, index) => {
      const name = sqlText(`${jsonString(type.fields[index]!.name)}:`);
      return `${name} || ${this.json.ignoreNullFields ? this.text(field) : this.textOrNull(field)}`;
    });
    return members.length === 0 ? "'{}'" : `concat('{', concat_ws(',', ${members.join(', ')}), '}')`;
  }

  private text(value: Operand): Sql {
    const inJavaScript = (): Sql => `${this.statement.js(StringType, [value], jsonPrinter(value.type, this.json))}`;
    const native = this.native(value);
    return `CAST(${native ? either(native, inJavaScript) : inJavaScript()} AS VARCHAR)`;
  }

  private textOrNull(value: Operand): Sql {
    return `coalesce(${this.text(value)}, 'null')`;
  }

  private native(value: Operand): ScalarText | undefined {
    const { type } = value;
    if (depthOf(type) > MAX_DEPTH || sizeOf(type) > MAX_TYPES) return undefined;
    const { statement } = this;
    if (type.kind === 'string' || (type.kind === 'array' && printsAlike(type)))
      return { sql: `CAST(to_json(${value}) AS VARCHAR)` };
    if (type.kind === 'array')
      return {
        sql: joined(`${value}`, '[]', (element) => this.textOrNull(statement.operand(element, type.elementType))),
      };
    if (type.kind === 'map') return this.map(value, type);
    if (type.kind === 'struct') {
      const fields = type.fields.map(({ dataType }, index) => statement.operand(fieldAt(`${value}`, index), dataType));
      return { sql: `CASE WHEN ${value} IS NOT NULL THEN ${this.object(type, fields)} END` };
    }
    const text = scalarText(value, this.json, statement);
    if (!text) return undefined;
    if (type.kind === 'float') return { ...text, unless: `NOT isfinite(${value})` };
    return isDatetime(type) ? { ...text, sql: `'"' || ${text.sql} || '"'` } : text;
  }

  private map(value: Operand, { keyType, valueType }: MapType): ScalarText | undefined {
    if (keyType.kind !== 'string' && !isIntegral(keyType)) return undefined;
    const member = (entry: Sql): Sql => {
      const key = this.text(this.statement.operand(`CAST(${fieldAt(entry, 0)} AS VARCHAR)`, StringType));
      return `${key} || ':' || ${this.textOrNull(this.statement.operand(fieldAt(entry, 1), valueType))}`;
    };
    return { sql: joined(`map_entries(${value})`, '{}', member) };
  }
}

function joined(list: Sql, [open, close]: '[]' | '{}', textOf: (element: Sql) => Sql): Sql {
  const texts = eachElement(list, textOf);
  return `CASE WHEN ${list} IS NOT NULL THEN concat('${open}', list_aggr(${texts}, 'string_agg', ','), '${close}') END`;
}
