import type { Settings } from '../core/settings.ts';
import { LET } from '../functions/sharing.ts';
import { findFunction } from '../functions/table.ts';
import { findIn, type Resolved } from '../plan/resolved-expr.ts';
import type { DataType } from '../types/data-types.ts';
import type { CastMode } from '../types/text/cast-atoms.ts';
import { castConstant } from '../types/text/cast-value.ts';
import { literalLabel } from '../types/text/literal-text.ts';
import { sameShape } from '../types/type-traits.ts';
import type { Value } from '../types/values.ts';
import { castNullable } from './cast-rules.ts';
import { provenance } from './sites.ts';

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
  return {
    kind: 'cast',
    child,
    type,
    mode,
    nullable: castNullable(child, type, mode),
    label: child.label,
    ...provenance(settings),
  };
}

/** Whether the expression is a call that may give another value each time. */
export function isNondeterministic(expr: Resolved): boolean {
  const definition = expr.kind === 'call' ? findFunction(expr.name) : undefined;
  return definition?.kind === 'scalar' && Boolean(definition.volatile || definition.perPartition);
}

/** Like `isNondeterministic`, and of a user's function too. */
export const isVolatile = (expr: Resolved): boolean =>
  expr.kind === 'udf' ? !expr.udf.deterministic : isNondeterministic(expr);

/** Whether any part of it draws, or reads its row's place in a partition. */
export const isPerPartition = (expr: Resolved): boolean =>
  findIn(expr, (part) => {
    const definition = part.kind === 'call' ? findFunction(part.name) : undefined;
    return definition?.kind === 'scalar' && definition.perPartition === true;
  }) !== undefined;

/** Whether the expression is a call that is no constant even if its arguments are. */
export function isUnfoldable(expr: Resolved): boolean {
  const definition = expr.kind === 'call' ? findFunction(expr.name) : undefined;
  return isVolatile(expr) || (definition?.kind === 'scalar' && definition.unfoldable === true);
}

/** Whether the expression has one value for all rows. `isConstantColumn` may say so of a column. */
export function isFoldable(expr: Resolved, isConstantColumn?: (id: number) => boolean): boolean {
  if (expr.kind === 'attribute') return isConstantColumn?.(expr.id) ?? false;
  if (expr.kind === 'cast' || expr.kind === 'field') return isFoldable(expr.child, isConstantColumn);
  if (expr.kind !== 'call') return expr.kind === 'literal';
  const [lambda] = expr.args;
  if (expr.name === LET && lambda?.kind === 'lambda') {
    const isConstant = (id: number): boolean =>
      lambda.parameters.some((parameter) => parameter.id === id) || (isConstantColumn?.(id) ?? false);
    return expr.args.with(0, lambda.body).every((arg) => isFoldable(arg, isConstant));
  }
  const isPure = findFunction(expr.name)?.kind === 'scalar' && !isUnfoldable(expr);
  return isPure && expr.args.every((arg) => isFoldable(arg, isConstantColumn));
}

/** The value of a constant expression, as far as JavaScript alone can tell it. */
export function constantOf(expr: Resolved, ofAction: Settings): Value | undefined {
  const { settings = ofAction } = expr;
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
