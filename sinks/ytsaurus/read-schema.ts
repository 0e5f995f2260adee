import {
  AnalysisError,
  asNullable,
  caster,
  type DataType,
  type Options,
  type Settings,
  StructField,
  StructType,
  toDataType,
  typeFromJson,
} from 'firesteel/connector';
import { messageOf } from '../support.ts';
import type { ColumnDecoder } from './column-buffer.ts';
import { type Decoder, decoderOf } from './decoders.ts';
import { jsonIn } from './json.ts';
import {
  isNullable,
  isPrimitive,
  type Member,
  optional,
  required,
  sparkTypeOf,
  type YtType,
  ytTypeOf,
} from './types.ts';
import { isMap, Uint64, type Yson } from './yson/value.ts';

/** SPYT's key, in a field's metadata, for a type that Spark's own does not tell. A write goes by it. */
export const LOGICAL_TYPE = 'yt_logical_type';

/** As in SPYT, a dot in a column's name becomes an underscore. */
function sparkName(name: string, columns: readonly Member[]): string {
  const undotted = (text: string): string => text.replaceAll('.', '_');
  const isClash =
    name.includes('.') && columns.some((other) => other.name !== name && undotted(other.name) === undotted(name));
  return isClash ? name : undotted(name);
}

/** The column that a field stands for. */
export function columnFor<Candidate extends Member>(
  name: string,
  columns: readonly Candidate[],
  settings: Settings,
): Candidate | undefined {
  return (
    columns.find((column) => column.name === name) ??
    columns.find(
      (column) => settings.sameName(column.name, name) || settings.sameName(sparkName(column.name, columns), name),
    )
  );
}

function inColumn<Result>(name: string, path: string, work: () => Result): Result {
  try {
    return work();
  } catch (cause) {
    const reason = cause instanceof AnalysisError ? cause.detail : `${messageOf(cause)}.`;
    throw new AnalysisError('UNSUPPORTED_DATATYPE', `Cannot read the column '${name}' of ${path}: ${reason}`, {
      cause,
      hint: `Leave it out with a schema or with ${path}{a,b}, or give it another type with the option '${name}_hint'.`,
    });
  }
}

/** SPYT's `schemaHint` sets such options to a type's JSON. DDL is taken too. */
function hintedType(name: string, options: Options): DataType | undefined {
  const text = options.get(`${name}_hint`);
  if (text === undefined) return undefined;
  const json = jsonIn(text);
  return json === undefined ? toDataType(text) : typeFromJson(json as string);
}

export function sparkSchemaOf(columns: readonly Member[], path: string, options: Options): StructType {
  const fieldOf = (column: Member): StructField => {
    const name = sparkName(column.name, columns);
    const hinted = hintedType(name, options);
    if (hinted) return new StructField(name, asNullable(hinted));
    const type = inColumn(name, path, () => sparkTypeOf(column.type));
    const { kind } = required(column.type);
    const metadata = isPrimitive(kind) && ytTypeOf(type).kind !== kind ? { [LOGICAL_TYPE]: kind } : {};
    return new StructField(name, type, isNullable(column.type) || kind === 'yson', metadata);
  };
  return new StructType(columns.map(fieldOf));
}

function decoderAs(stored: YtType | undefined, wanted: DataType, settings: Settings): Decoder {
  const kind = stored && required(stored).kind;
  if (wanted.kind === 'binary' && (kind === 'string' || kind === 'utf8' || kind === 'json' || kind === 'uuid'))
    return decoderOf({ kind: 'bytes' });
  if (wanted.kind === 'binary' && kind === 'unknown') return decoderOf({ kind: 'yson' });
  // Where the table names no type, values are read as a write of the wanted type would have stored them.
  const isUntyped = !stored || (kind === 'yson' && wanted.kind !== 'binary');
  const type = isUntyped ? ytTypeOf(wanted) : stored;
  // The row's decoder has seen to null.
  const decode = decoderOf(type.kind === 'optional' && !isNullable(type.item) ? type.item : type);
  const natural = sparkTypeOf(type);
  if (asNullable(natural).equals(asNullable(wanted))) return decode;
  const cast = caster(natural, wanted, settings);
  return (reader) => cast(decode(reader));
}

export function columnDecoder(
  field: StructField,
  columns: readonly Member[],
  path: string,
  settings: Settings,
): ColumnDecoder {
  const column = columnFor(field.name, columns, settings);
  const decode = inColumn(field.name, path, () => decoderAs(column?.type, field.dataType, settings));
  const type = column && required(column.type);
  const isAsStored = type !== undefined && isPrimitive(type.kind) && sparkTypeOf(type).equals(field.dataType);
  return {
    name: column?.name ?? field.name,
    type: field.dataType,
    nullable: field.nullable,
    decode,
    kind: isAsStored ? type.kind : undefined,
  };
}

function kindOf(node: Yson): 'int64' | 'uint64' | 'double' | 'bool' | 'string' | 'bytes' | 'yson' {
  if (node instanceof Uint64) return 'uint64';
  if (node instanceof Uint8Array) return 'bytes';
  if (typeof node === 'object') return 'yson';
  return typeof node === 'bigint'
    ? 'int64'
    : typeof node === 'number'
      ? 'double'
      : typeof node === 'boolean'
        ? 'bool'
        : 'string';
}

/** The columns of rows that have no schema. Values of several kinds, lists and maps stay YSON. */
export function inferColumns(rows: readonly Yson[]): Member[] {
  const kinds = new Map<string, Set<ReturnType<typeof kindOf>>>();
  for (const [name, value] of rows.filter(isMap).flatMap((row) => Object.entries(row))) {
    if (!kinds.has(name)) kinds.set(name, new Set());
    if (value !== null) kinds.get(name)!.add(kindOf(value!));
  }
  return Array.from(kinds, ([name, seen]) => {
    if (seen.has('bytes')) seen.delete('string');
    return { name, type: optional({ kind: seen.size === 1 ? [...seen][0]! : 'yson' }) };
  });
}
