import { isWholeNumber, type JsonReader } from '../../records/json/reader.ts';
import { MAX_PRECISION, quoteNameIfNeeded } from '../../types/data-types.ts';
import { fitsLong } from '../../types/time/calendar.ts';

interface DecimalSchema {
  readonly whole: number;
  readonly scale: number;
}

/** The type of a variant's value. It is plain data, so that it travels as JSON between the steps of an aggregate. */
export type VariantSchema =
  | 'VOID'
  | 'BOOLEAN'
  | 'STRING'
  | 'BIGINT'
  | 'DOUBLE'
  | 'VARIANT'
  | DecimalSchema
  | { readonly element: VariantSchema }
  | { readonly members: readonly (readonly [name: string, schema: VariantSchema])[] };

const decimal = (whole: number, scale: number): VariantSchema =>
  whole + scale > MAX_PRECISION ? 'DOUBLE' : { whole, scale };

function numberSchema(text: string): VariantSchema {
  if (isWholeNumber(text) && fitsLong(BigInt(text))) return 'BIGINT';
  const [, whole, fraction = ''] = /^-?0*(\d*)(?:\.(\d+))?$/.exec(text) ?? [];
  if (whole === undefined || whole.length + fraction.length > MAX_PRECISION) return 'DOUBLE';
  const scale = fraction.replace(/0+$/, '').length;
  return decimal(Math.max(whole.length, scale > 0 ? 0 : 1), scale);
}

const asDecimal = (schema: VariantSchema): DecimalSchema | undefined =>
  schema === 'BIGINT' ? { whole: 20, scale: 0 } : typeof schema === 'object' && 'scale' in schema ? schema : undefined;

const objectOf = (members: ReadonlyMap<string, VariantSchema>): VariantSchema => ({
  members: [...members].sort(([a], [b]) => (a < b ? -1 : 1)),
});

export function mergeSchemas(a: VariantSchema, b: VariantSchema): VariantSchema {
  if (a === 'VOID' || a === b) return b;
  if (b === 'VOID') return a;
  const [left, right] = [asDecimal(a), asDecimal(b)];
  if (left && right) return decimal(Math.max(left.whole, right.whole), Math.max(left.scale, right.scale));
  if ((left && b === 'DOUBLE') || (right && a === 'DOUBLE')) return 'DOUBLE';
  if (typeof a === 'string' || typeof b === 'string') return 'VARIANT';
  if ('element' in a && 'element' in b) return { element: mergeSchemas(a.element, b.element) };
  if (!('members' in a && 'members' in b)) return 'VARIANT';
  const members = new Map(a.members);
  for (const [name, schema] of b.members) members.set(name, mergeSchemas(members.get(name) ?? 'VOID', schema));
  return objectOf(members);
}

export function readSchema(reader: JsonReader): VariantSchema {
  const kind = reader.peek();
  if (kind === 'number') return numberSchema(reader.number());
  if (kind === 'array') {
    let element: VariantSchema = 'VOID';
    for (let more = reader.enter(); more; more = reader.more(']')) element = mergeSchemas(element, readSchema(reader));
    return { element };
  }
  if (kind === 'object') {
    const members = new Map<string, VariantSchema>();
    for (let more = reader.enter(); more; more = reader.more('}')) members.set(reader.name(), readSchema(reader));
    return objectOf(members);
  }
  reader.skip();
  return kind === 'string' ? 'STRING' : kind === 'boolean' ? 'BOOLEAN' : 'VOID';
}

export function schemaText(schema: VariantSchema): string {
  if (typeof schema === 'string') return schema;
  if ('scale' in schema) return `DECIMAL(${schema.whole + schema.scale},${schema.scale})`;
  if ('element' in schema) return `ARRAY<${schemaText(schema.element)}>`;
  return `OBJECT<${schema.members.map(([name, member]) => `${quoteNameIfNeeded(name)}: ${schemaText(member)}`).join(', ')}>`;
}
