import type { JsonReader } from '../../records/json/reader.ts';

/** An object's members, each value as it was written, so that no digit is lost. */
export type Members = Map<string, string>;

export interface Document {
  /** `_index`, `_id` and `_routing`, where the file has them. */
  readonly metadata: Readonly<Record<string, string | undefined>>;
  readonly fields: Members;
}

/** Takes the records of one file, in order. */
export interface Unwrapper {
  /** Undefined for a record that only tells of the next. `note` counts the record as one that something happened to. */
  take(record: Members, note: (what: string) => void): Document | undefined;
  /** Throws if the file may not end here. */
  end?(): void;
}

/** A way of wrapping documents in JSON. */
export interface Dialect {
  readonly name: string;
  /** The member that holds the records, in an object that is a collection of them. */
  readonly collection?: string;
  /** A field that no column type fits, so that its column is its JSON text. */
  readonly opaque?: string;
  /** `dates` learns, for the path of each string, whether all the strings there stand for instants. */
  unwrapper(reader: JsonReader, dates: Map<string, boolean>): Unwrapper;
}

/** Thrown at a record that is JSON, but not of the dialect. */
export class NoDocument extends Error {}

export function membersOf(json: string, reader: JsonReader): Members {
  if (reader.reset(json).peek() !== 'object') throw new NoDocument('an object was expected');
  const members: Members = new Map();
  for (let more = reader.enter(); more; more = reader.more('}')) {
    const name = reader.name();
    if (members.has(name)) throw new NoDocument(`it has the key ${JSON.stringify(name)} twice`);
    members.set(name, reader.raw());
  }
  return members;
}

/** A string's value, and any other value's JSON. */
export function textOf(json: string | undefined, reader: JsonReader): string | undefined {
  if (json === undefined || json === 'null') return undefined;
  return reader.reset(json).peek() === 'string' ? reader.string() : json;
}

/** On one line: in JSON a line break can only be space between tokens. */
export const jsonOf = (members: Iterable<readonly [string, string]>): string =>
  `{${Array.from(members, ([name, json]) => `${JSON.stringify(name)}:${json}`).join()}}`.replace(/[\r\n]\s*/g, '');
