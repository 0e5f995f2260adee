import { SparkError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import { jsonString } from '../../records/json/printer.ts';
import type { DataType } from '../../types/data-types.ts';
import { variantWriter } from '../../types/text/cast-variant.ts';
import { childTypes, isNested } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';

function objectText(members: [name: string, json: string][]): string {
  members.sort(([a], [b]) => (a < b ? -1 : 1));
  const repeated = members.find(([name], index) => name === members[index + 1]?.[0]);
  if (repeated)
    throw new SparkError('VARIANT_DUPLICATE_KEY', `A variant cannot have the name ${jsonString(repeated[0])} twice.`);
  return `{${members.map(([name, json]) => `${jsonString(name)}:${json}`)}}`;
}

/** Writes a value as a variant's JSON, with the structs and maps that a cast refuses as objects. */
export function objectWriter(type: DataType, settings: Settings): (value: Value) => string {
  if (!isNested(type)) return variantWriter(type, settings);
  const writers = childTypes(type).map((child) => objectWriter(child, settings));
  return (value) => {
    if (value === null) return 'null';
    if (value instanceof Map) return objectText(Array.from(value, ([key, item]) => [key, writers[1]!(item)]));
    const items = value as readonly Value[];
    if (type.kind !== 'struct') return `[${Array.from(items, writers[0]!)}]`;
    return objectText(type.fields.map(({ name }, index) => [name, writers[index]!(items[index]!)]));
  };
}
