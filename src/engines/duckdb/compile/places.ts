import { type CallSite, pointingAt } from '../../../core/call-site.ts';
import { SparkError } from '../../../core/errors.ts';
import type { SqlTools } from '../../../functions/definition.ts';
import { type Resolved, visitReferences } from '../../../plan/resolved-expr.ts';
import { quoteName } from '../../../types/data-types.ts';

const MAX_NAMES = 4;

const OPERATORS: Readonly<Record<string, string>> = { addition: '+', subtraction: '-', multiplication: '*' };

/**
 * The same tools, with the expression's own settings. Their errors say which columns it reads. Its text may hold a key,
 * so that is left out.
 */
export function placedAt(tools: SqlTools & { placed?: Resolved[] }, failing: Resolved): SqlTools {
  tools.placed?.push(failing);
  return Object.assign(Object.create(tools), { failing, settings: failing.settings ?? tools.settings });
}

/** DuckDB's own overflow names only its operator, so it has a site if all uses of that come from one line. */
export function siteOfOverflow(message: string, placed: readonly Resolved[]): CallSite | undefined {
  const operator = OPERATORS[/Overflow in (\w+)/.exec(message)?.[1] ?? ''];
  const sites = placed.flatMap((expr) => (expr.kind === 'call' && expr.name === operator ? [expr.site] : []));
  const line = (site: CallSite | undefined): string | undefined => site?.location?.replace(/:\d+$/, '');
  return sites.every((site) => line(site) === line(sites[0])) ? sites[0] : undefined;
}

/** A sentence to end a message with, or nothing if the expression reads no column. */
export function placeOf(failing: Resolved | undefined): string {
  const names = new Set<string>();
  if (failing) visitReferences(failing, ({ label }) => label.includes('lambdavariable') || names.add(quoteName(label)));
  const listed = [...names].slice(0, MAX_NAMES).join(', ');
  return names.size === 0 ? '' : ` It comes from the ${names.size === 1 ? 'column' : 'columns'} ${listed}.`;
}

export function withPlace(error: unknown, failing: Resolved | undefined): unknown {
  const place = placeOf(failing);
  if (!(error instanceof SparkError) || place === '') return pointingAt(error, failing?.site);
  const placed = new SparkError(error.errorClass, `${error.detail}${place}`, { hint: error.hint, cause: error.cause });
  return pointingAt(placed, failing?.site);
}
