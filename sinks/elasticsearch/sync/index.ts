import {
  Misfit,
  SparkError,
  StringType,
  unsupported,
  valuesOf,
  type Workspace,
  type WriteRequest,
  type WriteResult,
} from 'firesteel/connector';
import { digester } from '../digests.ts';
import type { DocumentWriter } from '../document-writer.ts';
import { Entries } from '../entries.ts';
import { type EntryMaker, HeldRows } from '../held-rows.ts';
import { pathOf, quoted } from '../index-names.ts';
import { mappingsOf, notCreatedError, refresh } from '../indices.ts';
import { type ActionsOf, REJECTS_HINT } from '../load.ts';
import { type Mappings, mergedMapping } from '../mapping.ts';
import { refusalError, refusalOf } from '../rejects.ts';
import type { RowItems } from '../row-items.ts';
import { isDenied } from '../server-errors.ts';
import { type Target, TargetIndex } from '../target.ts';
import { deleteDocuments, itemsFor, load, type Write, workspaceOf } from '../write.ts';
import { type Diff, diffOf, type Kind, kindsOf } from './diff.ts';
import { readIndexed } from './indexed.ts';
import { Ledger, NEW_INDEX, type Stamp } from './ledger.ts';
import { type SyncOptions, syncOptionsOf } from './options.ts';

/** Fewer documents are quicker read than a ledger is kept. */
const ROWS_WORTH_A_LEDGER = 10_000;
/** Stands for the digest of a row that cannot be sent. Its document stays, and the row goes to the rejects file. */
const UNSENDABLE = 1n;

/** The mapping of the one index that the name stands for, or undefined if there is none yet. */
async function inspect({ cluster, resource }: Write): Promise<Mappings | undefined> {
  const mappings = await mappingsOf(cluster, resource);
  if (!mappings?.size) return undefined;
  const [[index, mapping]] = [...mappings] as [[string, object]];
  if ('_data_stream_timestamp' in mapping)
    throw unsupported(`A sync of the data stream ${quoted(resource)}`, 'Its documents cannot be replaced by id.');
  if (mappings.size > 1)
    throw unsupported(`A sync of ${quoted(resource)}, an alias of ${mappings.size} indices,`, 'Sync one by its name.');
  if (index === resource) return mappings;
  const reply = await cluster.call<Record<string, { aliases: Record<string, object> }>>({
    method: 'GET',
    path: pathOf(resource, '_alias'),
    purpose: `look up the alias ${quoted(resource)}`,
  });
  // Some servers ignore an alias's filter in a point in time, and the sync would delete what is outside it.
  if (Object.keys(reply[index]?.aliases[resource] ?? {}).some((key) => /filter|routing/.test(key))) {
    throw unsupported(
      `A sync of ${quoted(resource)}, an alias of part of an index,`,
      "Sync the index by its own name, with the condition in 'es.sync.where'.",
    );
  }
  return mappings;
}

function rowEntries(items: RowItems, writer: DocumentWriter, { rejects }: Write): EntryMaker {
  const digestsOf = digester(writer);
  return (batch, place) => {
    const [actionOf, digestOf] = [items.actionsOf(batch), digestsOf(batch)];
    return (entries, row) => {
      let action: ReturnType<typeof actionOf> | undefined;
      try {
        action = actionOf(row);
        if (action.id === undefined) throw new Misfit('its id is null');
        entries.id.text(action.id);
        if (action.routing) entries.routing.text(action.routing);
        entries.add(digestOf(row));
      } catch (error) {
        const refusal = refusalOf(error, { partition: place.partition, row: place.rowsBefore + row + 1, ...action });
        if (action?.id === undefined) throw refusalError(refusal, 'A sync needs an id in every row. Nothing was sent.');
        if (!rejects) throw refusalError(refusal, `Nothing was sent. ${REJECTS_HINT}`);
        entries.add(UNSENDABLE);
      }
    };
  };
}

/** One sync: it reads both sides to their end, compares them, and only then changes the index. */
class Sync {
  readonly #items: RowItems;
  readonly #preparation: ReturnType<typeof itemsFor>[1];
  readonly #ledger: Ledger | undefined;
  /** The state of the index that the rows are compared with. */
  #stamp: Stamp | undefined = NEW_INDEX;

