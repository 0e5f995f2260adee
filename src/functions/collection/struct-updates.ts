import type { Resolved } from '../../plan/resolved-expr.ts';
import { ArrayType, IntegerType, StructField, StructType } from '../../types/data-types.ts';
import { firstIsNullable } from '../arguments.ts';
import { scalar } from '../define.ts';
import { packed, unlessNull } from '../sql-pieces.ts';

export interface UpdatedField<Value = Resolved> {
  readonly name: string;
  readonly value: Value;
  /** Its position in the original struct, if it is unchanged. */
  readonly keptFrom?: number;
}

/** For each field of the result, its position in the original, or null for the next of the new values. */
type Sources = readonly (number | null)[];

const NAME = '_update_fields';
const SOURCES = new ArrayType(IntegerType);

// Packing a struct anew from its fields would cost DuckDB several vectors for each, at every step of a chain.
scalar({
  name: NAME,
  args: ['struct', SOURCES],
  rest: 'any',
  nullable: firstIsNullable,
  duckdb: (call, struct, _sources, ...values) => {
    const sources = call.constant(1) as Sources;
    const { fields } = struct.type as StructType;
    // DuckDB has no empty struct, so ours holds a field that must go.
    const onlyAppends = fields.length > 0 && fields.every((_, index) => sources[index] === index);
    const names = sources.map((source, index) =>
      source === null && !onlyAppends ? `new${index}` : `f${source ?? index}`,
    );
    const changes = names
      .filter((_, index) => sources[index] === null)
      .map((name, index) => `${name} := ${values[index]}`);
    // DuckDB gives no type to a field of a constant null, and then refuses to update it.
    const typed = struct.nullable ? `CAST(${struct} AS ${call.sqlType(struct.type)})` : `${struct}`;
    // Not `struct_update`: it finds a field by its argument's alias as it runs, when the optimizer may have dropped that.
    const updated = changes.length > 0 ? `struct_insert(${typed}, ${changes.join(', ')})` : typed;
    const mapping = packed(names.map((name) => `'${name}'`));
    return unlessNull(
      [struct],
      onlyAppends ? updated : `remap_struct(${updated}, ${call.literal(null, call.type)}, ${mapping}, NULL)`,
    );
  },
});

/** A struct of these fields, or null where the original is. */
export function updatedStruct(original: Resolved, fields: readonly UpdatedField[]): Resolved {
  const value = fields.map(({ keptFrom }) => keptFrom ?? null);
  const sources: Resolved = { kind: 'literal', value, type: SOURCES, nullable: false, label: '' };
  return {
    kind: 'call',
    name: NAME,
    args: [original, sources, ...fields.filter(({ keptFrom }) => keptFrom === undefined).map((field) => field.value)],
    type: new StructType(fields.map((field) => new StructField(field.name, field.value.type, field.value.nullable))),
    nullable: original.nullable,
    label: original.label,
  };
}
