// What a place in a query asks of the expression that stands there.

import { AnalysisError } from '../core/errors.ts';
import type { Resolved } from '../plan/resolved-expr.ts';
import { findIn } from '../plan/resolved-expr.ts';
import { BooleanType } from '../types/data-types.ts';
import { isOrderable } from '../types/type-traits.ts';
import { implicitCast } from './constants.ts';
import type { Scope } from './scope.ts';
import { asFilter } from './sql/subquery-places.ts';

export function asCondition(
  value: Resolved,
  { settings }: Scope,
  errorClass = 'DATATYPE_MISMATCH.FILTER_NOT_BOOLEAN',
): Resolved {
  if (value.type.kind === 'boolean' || value.type.kind === 'void')
    return implicitCast(asFilter(value), BooleanType, settings);
  throw new AnalysisError(
    errorClass,
    `The condition "${value.label}" has the type "${value.type.sql()}", and not "BOOLEAN".`,
  );
}

export function requireOrderable(value: Resolved): Resolved {
  if (isOrderable(value.type)) return value;
  throw new AnalysisError(
    'DATATYPE_MISMATCH.INVALID_ORDERING_TYPE',
    `Cannot order by "${value.label}": values of the type "${value.type.sql()}" have no order.`,
  );
}

/** Refuses aggregates, windows and generators where each row must give one value by itself. */
export function requireRowWise(value: Resolved, place: string, errorClass = 'UNSUPPORTED_EXPR_FOR_OPERATOR'): Resolved {
  const found = findIn(value, ({ kind }) => kind === 'aggregate' || kind === 'window' || kind === 'generator');
  if (!found) return value;
  throw new AnalysisError(
    found.kind === 'generator' ? 'UNSUPPORTED_GENERATOR.OUTSIDE_SELECT' : errorClass,
    `"${found.label}" cannot stand in ${place}.`,
    {
      hint: 'Compute it as a column first.',
    },
  );
}

export const nestedGenerator = ({ label }: Resolved): AnalysisError =>
  new AnalysisError(
    'UNSUPPORTED_GENERATOR.NESTED_IN_EXPRESSIONS',
    `A generator cannot be part of an expression: "${label}".`,
    {
      hint: 'Select the generator alone, and use its column in a next step.',
    },
  );
