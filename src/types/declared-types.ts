// A table's column may be declared CHAR(n) or VARCHAR(n). Queries see a string, and the field's metadata has the rest.

import { type DataType, type Metadata, SimpleType, StructField } from './data-types.ts';
import { typeFromJson } from './type-json.ts';
import { containsType } from './type-traits.ts';

// Spark's keys in a field's metadata.
export const DECLARED_TYPE = '__CHAR_VARCHAR_TYPE_STRING';
export const CURRENT_DEFAULT = 'CURRENT_DEFAULT';
/** The value that the column has in rows that were written before it was added. */
export const EXISTS_DEFAULT = 'EXISTS_DEFAULT';

/** CHAR(n), which is padded, or VARCHAR(n). */
export class SizedString extends SimpleType<'string'> {
  constructor(
    readonly length: number,
    readonly isPadded: boolean,
  ) {
    super('string', `${isPadded ? 'char' : 'varchar'}(${length})`);
  }
}

export const hasSizedString = (type: DataType): boolean => containsType(type, (part) => part instanceof SizedString);

const hasOddName = (type: DataType): boolean =>
  containsType(type, (part) => part.kind === 'struct' && part.fields.some(({ name }) => !/^\w+$/.test(name)));

/** The field with plain strings, and its declared type in its metadata. */
export function declaredField(name: string, type: DataType, nullable: boolean, metadata: Metadata): StructField {
  if (!hasSizedString(type)) return new StructField(name, type, nullable, metadata);
  const text = hasOddName(type) ? type.sql() : type.simpleString();
  return new StructField(name, typeFromJson(type.jsonValue()), nullable, { ...metadata, [DECLARED_TYPE]: text });
}

export function metadataText(
  { metadata }: { readonly metadata?: Metadata | undefined },
  key: string,
): string | undefined {
  const value = metadata?.[key];
  return typeof value === 'string' ? value : undefined;
}
