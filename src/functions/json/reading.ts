import { compactJson } from '../../records/json/printer.ts';
import { JsonFault, JsonReader } from '../../records/json/reader.ts';
import { type JsonSyntax, STRICT } from '../../records/json/syntax.ts';
import type { Value } from '../../types/values.ts';

/** What the functions that Spark took from Hive allow. */
export const HIVE: JsonSyntax = { ...STRICT, singleQuotes: true, controlCharacters: true };

/** A kernel over the first value of a JSON text. As in Spark, whatever follows that value is not looked at. */
export function readingJson<Rest extends unknown[]>(
  syntax: JsonSyntax,
  read: (reader: JsonReader, ...rest: Rest) => Value,
  malformed: (text: string, fault: JsonFault) => Value = () => null,
): (text: string, ...rest: Rest) => Value {
  const reader = new JsonReader(syntax);
  return (text, ...rest) => {
    try {
      const isScalar = ['number', 'boolean', 'null'].includes(reader.reset(text).peek());
      const value = read(reader, ...rest);
      if (isScalar && /[^ \t\r\n]/.test(reader.slice(reader.position, reader.position + 1)))
        throw new JsonFault('other text follows the value', reader.position);
      return value;
    } catch (fault) {
      if (fault instanceof JsonFault) return malformed(text, fault);
      throw fault;
    }
  };
}

/** The reader's next value as JSON. These functions escape what lies beyond Unicode's first plane. */
export const copiedJson = (reader: JsonReader): string =>
  compactJson(reader).replace(/[\ud800-\udfff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).toUpperCase()}`);
