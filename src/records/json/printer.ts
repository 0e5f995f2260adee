import type { DataType } from '../../types/data-types.ts';
import type { Decimal } from '../../types/decimal.ts';
import { daysOf, microsOf } from '../../types/temporal.ts';
import { doubleText } from '../../types/text/float-text.ts';
import { scientificText, textOf } from '../../types/text/value-text.ts';
import { childTypes } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { datetimePrinter } from '../datetime.ts';
import type { JsonOptions } from './options.ts';
import { isWholeNumber, type JsonReader, numberValue } from './reader.ts';

type Printer = (value: Value) => string;

const unitEscape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`;

/** A string as Spark writes it, with capitals in its escapes. */
export function jsonString(text: string): string {
  const json = JSON.stringify(text);
  if (!json.includes('\\u')) return json;
  return json.replace(/\\(?:u....|.)/g, (sequence) =>
    sequence[1] === 'u' ? `\\u${sequence.slice(2).toUpperCase()}` : sequence,
  );
}

const floatingJson = (value: number, text: string): string => (Number.isFinite(value) ? text : `"${text}"`);

/** The reader's next value, written again with no spaces and with Java's doubles. */
export function compactJson(reader: JsonReader): string {
  const parts: string[] = [];
  switch (reader.peek()) {
    case 'object':
      for (let more = reader.enter(); more; more = reader.more('}')) {
        parts.push(`${jsonString(reader.name())}:${compactJson(reader)}`);
      }
      return `{${parts.join(',')}}`;
    case 'array':
      for (let more = reader.enter(); more; more = reader.more(']')) parts.push(compactJson(reader));
      return `[${parts.join(',')}]`;
    case 'string':
      return jsonString(reader.string());
    case 'boolean':
    case 'null':
      return String(reader.word());
    default: {
      const number = reader.number();
      if (isWholeNumber(number)) return String(BigInt(number));
      return floatingJson(numberValue(number), doubleText(numberValue(number)));
    }
  }
}

function scalarPrinter(type: DataType, json: JsonOptions): Printer {
  const print = textOf(type, json.settings, 'cast');
  switch (type.kind) {
    case 'boolean':
    case 'byte':
    case 'short':
    case 'integer':
    case 'long':
    case 'variant':
      return String;
    case 'float':
    case 'double':
      return (value) => floatingJson(value as number, print(value));
    case 'decimal':
      return (value) => scientificText(value as Decimal);
    case 'binary':
      return (value) => `"${Buffer.from(value as Uint8Array).toString('base64')}"`;
    case 'date':
    case 'time':
    case 'timestamp':
    case 'timestamp_ntz': {
      const format = datetimePrinter(type, json);
      return (value) => jsonString(format(value));
    }
    default:
      return (value) => jsonString(print(value));
  }
}

/** A map's key as Spark prints it, which for dates and timestamps is the number that it stores. */
function keyPrinter(type: DataType, json: JsonOptions): Printer {
  if (type.kind === 'date') return (key) => String(daysOf(key as Date));
  if (type.kind === 'timestamp' || type.kind === 'timestamp_ntz') return (key) => String(microsOf(key as Date));
  if (type.kind !== 'struct' && type.kind !== 'array') return textOf(type, json.settings, 'cast');
  const printers = childTypes(type).map((child) => keyPrinter(child, json));
  const part = (value: Value, index: number): string =>
    value === null ? 'null' : (printers[index] ?? printers[0]!)(value);
  return (key) => `[${Array.from(key as Value[], part).join(',')}]`;
}

const ordered = <Item>(members: (readonly [string, Item])[], json: JsonOptions): (readonly [string, Item])[] =>
  json.sortKeys ? members.sort(([a], [b]) => (a < b ? -1 : Number(a > b))) : members;

function printer(type: DataType, json: JsonOptions, indent: string): Printer {
  const member = (name: string, text: string): string =>
    json.pretty ? `\n${indent}  ${name} : ${text}` : `${name}:${text}`;
  const object = (members: string[]): string =>
    `{${members.join(',')}${json.pretty ? (members.length > 0 ? `\n${indent}` : ' ') : ''}}`;
  let print: Printer;
  if (type.kind === 'array') {
    const element = printer(type.elementType, json, indent);
    const space = json.pretty ? ' ' : '';
    print = (value) => `[${Array.from(value as Value[], (item) => space + element(item)).join(',')}${space}]`;
  } else if (type.kind === 'map') {
    const [key, entry] = [keyPrinter(type.keyType, json), printer(type.valueType, json, `${indent}  `)];
    print = (value) => {
      const entries = Array.from(value as Map<Value, Value>, ([k, v]) => [key(k), v] as const);
      return object(ordered(entries, json).map(([name, v]) => member(jsonString(name), entry(v))));
    };
  } else if (type.kind === 'struct') {
    const fields = ordered(
      type.fields.map((field, index) => [field.name, index] as const),
      json,
    ).map(([name, index]) => ({
      index,
      name: jsonString(name),
      print: printer(type.fields[index]!.dataType, json, `${indent}  `),
    }));
    print = (value) => {
      const members: string[] = [];
      for (const field of fields) {
        const held = (value as Value[])[field.index]!;
        if (held !== null || !json.ignoreNullFields) members.push(member(field.name, field.print(held)));
      }
      return object(members);
    };
  } else print = scalarPrinter(type, json);
  return (value) => (value === null ? 'null' : print(value));
}

/** A value of any type as Spark writes it in JSON. */
export function jsonPrinter(type: DataType, json: JsonOptions): Printer {
  const print = printer(type, json, '');
  return json.asciiOnly ? (value) => print(value).replace(/[\u0080-\uffff]/g, unitEscape) : print;
}
