// Schemas, and the checks that a table makes of its rows. They share no code with the connector's type mapping.
import { createReadStream } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { ItemStream } from '../../../../sinks/ytsaurus/yson/stream.ts';
import { Attributed, isMap, Uint64 } from '../../../../sinks/ytsaurus/yson/value.ts';
import { YsonWriter, ysonText } from '../../../../sinks/ytsaurus/yson/writer.ts';
import { type Chunk, guid, type Node, Refusal } from './cypress.ts';

const MAX_VALUE_BYTES = 16 * 2 ** 20;
const DAY_SECONDS = 86_400n;
const UNSIGNED_ENDS = {
  uint8: 2n ** 8n,
  uint16: 2n ** 16n,
  uint32: 2n ** 32n,
  uint64: 2n ** 64n,
  date: 49_673n,
  datetime: 49_673n * DAY_SECONDS,
  timestamp: 49_673n * DAY_SECONDS * 1_000_000n,
};
const SIGNED_BITS = {
  int8: 8,
  int16: 16,
  int32: 32,
  int64: 64,
  date32: 32,
  datetime64: 64,
  timestamp64: 64,
  interval: 64,
  interval64: 64,
};

const isString = (value) => typeof value === 'string' || value instanceof Uint8Array;
const nameOf = (type) => type.type_name ?? type;
const takesNull = (type) => ['optional', 'null', 'void'].includes(nameOf(type));

function fits(type, value): boolean {
  const name = nameOf(type);
  if (name in SIGNED_BITS) return typeof value === 'bigint' && BigInt.asIntN(SIGNED_BITS[name], value) === value;
  if (name in UNSIGNED_ENDS) return value instanceof Uint64 && value.value < UNSIGNED_ENDS[name];
  const isList = Array.isArray(value);
  switch (name) {
    case 'optional':
      return (
        value === null ||
        (takesNull(type.item) ? isList && value.length === 1 && fits(type.item, value[0]) : fits(type.item, value))
      );
    case 'float':
    case 'double':
      return typeof value === 'number';
    case 'bool':
      return typeof value === 'boolean';
    case 'string':
      return isString(value);
    case 'utf8':
    case 'json':
      return typeof value === 'string';
    case 'uuid':
      return isString(value) && Buffer.byteLength(value) === 16;
    case 'decimal':
      return (
        isString(value) &&
        Buffer.byteLength(value) === (type.precision < 10 ? 4 : type.precision < 19 ? 8 : type.precision < 39 ? 16 : 32)
      );
    case 'yson':
      return true;
    case 'null':
    case 'void':
      return value === null;
    case 'tagged':
      return fits(type.item, value);
    case 'list':
      return isList && value.every((item) => fits(type.item, item));
    case 'dict':
      return (
        isList && value.every((pair) => pair?.length === 2 && fits(type.key, pair[0]) && fits(type.value, pair[1]))
      );
    case 'tuple':
      return (
        isList &&
        value.length === type.elements.length &&
        value.every((item, index) => fits(type.elements[index].type, item))
      );
    case 'struct':
      return (
        isMap(value) &&
        type.members.every((member) => fits(member.type, value[member.name] ?? null)) &&
        Object.keys(value).every((key) => type.members.some((member) => member.name === key))
      );
    case 'variant': {
      const chosen = isList && (type.members?.find((member) => member.name === value[0]) ?? type.elements?.[value[0]]);
      return Boolean(chosen) && fits(chosen.type, value[1]);
    }
    default:
      return false;
  }
}

/** As Cypress reports it: every column has a `type_v3`, and the list has its attributes. */
export function fullSchema(given) {
  if (given === undefined) return new Attributed({ strict: false, unique_keys: false }, []);
  const columns = (given instanceof Attributed ? given.value : given).map((column) => {
    const simple = { boolean: 'bool', any: 'yson' }[column.type] ?? column.type;
    return {
      ...column,
      type_v3: column.type_v3 ?? (column.required ? simple : { type_name: 'optional', item: simple }),
    };
  });
  for (const [index, { name, sort_order, type_v3 }] of columns.entries()) {
    if (name === '' || name.startsWith('$') || Buffer.byteLength(name) > 256)
      throw new Refusal(1, `Invalid column name "${name}"`);
    if (columns.findIndex((other) => other.name === name) < index)
      throw new Refusal(1, `Duplicate column name "${name}" in table schema`);
    if (sort_order && index > 0 && !columns[index - 1].sort_order)
      throw new Refusal(1, 'Key columns must form a prefix of schema');
    if (type_v3 === 'yson') throw new Refusal(1, 'Column of type "any" cannot be "required"');
  }
  return new Attributed(
    { strict: true, unique_keys: false, ...(given instanceof Attributed && given.attributes) },
    columns,
  );
}

