import { randomUUID } from 'node:crypto';
import type { FileFormat } from '../../../connector/file-format.ts';
import { SparkError } from '../../../core/errors.ts';
import { withoutCredentials } from '../../../core/secrets.ts';
import { settleOptions, withoutDetection } from '../../../formats/detect.ts';
import { columnsOfFiles } from '../../../formats/file-columns.ts';
import { knownListing, listedFiles } from '../../../formats/files.ts';
import { clusterObstacle, noticeIgnoredOptions } from '../../../formats/known-options.ts';
import { openTable } from '../../../formats/tables.ts';
import { type Plan, type PlanOf, plan, type ReadRequest } from '../../../plan/plan.ts';
import { isLossless } from '../../../records/options.ts';
import { findChanged } from '../../../storage/changes.ts';
import type { DataFile } from '../../../storage/listing.ts';
import { type Action, CLIENT_PARALLELISM, type Purpose } from '../action.ts';
import { firstRows } from '../javascript/limits.ts';
import { emptyPlan } from '../plan-tools.ts';
import { uploadPartitions } from '../upload.ts';
import { readInClient } from './in-client.ts';
import { clusterUrl, isLocalPath, isReachable, isSeenByCluster } from './paths.ts';

/** What a read comes to: the request for the cluster, or the reason why the client must do it. */
type Way = Readonly<{ request: ReadRequest; obstacle?: string }>;
/** With the files of this machine that it was chosen for. */
export type Route = Way & Readonly<{ files: readonly DataFile[] }>;

/** The server keeps a plan's listing for as long as the plan is the same. This option makes it another. */
const LISTING_OPTION = 'firesteel.listing';

/** Spark knows few character sets, and splits lines rightly in fewer. */
const CLUSTER_ENCODINGS = /^(utf-?8|iso-8859-1|us-ascii)$/i;

/** Undefined if the client cannot see the files. */
async function detected(request: ReadRequest, action: Action): Promise<ReadRequest | undefined> {
  const { connectors, job } = action;
  if (request.paths.length === 0 || !request.paths.every((path) => isReachable(path, action))) return undefined;
  try {
    return await settleOptions(request, connectors, job);
  } catch (error) {
    if (!(error instanceof SparkError) || /OPTION|PARAMETER/.test(error.errorClass)) throw error;
    // The cluster may see what this machine does not.
    if (error.errorClass !== 'PATH_NOT_FOUND') job.notice(`Options were not detected: ${error.detail}`);
    return undefined;
  }
}

const hasOwnOptions = async (settled: ReadRequest, { job }: Action): Promise<boolean> =>
  (await knownListing(settled, job))?.files.some((file) => file.options) ?? false;

/** Spark has no lossless inference, so the client infers the schema, if it can see the files. */
async function inSparksTerms(
  format: FileFormat,
  given: ReadRequest,
  settled: ReadRequest | undefined,
  { connectors, job }: Action,
): Promise<ReadRequest> {
  const request = settled ?? { ...given, options: withoutDetection(given.options) };
  const options = request.options.without('inferSchema').without('columnTypes');
  if (given.schema) return { ...request, options };
  const listing = settled && (await listedFiles(settled, connectors, job).catch(() => undefined));
  if (listing) return { ...request, options, schema: (await columnsOfFiles(format, request, listing, job)).schema };
  job.notice("The client cannot read the files, so the types are Spark's own, which may drop leading zeros or digits.");
  return { ...request, options: options.with({ inferSchema: true }) };
}

