import { SparkError } from '../../../core/errors.ts';
import type { SqlTools } from '../../../functions/definition.ts';
import { type Resolved, visitReferences } from '../../../plan/resolved-expr.ts';
import { quoteName } from '../../../types/data-types.ts';

const MAX_NAMES = 4;

/** The same tools, whose errors say which columns the expression reads. Its text may hold a key, so that is left out. */
export const placedAt = (tools: SqlTools, failing: Resolved): SqlTools =>
  Object.assign(Object.create(tools), { failing });

/** A sentence to end a message with, or nothing if the expression reads no column. */
export function placeOf(failing: Resolved | undefined): string {
  const names = new Set<string>();
  if (failing) visitReferences(failing, ({ label }) => label.includes('lambdavariable') || names.add(quoteName(label)));
  const listed = [...names].slice(0, MAX_NAMES).join(', ');
  return names.size === 0 ? '' : ` It comes from the ${names.size === 1 ? 'column' : 'columns'} ${listed}.`;
}

export function withPlace(error: unknown, failing: Resolved | undefined): unknown {
  const place = placeOf(failing);
  if (!(error instanceof SparkError) || place === '') return error;
  return new SparkError(error.errorClass, `${error.detail}${place}`, { hint: error.hint, cause: error.cause });
}
