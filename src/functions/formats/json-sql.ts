import { childTypesOf } from '../../data/layout.ts';
import type { JsonOptions } from '../../records/json/options.ts';
import { jsonPrinter, jsonString } from '../../records/json/printer.ts';
import { type DataType, type MapType, StringType, type StructType } from '../../types/data-types.ts';
import { childTypes, depthOf, isDatetime, isIntegral } from '../../types/type-traits.ts';
import type { Operand, Sql, SqlTools } from '../definition.ts';
import { type NativeSql, nativeOrElse } from '../native.ts';
import { fieldAt } from '../sql-pieces.ts';
import { scalarText } from './text-sql.ts';

/** DuckDB takes long to bind deep lambdas, so a column of more types than this is printed by JavaScript. */
const [MAX_DEPTH, MAX_TYPES] = [5, 200];

const sizeOf = (type: DataType): number => childTypes(type).reduce((sum, child) => sum + sizeOf(child), 1);

/** Whether DuckDB's own printer gives Spark's text for every value. */
function printsAlike(type: DataType): boolean {
  if (type.kind === 'array') return printsAlike(type.elementType);
  return type.kind === 'string' || type.kind === 'boolean' || isIntegral(type);
}

/** Whether the options ask for what only JavaScript prints. */
export const needsJsPrinter = ({ pretty, asciiOnly, sortKeys }: JsonOptions): boolean =>
  pretty || asciiOnly || sortKeys;

/** SQL that prints values as Spark writes them in JSON, on one line. A null gives null. */
export class JsonSql {
  constructor(
    private readonly json: JsonOptions,
    private readonly tools: SqlTools,
  ) {}

  /** Of fields that are there, though they may be null. */
  object(type: StructType, fields: readonly Operand[]): Sql {
    const members = fields.map((field, index) => {
      const name = this.tools.literal(`${jsonString(type.fields[index]!.name)}:`, StringType);
      return `${name} || ${this.json.ignoreNullFields ? this.text(field) : this.textOrNull(field)}`;
    });
    return members.length === 0 ? "'{}'" : `concat('{', concat_ws(',', ${members.join(', ')}), '}')`;
  }

  text(value: Operand): Sql {
    const inJavaScript = (): Operand => this.tools.js(StringType, [value], jsonPrinter(value.type, this.json));
    return `CAST(${nativeOrElse(this.native(value), inJavaScript)} AS VARCHAR)`;
  }

  private textOrNull(value: Operand): Sql {
    return `coalesce(${this.text(value)}, 'null')`;
  }

  private native(value: Operand): NativeSql | undefined {
    const { type } = value;
    if (depthOf(type) > MAX_DEPTH || sizeOf(type) > MAX_TYPES) return undefined;
    const { tools } = this;
    if (type.kind === 'string' || (type.kind === 'array' && printsAlike(type)))
      return { sql: `CAST(to_json(${value}) AS VARCHAR)` };
    if (type.kind === 'array')
      return { sql: this.joined(`${value}`, type.elementType, '[]', (element) => this.textOrNull(element)) };
    if (type.kind === 'void') return { sql: `${value}` };
    if (type.kind === 'map') return this.map(value, type);
    if (type.kind === 'struct') {
      const fields = type.fields.map(({ dataType }, index) => tools.operand(fieldAt(value, index), dataType));
      return { sql: `CASE WHEN ${value} IS NOT NULL THEN ${this.object(type, fields)} END` };
    }
    const text = scalarText(value, this.json, tools);
    if (!text) return undefined;
    if (type.kind === 'float') return { ...text, unless: `NOT isfinite(${value})` };
    return isDatetime(type) ? { ...text, sql: `'"' || ${text.sql} || '"'` } : text;
  }

  private map(value: Operand, type: MapType): NativeSql | undefined {
    const { keyType, valueType } = type;
    if (keyType.kind !== 'string' && !isIntegral(keyType)) return undefined;
    const partOf = (entry: Operand, name: 'key' | 'value'): Sql => `struct_extract(${entry}, '${name}')`;
    const member = (entry: Operand): Sql => {
      const key = this.text(this.tools.operand(`CAST(${partOf(entry, 'key')} AS VARCHAR)`, StringType));
      return `${key} || ':' || ${this.textOrNull(this.tools.operand(partOf(entry, 'value'), valueType))}`;
    };
    return { sql: this.joined(`map_entries(${value})`, childTypesOf(type)[0]!, '{}', member) };
  }

  private joined(list: Sql, type: DataType, [open, close]: '[]' | '{}', textOf: (element: Operand) => Sql): Sql {
    const texts = `list_transform(${list}, ${this.tools.lambda([type], textOf)})`;
    return `CASE WHEN ${list} IS NOT NULL THEN concat('${open}', list_aggr(${texts}, 'string_agg', ','), '${close}') END`;
  }
}