async function wayOf(given: ReadRequest, action: Action): Promise<Way> {
  const format = await action.connectors.fileFormatOf(given);
  if (format?.spark) noticeIgnoredOptions(format, given.options, 'read', 'cluster', action.job);
  const settled = await detected(given, action);
  const request =
    format && isLossless(given.options) ? await inSparksTerms(format, given, settled, action) : (settled ?? given);
  const obstacle = format && clusterObstacle(format, request.options);
  // The client detects the options again, for each file.
  if (obstacle) return { request: given, obstacle };
  const encoding = request.options.get('encoding');
  if (encoding && !given.options.has('encoding') && !CLUSTER_ENCODINGS.test(encoding)) {
    return { request: given, obstacle: `Spark would misread ${encoding}` };
  }
  if (settled && (await hasOwnOptions(settled, action))) {
    return { request: given, obstacle: 'Spark has no options for single files or columns' };
  }
  const paths: string[] = [];
  for (const path of request.paths) {
    // A format that the client lacks is left to the cluster, which then says what it misses.
    const url = (await clusterUrl(path, action)) ?? (format ? undefined : path);
    if (url === undefined)
      return {
        request: given,
        obstacle: `the cluster cannot use ${/^s?webhdfs:/i.test(path) ? 'WebHDFS' : 'its file system'}`,
      };
    paths.push(url);
  }
  const local = format ? request.paths.findIndex(isLocalPath) : -1;
  if (local >= 0 && !(await isSeenByCluster(paths[local]!, action))) {
    return { request: given, obstacle: 'the cluster does not have it' };
  }
  const basePath = request.options.get('basePath');
  const options = basePath
    ? request.options.with({ basePath: (await clusterUrl(basePath, action)) ?? basePath })
    : request.options;
  const listing = format ? { [LISTING_OPTION]: randomUUID() } : undefined;
  return { request: { ...request, paths, options: listing ? options.with(listing) : options } };
}

async function localFilesOf(request: ReadRequest, { connectors, job }: Action): Promise<readonly DataFile[]> {
  if (!connectors.fileFormatName(request) || !request.paths.every(isLocalPath)) return [];
  try {
    return (await listedFiles(request, connectors, job)).files;
  } catch (error) {
    // The cluster has its own say on the path, but would read a table's retired files without a word.
    if (!(error instanceof SparkError) || error.errorClass === 'UNSUPPORTED_TABLE_FORMAT') throw error;
    return [];
  }
}

/** An `earlier` route holds until one of its files changes: the cluster would read that up to its old length. */
export async function routeOf(given: ReadRequest, earlier: Route | undefined, action: Action): Promise<Route> {
  if (earlier && !(await findChanged(earlier.files, action.job.signal))) return earlier;
  return { files: await localFilesOf(given, action), ...(await wayOf(given, action)) };
}

/** Renews what the cluster has cached of a path, for whichever session. */
export async function refreshOnCluster(path: string, action: Action): Promise<void> {
  const url = await clusterUrl(path, action);
  if (url === undefined) return;
  await action.session.askCatalog({ case: 'refreshByPath', value: { path: url } }, action.job);
}

export async function readFiles(node: PlanOf<'read'>, route: Route, action: Action, purpose: Purpose): Promise<Plan> {
  const { request, obstacle } = route;
  if (obstacle === undefined) return { ...node, request };
  const rows = await readInClient({ ...node, request }, action, purpose);
  action.job.notice(
    `${withoutCredentials(request.paths[0] ?? '')} is read here and sent to the cluster, since ${obstacle}.`,
  );
  return rows;
}

/** A read of a format that has a connector in the client, or undefined for any other. */
export async function readTable(
  request: ReadRequest,
  action: Action,
  purpose: Purpose,
  limit: number | undefined,
): Promise<Plan | undefined> {
  const { connectors } = action;
  if (!connectors.isTable(request)) return undefined;
  const source = await openTable(request, connectors, action.job);
  const { schema } = source;
  if (purpose === 'shape') return emptyPlan(schema);
  if (!('scan' in source)) {
    const input = connectors.readOf(async () => source);
    return readInClient(limit === undefined ? input : plan({ kind: 'limit', input, count: limit }), action, purpose);
  }
  const partitions = await source.scan(
    { columns: schema.fields.map((_, index) => index), filters: [], limit },
    action.job,
  );
  return uploadPartitions(firstRows({ schema, partitions, parallelism: CLIENT_PARALLELISM }, limit), action);
}
