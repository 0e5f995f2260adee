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
import { styleOf } from './documents.ts';
import { checkedName, noIndexError, quoted, resourceOf, withoutType } from './index-names.ts';
import { countDocuments, type Preparation, prepareIndex } from './indices.ts';
import { LinesFile } from './lines-file.ts';
import { type Counts, type Load, loadRows } from './load.ts';
import { CONNECTOR_OPTIONS, esOptions, refuseClientOptions } from './options.ts';
import { Overwrite } from './overwrite.ts';
import { isPattern, RowItems } from './row-items.ts';
import { ignoring } from './server-errors.ts';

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
  return { rows: 0, indexed: 0, rejected: 0, ...counts, skipped: !counts };
}

function itemsFor({ input, options, settings, job }: Write, resource: string): [RowItems, Preparation] {
  const items = new RowItems(input.schema, resource, settings.operation, options, job.settings);
  const mayCreate = settings.mayCreate && settings.operation !== 'update' && settings.operation !== 'delete';
  return [items, { schema: items.written, nan: styleOf(options).nan, mayCreate }];
}

async function load(
  write: Write,
  parts: Pick<Load, 'items' | 'settings' | 'afterFailure' | 'prepare'>,
): Promise<Counts> {
  // A rejects file that cannot be made should stop the write before its first row.
  await write.rejects?.write('');
  const counts = await loadRows(write.input, { ...parts, cluster: write.cluster, rejects: write.rejects }, write.job);
  await write.rejects?.commit();
  return counts;
}

/** Writes straight into the index. Gives undefined for a write that is skipped. */
async function add(write: Write, mode: WriteRequest['mode']): Promise<Counts | undefined> {
  const { cluster, resource, settings } = write;
  const [items, preparation] = itemsFor(write, resource);
  // As in es-hadoop, an index "exists" for the save modes when it holds documents.
  const isTaken = async (index: string): Promise<boolean> =>
    mode !== 'append' && Boolean(await countDocuments(cluster, index).catch(ignoring(404)));
  if (mode === 'ignore' && (await isTaken(resource))) return undefined;
  const prepare: Load['prepare'] = async (index) => {
    if (mode === 'errorifexists' && (await isTaken(index))) {
      throw new AnalysisError(
        'PATH_ALREADY_EXISTS',
        `The index ${quoted(index)} at ${cluster.address} already holds documents.`,
        {
          hint: "Use the mode 'append' to add to it, or 'overwrite' to replace it.",
        },
      );
    }
    return prepareIndex(cluster, index, preparation);
  };
  const target = isPattern(resource) ? undefined : await prepare(resource);
  return load(write, {
    items,
    settings,
    afterFailure: 'Other rows may have been indexed.',
    prepare: async (index) => target ?? prepare(index),
  });
}

async function replace(write: Write): Promise<Counts> {
  const { cluster, resource, options } = write;
  const overwrite = new Overwrite(cluster, checkedName(resource));
  const [items, preparation] = itemsFor(write, overwrite.alias);
  try {
    await overwrite.begin(preparation);
    const target = await prepareIndex(cluster, overwrite.index, { ...preparation, mayCreate: false });
    const settings = { ...write.settings, requireAlias: true, refresh: true };
    const counts = await load(write, {
      items,
      settings,
      afterFailure: 'The index is as it was.',
      prepare: async () => target,
    });
    if (counts.rejected > 0 && counts.indexed === 0) {
      throw new SparkError('ES_ROW_REJECTED', `Every row was refused, so ${quoted(resource)} is left as it was.`, {
        hint: `The reasons are in ${write.rejects?.path}.`,
      });
    }
    const held = await countDocuments(cluster, overwrite.index);
    if (held !== counts.indexed) {
      const difference = `${counts.indexed} rows gave ${held} documents in ${quoted(resource)}`;
      if (options.has('es.mapping.id')) write.job.notice(`${difference}: rows that share an id replace one another.`);
      else if (settings.pipeline || overwrite.hasPipeline)
        write.job.notice(`${difference}, after the ingest pipeline.`);
      else throw new SparkError('ES_COUNT_MISMATCH', `${difference}, so the old documents are left as they were.`);
    }
    await overwrite.publish();
    return counts;
  } finally {
    await overwrite.end();
  }
}
