import type { Operand, Sql, SqlTools } from '../../../functions/definition.ts';
import { nativeOrElse } from '../../../functions/native.ts';
import { fieldAt, packed } from '../../../functions/sql-pieces.ts';
import { type DataType, StringType } from '../../../types/data-types.ts';
import type { CastMode } from '../../../types/text/cast-atoms.ts';
import { valueCaster } from '../../../types/text/cast-value.ts';
import { childTypes, isDatetime, isIntegral, isNested, sameShape } from '../../../types/type-traits.ts';
import { nativeCast } from './atoms.ts';

/** Spark's cast: in DuckDB for the values on which the two agree, and in JavaScript for the rest. */
export function castSql(tools: SqlTools, value: Operand, to: DataType, mode: CastMode): Sql {
  const from = value.type;
  if (sameShape(from, to)) return `${value}`;
  // A void is always null, but computing it may fail, as `raise_error` does. By way of text, which casts to
  // every type, DuckDB cannot tell that it is null, and so keeps it.
  if (from.kind === 'void') return `CAST(CAST(${value} AS VARCHAR) AS ${tools.sqlType(to)})`;
  // DuckDB refuses keys that a cast has made equal.
  const changesKeys = from.kind === 'map' && to.kind === 'map' && !sameShape(from.keyType, to.keyType);
  if (isNested(from) && isNested(to) && !changesKeys) return nestedCast(tools, value, to, mode);
  if (to.kind === 'string' && (from.kind === 'array' || from.kind === 'struct') && isShallow(from))
    return nestedText(tools, value, mode);
  const inJavaScript = (): Operand => {
    const cast = tools.js(to, [value], valueCaster(from, to, mode, tools.settings), {
      origin: { kind: 'cast', mode },
      neverFails: mode !== 'ansi' && from.kind === 'string',
    });
    const takesDigits = from.kind === 'string' && (isIntegral(to) || isDatetime(to) || to.kind === 'decimal');
    // A word in the place of a value, such as "n/a", is common enough to cost a call for every batch.
    if (mode === 'ansi' || !takesDigits) return cast;
    const wordy = isIntegral(to) ? '(?s)[/ ]*|.*[a-zA-Z].*' : '[a-zA-Z/ ]*';
    return tools.operand(`CASE WHEN NOT regexp_full_match(${value}, '${wordy}') THEN ${cast} END`, to);
  };
  return `(${nativeOrElse(nativeCast({ tools, value, to, mode }), inJavaScript)})`;
}

/** A decimal inside a nested value prints as the session's mode has it, and not as the cast's. */
const isShallow = (type: DataType): boolean =>
  childTypes(type).every((child) => !isNested(child) && !['decimal', 'variant'].includes(child.kind));

function nestedText(tools: SqlTools, value: Operand, mode: CastMode): Sql {
  const types = childTypes(value.type);
  const textOf = (part: Operand): Sql => `coalesce(${castSql(tools, part, StringType, mode)}, 'null')`;
  const fields = (): Sql[] => types.map((type, index) => textOf(tools.operand(fieldAt(value, index), type)));
  const text =
    value.type.kind === 'array'
      ? `concat('[', list_aggr(list_transform(${value}, ${tools.lambda(types, textOf)}), 'string_agg', ', '), ']')`
      : `concat('{', ${fields().join(", ', ', ") || "''"}, '}')`;
  return `(CASE WHEN ${value} IS NOT NULL THEN ${text} END)`;
}

function nestedCast(tools: SqlTools, value: Operand, to: DataType, mode: CastMode): Sql {
  const [sources, targets] = [childTypes(value.type), childTypes(to)];
  const part = (sql: Operand | Sql, index: number): Sql =>
    castSql(tools, tools.operand(`${sql}`, sources[index]!), targets[index]!, mode);
  const each = (list: Operand | Sql, index: number): Sql =>
    `list_transform(${list}, ${tools.lambda([sources[index]!], (element) => part(element, index))})`;
  if (to.kind === 'array') return each(value, 0);
  if (to.kind === 'map') return `map(map_keys(${value}), ${each(`map_values(${value})`, 1)})`;
  const fields = targets.map((_, index) => part(fieldAt(value, index), index));
  return `CASE WHEN ${value} IS NOT NULL THEN ${packed(fields)} END`;
}
