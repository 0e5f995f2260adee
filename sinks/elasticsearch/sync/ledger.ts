import { runTasks, SparkError, type Workspace } from 'firesteel/connector';
import { Entries } from '../entries.ts';
import { nameProblem, pathOf, quoted } from '../index-names.ts';
import { createIndex } from '../indices.ts';
import { ignoring, ServerError } from '../server-errors.ts';
import type { Write } from '../write.ts';
import { chunksOf, entriesIn, nameOf } from './ledger-chunks.ts';

// Reading every document takes half as long as indexing it. So a sync leaves a ledger of ids and digests in a hidden
// index, stamped with the number of writes that the synced index had taken by then. The ledger is only a cache: after
// any write that it does not know of, such as a killed run's, the stamp differs and the documents themselves are read.

const VERSION = 1;
const HEAD = 'head';
const DEFINITION = {
  settings: { 'index.hidden': true, 'index.number_of_shards': 1, 'index.auto_expand_replicas': '0-1' },
  mappings: { enabled: false },
};
/** A ledger is written anew once the appended changes exceed this share of the rows, or this many chunks. */
const MAX_SLACK = 0.25;
const MAX_APPENDS = 100;

/** Tells one state of an index from every other. */
export interface Stamp {
  /** Undefined before the index is made. */
  readonly uuid: string | undefined;
  /** Each write or delete of a document takes one sequence number of its shard. This is their total. */
  readonly operations: number;
}

export const NEW_INDEX: Stamp = { uuid: undefined, operations: 0 };

interface Head extends Stamp {
  readonly version: number;
  /** The digests are those of the documents before this ingest pipeline. */
  readonly pipeline: string | undefined;
  readonly appends: number;
  readonly chunks: readonly string[];
}

interface ShardCopy {
  readonly routing: { readonly primary: boolean };
  readonly seq_no?: { readonly max_seq_no: number; readonly local_checkpoint: number };
}

interface Statistics {
  readonly indices?: Record<string, { uuid: string; shards?: Record<string, ShardCopy[]> }>;
}

const STATISTICS = '_stats/docs?level=shards&filter_path=indices.*.uuid,**.seq_no,**.routing.primary';

export class Ledger {
  readonly #name: string;
  /** Set once it has been read. */
  #held: { head: Head; entries: number } | undefined;

  constructor(private readonly write: Write) {
    this.#name = `firesteel_ledger_${write.resource}`;
  }

  get isInUse(): boolean {
    return this.#held !== undefined;
  }

  /** Undefined while a write is under way. */
  async #stamp(): Promise<Stamp | undefined> {
    const { cluster, resource } = this.write;
    const purpose = `read the statistics of ${quoted(resource)}`;
    const { indices = {} } = await cluster.call<Statistics>({
      method: 'GET',
      path: pathOf(resource, STATISTICS),
      purpose,
    });
    const [index, ...others] = Object.values(indices);
    if (!index?.shards || others.length > 0) return undefined;
    let operations = 0;
    for (const copies of Object.values(index.shards)) {
      const numbers = copies.find(({ routing }) => routing.primary)?.seq_no;
      if (!numbers || numbers.local_checkpoint !== numbers.max_seq_no) return undefined;
      operations += numbers.max_seq_no + 1;
    }
    return { uuid: index.uuid, operations };
  }

  /** The index's stamp, if the server and the login's privileges give it. */
  stamp(): Promise<Stamp | undefined> {
    return this.#stamp().catch(ignoreRefusal);
  }

  /** The entries of the index, if the ledger is whole and was written at this stamp. */
  async read({ uuid, operations }: Stamp, workspace: Workspace): Promise<Entries | undefined> {
    const { job, settings } = this.write;
    const head = await this.#get<Head>(HEAD);
    const isCurrent = head?.uuid === uuid && head?.operations === operations && head.pipeline === settings.pipeline;
    if (!isCurrent || head.version !== VERSION || !Array.isArray(head.chunks)) return undefined;
    const entries = new Entries(workspace);
    let isWhole = true;
    await runTasks(head.chunks, settings.concurrency, job.signal, async (name: string) => {
      const stored = isWhole ? await this.#get<{ entries?: unknown }>(name) : undefined;
      const chunk = Buffer.from(String(stored?.entries), 'base64');
      if (nameOf(chunk) === name) await entries.add(entriesIn(chunk));
      else isWhole = false;
    });
    if (!isWhole) return undefined;
    this.#held = { head, entries: entries.count };
    return entries;
  }

  /**
   * Records that the index holds `rows`, after `sent` writes since `before`, which made the `changes`. A failure to do
   * so costs only the next run's time.
   */
  async save(before: Stamp | undefined, sent: number, rows: Entries, changes: Entries): Promise<void> {
    if (this.#held && sent === 0) return;
    try {
      const now = await this.#stamp();
      // Any more writes are someone else's, or those of a request that was sent twice.
      if (!now || !before || now.operations !== before.operations + sent) return;
      if ((before.uuid ?? now.uuid) === now.uuid) await this.#save(now, rows, changes);
    } catch (error) {
      if (!(error instanceof SparkError && error.errorClass.startsWith('ES_'))) throw error;
      this.write.job.notice(
        `No ledger was kept, so the next sync will read every document of ${quoted(this.write.resource)}. ${error.detail}`,
      );
    }
  }

  async #save(stamp: Stamp, rows: Entries, changes: Entries): Promise<void> {
    const { cluster, settings, job } = this.write;
    if (nameProblem(this.#name)) return;
    const held = this.#held;
    const hasRoom = held && held.entries + changes.count <= rows.count * (1 + MAX_SLACK);
    const base = hasRoom && held.head.appends < MAX_APPENDS ? held.head : undefined;
    if (!base) {
      const purpose = `delete the old ledger ${quoted(this.#name)}`;
      await cluster.call({ method: 'DELETE', path: pathOf(this.#name), purpose }).catch(ignoring(404));
      await createIndex(cluster, this.#name, DEFINITION);
    }
    const [chunks, pending] = [[...(base?.chunks ?? [])], chunksOf((base ? changes : rows).table.batches())];
    await runTasks(Array.from({ length: settings.concurrency }), settings.concurrency, job.signal, async () => {
      for (const chunk of pending) {
        chunks.push(nameOf(chunk));
        await this.#put(chunks.at(-1)!, { entries: chunk.toString('base64') });
      }
    });
    const appends = base ? base.appends + 1 : 0;
    await this.#put(HEAD, { version: VERSION, ...stamp, pipeline: settings.pipeline, appends, chunks } satisfies Head);
  }

  #get<Stored>(id: string): Promise<Stored | undefined> {
    const path = pathOf(this.#name, `_source/${encodeURIComponent(id)}`);
    const call = { method: 'GET', path, purpose: `read the ledger ${quoted(this.#name)}` } as const;
    return this.write.cluster.call<Stored>(call).catch(ignoreRefusal);
  }

  async #put(id: string, body: object): Promise<void> {
    const path = pathOf(this.#name, `_doc/${id}?pipeline=_none`);
    await this.write.cluster.call({ method: 'PUT', path, body, purpose: `write the ledger ${quoted(this.#name)}` });
  }
}

/** Whatever the server has against the ledger, a sync can do without. */
function ignoreRefusal(error: unknown): undefined {
  if (error instanceof ServerError) return undefined;
  throw error;
}
