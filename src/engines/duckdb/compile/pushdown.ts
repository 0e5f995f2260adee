import { constantOf } from '../../../analyzer/constants.ts';
import type { SourceFilter } from '../../../connector/table.ts';
import type { Settings } from '../../../core/settings.ts';
import { conjunctsOf, type Resolved } from '../../../plan/resolved-expr.ts';
import type { ResolvedPlan } from '../../../plan/resolved-plan.ts';
import { sameShape } from '../../../types/type-traits.ts';
import type { Value } from '../../../types/values.ts';

/** What the operators above a scan will do to its rows, and a source may do sooner. */
export interface Demand {
  readonly conditions: readonly Resolved[];
  readonly limit?: number | undefined;
}

export const EVERYTHING: Demand = { conditions: [] };

const MAX_CONDITIONS = 50;
const MIRRORED = { '=': '=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;

export function demandBeneath(plan: ResolvedPlan, demand: Demand): Demand {
  if (plan.kind === 'project') return demand;
  if (plan.kind === 'filter')
    return { conditions: [...conjunctsOf(plan.condition), ...demand.conditions].slice(0, MAX_CONDITIONS) };
  return plan.kind === 'limit' ? { conditions: [], limit: plan.count } : EVERYTHING;
}

/** The condition in a source's terms, if it has such a form. `names` are the source's columns by id. */
export function sourceFilter(
  condition: Resolved,
  names: ReadonlyMap<number, string>,
  settings: Settings,
): SourceFilter | undefined {
  if (condition.kind !== 'call') return undefined;
  const { name, args } = condition;
  const [first, second] = args as [Resolved, Resolved];
  const nested = (part: Resolved): SourceFilter | undefined => sourceFilter(part, names, settings);
  const columnOf = (expr: Resolved): string | undefined => (expr.kind === 'attribute' ? names.get(expr.id) : undefined);
  const valueFor = (column: Resolved, expr: Resolved): Value | undefined => {
    try {
      return sameShape(column.type, expr.type) ? (constantOf(expr, settings) ?? undefined) : undefined;
    } catch {
      // A constant that cannot be computed fails where the engine checks the rows.
      return undefined;
    }
  };
  const column = first && columnOf(first);
  switch (name) {
    case 'and':
    case 'or': {
      const [left, right] = [nested(first), nested(second)];
      return left && right && { kind: name, left, right };
    }
    case 'not': {
      const child = nested(first);
      return child && { kind: 'not', child };
    }
    case 'isnull':
    case 'isnotnull':
      return column === undefined ? undefined : { kind: name === 'isnull' ? 'isNull' : 'isNotNull', column };
    case 'in': {
      const values = args.slice(1).map((arg) => valueFor(first, arg));
      return column !== undefined && values.every((value) => value !== undefined)
        ? { kind: 'in', column, values }
        : undefined;
    }
    case 'startswith': {
      const value = valueFor(first, second);
      return column !== undefined && typeof value === 'string' ? { kind: 'startsWith', column, value } : undefined;
    }
    case '=':
    case '<':
    case '<=':
    case '>':
    case '>=': {
      const [compared, constant, kind] = column === undefined ? [second, first, MIRRORED[name]] : [first, second, name];
      const [comparedName, value] = [columnOf(compared), valueFor(compared, constant)];
      return comparedName !== undefined && value !== undefined ? { kind, column: comparedName, value } : undefined;
    }
    default:
      return undefined;
  }
}
