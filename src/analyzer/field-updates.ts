// `withField` and `dropFields`. A chain of them is resolved as a whole, and builds each struct once.

import { AnalysisError } from '../core/errors.ts';
import type { Settings } from '../core/settings.ts';
import { type UpdatedField, updatedStruct } from '../functions/collection/struct-updates.ts';
import { sharing } from '../functions/sharing.ts';
import type { Expr } from '../plan/expr.ts';
import { splitName } from '../plan/names.ts';
import type { Resolved } from '../plan/resolved-expr.ts';
import { type CallEnvironment, structField } from './calls.ts';
import { fieldIndex } from './nested.ts';

/** Sets the field at a path, or drops it if there is no value. */
interface Update {
  readonly path: readonly string[];
  readonly value: Resolved | undefined;
}

/** Spark's name for a chain doubles in length with each nested path. Past this length, what it repeats is left out. */
const MAX_REPEATED_LABEL = 10_000;

export function resolveFieldUpdates(
  last: Expr,
  resolve: (part: Expr) => Resolved,
  environment: CallEnvironment,
): Resolved {
  const chain: (Expr & { kind: 'updateField' })[] = [];
  let origin = last;
  for (; origin.kind === 'updateField'; origin = origin.child) chain.push(origin);
  const struct = resolve(origin);
  const updates = chain.reverse().map(({ path, value }) => ({ path: splitName(path), value: value && resolve(value) }));
  const updated = sharing((share) => {
    const draft = new Draft(share(struct), environment);
    for (const { path, value } of updates) draft.apply({ path, value: value && share(value) });
    return draft.build();
  });
  return { ...updated, label: chainLabel(struct.label, updates, environment.settings) };
}

/** A struct while its fields are changed. */
class Draft {
  private fields: UpdatedField<Resolved | Draft>[];

  constructor(
    private readonly original: Resolved,
    private readonly environment: CallEnvironment,
  ) {
    const { type, label } = original;
    if (type.kind !== 'struct') {
      throw new AnalysisError(
        'DATATYPE_MISMATCH.UNEXPECTED_INPUT_TYPE',
        `Only a struct has fields to change, but "${label}" has the type "${type.sql()}".`,
      );
    }
    this.fields = type.fields.map(({ name, nullable }, index) => ({
      name,
      keptFrom: index,
      value: { ...structField(original, index), nullable },
    }));
  }

  apply({ path: [name = '', ...deeper], value }: Update): void {
    const isNamed = (field: { name: string }): boolean => this.environment.settings.sameName(field.name, name);
    const replacement = deeper.length > 0 ? this.updatedField(name, { path: deeper, value }) : value;
    if (!replacement) this.fields = this.fields.filter((field) => !isNamed(field));
    else if (!this.fields.some(isNamed)) this.fields.push({ name, value: replacement });
    else this.fields = this.fields.map((field) => (isNamed(field) ? { name, value: replacement } : field));
  }

  build(): Resolved {
    this.requireFields();
    const fields = this.fields.map((field) => ({
      ...field,
      value: field.value instanceof Draft ? field.value.build() : field.value,
    }));
    return updatedStruct(this.original, fields);
  }

  private updatedField(name: string, update: Update): Draft {
    const { environment, original } = this;
    const { value } = this.fields[fieldIndex(this.fields, name, environment.settings)]!;
    const draft =
      value instanceof Draft
        ? value
        : new Draft({ ...value, nullable: value.nullable || original.nullable }, environment);
    draft.apply(update);
    // Only the outermost struct may be empty on the way.
    draft.requireFields();
    return draft;
  }

  private requireFields(): void {
    if (this.fields.length > 0) return;
    throw new AnalysisError(
      'DATATYPE_MISMATCH.CANNOT_DROP_ALL_FIELDS',
      `Cannot drop all fields of "${this.original.label}".`,
    );
  }
}

/** Spark names a chain as one call. Unless it drops a field, each is set once there. */
function chainLabel(origin: string, updates: readonly Update[], settings: Settings): string {
  const all: string[] = [];
  const lastSet = new Map<string, string>();
  let onlySets = true;
  let repeated = origin;
  const whole = (): string => `update_fields(${origin}, ${(onlySets ? [...lastSet.values()] : all).join(', ')})`;
  for (const { path, value } of updates) {
    if (path.length > 1 && all.length > 0 && repeated !== '...') repeated = whole();
    if (repeated.length > MAX_REPEATED_LABEL) repeated = '...';
    const label = updateLabel(repeated, { path, value });
    all.push(label);
    lastSet.set(settings.nameKey(path[0] ?? ''), label);
    onlySets &&= path.length > 1 || value !== undefined;
  }
  return whole();
}

/** A nested path sets its first field to an update of that field. */
function updateLabel(struct: string, { path: [name, ...deeper], value }: Update): string {
  if (deeper.length === 0) return value ? `WithField(${value.label})` : 'dropfield()';
  const field = `${struct}.${name}`;
  return `WithField(update_fields(${field}, ${updateLabel(field, { path: deeper, value })}))`;
}
