// Names of tables that the client reads, and not the cluster.

import { Options } from '../../core/options.ts';
import { type Plan, type PlanOf, plan } from '../../plan/plan.ts';
import { identifiersIn, tablesIn } from '../../sql/index.ts';
import { quotePath } from '../../types/data-types.ts';
import type { Action } from './action.ts';

/** Whether the name is a connector's format and a path, as es.`sales` is, and no table of the cluster's. */
async function namesStore(name: readonly string[], { connectors, session, job }: Action): Promise<boolean> {
  if (name.length !== 2 || !connectors.isTable({ format: name[0]!.toLowerCase() })) return false;
  const tableName = quotePath(name);
  const [answer] = await session.askCatalog({ case: 'tableExists', value: { tableName } }, job);
  return answer?.[0] !== true;
}

export async function readOfStore(table: PlanOf<'table'>, action: Action): Promise<Plan | undefined> {
  const { name, options = new Options() } = table;
  if (!(await namesStore(name, action))) return undefined;
  return plan({ kind: 'read', request: { format: name[0]!.toLowerCase(), paths: [name[1]!], options } });
}

export async function namesClientTable(query: PlanOf<'sql'>, action: Action): Promise<boolean> {
  const { connectors, job } = action;
  const mayName =
    connectors.catalogs.size > 0 || [...identifiersIn(query.text)].some((format) => connectors.isTable({ format }));
  for (const name of mayName ? tablesIn(query.text, query, job.settings) : [])
    if (connectors.isInCatalog(name) || (await namesStore(name, action))) return true;
  return false;
}
