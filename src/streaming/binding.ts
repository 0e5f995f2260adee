import { createHash } from 'node:crypto';
import { type Expr, mapChildren } from '../plan/expr.ts';
import { type Catalog, inputsOf, type Plan, plan, type StreamBatch, withInputs } from '../plan/plan.ts';
import { mapExpressions } from '../plan/plan-expressions.ts';

/** Gives each draw a seed of the batch's own. Otherwise `uuid()` would repeat its values in every batch. */
function seedsOf({ queryId, batchId }: StreamBatch): (seed: bigint) => bigint {
  const ordinals = new Map<bigint, number>();
  return (seed) => {
    // The plan's own seeds are new in each process, and a batch that is run again must draw the same.
    if (!ordinals.has(seed)) ordinals.set(seed, ordinals.size);
    return (
      createHash('sha256')
        .update(`${queryId} ${batchId} ${ordinals.get(seed)}`)
        .digest()
        .readBigUInt64BE() >> 11n
    );
  };
}

/** The query of one batch. Nodes keep their ids, by which `frame.col` names them, and static ones stay as they are. */
export function bind(
  query: Plan,
  streams: ReadonlySet<Plan>,
  rowsByLeaf: ReadonlyMap<Plan, Plan>,
  batch: StreamBatch,
): Plan {
  const bound = new Map(Array.from(rowsByLeaf, ([leaf, rows]): [Plan, Plan] => [leaf, { ...rows, id: leaf.id }]));
  const seedFor = seedsOf(batch);
  const reseeded = (expr: Expr): Expr =>
    mapChildren('seed' in expr && expr.seed !== undefined ? { ...expr, seed: seedFor(expr.seed) } : expr, reseeded);
  const withViews = (catalog: Catalog): Catalog => ({
    ...catalog,
    views: new Map(Array.from(catalog.views, ([key, view]) => [key, { ...view, plan: visit(view.plan) }])),
  });

  function rebuilt(node: Plan): Plan {
    if (node.kind === 'sql') return { ...node, catalog: withViews(node.catalog), seed: seedFor(node.seed!) };
    if (node.kind === 'table') return { ...node, catalog: node.catalog && withViews(node.catalog) };
    return mapExpressions(withInputs(node, inputsOf(node).map(visit)), reseeded);
  }

  function visit(node: Plan): Plan {
    if (streams.has(node) && !bound.has(node)) bound.set(node, rebuilt(node));
    return bound.get(node) ?? node;
  }

  // Caches go by id, and one batch must never be given the rows of another.
  return plan({ kind: 'project', input: visit(query), columns: [{ kind: 'star' }] });
}
