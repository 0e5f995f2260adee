import { type Batch, type FixedVector, Misfit, type StreamBatch, xxh64 } from 'firesteel/connector';
import type { Action } from './bulk.ts';
import { digester } from './digests.ts';
import { type EntryMaker, HeldRows } from './held-rows.ts';
import type { ActionsOf, Counts } from './load.ts';
import { type Destination, deleteDocuments, load, type Write, workspaceOf } from './write.ts';

// After a crash, a stream's last batch comes again, perhaps in another order. So a row without an id gets one that is
// made of the query, the batch, the row's group and its number in the group. The rows of a group can take one another's
// place: the second run uses the same ids, and whichever row gets which, each is there once.
//
// A group is all the rows with one index and routing, so a column such as uuid() may differ between the runs. Where a
// document cannot be replaced, or a pipeline may drop it, a group is only the rows whose documents are equal.

type GroupsOf = (batch: Batch) => (action: Action, row: number) => bigint;

const textDigest = (text: string): bigint => xxh64(Buffer.from(text), 0, Buffer.byteLength(text));
const base36 = (digest: bigint): string => BigInt.asUintN(64, digest).toString(36);

function grouping({ items, mapping }: Destination, byContent: boolean): GroupsOf {
  const digestsOf = digester(items.sources.writerFor(mapping));
  let last: { action: Action; digest: bigint } | undefined;
  return (batch) => {
    const digestOf = byContent ? digestsOf(batch) : undefined;
    return (action, row) => {
      if (last?.action.index !== action.index || last.action.routing !== action.routing)
        last = { action, digest: textDigest(`${action.index}/${action.routing ?? ''}`) };
      return digestOf ? last.digest ^ digestOf(row) : last.digest;
    };
  };
}

/** Where most groups have one row, the engine finds the others, so that only those need a counter. */
async function sharedGroups(
  write: Write,
  { items }: Destination,
  groupsOf: GroupsOf,
): Promise<[HeldRows, Map<bigint, number>]> {
  const entriesOf: EntryMaker = (batch) => {
    const [actionOf, groupOf] = [items.actionsOf(batch), groupsOf(batch)];
    return (entries, row) => {
      try {
        entries.add(groupOf(actionOf(row), row));
      } catch (error) {
        // The row is refused when its turn comes.
        if (!(error instanceof Misfit)) throw error;
        entries.add(0n);
      }
    };
  };
  const workspace = await workspaceOf(write);
  const rows = await HeldRows.read(await write.input.open(), entriesOf, workspace, write.job);
  const counters = new Map<bigint, number>();
  const query = 'SELECT digest FROM entries GROUP BY digest HAVING count(*) > 1';
  for await (const { vectors } of workspace.queryByKey('digest', query, { entries: rows.entries.table }))
    for (const group of (vectors[0] as FixedVector).data) counters.set(group as bigint, 0);
  return [rows, counters];
}

/** Sends a batch of a stream, so that sending it again changes nothing. */
export async function loadStreamBatch(
  write: Write,
  destination: Destination,
  { queryId, batchId }: StreamBatch,
): Promise<Counts> {
  const { items, mapping, prepare, isDataStream } = destination;
  const { settings, options } = write;
  const common = { items, prepare, afterFailure: 'repeated' } as const;
  if (items.hasEveryId) return load(write, mapping, common);
  const byContent = isDataStream || settings.operation === 'create' || settings.pipeline !== undefined;
  const groupsOf = grouping(destination, byContent);
  const hasManyGroups = byContent || options.has('es.mapping.routing');
  const [input, counters] = hasManyGroups
    ? await sharedGroups(write, destination, groupsOf)
    : [write.input, new Map<bigint, number>()];
  const prefix = `${base36(textDigest(queryId))}-${batchId.toString(36)}-`;
  let stem: { group: bigint; text: string } | undefined;
  const actionsOf: ActionsOf = (batch) => {
    const [actionOf, groupOf] = [items.actionsOf(batch), groupsOf(batch)];
    return (row) => {
      const action = actionOf(row);
      if (action.id !== undefined) return action;
      const group = groupOf(action, row);
      const number = counters.get(group);
      if (number !== undefined || !hasManyGroups) counters.set(group, (number ?? 0) + 1);
      if (stem?.group !== group) stem = { group, text: `${prefix}${base36(group)}-` };
      const [id, { index, routing }] = [stem.text + (number ?? 0).toString(36), action];
      return byContent ? { index, routing, generatedId: id } : { index, routing, id };
    };
  };
  // An earlier run may have put another row under the id of one that is refused now.
  const refused: Action[] = [];
  const onRefusal = ({ index, id, routing }: Partial<Action>): void => {
    if (index !== undefined && id?.startsWith(prefix)) refused.push({ index, id, routing });
  };
  const counts = await load({ ...write, input }, mapping, { ...common, actionsOf, onRefusal });
  async function* asBatch(): AsyncIterable<Batch> {
    yield { length: refused.length, vectors: [] };
  }
  if (refused.length > 0) await deleteDocuments(write, asBatch, () => (row) => refused[row]);
  return counts;
}
