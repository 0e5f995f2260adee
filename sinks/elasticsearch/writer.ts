import {
  AnalysisError,
  type Job,
  type Options,
  SparkError,
  unsupported,
  type WriteInput,
  type WriteRequest,
  type WriteResult,
} from 'firesteel/connector';
import { type BulkSettings, bulkSettingsOf } from './bulk-settings.ts';
import { Cluster } from './cluster.ts';
import type { ElasticsearchClient } from './connector.ts';
import { type Design, designOf } from './design.ts';
import { styleOf } from './documents.ts';
import { checkedName, noIndexError, quoted, resourceOf, withoutType } from './index-names.ts';
import { existsUnseen } from './index-setup.ts';
import { countDocuments, mappingsOf } from './indices.ts';
import { LinesFile } from './lines-file.ts';
import { type Counts, type Load, loadRows } from './load.ts';
import { type IndexMapping, mergedMapping } from './mapping.ts';
import { CONNECTOR_OPTIONS, esOptions, refuseClientOptions } from './options.ts';
import { Overwrite } from './overwrite.ts';
import { isPattern, RowItems } from './row-items.ts';
import { ignoring, isDenied } from './server-errors.ts';
import { type Preparation, TargetIndex } from './target.ts';

const DEFAULT_CONCURRENCY = 4;

/** What every mode needs. */
interface Write {
  readonly input: WriteInput;
  readonly resource: string;
  readonly options: Options;
  readonly job: Job;
  readonly cluster: Cluster;
  readonly settings: BulkSettings;
  readonly rejects: LinesFile | undefined;
}

function checkRequest(
  { mode, partitionBy, sortBy }: WriteRequest,
  resource: string,
  { operation }: BulkSettings,
): void {
  if (partitionBy.length > 0 || sortBy.length > 0) {
    throw unsupported(
      'partitionBy or sortBy with Elasticsearch',
      "To spread rows over indices, save to a pattern such as 'sales-{year}'.",
    );
  }
  if (isPattern(resource) && (mode === 'overwrite' || mode === 'ignore')) {
    throw unsupported(
      `The mode '${mode}' with the index pattern ${quoted(resource)}`,
      "Which indices it covers is not known beforehand. Use 'append', or write each index by name.",
    );
  }
  if (mode === 'overwrite' && (operation === 'update' || operation === 'delete')) {
    throw unsupported(
      `The operation '${operation}' in the mode 'overwrite'`,
      "It would start from an empty index. Use the mode 'append'.",
    );
  }
}

export async function writeIndex(
  input: WriteInput,
  request: WriteRequest,
  job: Job,
  client?: ElasticsearchClient,
): Promise<WriteResult> {
  if (client) refuseClientOptions(request.options);
  const options = esOptions(request.options, CONNECTOR_OPTIONS, job.settings.conf);
  const resource = resourceOf(options, 'write') ?? withoutType(request.path ?? options.get('path'));
  if (resource === undefined) throw noIndexError();
  const settings = bulkSettingsOf(options, DEFAULT_CONCURRENCY);
  checkRequest(request, resource, settings);
  const cluster = new Cluster(options, client, job);
  job.defer(() => cluster.close());
  const rejectsPath = options.get('es.write.rejects');
  const rejects = rejectsPath ? new LinesFile(rejectsPath) : undefined;
  job.defer(() => rejects?.discard());
  const write: Write = { input, resource, options, job, cluster, settings, rejects };
  const counts = await (request.mode === 'overwrite' ? replace(write) : add(write, request.mode));
  if (counts && counts.rejected > 0)
    job.notice(`Elasticsearch refused ${counts.rejected} of ${counts.rows} rows. They are in ${rejectsPath}.`);
  const { replaced = 0, ...rest } = counts ?? {};
  const mayReplace = options.has('es.mapping.id') && settings.operation === 'index';
  return { rows: 0, indexed: 0, rejected: 0, ...rest, ...(mayReplace && { replaced }), skipped: !counts };
}

function itemsFor(
  { input, options, settings, job }: Write,
  resource: string,
): [RowItems, Preparation & { design: Design }] {
  const items = new RowItems(input.schema, resource, settings.operation, options, job);
  const { sources } = items;
  const mayCreate = settings.mayCreate && settings.operation !== 'update' && settings.operation !== 'delete';
  const design = designOf(options, (path) => sources.fieldOf(path));
  return [
    items,
    { nan: styleOf(options).nan, mayCreate, design, carried: sources.carried, recorded: sources.recorded },
  ];
}

