import {
  AnalysisError,
  invalidArgument,
  type Job,
  type Options,
  type StructField,
  type StructType,
  type WriteRequest,
} from 'firesteel/connector';
import { isRecord, messageOf } from '../support.ts';
import { encoderOf } from './encoders.ts';
import { jsonIn } from './json.ts';
import { ATTRIBUTE_OPTIONS, ATTRIBUTE_PREFIX } from './options.ts';
import { columnFor, LOGICAL_TYPE } from './read-schema.ts';
import type { ColumnEncoder } from './row-encoder.ts';
import type { NodeInfo, TableColumn } from './tables.ts';
import {
  isNullable,
  isPrimitive,
  nodeOfType,
  optional,
  required,
  sparkTypeOf,
  typeOfNode,
  type YtType,
  ytTypeOf,
} from './types.ts';
import { parseYson } from './yson/reader.ts';
import { Attributed, type Yson, type YsonMap } from './yson/value.ts';

/** What a write needs to know of its table. */
export type Target = Pick<NodeInfo, 'columns' | 'isStrict'>;

export function ysonOrText(text: string): Yson {
  try {
    return parseYson(text);
  } catch {
    return text;
  }
}

/** SPYT writes a list as a JSON array. Names with commas between them are taken too. */
function listOption(options: Options, key: string): string[] {
  const text = options.get(key)?.trim() ?? '';
  const list = text.startsWith('[') ? jsonIn(text) : text.split(/\s*,\s*/).filter(Boolean);
  if (Array.isArray(list) && list.every((item) => typeof item === 'string')) return list;
  throw options.invalid(key, 'a JSON array of strings');
}

function typeHints(options: Options, schema: StructType): Map<string, YtType> {
  const hints = jsonIn(options.get('write_schema_hint') ?? '{}');
  const invalid = (): Error =>
    options.invalid('write_schema_hint', `JSON that gives columns of the frame their types, as in {"id":"uint32"}`);
  if (!isRecord(hints)) throw invalid();
  return new Map(
    Object.entries(hints).map(([name, text]) => {
      const type = typeOfNode(ysonOrText(String(text)));
      if (type.kind === 'unknown' || !schema.fieldNames().includes(name)) throw invalid();
      return [name, type];
    }),
  );
}

function inColumn<Result>(name: string, path: string, work: () => Result): Result {
  try {
    return work();
  } catch (cause) {
    throw new AnalysisError(
      'UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE',
      `Cannot write the column '${name}' to ${path}: ${messageOf(cause)}.`,
      {
        cause,
        hint: 'Cast it first.',
      },
    );
  }
}

/** The type that a column had in the table that it was read from. */
function rememberedType({ dataType, metadata }: StructField): YtType | undefined {
  const kind = String(metadata[LOGICAL_TYPE]);
  return isPrimitive(kind) && sparkTypeOf({ kind }).equals(dataType) ? { kind } : undefined;
}

export const sortColumnsOf = ({ sortBy }: WriteRequest, options: Options): readonly string[] =>
  sortBy.length > 0 ? sortBy : listOption(options, 'sort_columns');

/** The table that SPYT would make for a frame: strict, with its key first. */
export function newTable(
  schema: StructType,
  keyNames: readonly string[],
  path: string,
  options: Options,
  job: Job,
): Target & { attributes: YsonMap } {
  const hints = typeHints(options, schema);
  const strings = options.boolean('string_to_utf8', false) ? 'utf8' : 'string';
  const all = schema.fields.map((field): TableColumn => {
    const { name, dataType, nullable } = field;
    const type = hints.get(name) ?? rememberedType(field) ?? inColumn(name, path, () => ytTypeOf(dataType, strings));
    // YTsaurus has no required column of the type yson.
    return { name, type: optional(type, nullable || type.kind === 'yson'), isKey: false, isComputed: false };
  });
  const keys = keyNames.map((name) => {
    const column = columnFor(name, all, job.settings);
    if (column) return { ...column, isKey: true };
    throw new AnalysisError(
      'COLUMN_NOT_DEFINED_IN_TABLE',
      `The sort column '${name}' is not among ${schema.fieldNames().join(', ')}.`,
    );
  });
  const orders = listOption(options, 'sort_orders');
  if (
    orders.length > 0 &&
    (orders.length !== keys.length || orders.some((order) => order !== 'asc' && order !== 'desc'))
  )
    throw options.invalid('sort_orders', 'asc or desc for each sort column');
  const uniqueKeys = options.boolean('unique_keys', false);
  if (uniqueKeys && keys.length === 0)
    throw invalidArgument("'unique_keys' needs a sorted table.", 'Name its key with sortBy.');
  const columns = [...keys, ...all.filter(({ name }) => !keys.some((key) => key.name === name))];
  const nodes = columns.map(({ name, type, isKey }, index) => ({
    name,
    type_v3: nodeOfType(type),
    sort_order: isKey ? (orders[index] === 'desc' ? 'descending' : 'ascending') : undefined,
  }));
  const chosen = [...options].flatMap(([key, value]): [string, Yson][] => {
    if (key.startsWith(ATTRIBUTE_PREFIX)) return [[key.slice(ATTRIBUTE_PREFIX.length), ysonOrText(value)]];
    return ATTRIBUTE_OPTIONS.includes(key.toLowerCase()) ? [[key.toLowerCase(), ysonOrText(value)]] : [];
  });
  const attributes = {
    optimize_for: options.has('optimize_for')
      ? options.choice('optimize_for', ['scan', 'lookup'], 'lookup')
      : undefined,
    ...Object.fromEntries(chosen),
    schema: new Attributed({ strict: true, unique_keys: uniqueKeys }, nodes),
  };
  return { columns, isStrict: true, attributes };
}

/** Matches a frame's columns to a table's by name. */
export function columnEncoders(
  schema: StructType,
  { columns, isStrict }: Target,
  path: string,
  job: Job,
): ColumnEncoder[] {
  const incompatible = (subclass: string, reason: string): AnalysisError =>
    new AnalysisError(`INCOMPATIBLE_DATA_FOR_TABLE.${subclass}`, `Cannot append to ${path}: ${reason}.`, {
      hint: `The table's columns are ${columns.map(({ name }) => name).join(', ')}.`,
    });
  const names = new Set<string>();
  const encoders = schema.fields.map(({ name, dataType }) => {
    const column = columnFor(name, columns, job.settings);
    if (!column && isStrict) throw incompatible('EXTRA_COLUMNS', `it has no column '${name}'`);
    const stored = column?.name ?? name;
    if (names.has(stored))
      throw new AnalysisError('COLUMN_ALREADY_EXISTS', `Cannot write the column '${name}' to ${path} twice.`);
    names.add(stored);
    const type = column?.type ?? inColumn(name, path, () => optional(ytTypeOf(dataType)));
    const present = required(type);
    if (dataType.kind === 'decimal' && present.kind === 'decimal' && present.scale < dataType.scale)
      job.notice(`The column '${name}' is rounded to ${present.scale} decimal places in ${path}.`);
    return { name: stored, type: dataType, encode: inColumn(name, path, () => encoderOf(dataType, type)) };
  });
  const absent = columns.find(({ name, type, isComputed }) => !names.has(name) && !isNullable(type) && !isComputed);
  if (absent) throw incompatible('CANNOT_FIND_DATA', `the frame lacks its required column '${absent.name}'`);
  return encoders;
}
