import {
  type Batch,
  type Job,
  type JsonCursor,
  JsonFault,
  type Partition,
  runTasks,
  type ScanRequest,
  StructField,
  StructType,
  type Table,
  type Workspace,
} from 'firesteel/connector';
import { digestOf } from '../digests.ts';
import { ENTRY, Entries, EntryBuilder } from '../entries.ts';
import { quoted } from '../index-names.ts';
import type { Mappings } from '../mapping.ts';
import { BATCH_ROWS, pageDecoder } from '../page-decoder.ts';
import { allOf, pushedQueries } from '../pushdown.ts';
import { pagingOf } from '../reader.ts';
import type { Page } from '../search.ts';
import { Snapshot } from '../snapshot.ts';
import type { Write } from '../write.ts';

/** An entry's columns, under names that no document may have. */
const ENTRY_NAMES = ['_id', '_routing', '_source'];

function addHit(cursor: JsonCursor, bytes: Uint8Array, entries: EntryBuilder): void {
  // An index may store no source. Its documents then differ from every row.
  let digest = digestOf(bytes, 0, 0);
  if (cursor.peek() !== 'object') throw new JsonFault('a hit is no object', cursor.position);
  for (let more = cursor.enter(); more; more = cursor.more('}')) {
    const name = cursor.name();
    const start = cursor.position;
    if ((name === '_id' || name === '_routing') && cursor.peek() === 'string')
      (name === '_id' ? entries.id : entries.routing).text(cursor.string());
    else cursor.skip();
    if (name === '_source') digest = digestOf(bytes, start, cursor.position);
  }
  entries.add(digest);
}

/** In batches as long as those of `pageDecoder`. */
function entriesOf(page: Page): Batch[] {
  return page.readHits((cursor, bytes) => {
    const batches: Batch[] = [];
    for (let more = cursor.enter(); more; ) {
      const entries = new EntryBuilder(BATCH_ROWS);
      for (; more && entries.length < BATCH_ROWS; more = cursor.more(']')) addHit(cursor, bytes, entries);
      batches.push(entries.batch());
    }
    return batches;
  });
}

/** The documents of an index: the fields that a condition may name, then each one's entry. */
class IndexedDocuments implements Table {
  readonly schema: StructType;
  readonly description: string;

  constructor(
    private readonly write: Write,
    private readonly mappings: Mappings,
    private readonly fields: StructType,
  ) {
    const entry = ENTRY.fields.map(({ dataType }, column) => new StructField(ENTRY_NAMES[column]!, dataType));
    this.schema = new StructType([
      ...fields.fields.map(({ name, dataType }) => new StructField(name, dataType)),
      ...entry,
    ]);
    this.description = `Elasticsearch ${quoted(write.resource)}`;
  }

  async scan({ columns, filters }: ScanRequest, job: Job): Promise<Partition[]> {
    const { write, mappings, fields } = this;
    const named = columns.filter((column) => column < fields.length).map((column) => this.schema.fields[column]!);
    const style = { emptyAsNull: false, isJson: false, sameName: (a: string, b: string) => a === b };
    const decodeFields = pageDecoder(new StructType(named), false, mappings, style);
    const query = allOf({ match_all: {} }, ...pushedQueries(filters, fields, [...mappings.values()], false));
    const search = { ...pagingOf(write.options, mappings), target: write.resource, query };
    return new Snapshot(write.cluster, search, job).open((page) => {
      const decoded = named.length > 0 ? decodeFields(page, false)! : [];
      return entriesOf(page).map(({ length, vectors }, batch) => ({
        length,
        vectors: columns.map((column, at) => decoded[batch]?.vectors[at] ?? vectors[column - fields.length]!),
      }));
    });
  }
}

/** Reads an entry for each document of the index, or for those that meet a condition on `fields`. */
export async function readIndexed(
  write: Write,
  mappings: Mappings,
  scope: Readonly<{ condition: string; fields: StructType }> | undefined,
  workspace: Workspace,
): Promise<Entries> {
  const { job } = write;
  const documents = new IndexedDocuments(write, mappings, scope?.fields ?? new StructType());
  const partitions = scope
    ? [() => workspace.select(documents, ENTRY_NAMES, scope.condition)]
    : await documents.scan({ columns: ENTRY_NAMES.map((_, column) => column), filters: [] }, job);
  const entries = new Entries(workspace);
  await runTasks<Partition, void>(partitions, job.settings.cores, job.signal, async (read, _, signal) => {
    for await (const batch of read(signal)) await entries.add(batch);
  });
  return entries;
}
