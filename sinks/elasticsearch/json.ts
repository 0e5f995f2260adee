import { type JsonCursor, JsonFault, jsonCursor } from 'firesteel/connector';

/** A number that a double would change, or spell otherwise. */
class Digits {
  constructor(readonly text: string) {}
}

export type JsonObject = Record<string, unknown>;

/** Takes the next value, as `JSON.parse` would but with every digit of its numbers. */
export function readJson(cursor: JsonCursor): unknown {
  switch (cursor.peek()) {
    case 'object': {
      const object: JsonObject = {};
      for (let more = cursor.enter(); more; more = cursor.more('}')) {
        const [name, value] = [cursor.name(), readJson(cursor)];
        if (name !== '__proto__') object[name] = value;
        else Object.defineProperty(object, name, { value, enumerable: true, configurable: true });
      }
      return object;
    }
    case 'array': {
      const array: unknown[] = [];
      for (let more = cursor.enter(); more; more = cursor.more(']')) array.push(readJson(cursor));
      return array;
    }
    case 'string':
      return cursor.string();
    case 'boolean':
    case 'null':
      return cursor.word();
    default: {
      const text = cursor.number();
      const number = Number(text);
      return String(number) === text ? number : new Digits(text);
    }
  }
}

/** Takes the next value as JSON text, with its members in order and every digit of its numbers. */
export function readText(cursor: JsonCursor): string {
  const kind = cursor.peek();
  if (kind !== 'object' && kind !== 'array') return printJson(readJson(cursor));
  const parts: string[] = [];
  for (let more = cursor.enter(); more; more = cursor.more(kind === 'object' ? '}' : ']'))
    parts.push((kind === 'object' ? `${JSON.stringify(cursor.name())}:` : '') + readText(cursor));
  return kind === 'object' ? `{${parts}}` : `[${parts}]`;
}

export function parseJson(json: string | Uint8Array): unknown {
  const cursor = jsonCursor(json);
  const value = readJson(cursor);
  if (cursor.peek() !== 'end') throw new JsonFault('other text follows the value', cursor.position);
  return value;
}

/** As `JSON.stringify`, with the digits that `readJson` kept. */
export function printJson(json: unknown): string {
  if (json instanceof Digits) return json.text;
  if (Array.isArray(json)) return `[${json.map((element) => printJson(element ?? null))}]`;
  if (!isJsonObject(json)) return JSON.stringify(json);
  const members = Object.entries(json).filter(([, value]) => value !== undefined);
  return `{${members.map(([name, value]) => `${JSON.stringify(name)}:${printJson(value)}`)}}`;
}

/** The digits of a number, as they were written. */
export function digitsOf(json: unknown): string | undefined {
  return typeof json === 'number' ? String(json) : json instanceof Digits ? json.text : undefined;
}

export const isJsonObject = (json: unknown): json is JsonObject =>
  typeof json === 'object' && json !== null && Object.getPrototypeOf(json) === Object.prototype;

/** An object's own member: a field may be named `constructor`. */
export const member = <T>(object: Readonly<Record<string, T>> | undefined, key: string): T | undefined =>
  object && Object.hasOwn(object, key) ? object[key] : undefined;

/** Whether a text is a JSON object or array. */
export function isJsonContainer(text: string): boolean {
  try {
    return /^\s*[{[]/.test(text) && JSON.parse(text) !== undefined;
  } catch {
    return false;
  }
}

/** A bulk has a line for each document. Valid JSON has line breaks only between its values. */
export const asOneLine = (json: string): string => json.replace(/[\r\n]/g, ' ');
