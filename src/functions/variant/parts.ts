import { SparkError } from '../../core/errors.ts';
import type { JsonReader } from '../../records/json/reader.ts';

export type Part = [position: number, key: string | null, json: string];

/** The members of an object or the elements of an array. Any other value has no parts. */
export function partsOf(reader: JsonReader): Part[] {
  const kind = reader.peek();
  const parts: Part[] = [];
  if (kind !== 'object' && kind !== 'array') return parts;
  for (let more = reader.enter(); more; more = reader.more(kind === 'object' ? '}' : ']'))
    parts.push([parts.length, kind === 'object' ? reader.name() : null, reader.raw()]);
  return parts;
}

export function parseVariantPath(text: string, functionName: string): (string | number)[] {
  const pattern = /\.([^.[]+)|\['([^']*)'\]|\["([^"]*)"\]|\[(\d+)\]/y;
  const steps: (string | number)[] = [];
  for (pattern.lastIndex = 1; text[0] !== '$' || pattern.lastIndex < text.length; ) {
    const match = text[0] === '$' && pattern.exec(text);
    if (!match) {
      throw new SparkError('INVALID_VARIANT_GET_PATH', `The path \`${text}\` of \`${functionName}\` is not valid.`, {
        hint: "A path is $ and then any number of .name, ['name'] and [0].",
      });
    }
    steps.push(match[1] ?? match[2] ?? match[3] ?? Number(match[4]));
  }
  return steps;
}

function stepInto(reader: JsonReader, step: string | number): boolean {
  const isName = typeof step === 'string';
  if (reader.peek() !== (isName ? 'object' : 'array')) return false;
  for (let more = reader.enter(), index = 0; more; more = reader.more(isName ? '}' : ']'), index++) {
    if ((isName ? reader.name() : index) === step) return true;
    reader.skip();
  }
  return false;
}

/** The JSON at the end of a path, or null if it leads nowhere. */
export const partAt = (reader: JsonReader, steps: readonly (string | number)[]): string | null =>
  steps.every((step) => stepInto(reader, step)) ? reader.raw() : null;
