import type { ByteWriter } from '../core/byte-writer.ts';
import type { Values } from '../data/to-values.ts';
import { type JsonMember, objectWriter } from '../records/json/objects.ts';
import { JsonReader } from '../records/json/reader.ts';
import type { DataType } from '../types/data-types.ts';
import { isIntegral } from '../types/type-traits.ts';
import type { Value } from '../types/values.ts';

/**
 * A cursor over JSON that makes values only of what is asked for, and loses no digit. `peek` tells what the next value
 * is, and so which method takes it. Text that is not JSON throws a `JsonFault`.
 */
export interface JsonCursor {
  /** In bytes. It may be set back to the start of a value that is no object or array. */
  position: number;
  peek(): 'object' | 'array' | 'string' | 'number' | 'boolean' | 'null' | 'end';
  /** Steps into the object or array at hand. False if it is empty, and so already left. */
  enter(): boolean;
  /** After a member or an element: whether another follows. If not, the container is left. */
  more(close: '}' | ']'): boolean;
  /** A member's name, with its colon. */
  name(): string;
  string(): string;
  /** A number as its digits. */
  number(): string;
  /** A number as the nearest double. */
  double(): number;
  /** `true`, `false` or `null`. */
  word(): boolean | null;
  /** Passes the next value. It needs no `peek`. */
  skip(): void;
}

/** Bytes are UTF-8, and must not change while they are read. */
export const jsonCursor = (json: string | Uint8Array): JsonCursor => new JsonReader().reset(json);

/** A column that becomes a member of each row's object. */
export interface JsonColumn {
  readonly name: string;
  /** Among the columns that the writer is given. */
  readonly position: number;
  readonly type: DataType;
  /** Gives the JSON of a value that is not null. A short whole number or double may be written without it, as `String` would. */
  print(value: Value): string;
}

/** Writes one row of what `columnsOf` gives as a JSON object. */
export type JsonRowWriter = (out: ByteWriter, columns: readonly Values[], row: number) => void;

/** Nulls are left out unless it `keepsNulls`. */
export function jsonRowWriter(columns: readonly JsonColumn[], keepsNulls: boolean): JsonRowWriter {
  const memberOf = ({ name, position, type, print }: JsonColumn): JsonMember => ({
    name: JSON.stringify(name),
    position,
    numbers: isIntegral(type) || type.kind === 'double' ? 'js' : undefined,
    print,
  });
  return objectWriter(columns.map(memberOf), keepsNulls);
}