function compare(a, b): number {
  if (a === null || b === null) return Number(b === null) - Number(a === null);
  if (isString(a)) return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return a instanceof Uint64 ? compare(a.value, b.value) : Number(a > b) - Number(a < b);
}

/** Gives each row in the order of the schema, with its nulls spelt out, or refuses it. */
function rowChecker({ attributes, value: columns }, previousKey) {
  const keys = columns.filter((column) => column.sort_order);
  const names = new Set(columns.map(({ name }) => name));
  const checker = {
    lastKey: previousKey,
    check(row) {
      if (!isMap(row)) throw new Refusal(1, 'Invalid row format, map expected');
      const stored = {};
      for (const { name, type_v3 } of columns) {
        const value = row[name] ?? null;
        if (!fits(type_v3, value))
          throw new Refusal(307, `Invalid value ${ysonText(value).slice(0, 50)} of column "${name}"`);
        if (isString(value) && value.length > MAX_VALUE_BYTES) throw new Refusal(308, 'Row weight is too large');
        stored[name] = value;
      }
      for (const name in row) {
        if (names.has(name)) continue;
        if (attributes.strict) throw new Refusal(307, `Unknown column "${name}" in strict schema`);
        stored[name] = row[name];
      }
      if (keys.length === 0) return stored;
      const key = keys.map(({ name }) => stored[name]);
      const orders =
        checker.lastKey &&
        keys.map(
          ({ sort_order }, at) => compare(key[at], checker.lastKey[at]) * (sort_order === 'descending' ? -1 : 1),
        );
      const order = orders ? (orders.find(Boolean) ?? 0) : 1;
      if (order < 0) throw new Refusal(301, `Sort order violation: ${ysonText(checker.lastKey)} > ${ysonText(key)}`);
      if (order === 0 && attributes.unique_keys) throw new Refusal(306, `Duplicate key ${ysonText(key)}`);
      checker.lastKey = key;
      return stored;
    },
  };
  return checker;
}

async function* rewrite(input, change, offsets: number[] = []) {
  const writer = new YsonWriter();
  let written = 0;
  const stream = new ItemStream((reader) => {
    const row = reader.value();
    try {
      writer.value(change(row));
    } catch (error) {
      // At the end of a piece, the stream would take the error for a row that is cut short.
      reader.position = 0;
      throw error;
    }
    writer.byte(0x3b);
    offsets.push(written + writer.length);
  });
  for await (const piece of input) {
    stream.push(piece);
    yield Buffer.from(writer.written());
    written += writer.length;
    writer.length = 0;
  }
  stream.end();
  yield writer.written();
}

export async function storeRows(input, schema, previous: Chunk | undefined, file: string): Promise<Chunk[]> {
  const checker = rowChecker(schema, previous?.lastKey);
  const offsets = [0];
  await writeFile(file, rewrite(input, checker.check, offsets));
  return offsets.length > 1 ? [{ id: guid(), file, offsets, lastKey: checker.lastKey }] : [];
}

export const rowCount = (chunks: Chunk[]) => chunks.reduce((total, { offsets }) => total + offsets.length - 1, 0);

export async function* readRows({ chunks }: Node, { columns, ranges = [{}] }, withRowIndex: boolean) {
  for (const { lower_limit, upper_limit, exact } of ranges) {
    let start = Number((exact ?? lower_limit)?.row_index ?? 0);
    let end = exact ? start + 1 : Number(upper_limit?.row_index ?? Number.POSITIVE_INFINITY);
    if (withRowIndex && start < Math.min(end, rowCount(chunks))) yield Buffer.from(`<row_index=${start}>#;`);
    for (const { file, offsets } of chunks) {
      const rows = offsets.length - 1;
      const [from, to] = [Math.max(start, 0), Math.min(end, rows)];
      if (from < to) {
        const bytes = createReadStream(file, { start: offsets[from], end: offsets[to]! - 1 });
        yield* columns
          ? rewrite(bytes, (row) => Object.fromEntries(Object.entries(row).filter(([name]) => columns.includes(name))))
          : bytes;
      }
      start -= rows;
      end -= rows;
    }
  }
}
