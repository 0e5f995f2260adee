import type { TableFormat, WriteInput } from '../../../connector/table.ts';
import { AnalysisError, unsupported } from '../../../core/errors.ts';
import type { Partition } from '../../../data/batch.ts';
import { selectVectors } from '../../../data/select.ts';
import type { Expr } from '../../../plan/expr.ts';
import { type Plan, plan, type WriteRequest, type WriteResult } from '../../../plan/plan.ts';
import { descendants } from '../../../plan/plan-expressions.ts';
import { parseExpression } from '../../../sql/index.ts';
import type { Engine } from '../../engine.ts';
import type { Action, Purpose } from '../action.ts';
import { conjunctsOf, emptyPlan, filter } from '../plan-tools.ts';
import { uploadPartitions } from '../upload.ts';

// Files that the cluster cannot open or would misread go through the embedded engine, and the rows through the client.

const PLAIN_TESTS = new Set('= <=> < <= > >= and or not in isnull isnotnull startswith'.split(' '));
const FORMAT = 'rows of a cluster';

async function embedded({ job, connectors }: Action): Promise<Engine> {
  const { openDuckDb } = await import('../../duckdb/engine.ts');
  const engine = await openDuckDb(job.settings, connectors);
  job.defer(() => engine.close());
  return engine;
}

export async function readInClient(node: Plan, action: Action, purpose: Purpose): Promise<Plan> {
  const engine = await embedded(action);
  if (purpose === 'shape') return emptyPlan(await engine.schema(node, action.job));
  return uploadPartitions(await engine.partitions(node, action.job), action);
}

function isPlain(expr: Expr): boolean {
  return descendants(expr).every(
    (part) => part.kind === 'column' || part.kind === 'literal' || (part.kind === 'call' && PLAIN_TESTS.has(part.name)),
  );
}

/**
 * A connector's rows that pass the plain comparisons in a condition, which the embedded engine pushes to the source.
 * Undefined if there are none. The cluster still applies the whole condition.
 */
export async function readFiltered(table: Plan, condition: Expr, action: Action): Promise<Plan | undefined> {
  try {
    const parsed = condition.kind === 'sql' ? parseExpression(condition.text, action.job.settings) : condition;
    const terms = conjunctsOf(parsed).filter(isPlain);
    return terms.length > 0 ? await readInClient(terms.reduce(filter, table), action, 'rows') : undefined;
  } catch (error) {
    // The cluster has taken the condition, so it is only beyond the embedded engine.
    if (error instanceof AnalysisError) return undefined;
    throw error;
  }
}

export async function writeInClient(input: WriteInput, request: WriteRequest, action: Action): Promise<WriteResult> {
  const narrowed = (partition: Partition, columns: readonly number[]): Partition =>
    async function* (signal) {
      for await (const batch of partition(signal)) yield selectVectors(batch, columns);
    };
  const cluster: TableFormat = {
    read: async () => ({
      schema: input.schema,
      description: FORMAT,
      scan: async ({ columns }) => (await input.open()).partitions.map((partition) => narrowed(partition, columns)),
    }),
    write: () => Promise.reject(unsupported(`Writing ${FORMAT}`)),
  };
  const rows = plan({ kind: 'read', request: action.connectors.requestFor(cluster) });
  return (await embedded(action)).write(rows, request, action.job);
}
