import type { Committer } from '../../../connector/committer.ts';
import type { WriteInput } from '../../../connector/table.ts';
import { AnalysisError } from '../../../core/errors.ts';
import { runTasks } from '../../../core/tasks.ts';
import type { Partition } from '../../../data/batch.ts';
import { concatenated } from '../../../data/partitions.ts';
import { divideBatches } from '../../../formats/folders.ts';
import { type FileSource, noBatches, ownWriter, writeBatches, writeFiles } from '../../../formats/write.ts';
import type { Expr } from '../../../plan/expr.ts';
import type { Plan, WriteRequest, WriteResult } from '../../../plan/plan.ts';
import { descendants } from '../../../plan/plan-expressions.ts';
import { parseExpression } from '../../../sql/index.ts';
import type { EmbeddedEngine } from '../../engine.ts';
import { type Action, CLIENT_PARALLELISM, type Purpose } from '../action.ts';
import { conjunctsOf, emptyPlan, filter } from '../plan-tools.ts';
import { uploadPartitions } from '../upload.ts';

// Files that the cluster cannot open or would misread are read and written in the client.

const PUSHED_TESTS = new Set('= <=> < <= > >= and or not in isnull isnotnull startswith'.split(' '));

async function embedded({ job, connectors, openEmbedded }: Action): Promise<EmbeddedEngine> {
  const engine = await openEmbedded(job.settings, connectors);
  job.defer(() => engine.close());
  return engine;
}

export async function readInClient(node: Plan, action: Action, purpose: Purpose): Promise<Plan> {
  const engine = await embedded(action);
  if (purpose === 'shape') return emptyPlan(await engine.schema(node, action.job));
  return uploadPartitions(await engine.partitions(node, action.job), action);
}

function isPushable(expr: Expr): boolean {
  return descendants(expr).every(
    (part) =>
      part.kind === 'column' || part.kind === 'literal' || (part.kind === 'call' && PUSHED_TESTS.has(part.name)),
  );
}

/**
 * A connector's rows that pass the simple comparisons in a condition, which the embedded engine pushes to the source.
 * Undefined if there are none. The cluster still applies the whole condition.
 */
export async function readFiltered(table: Plan, condition: Expr, action: Action): Promise<Plan | undefined> {
  try {
    const parsed = condition.kind === 'sql' ? parseExpression(condition.text, action.job.settings) : condition;
    const terms = conjunctsOf(parsed).filter(isPushable);
    return terms.length > 0 ? await readInClient(terms.reduce(filter, table), action, 'rows') : undefined;
  } catch (error) {
    // The cluster has taken the condition, so it is only beyond the embedded engine.
    if (error instanceof AnalysisError) return undefined;
    throw error;
  }
}

/** The formats write the cluster's rows by themselves. Only Parquet needs the embedded engine, to encode its files. */
export function writeInClient(
  input: Pick<WriteInput, 'schema' | 'open'>,
  request: WriteRequest,
  action: Action,
  committer?: Committer,
): Promise<WriteResult> {
  const { connectors, job } = action;
  const source: FileSource<Partition> = {
    schema: input.schema,
    open: async () => (await input.open()).partitions,
    openWhole: async () => concatenated((await input.open()).partitions),
    runEach: (partitions, task) => runTasks(partitions, CLIENT_PARALLELISM, job.signal, task),
    empty: noBatches,
    divide: (partition, layout, write, signal) => divideBatches(partition(signal), layout, write),
    async writerOf(format, schema, options) {
      if (format.spark && !format.writer) return (await embedded(action)).writerOf(format, schema, options, job);
      const writer = await ownWriter(format, schema, options, job);
      return {
        extension: writer.extension,
        write: (partition, path, signal) => writeBatches(writer, partition(signal), path),
      };
    },
  };
  return writeFiles(source, request, connectors, job, committer);
}
