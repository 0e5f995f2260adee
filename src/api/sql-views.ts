import { AnalysisError } from '../core/errors.ts';
import { type Catalog, type Plan, type PlanOf, plan, viewKey } from '../plan/plan.ts';
import { tablesIn } from '../sql/index.ts';
import type { Runtime } from './runtime.ts';

/** A view that was made in SQL is its text: unlike a frame, it sees the views beneath it as they are now. */
interface Definition {
  readonly query: PlanOf<'sql'>;
  readonly columns: readonly string[] | undefined;
  /** The keys of the views that it names. */
  readonly reads: ReadonlySet<string>;
}

const definitions = new WeakMap<Plan, Definition>();

function planOf(definition: Definition, catalog: Catalog): Plan {
  const { query, columns } = definition;
  const input = plan({ ...query, catalog });
  const view = columns ? plan({ kind: 'toDF', input, names: columns }) : input;
  definitions.set(view, definition);
  return view;
}

/** The plan for the view `key`. It must not come to read itself. */
export function sqlView(runtime: Runtime, key: string, query: PlanOf<'sql'>, columns?: readonly string[]): Plan {
  const { views } = runtime.catalog;
  const reads = new Set(tablesIn(query.text, query, runtime.settings()).map(viewKey));
  const reached = new Set(reads);
  for (const read of reached) {
    const view = views.get(read);
    if (view && read === key) {
      throw new AnalysisError('RECURSIVE_VIEW', `The view ${view.name} would be defined by itself.`, {
        hint: "Give it another name, or use spark.sql('SELECT ...').createOrReplaceTempView(name).",
      });
    }
    for (const deeper of (view && definitions.get(view.plan)?.reads) ?? []) reached.add(deeper);
  }
  return planOf({ query, columns, reads }, runtime.catalog);
}

/** Renews the views made in SQL that read the view `changed`, directly or through others. */
export function followView(runtime: Runtime, changed: string): void {
  const { functions } = runtime.catalog;
  const views = new Map(runtime.catalog.views);
  const renewed = new Map([[changed, true]]);
  const renew = (key: string): boolean => {
    if (renewed.has(key)) return renewed.get(key)!;
    renewed.set(key, false);
    const view = views.get(key);
    const definition = view && definitions.get(view.plan);
    if (!definition || ![...definition.reads].map(renew).includes(true)) return false;
    views.set(key, { ...view, plan: planOf(definition, { views: new Map(views), functions }) });
    renewed.set(key, true);
    return true;
  };
  for (const key of views.keys()) renew(key);
  runtime.catalog = { views, functions };
}
