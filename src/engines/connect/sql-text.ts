import { randomUUID } from 'node:crypto';
import type { Expr } from '../../plan/expr.ts';
import { type Catalog, inputsOf, type Plan, type PlanOf, viewKey, withInputs } from '../../plan/plan.ts';
import { identifiersIn } from '../../sql/index.ts';
import { nameOf, type Token, tokenize } from '../../sql/lexer.ts';
import { quoteName } from '../../types/data-types.ts';
import type { Action } from './action.ts';
import { nodesOf, subqueriesOf } from './plan-tools.ts';

const keyOf = (token: Token | undefined): string =>
  token?.kind === 'word' || token?.kind === 'quoted' ? nameOf(token).toLowerCase() : '';

export function callsAny(text: string, functions: Catalog['functions']): boolean {
  const tokens = functions.size > 0 ? tokenize(text) : [];
  return tokens.some((token, index) => tokens[index + 1]?.key === '(' && functions.has(keyOf(token)));
}

/** Whether an expression names a function or a view that only the client knows. */
export function needsSession(expr: Expr, { functions, views }: Catalog): boolean {
  if (expr.kind === 'call') return functions.has(expr.name.toLowerCase());
  if (expr.kind !== 'sql') return false;
  if (callsAny(expr.text, functions)) return true;
  const names = views.size > 0 ? identifiersIn(expr.text) : new Set();
  return (
    names.has('from') && names.has('select') && [...views.values()].some(({ name }) => names.has(name.toLowerCase()))
  );
}

/** The views that a query may name. The server takes only plain names for them, so global ones are respelt. */
export function viewsNamedIn(query: PlanOf<'sql'>): { text: string; views: Catalog['views'] } {
  const names = identifiersIn(query.text);
  if (names.has('identifier')) {
    for (const parameter of [...Object.values(query.named), ...query.positional]) {
      if (parameter.kind === 'literal') for (const name of identifiersIn(String(parameter.value))) names.add(name);
    }
  }
  const all = query.catalog.views;
  // The text that EXECUTE IMMEDIATE runs may name any.
  const mayNameAny = names.has('execute') && names.has('immediate');
  const views = new Map(
    [...all].filter(([key, { name }]) => names.has(key) || (mayNameAny && key === viewKey([name]))),
  );
  let { text } = query;
  const tokens = names.has('global_temp') ? tokenize(text) : [];
  for (let index = tokens.length - 3; index >= 0; index--) {
    const [database, dot, last] = [tokens[index]!, tokens[index + 1]!, tokens[index + 2]!];
    const view = dot.key === '.' ? all.get(`${keyOf(database)}.${keyOf(last)}`) : undefined;
    if (!view) continue;
    const name = all.has(keyOf(last)) ? `global_temp_${view.name}` : view.name;
    views.set(name.toLowerCase(), { ...view, name });
    text = text.slice(0, database.start) + quoteName(name) + text.slice(last.start + last.text.length);
  }
  return { text, views };
}

/**
 * The same rows, from a plan that defines no views while it is planned, as those would replace and then drop any of
 * the same names. If need be it is planned ahead, as a view that stays for the session: dropping one uncaches its plan.
 */
export async function selfContained(query: Plan, action: Action): Promise<Plan> {
  const { session, job } = action;
  const nodes = nodesOf(query, (node) => [...inputsOf(node), ...subqueriesOf(node)]);
  if (!nodes.some((node) => node.kind === 'sql' && node.catalog.views.size > 0)) return query;
  // Metrics are reported only to the request that holds their `observe`.
  if (nodes.some((node) => node.kind === 'observe') && inputsOf(query).length > 0) {
    const inputs: Plan[] = [];
    for (const input of inputsOf(query)) inputs.push(await selfContained(input, action));
    return withInputs(query, inputs);
  }
  const name = `__firesteel_${randomUUID().replaceAll('-', '')}`;
  await session.command(
    (encode) => ({ case: 'createDataframeView', value: { input: encode(query), name, replace: true } }),
    job,
  );
  return { kind: 'table', name: [name], id: query.id };
}
