import type { Connectors } from '../connector/connectors.ts';
import type { ScanRequest, Table } from '../connector/table.ts';
import type { HeldTable, Workspace } from '../connector/workspace.ts';
import { Settings } from '../core/settings.ts';
import { BATCH_BYTES, type Batch, type Partition, sizeOfBatch } from '../data/batch.ts';
import { concatBatches, selectVectors } from '../data/select.ts';
import { groupRows, type KeyedBatch, replayed, Spool, type SpooledBatch } from '../data/spool.ts';
import { murmur3OfRows } from '../functions/hash/murmur3.ts';
import { column } from '../plan/expr.ts';
import { EMPTY_CATALOG, type Plan, plan, viewKey } from '../plan/plan.ts';
import type { StructType } from '../types/data-types.ts';
import type { EmbeddedEngine, Engine, EngineJob, OpenEmbedded } from './engine.ts';

const THREADS = 2;
const MEMORY = '96m';
/** DuckDB spills a grouping, but runs out of memory with some five times these bytes. So it gets no more at once. */
const QUERY_BYTES = 64 << 20;

class SpooledTable implements HeldTable {
  readonly description = 'held rows';
  heldRows = 0;
  size = 0;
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
    const bytes = sizeOfBatch(batch);
    this.size += bytes;
    this.#gatheredBytes += bytes;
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

  get read(): Partition {
    return replayed([...this.#spooled, ...this.#gathered.map((batch) => () => batch)]);
  }

  async scan({ columns }: ScanRequest): Promise<Partition[]> {
    return [withColumns(this.read, columns)];
  }
}

const withColumns = (rows: Partition, columns: readonly number[]): Partition =>
  async function* (signal) {
    for await (const batch of rows(signal)) yield selectVectors(batch, columns);
  };

/** Divides a table by the hash of a column. */
async function sharesOf(table: HeldTable, key: string, count: number, spool: Spool, job: EngineJob): Promise<Table[]> {
  if (count === 1) return [table];
  const { schema, description } = table;
  const position = schema.fieldNames().indexOf(key);
  async function* keyed(): AsyncIterable<KeyedBatch<number>> {
    for await (const batch of table.read(job.signal)) {
      const hashes = murmur3OfRows(selectVectors(batch, [position]), [schema.fields[position]!.dataType]);
      yield { batch, keys: hashes.map((hash) => (hash >>> 0) % count) };
    }
  }
  const groups = await groupRows(keyed(), spool);
  return Array.from({ length: count }, (_, share) => ({
    schema,
    description,
    heldRows: Math.ceil(table.heldRows / count),
    scan: async ({ columns }) => [withColumns(groups.get(share) ?? replayed([]), columns)],
  }));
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
    async *queryByKey(key, text, tables) {
      const bytes = Object.values(tables).reduce((total, { size }) => total + size, 0);
      const count = Math.max(1, Math.ceil(bytes / QUERY_BYTES));
      const divided: [name: string, shares: Table[]][] = [];
      for (const [name, table] of Object.entries(tables))
        divided.push([name, await sharesOf(table, key, count, spool, job)]);
      for (let share = 0; share < count; share++) {
        const views = new Map(divided.map(([name, shares]) => [viewKey([name]), { name, plan: scan(shares[share]!) }]));
        yield* run(plan({ kind: 'sql', text, named: {}, positional: [], catalog: { ...EMPTY_CATALOG, views } }));
      }
    },
    select: (table, names, condition) =>
      run(plan({ kind: 'project', input: where(scan(table), condition), columns: names.map((name) => column(name)) })),
  };
}
