import type { JsonReader } from '../../records/json/reader.ts';
import { ArrayType, IntegerType, StringType, StructField, StructType } from '../../types/data-types.ts';
import { constantText, exactArguments } from '../arguments.ts';
import { type Col, type Fn, generator, scalar, type Text } from '../define.ts';
import type { Kernel, Operand } from '../definition.ts';
import { lastResultOf } from '../memo.ts';
import { PathSearch, parseJsonPath } from './path.ts';
import { membersSql, pathSql } from './path-sql.ts';
import { copiedJson, HIVE, readingJson } from './reading.ts';

function pathSearcher(): Kernel {
  const stepsOf = lastResultOf(parseJsonPath);
  return readingJson(HIVE, (reader, path: string) => {
    const steps = stepsOf(path);
    return steps ? new PathSearch(reader, steps).result() : null;
  });
}

/** What a path such as `$.items[0].name` finds in JSON text: a string bare, anything else as JSON, or null. */
export const get_json_object: Fn<[json: Col, path: Text], string | null> = scalar({
  name: 'get_json_object',
  ...exactArguments(StringType, StringType),
  textAt: [1],
  returns: StringType,
  nullable: true,
  duckdb: (call, json, path) => {
    const steps = parseJsonPath(constantText(call, 1) ?? '');
    return steps && pathSql(call, json, steps, () => call.kernel(json, path));
  },
  js: pathSearcher,
  neverFails: true,
});

/** The number of elements of a JSON array. Any other text gives null. */
export const json_array_length: Fn<[json: Col], number | null> = scalar({
  name: 'json_array_length',
  ...exactArguments(StringType),
  returns: IntegerType,
  nullable: true,
  js: () =>
    readingJson(HIVE, (reader) => {
      if (reader.peek() !== 'array') return null;
      let length = 0;
      for (let more = reader.enter(); more; more = reader.more(']'), length++) reader.skip();
      return length;
    }),
});

/** The names of a JSON object's members, as written. Any other text gives null. */
export const json_object_keys: Fn<[json: Col], string[] | null> = scalar({
  name: 'json_object_keys',
  ...exactArguments(StringType),
  returns: new ArrayType(StringType),
  nullable: true,
  js: () =>
    readingJson(HIVE, (reader) => {
      if (reader.peek() !== 'object') return null;
      const names: string[] = [];
      for (let more = reader.enter(); more; more = reader.more('}')) {
        names.push(reader.name());
        reader.skip();
      }
      return names;
    }),
});

function membersNamed(reader: JsonReader, names: readonly (string | null)[]): (string | null)[] | null {
  if (reader.peek() !== 'object') return null;
  const members = new Map<string | null, string>();
  for (let more = reader.enter(); more; more = reader.more('}')) {
    const name = reader.name();
    if (reader.peek() === 'null' || !names.includes(name)) reader.skip();
    else members.set(name, reader.peek() === 'string' ? reader.string() : copiedJson(reader));
  }
  return names.map((name) => members.get(name) ?? null);
}

/** The named members of a JSON object, as text, in the columns `c0`, `c1` and so on. */
export const json_tuple: Fn<[json: Col, ...names: Text[]]> = generator({
  name: 'json_tuple',
  args: ['any', 'any'],
  rest: 'any',
  textAt: [1, 'rest'],
  returns: (call) => {
    if (call.args.some(({ type }) => type.kind !== 'string'))
      throw call.mismatch('NON_STRING_TYPE', 'All the arguments of `json_tuple` must be strings.');
    return new StructType(call.args.slice(1).map((_, index) => new StructField(`c${index}`, StringType)));
  },
  duckdb: (call, ...args) => {
    const read = readingJson(HIVE, membersNamed);
    const row = (text: string | null, ...names: (string | null)[]): ReturnType<typeof read> =>
      (text === null ? null : read(text, names)) ?? names.map(() => null);
    const inJs = (): Operand => call.js(call.type, args, row, { takesNulls: true });
    const names = args.slice(1).map((_, index) => constantText(call, index + 1) ?? '');
    return `[${membersSql(call, args[0]!, names, inJs) ?? inJs()}]`;
  },
});