  constructor(
    private readonly write: Write,
    private readonly options: SyncOptions,
    private readonly workspace: Workspace,
  ) {
    [this.#items, this.#preparation] = itemsFor(write, write.resource);
    const coversAll = options.condition === undefined;
    this.#ledger = coversAll && options.keepsLedger !== false ? new Ledger(write) : undefined;
  }

  async run(): Promise<WriteResult> {
    const { write, options } = this;
    const mappings = await inspect(write);
    if (!mappings && !this.#preparation.mayCreate) throw notCreatedError(write.cluster, write.resource);
    const rows = await this.#readRows(mappings);
    const indexed = mappings ? await this.#readIndexed(mappings) : new Entries(this.workspace);
    const diff = await diffOf(rows, indexed, this.workspace);
    const { added, changed, deleted } = diff.counts;
    const unchanged = rows.count - added - changed;
    this.#checkDeletes(deleted, unchanged + changed + deleted);
    const result = { rows: rows.count, indexed: added + changed, deleted, unchanged, rejected: 0, skipped: false };
    if (!options.isDryRun) return { ...result, ...(await this.#apply(rows, diff)) };
    const idsOf = (kind: Kind): string[] => diff.examples[kind].toSorted();
    return {
      ...result,
      added,
      changed,
      examples: { added: idsOf('added'), changed: idsOf('changed'), deleted: idsOf('deleted') },
    };
  }

  async #readRows(mappings: Mappings | undefined): Promise<HeldRows> {
    const { write, workspace } = this;
    const { condition } = this.options;
    const { carried, design } = this.#preparation;
    // The index is not touched yet, so this foresees its mapping.
    const mapping = [carried.mappings, ...(mappings?.values() ?? []), design.mappings].reduce(mergedMapping);
    const entriesOf = rowEntries(this.#items, this.#items.sources.writerFor(mapping), write);
    const source = await (condition === undefined ? write.input.open() : workspace.openWhere(condition));
    return HeldRows.read(source, entriesOf, workspace, write.job);
  }

  async #readIndexed(mappings: Mappings): Promise<Entries> {
    const { write, workspace } = this;
    const { condition } = this.options;
    this.#stamp = await this.#ledger?.stamp();
    const recorded = this.#stamp && (await this.#ledger?.read(this.#stamp, workspace));
    if (recorded) return recorded;
    await refresh(write.cluster, write.resource).catch((error: unknown) => {
      if (!isDenied(error)) throw error;
      const hint = "A sync takes the privilege 'maintenance', to see the documents that were written a moment ago.";
      throw new SparkError(error.errorClass, error.detail, { hint });
    });
    const scope = condition === undefined ? undefined : { condition, fields: this.#items.sources.schema };
    return readIndexed(write, mappings, scope, workspace);
  }

  #checkDeletes(deleted: number, covered: number): void {
    const { isDryRun, allowsMassDelete, condition } = this.options;
    if (allowsMassDelete || deleted <= covered / 2) return;
    const part = condition === undefined ? 'in' : 'that meet the condition in';
    const danger = `The sync would delete ${deleted} of the ${covered} documents ${part} ${quoted(this.write.resource)}`;
    const remedy = "set 'es.sync.allow.mass.delete' (or --allow-mass-delete)";
    if (isDryRun) this.write.job.notice(`${danger}. It will refuse to, unless you ${remedy}.`);
    else {
      throw new SparkError('ES_MASS_DELETE', `${danger}, which is more than half. Nothing was sent.`, {
        hint: `Check that the source is complete. If it is, ${remedy}.`,
      });
    }
  }

  async #apply(rows: HeldRows, diff: Diff): Promise<{ indexed: number; rejected: number }> {
    const { cluster, resource, settings } = this.write;
    const items = this.#items;
    const write = { ...this.write, settings: { ...settings, refresh: false } };
    const target = new TargetIndex(cluster, resource, this.#preparation);
    const prepare = (): Promise<Target> => target.prepare(items.sources.schema);
    const { mapping, isDataStream } = await prepare();
    if (isDataStream) throw unsupported(`A sync of ${quoted(resource)}, whose template makes data streams,`);
    const remove = async (kind: Kind): Promise<number> =>
      diff.counts[kind] === 0 ? 0 : deleteDocuments(write, diff.entries.table.read, actionsOfKind(kind, resource));
    // Under its new routing a document may land on the same shard, where a later delete would remove it.
    const moved = await remove('moved');
    const { indexed, rejected } = await load({ ...write, input: rows }, mapping, {
      items,
      actionsOf: diff.toSend.only(items.actionsOf),
      afterFailure: 'repeated',
      prepare,
    });
    const sent = moved + indexed + (await remove('deleted'));
    if (sent > 0 && settings.refresh) await refresh(cluster, resource);
    const isWorthIt = this.#ledger?.isInUse || rows.count >= ROWS_WORTH_A_LEDGER || settings.pipeline !== undefined;
    if (rejected === 0 && (this.options.keepsLedger ?? isWorthIt))
      await this.#ledger?.save(this.#stamp, sent, rows.entries, diff.entries);
    return { indexed, rejected };
  }
}

function actionsOfKind(kind: Kind, index: string): ActionsOf {
  return (batch) => {
    const kindOf = kindsOf(batch);
    const [ids, routings] = batch.vectors.slice(0, 2).map((vector) => valuesOf(vector, StringType)) as string[][];
    return (row) => (kindOf(row) === kind ? { index, id: ids![row], routing: routings![row] || undefined } : undefined);
  };
}

/** Makes the index equal to the rows, by id. */
export async function syncIndex(write: Write, request: WriteRequest): Promise<WriteResult> {
  const options = syncOptionsOf(request, write.resource, write.options);
  return new Sync(write, options, await workspaceOf(write)).run();
}
