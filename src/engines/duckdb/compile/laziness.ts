// The operands that Spark does not evaluate, and that therefore must not fail.

import { isFoldable, isVolatile } from '../../../analyzer/constants.ts';
import { fingerprint } from '../../../analyzer/fingerprint.ts';
import type { ScalarDefinition } from '../../../functions/definition.ts';
import { findFunction } from '../../../functions/table.ts';
import { findIn, type Resolved } from '../../../plan/resolved-expr.ts';

export type CallNode = Resolved & { readonly name: string; readonly args: readonly Resolved[] };

const COMPARISONS = ['=', '==', '<=>', '<', '<=', '>', '>='];

function strictness({ name, args }: CallNode): ScalarDefinition['strict'] {
  const { strict, nullable, js, takesNulls, lazy } = findFunction(name) as ScalarDefinition;
  if (strict !== undefined) return strict;
  return (
    (nullable === undefined || js !== undefined) && !takesNulls && !lazy && args.every(({ kind }) => kind !== 'lambda')
  );
}

/** The values of which none may be null if Spark is to evaluate this argument, the nearest last. */
export function prerequisites(call: CallNode, index: number): Resolved[] {
  const strict = call.kind === 'call' && strictness(call);
  if (!strict) return [];
  return (strict === 'rightToLeft' ? call.args.slice(index + 1) : call.args.slice(0, index)).flatMap(sourcesOfNull);
}

/** The innermost parts whose null makes the value null. They are cheaper to test than the value, and mostly columns. */
export function sourcesOfNull(value: Resolved): Resolved[] {
  if (!value.nullable) return [];
  if (value.kind === 'cast' && value.mode === 'ansi') return sourcesOfNull(value.child);
  if (value.kind !== 'call' || !strictness(value)) return [value];
  const makesNulls = findFunction(value.name)?.nullable === true || value.name.startsWith('try_');
  return [...value.args.flatMap(sourcesOfNull), ...(makesNulls ? [value] : [])];
}

/** What Spark's optimizer puts in the expression's place, where that leaves an operand out. */
export function withoutDeadOperands(expr: Resolved): Resolved | undefined {
  if (expr.kind === 'field') return expr.child.kind === 'call' ? constructedField(expr.child, expr.index) : undefined;
  if (expr.kind !== 'call') return undefined;
  const constant = (value: boolean | null): Resolved => ({ ...expr, kind: 'literal', value });
  switch (expr.name) {
    case 'isnull':
    case 'isnotnull':
      return isComputedNotNull(expr.args[0]!) ? constant(expr.name === 'isnotnull') : undefined;
    case 'if':
    case 'when': {
      const fallback = expr.args.length % 2 === 1 ? expr.args.at(-1)! : constant(null);
      return expr.args.every((arg, index) => index % 2 === 0 || areSame(arg, fallback)) ? fallback : undefined;
    }
    case 'array[]': {
      const [array, index] = expr.args as [Resolved, Resolved];
      const isListed = array.kind === 'call' && array.name === 'array' && index.kind === 'literal';
      return isListed && index.value !== null ? array.args[Number(index.value)] : undefined;
    }
    default:
      return undefined;
  }
}

/** Whether a constant beside this argument may decide the call, so that DuckDB's optimizer leaves the argument out. */
export function mayBeFoldedAway({ name, args }: CallNode, index: number): boolean {
  if (name === 'and' || name === 'or') return index === 0 && isFoldable(args[1]!);
  const isLazy = (findFunction(name) as ScalarDefinition).lazy;
  return !isLazy && args.some((arg, at) => at !== index && arg.nullable && isFoldable(arg));
}

function constructedField({ name, args }: CallNode, index: number): Resolved | undefined {
  if (name === 'struct') return args[index];
  return name === 'named_struct' ? args[2 * index + 1] : undefined;
}

/** Grouping sets make a key nullable after what is computed from it has been resolved, so the columns are asked too. */
const isComputedNotNull = (value: Resolved): boolean =>
  value.kind === 'call' && !value.nullable && !findIn(value, (part) => part.kind === 'attribute' && part.nullable);

const isNullLiteral = (value: Resolved): boolean =>
  value.kind === 'cast' ? isNullLiteral(value.child) : value.kind === 'literal' && value.value === null;

const areSame = (a: Resolved, b: Resolved): boolean =>
  (isNullLiteral(a) && isNullLiteral(b)) ||
  (a.label === b.label && fingerprint(a) === fingerprint(b) && !findIn(a, isVolatile));

/** Whether it compares columns with each other. DuckDB may join by that, unless a CASE hides it. */
export function comparesColumns(condition: Resolved): boolean {
  const readsColumn = (side: Resolved): boolean => findIn(side, ({ kind }) => kind === 'attribute') !== undefined;
  const isComparison = (part: Resolved): boolean =>
    part.kind === 'call' && COMPARISONS.includes(part.name) && part.args.every(readsColumn);
  return findIn(condition, isComparison) !== undefined;
}
