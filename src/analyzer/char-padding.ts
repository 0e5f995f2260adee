import type { Resolved } from '../plan/resolved-expr.ts';
import { DECLARED_TYPE, metadataText } from '../types/declared-types.ts';
import { builder } from './builder.ts';
import { constantOf } from './constants.ts';
import type { Scope } from './scope.ts';

const COMPARISONS = new Set(['=', '==', '!=', '<>', '<=>', '<', '<=', '>', '>=', 'in', 'between']);

function charLength(value: Resolved, scope: Scope): number | undefined {
  const column = value.kind === 'attribute' && value.type.kind === 'string' && scope.attributeWithId(value.id);
  const declared = /^char\((\d+)\)$/.exec((column && metadataText(column, DECLARED_TYPE)) || '');
  return declared ? Number(declared[1]) : undefined;
}

/** A CHAR column is compared with a constant, or another such column, after padding the shorter with spaces. */
export function paddedForComparison(name: string, args: Resolved[], scope: Scope): Resolved[] {
  const declared = COMPARISONS.has(name) ? args.map((arg) => charLength(arg, scope)) : [];
  if (declared.every((length) => length === undefined)) return args;
  const lengths = args.map((arg, index) => {
    if (declared[index] !== undefined) return declared[index];
    const value = constantOf(arg, scope.settings);
    return typeof value === 'string' ? [...value].length : value === null ? 0 : Number.NaN;
  });
  const longest = lengths.reduce((a, b) => Math.max(a, b));
  if (Number.isNaN(longest)) return args;
  const { apply, int, text } = builder(scope.analyzer);
  return args.map((arg, index) =>
    lengths[index] === longest ? arg : { ...apply('rpad', arg, int(longest), text(' ')), label: arg.label },
  );
}
