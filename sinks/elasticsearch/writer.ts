import { join, parse } from 'node:path';
import {
  AnalysisError,
  type Job,
  type Options,
  SparkError,
  type StreamBatch,
  unsupported,
  type WriteInput,
  type WriteRequest,
  type WriteResult,
} from 'firesteel/connector';
import { type BulkSettings, bulkSettingsOf, OPERATIONS } from './bulk-settings.ts';
import { applyChanges, CHANGE_COLUMNS, isChangeFeed } from './change-feed.ts';
import { Cluster } from './cluster.ts';
import type { ElasticsearchClient } from './connector.ts';
import { checkedName, noIndexError, quoted, resourceOf, withoutType } from './index-names.ts';
import { existsUnseen } from './index-setup.ts';
import { countDocuments, mappingsOf } from './indices.ts';
import { LinesFile } from './lines-file.ts';
import type { Counts, Load } from './load.ts';
import { mergedMapping } from './mapping.ts';
import { CONNECTOR_OPTIONS, esOptions, invalidOption, list, refuseClientOptions } from './options.ts';
import { Overwrite } from './overwrite.ts';
import { isPattern } from './row-items.ts';
import { ignoring, isDenied } from './server-errors.ts';
import { TargetIndex } from './target.ts';
import { type Destination, itemsFor, load, type Write } from './write.ts';

const DEFAULT_CONCURRENCY = 4;
const OPERATION = 'es.write.operation';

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

/** A stream's batch has a file of its own, so that it does not replace those of earlier batches. */
function rejectsFile(options: Options, stream: StreamBatch | undefined): LinesFile | undefined {
  const path = options.get('es.write.rejects');
  if (!path) return undefined;
  if (!stream) return new LinesFile(path);
  const { dir, name, ext } = parse(path);
  return new LinesFile(join(dir, `${name}-${stream.batchId}${ext}`), false);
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
  const isSync = options.choice(OPERATION, [...OPERATIONS, 'sync'], 'index') === 'sync';
  // A dry run that is ignored would write.
  const [stray] = isSync ? [] : options.keys().filter((key) => key.startsWith('es.sync.'));
  if (stray) throw invalidOption(stray, `needs '${OPERATION}' to be 'sync'`);
  const settings = {
    ...bulkSettingsOf(isSync ? options.without(OPERATION) : options, DEFAULT_CONCURRENCY),
    mayBeReplay: request.stream !== undefined,
  };
  checkRequest(request, resource, settings);
  const cluster = new Cluster(options, client, job);
  job.defer(() => cluster.close());
  const rejects = rejectsFile(options, request.stream);
  job.defer(() => rejects?.discard());
  const write: Write = { input, resource, options, job, cluster, settings, rejects };
  const result = await (isSync ? (await import('./sync/index.ts')).syncIndex : writeRows)(write, request);
  if (result.rejected !== 0)
    job.notice(`Elasticsearch refused ${result.rejected} of ${result.rows} rows. They are in ${rejects?.path}.`);
  return result;
}

async function writeRows(write: Write, request: WriteRequest): Promise<WriteResult> {
  const { input, options, settings } = write;
  let counts: Counts | undefined;
  if (isChangeFeed(input.schema, request, options)) {
    const excluded = [
      ...list(options, 'es.mapping.exclude'),
      ...input.schema.fieldNames().filter((name) => CHANGE_COLUMNS.includes(name)),
    ].join();
    const changes = { ...write, options: options.with({ 'es.mapping.exclude': excluded }) };
    counts = await applyChanges(changes, await destinationOf(changes, itemsFor(changes, write.resource)));
  } else counts = await (request.mode === 'overwrite' ? replace(write) : add(write, request));
  const { replaced = 0, ...rest } = counts ?? {};
  const mayReplace = options.has('es.mapping.id') && settings.operation === 'index';
  return { rows: 0, indexed: 0, rejected: 0, ...rest, ...(mayReplace && { replaced }), skipped: !counts };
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

/** Prepares each index when it is first written to, after `check` has passed it. */
async function destinationOf(
  { cluster, resource }: Write,
  [items, preparation]: ReturnType<typeof itemsFor>,
  check?: (index: string) => Promise<void>,
): Promise<Destination> {
  const open = async (index: string): Promise<TargetIndex> => {
    await check?.(index);
    return new TargetIndex(cluster, index, preparation);
  };
  const targets = new Map<string, Promise<TargetIndex>>();
  const prepare: Load['prepare'] = async (index) =>
    (await (targets.get(index) ?? targets.set(index, open(index)).get(index)!)).prepare(items.sources.schema);
  if (!isPattern(resource)) return { ...(await prepare(resource)), items, prepare };
  // A pattern's rows are encoded before their indices are known.
  const mapping = mergedMapping(preparation.carried.mappings, preparation.design.mappings);
  return { items, prepare, mapping, isDataStream: false };
}

/** Writes straight into the index. Gives undefined for a write that is skipped. */
async function add(write: Write, { mode, stream }: WriteRequest): Promise<Counts | undefined> {
  const { cluster, resource, settings } = write;
  const parts = itemsFor(write, resource);
  if (mode === 'ignore' && (await holdsDocuments(cluster, resource))) return undefined;
  const destination = await destinationOf(write, parts, async (index) => {
    if (mode !== 'errorifexists' || !(await holdsDocuments(cluster, index))) return;
    throw new AnalysisError(
      'PATH_ALREADY_EXISTS',
      `The index ${quoted(index)} at ${cluster.address} already holds documents.`,
      { hint: "Use the mode 'append' to add to it, or 'overwrite' to replace it." },
    );
  });
  if (stream) return (await import('./stream-ids.ts')).loadStreamBatch(write, destination, stream);
  const { items, mapping, prepare } = destination;
  const counts = await load(write, mapping, { items, afterFailure: 'resumed', prepare });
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
    const counts = await load({ ...write, settings }, (await prepare(overwrite.alias)).mapping, {
      items,
      afterFailure: 'undone',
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
