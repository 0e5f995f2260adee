import type { Sql } from '../../../../functions/definition.ts';
import { uniqueName } from '../../sql-writer.ts';

export const sqlName = (name: string): Sql => `"${name.replaceAll('"', '""')}"`;

/** Whether DuckDB keeps these as the names of a struct's fields. It folds their case. */
export const areSqlNames = (names: readonly string[]): boolean =>
  names.every((name) => name !== '' && !name.includes('\0')) &&
  new Set(names.map((name) => name.toLowerCase())).size === names.length;

/** A list with `convert` applied to each element. */
export function eachElement(list: Sql, convert: (element: Sql) => Sql): Sql {
  const element = uniqueName('element');
  const body = convert(element);
  return body === element ? list : `list_transform(${list}, lambda ${element}: ${body})`;
}

export function eachEntry(map: Sql, key: (key: Sql) => Sql, value: (value: Sql) => Sql): Sql {
  const [keys, values] = [`map_keys(${map})`, `map_values(${map})`];
  const converted = [eachElement(keys, key), eachElement(values, value)];
  return converted[0] === keys && converted[1] === values ? map : `map(${converted.join(', ')})`;
}

/** By position, since names in files may differ only in case. */
export const fieldAt = (struct: Sql, index: number): Sql => `struct_extract_at(${struct}, ${index + 1})`;

/** A struct of these fields, which is null where `source` is. They are `f0`, `f1`... unless named. */
export function repacked(source: Sql, fields: readonly Sql[], names?: readonly string[]): Sql {
  const packed = fields.map((field, index) => `${names ? sqlName(names[index]!) : `f${index}`} := ${field}`);
  return `CASE WHEN ${source} IS NOT NULL THEN struct_pack(${packed.join(', ')}) END`;
}
