import type { ByteReader } from '../../core/byte-reader.ts';
import { ByteWriter } from '../../core/byte-writer.ts';

// Thrift's compact protocol, with no schema: a message can be read, changed in a few fields and written again.

const TYPE = { true: 1, false: 2, byte: 3, i16: 4, i32: 5, i64: 6, double: 7, binary: 8, list: 9, set: 10, struct: 12 };
const MAX_DEPTH = 32;

type ThriftValue = boolean | number | Buffer | Message | ThriftList;

interface ThriftList {
  readonly type: number;
  readonly items: readonly ThriftValue[];
}

interface Field {
  readonly type: number;
  readonly value: ThriftValue;
}

/** A struct's fields by id. A field of another type than the one asked for counts as missing. */
export class Message {
  constructor(readonly fields: Map<number, Field> = new Map()) {}

  has(id: number): boolean {
    return this.fields.has(id);
  }

  number(id: number): number | undefined {
    const { type, value } = this.fields.get(id) ?? {};
    // No field that we read is an i16. DuckDB would pass over one, and see another schema than ours.
    return typeof value === 'number' && type !== TYPE.i16 ? value : undefined;
  }

  flag(id: number): boolean {
    return this.fields.get(id)?.value === true;
  }

  bytes(id: number): Buffer | undefined {
    const value = this.fields.get(id)?.value;
    return value instanceof Buffer ? value : undefined;
  }

  text(id: number): string | undefined {
    return this.bytes(id)?.toString();
  }

  message(id: number): Message | undefined {
    const value = this.fields.get(id)?.value;
    return value instanceof Message ? value : undefined;
  }

  messages(id: number): Message[] {
    const value = this.fields.get(id)?.value;
    return typeof value === 'object' && 'items' in value ? value.items.filter((item) => item instanceof Message) : [];
  }

  /** A copy in which fields that are there have other values. Undefined removes one. */
  with(changes: Readonly<Record<number, number | Message | readonly Message[] | undefined>>): Message {
    const fields = new Map(this.fields);
    for (const [key, value] of Object.entries(changes)) {
      const field = fields.get(Number(key));
      if (value === undefined || !field) fields.delete(Number(key));
      else if (typeof value === 'number' || value instanceof Message) fields.set(Number(key), { ...field, value });
      else fields.set(Number(key), { ...field, value: { type: TYPE.struct, items: value } });
    }
    return new Message(fields);
  }
}

function readValue(reader: ByteReader, type: number, depth: number): ThriftValue {
  if (depth > MAX_DEPTH) throw new Error('its metadata is nested too deeply');
  switch (type) {
    case TYPE.true:
    case TYPE.false:
    case TYPE.byte:
      return reader.byte();
    case TYPE.i16:
    case TYPE.i32:
      return reader.int();
    case TYPE.i64:
      return Number(reader.long());
    case TYPE.double:
      return reader.double();
    case TYPE.binary:
      return reader.bytes(reader.unsigned());
    case TYPE.list:
    case TYPE.set: {
      const head = reader.byte();
      const items: ThriftValue[] = [];
      // Each item takes a byte or more, so a false count ends at the end of the data.
      for (let left = head >> 4 === 15 ? reader.unsigned() : head >> 4; left > 0; left--) {
        items.push(readValue(reader, head & 15, depth + 1));
      }
      return { type: head & 15, items };
    }
    case TYPE.struct:
      return readMessage(reader, depth + 1);
    default:
      throw new Error('its metadata is damaged');
  }
}

export function readMessage(reader: ByteReader, depth = 0): Message {
  const message = new Message();
  for (let head = reader.byte(), id = 0; head !== 0; head = reader.byte()) {
    id = head >> 4 === 0 ? reader.int() : id + (head >> 4);
    const type = head & 15;
    const isFlag = type === TYPE.true || type === TYPE.false;
    message.fields.set(id, { type, value: isFlag ? type === TYPE.true : readValue(reader, type, depth) });
  }
  return message;
}

function writeValue(writer: ByteWriter, type: number, value: ThriftValue): void {
  if (typeof value === 'boolean') return;
  if (typeof value === 'number') {
    if (type <= TYPE.byte) writer.byte(value);
    else if (type === TYPE.double) writer.double(value);
    else writer.signed(value);
  } else if (value instanceof Message) {
    let last = 0;
    for (const [id, field] of value.fields) {
      const isNear = id > last && id - last < 16;
      writer.byte((isNear ? (id - last) << 4 : 0) | field.type);
      if (!isNear) writer.int(id);
      writeValue(writer, field.type, field.value);
      last = id;
    }
    writer.byte(0);
  } else if ('items' in value) {
    writer.byte((Math.min(value.items.length, 15) << 4) | value.type);
    if (value.items.length >= 15) writer.unsigned(value.items.length);
    for (const item of value.items) writeValue(writer, value.type, item);
  } else {
    writer.unsigned(value.length);
    writer.bytes(value);
  }
}

export function messageBytes(message: Message): Buffer {
  const writer = new ByteWriter();
  writeValue(writer, TYPE.struct, message);
  return writer.written();
}
