import type { Settings } from '../core/settings.ts';
import { findFunction } from '../functions/table.ts';
import type { Resolved } from '../plan/resolved-expr.ts';
import { type DataType, NullType } from '../types/data-types.ts';

const COMMUTATIVE: ReadonlySet<unknown> = new Set(['+', '*', '=', '<=>', '&', '|', '^']);

/** Equal for expressions that compute the same thing, however they were spelt. */
export function fingerprint(expr: Resolved): string {
  const parameters = new Map<unknown, string>();
  return JSON.stringify(expr, function (this: Record<string, unknown>, key, value: unknown) {
    if (key === 'label' || key === 'nullable' || key === 'columnName' || key === 'isWritten') return undefined;
    if (key === 'args' && COMMUTATIVE.has(this.name))
      return (value as Resolved[]).toSorted((a, b) => Number(a.label > b.label) - Number(a.label < b.label));
    if (key === 'parameters')
      return (value as { id: number }[]).map(({ id }) => parameters.set(id, `p${parameters.size}`).size);
    if (key === 'id') return parameters.get(value) ?? value;
    if (key === 'settings') return value && [...(value as Settings).conf];
    if (key === 'plan' || key === 'udf') return identityOf(value as object);
    // The field's own type says enough, and a wide struct's is long.
    if (key === 'child' && this.kind === 'field') return { ...(value as Resolved), type: NullType };
    if (key === 'type') return (value as DataType).simpleString();
    if (key === 'name') return findFunction(value as string)?.name;
    if (key === 'value') return this.label === undefined ? value : [textOfValue(this.value)];
    return value;
  });
}

const textOfValue = (value: unknown): string =>
  JSON.stringify(value, (_key, part: unknown) => {
    if (typeof part === 'bigint' || typeof part === 'number') return Object.is(part, -0) ? '-0' : String(part);
    return part instanceof Map ? [...part] : part;
  });

const identities = new WeakMap<object, number>();
let lastIdentity = 0;

function identityOf(object: object): number {
  if (!identities.has(object)) identities.set(object, ++lastIdentity);
  return identities.get(object)!;
}