async function load(
  write: Write,
  mapping: IndexMapping,
  parts: Pick<Load, 'items' | 'settings' | 'isAtomic' | 'prepare'>,
): Promise<Counts> {
  const { input, cluster, rejects, job } = write;
  // A rejects file that cannot be made should stop the write before its first row.
  await rejects?.write('');
  return loadRows(input, { ...parts, cluster, rejects, writer: parts.items.sources.writerFor(mapping) }, job);
}

/** As in es-hadoop, an index "exists" for the save modes when it holds documents. */
async function holdsDocuments(cluster: Cluster, name: string): Promise<boolean> {
  try {
    return Boolean(await countDocuments(cluster, name).catch(ignoring(404)));
  } catch (error) {
    if (!isDenied(error)) throw error;
    const exists = await mappingsOf(cluster, name).then(Boolean, () => existsUnseen(cluster, name));
    if (exists === false) return false;
    throw new SparkError(error.errorClass, error.detail, {
      hint: "Seeing whether the index holds documents takes the privilege 'read'. The mode 'append' does not look.",
    });
  }
}

/** Writes straight into the index. Gives undefined for a write that is skipped. */
async function add(write: Write, mode: WriteRequest['mode']): Promise<Counts | undefined> {
  const { cluster, resource, settings } = write;
  const [items, preparation] = itemsFor(write, resource);
  if (mode === 'ignore' && (await holdsDocuments(cluster, resource))) return undefined;
  const open = async (index: string): Promise<TargetIndex> => {
    if (mode === 'errorifexists' && (await holdsDocuments(cluster, index))) {
      throw new AnalysisError(
        'PATH_ALREADY_EXISTS',
        `The index ${quoted(index)} at ${cluster.address} already holds documents.`,
        { hint: "Use the mode 'append' to add to it, or 'overwrite' to replace it." },
      );
    }
    return new TargetIndex(cluster, index, preparation);
  };
  const targets = new Map<string, Promise<TargetIndex>>();
  const prepare: Load['prepare'] = async (index) =>
    (await (targets.get(index) ?? targets.set(index, open(index)).get(index)!)).prepare(items.sources.schema);
  // A pattern's rows are encoded before their indices are known.
  const mapping = isPattern(resource)
    ? mergedMapping(items.sources.carried.mappings, preparation.design.mappings)
    : (await prepare(resource)).mapping;
  const counts = await load(write, mapping, { items, settings, isAtomic: false, prepare });
  if (mode !== 'append' && settings.operation === 'index' && counts.replaced > 0) tellReplaced(write, counts);
  return counts;
}

function tellReplaced({ job, resource }: Write, { indexed, replaced }: Counts): void {
  job.notice(
    `${indexed} rows gave ${indexed - replaced} documents in ${quoted(resource)}: rows that share an id replace one another.`,
  );
}

async function replace(write: Write): Promise<Counts> {
  const { cluster, resource } = write;
  const overwrite = new Overwrite(cluster, checkedName(resource));
  const [items, { design, ...preparation }] = itemsFor(write, resource);
  const { sources } = items;
  try {
    await overwrite.begin(sources.recorded ?? sources.schema, { ...preparation, design });
    items.redirect(overwrite.alias);
    const target = new TargetIndex(cluster, overwrite.index, { ...preparation, mayCreate: false });
    const prepare: Load['prepare'] = () => target.prepare(sources.schema);
    const settings = { ...write.settings, requireAlias: true, refresh: true };
    const counts = await load(write, (await prepare(overwrite.alias)).mapping, {
      items,
      settings,
      isAtomic: true,
      prepare,
    });
    if (counts.rejected > 0 && counts.indexed === 0) {
      throw new SparkError('ES_ROW_REJECTED', `Every row was refused, so ${quoted(resource)} is left as it was.`, {
        hint: `The reasons are in ${write.rejects?.path}.`,
      });
    }
    // A login that may not read has the server's word for each row.
    const held = await countDocuments(cluster, overwrite.index).catch(ignoring(403));
    if (held !== undefined && held !== counts.indexed) {
      const difference = `${counts.indexed} rows gave ${held} documents in ${quoted(resource)}`;
      const hasPipeline = settings.pipeline || overwrite.hasPipeline;
      if (hasPipeline) write.job.notice(`${difference}, after the ingest pipeline.`);
      else if (items.hasIds) tellReplaced(write, Object.assign(counts, { replaced: counts.indexed - held }));
      else throw new SparkError('ES_COUNT_MISMATCH', `${difference}, so the old documents are left as they were.`);
    }
    await overwrite.publish();
    return counts;
  } finally {
    await overwrite.end();
  }
}
