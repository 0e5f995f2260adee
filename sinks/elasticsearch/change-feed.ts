import {
  AnalysisError,
  type FixedVector,
  Misfit,
  type Options,
  type StructType,
  unsupported,
  valuesOf,
  type WriteRequest,
} from 'firesteel/connector';
import { keyOf } from './bulk.ts';
import { atField } from './documents.ts';
import { type EntryMaker, HeldRows } from './held-rows.ts';
import type { Counts } from './load.ts';
import { flag } from './options.ts';
import { namesIn } from './references.ts';
import { refusalError, refusalOf } from './rejects.ts';
import type { RowItems } from './row-items.ts';
import { type Destination, load, type Write, workspaceOf } from './write.ts';

const KEY = 'es.write.changes';
const [TYPE, VERSION] = ['_change_type', '_commit_version'];
/** Delta's columns that describe a change. They are no part of a document. */
export const CHANGE_COLUMNS = [TYPE, VERSION, '_commit_timestamp'];

/** Whether a change leaves a row. An update may change the id, so its old row counts as deleted. */
const LEAVES_ROW: ReadonlyMap<unknown, boolean> = new Map([
  ['insert', true],
  ['update_postimage', true],
  ['update_preimage', false],
  ['delete', false],
]);

/** Whether the rows are changes to apply. Without ids, or with the version in them, they are a log to keep. */
export function isChangeFeed(schema: StructType, { stream, mode }: WriteRequest, options: Options): boolean {
  const [columns, id] = [schema.fieldNames(), options.get('es.mapping.id')];
  const hasRowIds = id !== undefined && !namesIn(id).some((name) => CHANGE_COLUMNS.includes(name));
  if (!flag(options, KEY, stream !== undefined && hasRowIds && columns.includes(TYPE))) return false;
  const otherwise = `To index each change as a document, set '${KEY}' to false.`;
  if (id === undefined || !columns.includes(TYPE) || !columns.includes(VERSION)) {
    const needs = `Applying a change feed takes 'es.mapping.id' and the columns ${TYPE} and ${VERSION}.`;
    throw new AnalysisError('INVALID_OPTION_VALUE', needs, { hint: otherwise });
  }
  const operation = options.get('es.write.operation')?.toLowerCase() ?? 'index';
  if (operation !== 'index' && operation !== 'upsert')
    throw unsupported(`Applying a change feed with the operation '${operation}'`, otherwise);
  if (mode !== 'append') throw unsupported(`Applying a change feed in the mode '${mode}'`, "Use the mode 'append'.");
  return true;
}

/** An entry's digest is the change's rank here. Within one version, a row is written after the old one is deleted. */
function changeEntries(schema: StructType, items: RowItems): EntryMaker {
  const [type, version] = [TYPE, VERSION].map((name) => schema.fieldNames().indexOf(name)) as [number, number];
  return (batch, { partition, rowsBefore }) => {
    const [types, versions] = [type, version].map((at) => valuesOf(batch.vectors[at]!, schema.fields[at]!.dataType));
    const actionOf = items.actionsOf(batch);
    return (entries, row) => {
      try {
        const [action, leavesRow] = [actionOf(row), LEAVES_ROW.get(types![row])];
        if (action.id === undefined) throw new Misfit('its id is null');
        if (leavesRow === undefined)
          throw atField(TYPE, new Misfit(`it is none of ${[...LEAVES_ROW.keys()].join(', ')}`));
        if (!/^\d+$/.test(String(versions![row]))) throw atField(VERSION, new Misfit('it is no version'));
        entries.id.text(keyOf(action));
        entries.routing.text(action.routing ?? '');
        entries.add(2n * BigInt(String(versions![row])) + (leavesRow ? 1n : 0n));
      } catch (error) {
        throw refusalError(refusalOf(error, { partition, row: rowsBefore + row + 1 }));
      }
    };
  };
}

const LAST_CHANGES = 'SELECT max_by(position, digest), max(digest) % 2 = 1 FROM changes GROUP BY id, routing';

/** Applies the last change of each document, whatever the order of the rows. Doing so twice changes nothing. */
export async function applyChanges(
  write: Write,
  { items, mapping, prepare }: Destination,
): Promise<Counts & { deleted: number }> {
  const workspace = await workspaceOf(write);
  const rows = await HeldRows.read(
    await write.input.open(),
    changeEntries(write.input.schema, items),
    workspace,
    write.job,
  );
  const [kept, gone] = [rows.emptySelection(), rows.emptySelection()];
  for await (const { length, vectors } of workspace.queryByKey('id', LAST_CHANGES, { changes: rows.entries.table })) {
    const [positions, leavesRow] = (vectors as FixedVector[]).map(({ data }) => data);
    for (let row = 0; row < length; row++) (leavesRow![row] ? kept : gone).add(positions![row] as bigint);
  }
  const common = { items, prepare, afterFailure: 'repeated' } as const;
  // Deletes go first: under a new routing, a document may land on the shard of its old self.
  const deleting = {
    ...write,
    input: rows,
    rejects: undefined,
    settings: { ...write.settings, operation: 'delete' },
  } as const;
  const deleted = await load(deleting, mapping, { ...common, actionsOf: gone.only(items.actionsOf) });
  const counts = await load({ ...write, input: rows }, mapping, { ...common, actionsOf: kept.only(items.actionsOf) });
  return { ...counts, rows: rows.count, deleted: deleted.indexed };
}
