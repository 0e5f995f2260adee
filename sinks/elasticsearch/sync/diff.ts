import {
  type Batch,
  type BytesVector,
  type FixedVector,
  IntegerType,
  SparkError,
  StringType,
  StructField,
  StructType,
  valuesOf,
  type Workspace,
} from 'firesteel/connector';
import { Entries } from '../entries.ts';
import { type HeldRows, ROW_ENTRY, type Selection } from '../held-rows.ts';
import { shortened } from '../server-errors.ts';

/** What differs about a document. One that is `moved` has a row with its id and another routing. */
const KINDS = ['added', 'changed', 'deleted', 'moved', 'repeated'] as const;
export type Kind = (typeof KINDS)[number];

const DIFFERENCE = new StructType([...ROW_ENTRY.fields, new StructField('kind', IntegerType, false)]);
const EXAMPLES = 5;

export interface Diff {
  /** An entry for each document that differs, whose digest is the old one XOR the new, then its position and kind. */
  readonly entries: Entries;
  /** The rows that are added or changed. */
  readonly toSend: Selection;
  readonly counts: Readonly<Record<Kind, number>>;
  /** A few ids of each kind. */
  readonly examples: Readonly<Record<Kind, readonly string[]>>;
}

/**
 * A document may have several `indexed` entries, whose digests XOR to its own, or to 0 if it is gone. Where there are
 * routings, one id may name several documents.
 */
function diffQuery(hasRoutings: boolean): string {
  const ofId = (total: string, column: string): string =>
    hasRoutings ? `${total}(${column}) OVER (PARTITION BY id)` : column;
  const kind = (name: Kind): number => KINDS.indexOf(name);
  return `
    WITH both_sides AS (
      SELECT id, routing, digest AS wanted, 0L AS held, position FROM source
      UNION ALL SELECT id, routing, 0L, digest, NULL FROM indexed
    ), documents AS (
      SELECT id, routing, bit_xor(wanted) AS wanted, bit_xor(held) AS held, max(position) AS position,
        count(position) AS copies
      FROM both_sides GROUP BY id, routing
    ), with_ids AS (
      SELECT *, ${ofId('sum', 'copies')} AS id_copies, ${ofId('bool_or', 'held != 0')} AS id_is_held FROM documents
    )
    SELECT id, routing, wanted ^ held, coalesce(position, -1L),
      CASE WHEN id_copies > 1 THEN ${kind('repeated')} WHEN id_copies = 0 THEN ${kind('deleted')}
        WHEN copies = 0 THEN ${kind('moved')} WHEN id_is_held THEN ${kind('changed')} ELSE ${kind('added')} END
    FROM with_ids WHERE wanted != held OR id_copies > 1`;
}

export function kindsOf({ vectors }: Batch): (row: number) => Kind {
  const { data } = vectors.at(-1) as FixedVector;
  return (row) => KINDS[data[row] as number]!;
}

const byKind = <Item>(make: () => Item): Record<Kind, Item> =>
  Object.fromEntries(KINDS.map((kind) => [kind, make()])) as Record<Kind, Item>;

/** Compares the rows with what is indexed. It fails if rows share an id. */
export async function diffOf(rows: HeldRows, indexed: Entries, workspace: Workspace): Promise<Diff> {
  const [entries, toSend] = [new Entries(workspace, DIFFERENCE), rows.emptySelection()];
  const [counts, examples] = [byKind(() => 0), byKind((): string[] => [])];
  const query = diffQuery(rows.entries.hasRoutings || indexed.hasRoutings);
  for await (const batch of workspace.queryByKey('id', query, { source: rows.entries.table, indexed: indexed.table })) {
    const [ids, , , positions] = batch.vectors as [BytesVector, unknown, unknown, FixedVector];
    const kindOf = kindsOf(batch);
    for (let row = 0; row < batch.length; row++) {
      const kind = kindOf(row);
      if (counts[kind]++ < EXAMPLES) examples[kind].push(valuesOf(ids, StringType)[row] as string);
      if (kind === 'added' || kind === 'changed') toSend.add(positions.data[row] as bigint);
    }
    await entries.add(batch);
  }
  if (counts.repeated > 0) {
    const ids = Array.from(new Set(examples.repeated), (id) => `'${shortened(id, 80)}'`).sort();
    throw new SparkError('ES_REPEATED_ID', `Several rows share an id, such as ${ids.join(', ')}. Nothing was sent.`, {
      hint: 'A sync needs one row for each id. Drop the duplicates, or make the id of more columns.',
    });
  }
  return { entries, toSend, counts, examples };
}
