import type { Connectors } from '../connector/connectors.ts';
import type { Table } from '../connector/table.ts';
import type { Workspace } from '../connector/workspace.ts';
import { Settings } from '../core/settings.ts';
import type { Batch } from '../data/batch.ts';
import { Spool } from '../data/spool.ts';
import { column } from '../plan/expr.ts';
import { EMPTY_CATALOG, type Plan, plan, viewKey } from '../plan/plan.ts';
import type { EmbeddedEngine, Engine, EngineJob, OpenEmbedded } from './engine.ts';

/** Each thread of a grouping keeps some 50 MB that it cannot spill. */
const THREADS = 2;
const MEMORY = '160m';

const where = (input: Plan, text: string): Plan => plan({ kind: 'filter', input, condition: { kind: 'sql', text } });

/** The workspace of a write of `rows`. It has a database of its own, since the session's may take most of the memory. */
export function openWorkspace(
  rows: Plan,
  engine: Engine,
  { connectors, openEmbedded, job }: Readonly<{ connectors: Connectors; openEmbedded: OpenEmbedded; job: EngineJob }>,
): Workspace {
  const spool = new Spool();
  job.defer(() => spool.remove());
  let opening: Promise<EmbeddedEngine> | undefined;
  const open = async (): Promise<EmbeddedEngine> => {
    const { conf, cores } = job.settings;
    const settings = new Settings(conf.with({ 'spark.driver.memory': MEMORY }), Math.min(cores, THREADS));
    const embedded = await openEmbedded(settings, connectors);
    job.defer(() => embedded.close());
    return embedded;
  };
  async function* run(query: Plan): AsyncIterable<Batch> {
    opening ??= open();
    yield* (await (await opening).execute(query, job, false)).batches;
  }
  const scan = (table: Table): Plan => connectors.readOf(async () => table);
  return {
    openWhere: (condition) => engine.partitions(where(rows, condition), job),
    hold: (batch) => spool.add(batch),
    query(text, tables) {
      const views = new Map(
        Object.entries(tables).map(([name, table]) => [viewKey([name]), { name, plan: scan(table) }]),
      );
      return run(plan({ kind: 'sql', text, named: {}, positional: [], catalog: { ...EMPTY_CATALOG, views } }));
    },
    select: (table, names, condition) =>
      run(plan({ kind: 'project', input: where(scan(table), condition), columns: names.map((name) => column(name)) })),
  };
}
