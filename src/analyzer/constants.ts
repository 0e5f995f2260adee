import { findFunction } from '../functions/table.ts';
import type { CastMode, Resolved } from '../plan/resolved-expr.ts';
import type { DataType } from '../types/data-types.ts';
import type { Settings } from '../types/settings.ts';
import { castConstant } from '../types/text/cast-value.ts';
import { literalLabel } from '../types/text/literal-text.ts';
import { sameShape } from '../types/type-traits.ts';
import type { Value } from '../types/values.ts';
import { castNullable } from './cast-rules.ts';

export function resolvedLiteral(value: Value, type: DataType, settings: Settings): Resolved {
  return { kind: 'literal', value, type, nullable: value === null, label: literalLabel(value, type, settings) };
}

export const sessionCastMode = (settings: Settings): CastMode => (settings.ansi ? 'ansi' : 'legacy');

/** A cast that the user did not write, so it does not show in the column's name. */
export function implicitCast(
  child: Resolved,
  type: DataType,
  settings: Settings,
  mode = sessionCastMode(settings),
): Resolved {
  if (sameShape(child.type, type)) return child.type === type ? child : { ...child, type };
  return { kind: 'cast', child, type, mode, nullable: castNullable(child, type, mode), label: child.label };
}

/** Whether the expression is a call that may give another value each time. */
export function isNondeterministic(expr: Resolved): boolean {
  const definition = expr.kind === 'call' ? findFunction(expr.name) : undefined;
  return definition?.kind === 'scalar' && Boolean(definition.volatile || definition.perPartition);
}

/** Whether the expression has one value for all rows. */
export function isFoldable(expr: Resolved): boolean {
  if (expr.kind === 'cast' || expr.kind === 'field') return isFoldable(expr.child);
  if (expr.kind !== 'call') return expr.kind === 'literal';
  return findFunction(expr.name)?.kind === 'scalar' && !isNondeterministic(expr) && expr.args.every(isFoldable);
}

/** The value of a constant expression, as far as JavaScript alone can tell it. */
export function constantOf(expr: Resolved, settings: Settings): Value | undefined {
  if (expr.kind === 'literal') return expr.value;
  if (!isFoldable(expr)) return undefined;
  if (expr.kind === 'cast' || expr.kind === 'field') {
    const value = constantOf(expr.child, settings);
    if (value === undefined || value === null) return value;
    return expr.kind === 'field'
      ? (value as Value[])[expr.index]
      : castConstant(value, expr.child.type, expr.type, expr.mode, settings);
  }
  const definition = expr.kind === 'call' ? findFunction(expr.name) : undefined;
  if (expr.kind !== 'call' || definition?.kind !== 'scalar' || !(definition.js || definition.fold)) return undefined;
  const values = expr.args.map((arg) => constantOf(arg, settings));
  if (values.includes(undefined)) return undefined;
  if (!definition.takesNulls && values.includes(null)) return null;
  const call = {
    name: expr.name,
    args: expr.args,
    type: expr.type,
    settings,
    constant: (index: number) => values[index],
  };
  return definition.fold ? definition.fold(call, ...(values as Value[])) : definition.js?.(call)(...values);
}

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
    if (key === 'plan' || key === 'udf') return identityOf(value as object);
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
