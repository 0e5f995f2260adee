import { isLocalMaster } from '../../api/master.ts';
import { Runtime } from '../../api/runtime.ts';
import type { StreamSource } from '../../connector/stream-source.ts';
import { AnalysisError, unsupported } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { Options } from '../../core/options.ts';
import { fieldTypes } from '../../data/layout.ts';
import { allRows } from '../../data/to-values.ts';
import type { EngineJob } from '../../engines/engine.ts';
import { storeContext } from '../../engines/store-context.ts';
import { DeltaLog } from '../../formats/delta/log/delta-log.ts';
import { DeltaSource } from '../../formats/delta/read/stream.ts';
import { DEFAULT_DATABASE, plan, type ReadRequest } from '../../plan/plan.ts';
import { quotePath } from '../../types/data-types.ts';

const helpers = new WeakMap<Runtime, Runtime>();

/** The session itself; or, for one on a cluster, a local one with the same file systems, which stops with it. */
function embedded(runtime: Runtime): Runtime {
  if (isLocalMaster(runtime.master)) return runtime;
  const helper = helpers.get(runtime) ?? new Runtime('local[*]', runtime.conf);
  if (!helpers.has(runtime)) runtime.closers.add(() => helper.stop());
  helpers.set(runtime, helper);
  for (const [scheme, provider] of runtime.connectors.fileSystems) helper.connectors.fileSystems.set(scheme, provider);
  return helper;
}

/** The log is read in this process on either engine, since a cluster cannot be asked for some of a table's files. */
export async function openDelta(read: ReadRequest, saved: unknown, runtime: Runtime, job: Job): Promise<StreamSource> {
  const local = embedded(runtime);
  const engine = await local.openEngine(job.settings);
  return DeltaSource.open(
    read,
    saved,
    job,
    (during) => DeltaLog.at(read.paths[0]!, storeContext(engine, during as EngineJob, local.connectors)),
    (table) => runtime.connectors.readOf(async () => table),
  );
}

/** The folder of a Delta table that the catalog knows. */
export async function locationOf(name: readonly string[], runtime: Runtime, job: EngineJob): Promise<string> {
  const shown = quotePath(name);
  const engine = await runtime.openEngine(job.settings);
  const { catalog } = job;
  const lookUp = job.table?.({ name, database: catalog.database ?? DEFAULT_DATABASE, options: new Options() }, engine);
  if (lookUp) {
    const table = await lookUp;
    if (!table) throw new AnalysisError('TABLE_OR_VIEW_NOT_FOUND', `The table or view ${shown} cannot be found.`);
    if (table.plan.kind === 'read' && table.plan.request.format === 'delta') return table.plan.request.paths[0]!;
  } else {
    const statement = plan({ kind: 'sql', text: `DESCRIBE DETAIL ${shown}`, named: {}, positional: [], catalog });
    const { schema, batches } = await engine.execute(await engine.command(statement, job), job, true);
    const [detail] = await allRows(batches, fieldTypes(schema));
    const field = (key: string): string => String(detail![schema.fieldNames().indexOf(key)]);
    if (field('format') === 'delta') return field('location');
  }
  throw unsupported(`A stream from ${shown}, which is not a Delta table,`, 'Read its folder with readStream.load.');
}

export { readsChangeFeed } from '../../formats/delta/read/index.ts';
