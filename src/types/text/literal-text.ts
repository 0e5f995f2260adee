import type { Settings } from '../../core/settings.ts';
import type { DataType } from '../data-types.ts';
import { isNumeric } from '../type-traits.ts';
import type { Value } from '../values.ts';
import { hexText, textOf } from './value-text.ts';

const quoted = (text: string): string => `'${text.replace(/[\\']/g, '\\$&')}'`;
const plainText = (value: Value, type: DataType, settings: Settings): string =>
  textOf(type, settings, 'cast', false)(value);

/** A literal as it shows in a column's default name. */
export function literalLabel(value: Value, type: DataType, settings: Settings): string {
  if (value === null) return 'NULL';
  return type.kind === 'string' || isNumeric(type)
    ? plainText(value, type, settings)
    : literalSql(value, type, settings);
}

/** A literal as Spark SQL, which is how Spark's errors show values. */
export function literalSql(value: Value, type: DataType, settings: Settings): string {
  if (value === null) return type.kind === 'void' ? 'NULL' : `CAST(NULL AS ${type.sql()})`;
  const text = (): string => plainText(value, type, settings);
  const sql = (child: Value, childType: DataType): string => literalSql(child, childType, settings);
  switch (type.kind) {
    case 'string':
      return quoted(text());
    case 'byte':
      return `${value}Y`;
    case 'short':
      return `${value}S`;
    case 'long':
      return `${value}L`;
    case 'decimal':
      return `${text()}BD`;
    case 'float':
    case 'double':
      return type.kind === 'double' && Number.isFinite(value) ? `${text()}D` : `CAST('${text()}' AS ${type.sql()})`;
    case 'binary':
      return `X'${hexText(value as Uint8Array)}'`;
    case 'date':
    case 'time':
    case 'timestamp':
    case 'timestamp_ntz':
    case 'interval':
      return `${type.kind.toUpperCase()} '${text()}'`;
    case 'variant':
      return `PARSE_JSON(${quoted(text())})`;
    case 'array':
      return `ARRAY(${Array.from(value as Value[], (element) => sql(element, type.elementType)).join(', ')})`;
    case 'map': {
      const entries = [...(value as Map<Value, Value>)];
      return `MAP(${entries.map(([k, v]) => `${sql(k, type.keyType)}, ${sql(v, type.valueType)}`).join(', ')})`;
    }
    case 'struct': {
      const fields = type.fields.map((f, index) => `${quoted(f.name)}, ${sql((value as Value[])[index]!, f.dataType)}`);
      return `NAMED_STRUCT(${fields.join(', ')})`;
    }
    default:
      return text();
  }
}
