import type { Connectors } from '../connector/connectors.ts';
import type { ScanRequest, Table } from '../connector/table.ts';
import type { HeldTable, Workspace } from '../connector/workspace.ts';
import { Settings } from '../core/settings.ts';
import { BATCH_BYTES, type Batch, type Partition, sizeOfBatch } from '../data/batch.ts';
import { concatBatches, selectVectors } from '../data/select.ts';
import { Spool, type SpooledBatch } from '../data/spool.ts';
import { column } from '../plan/expr.ts';
import { EMPTY_CATALOG, type Plan, plan, viewKey } from '../plan/plan.ts';
import type { StructType } from '../types/data-types.ts';
import type { EmbeddedEngine, Engine, EngineJob, OpenEmbedded } from './engine.ts';

/** Each thread of a grouping keeps some 50 MB that it cannot spill. */
const THREADS = 2;
const MEMORY = '160m';

class SpooledTable implements HeldTable {
  readonly description = 'held rows';
  heldRows = 0;
  readonly #spooled: SpooledBatch[] = [];
  /** Each batch on disk costs several system calls, so small ones are joined. */
  #gathered: Batch[] = [];
  #gatheredBytes = 0;

  constructor(
    readonly schema: StructType,
    private readonly spool: Spool,
  ) {}

  async add(batch: Batch): Promise<void> {
    if (batch.length === 0) return;
    this.heldRows += batch.length;
    this.#gathered.push(batch);
    this.#gatheredBytes += sizeOfBatch(batch);
    if (this.#gatheredBytes >= BATCH_BYTES) await this.flush();
  }

  async flush(): Promise<void> {
    const gathered = this.#gathered;
    [this.#gathered, this.#gatheredBytes] = [[], 0];
    if (gathered.length > 0) this.#spooled.push(await this.spool.add(concatBatches(gathered)));
  }

  *batches(): Generator<Batch> {
    for (const load of this.#spooled) yield load();
    yield* this.#gathered;
  }

  readonly read: Partition = (signal) => this.#read(signal);

  async scan({ columns }: ScanRequest): Promise<Partition[]> {
    return [(signal) => this.#read(signal, columns)];
  }

  async *#read(signal: AbortSignal, columns?: readonly number[]): AsyncIterable<Batch> {
    for (const batch of this.batches()) {
      signal.throwIfAborted();
      yield columns ? selectVectors(batch, columns) : batch;
    }
  }
}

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
    newTable: (schema) => new SpooledTable(schema, spool),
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
