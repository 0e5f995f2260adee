import {
  type Job,
  type Options,
  type Partition,
  StructType,
  unsupported,
  type Workspace,
  type WriteInput,
} from 'firesteel/connector';
import type { BulkSettings } from './bulk-settings.ts';
import type { Cluster } from './cluster.ts';
import { type Design, designOf } from './design.ts';
import { styleOf } from './documents.ts';
import type { LinesFile } from './lines-file.ts';
import { type ActionsOf, type Counts, type Load, loadRows, type RowInput } from './load.ts';
import type { IndexMapping } from './mapping.ts';
import { RowItems } from './row-items.ts';
import type { Preparation, Target } from './target.ts';

/** What every kind of write needs. */
export interface Write {
  readonly input: RowInput & Pick<WriteInput, 'workspace'>;
  readonly resource: string;
  readonly options: Options;
  readonly job: Job;
  readonly cluster: Cluster;
  readonly settings: BulkSettings;
  readonly rejects: LinesFile | undefined;
}

/** An index, or a pattern of them, that is ready for rows. */
export interface Destination extends Pick<Load, 'prepare'>, Pick<Target, 'mapping' | 'isDataStream'> {
  readonly items: RowItems;
}

export function workspaceOf({ input }: Write): Promise<Workspace> {
  if (!input.workspace) throw unsupported('This write of an input that no engine made');
  return input.workspace();
}

export function itemsFor(
  { input, options, settings, job }: Write,
  resource: string,
): [RowItems, Preparation & { design: Design; carried: Design }] {
  const items = new RowItems(input.schema, resource, settings.operation, options, job);
  const { sources } = items;
  const mayCreate = settings.mayCreate && settings.operation !== 'update' && settings.operation !== 'delete';
  const design = designOf(options, (path) => sources.fieldOf(path));
  return [
    items,
    { nan: styleOf(options).nan, mayCreate, design, carried: sources.carried, recorded: sources.recorded },
  ];
}

type LoadParts = Pick<Load, 'afterFailure' | 'prepare' | 'onRefusal'> & { items: RowItems; actionsOf?: ActionsOf };

export async function load(write: Write, mapping: IndexMapping, { items, ...parts }: LoadParts): Promise<Counts> {
  const { input, cluster, settings, rejects, job } = write;
  // A rejects file that cannot be made should stop the write before its first row.
  await rejects?.write('');
  const { actionsOf, hasIds, sources } = items;
  return loadRows(
    input,
    { actionsOf, ...parts, hasIds, cluster, settings, rejects, writer: sources.writerFor(mapping) },
    job,
  );
}

const ANY_INDEX: Target = { isDataStream: false, mapping: {}, wholeNumberFields: [], unmappedFloats: [] };

/** Deletes the documents that some rows name, and counts them. */
export async function deleteDocuments(
  { cluster, settings, job }: Write,
  rows: Partition,
  actionsOf: ActionsOf,
): Promise<number> {
  const schema = new StructType();
  const deletion: Load = {
    cluster,
    actionsOf,
    hasIds: true,
    writer: () => () => {},
    settings: { ...settings, operation: 'delete' },
    rejects: undefined,
    afterFailure: 'repeated',
    prepare: async () => ANY_INDEX,
  };
  const input = { schema, open: async () => ({ schema, partitions: [rows], parallelism: 1 }) };
  return (await loadRows(input, deletion, job)).indexed;
}
