import type { JsonReader } from '../../records/json/reader.ts';
import { type Dialect, jsonOf, type Members, NoDocument, textOf } from './document.ts';

const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;

/** Rewrites Extended JSON as plain JSON. What has no plain form, such as a regular expression, stays as it is. */
class Simplifier {
  constructor(
    private readonly reader: JsonReader,
    private readonly dates: Map<string, boolean>,
  ) {}

  field(name: string, json: string): string {
    this.reader.reset(json);
    return this.#value(name);
  }

  #value(path: string): string {
    const { reader } = this;
    const kind = reader.peek();
    if (kind === 'object') return this.#object(path);
    if (kind !== 'array') {
      const json = reader.raw();
      if (json !== 'null') this.dates.set(path, false);
      return json;
    }
    const elements: string[] = [];
    for (let more = reader.enter(); more; more = reader.more(']')) elements.push(this.#value(path));
    return `[${elements.join()}]`;
  }

  #object(path: string): string {
    const { reader } = this;
    const members: Members = new Map();
    for (let more = reader.enter(); more; more = reader.more('}')) {
      const name = reader.name();
      members.set(name, this.#value(`${path}.${name}`));
    }
    const isDate = members.size === 1 && members.has('$date');
    this.dates.set(path, isDate && (this.dates.get(path) ?? true));
    return plainValue(members) ?? jsonOf(members);
  }
}

function plainValue(members: Members): string | undefined {
  const [[wrapper, json] = ['', '']] = members;
  if (wrapper === '$binary' && members.size === 2 && members.has('$type')) return json;
  if (members.size !== 1) return undefined;
  switch (wrapper) {
    case '$oid':
    case '$uuid':
    case '$symbol':
      return json;
    case '$numberInt':
    case '$numberLong':
    case '$numberDouble':
    case '$numberDecimal':
      // NaN and the infinities stay strings.
      return NUMBER.test(json.slice(1, -1)) ? json.slice(1, -1) : json;
    case '$date':
      return NUMBER.test(json) ? instantOf(json) : json;
    case '$binary':
      return /"base64":("[^"]*")/.exec(json)?.[1];
    case '$undefined':
      return 'null';
    default:
      return undefined;
  }
}

function instantOf(millis: string): string {
  const date = new Date(Number(millis));
  if (Number.isNaN(date.getTime())) throw new NoDocument(`the $date ${millis} is out of range`);
  return JSON.stringify(date);
}

/** What mongoexport writes: MongoDB's Extended JSON, canonical or relaxed, of version 1 or 2. */
export const mongo: Dialect = {
  name: 'MongoDB Extended JSON',
  unwrapper(reader, dates) {
    const simplifier = new Simplifier(reader, dates);
    return {
      take(record) {
        const fields: Members = new Map(Array.from(record, ([name, json]) => [name, simplifier.field(name, json)]));
        const _id = textOf(fields.get('_id'), reader);
        fields.delete('_id');
        return { metadata: { _id }, fields };
      },
    };
  },
};
