import { type CallSite, callSiteOf, pointingAt } from '../core/call-site.ts';
import type { Settings } from '../core/settings.ts';
import type { Expr } from '../plan/expr.ts';
import type { Plan } from '../plan/plan.ts';
import type { Provenance } from '../plan/resolved-expr.ts';

let current: CallSite | undefined;

/** Resolves a column or a step. What fails in it, now or when it runs, points to the line that made it. */
export function atSiteOf<Result>(made: Expr | Plan, resolve: () => Result): Result {
  const site = callSiteOf(made);
  if (!site) return resolve();
  const before = current;
  current = site;
  try {
    return resolve();
  } catch (error) {
    throw pointingAt(error, site);
  } finally {
    current = before;
  }
}

/** For a call or a cast that is being resolved under these settings. */
export const provenance = (settings: Settings): Provenance => ({
  site: current,
  settings: settings.session && settings,
});
