import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { SparkError } from '../../../core/errors.ts';
import { Options } from '../../../core/options.ts';
import { plan } from '../../../plan/plan.ts';
import { locate } from '../../../storage/locate.ts';
import { schemeOf } from '../../../storage/paths.ts';
import type { Action } from '../action.ts';

const WEB_HDFS = /^(s?)webhdfs:\/\/(?:[^/@]*@)?(([^/]+?)(?::\d+)?)(\/.*)?$/is;
const S3 = /^(s3a?):(\/\/[^/]*)(.*)$/is;
const S3_ACCESS = /^(spark\.hadoop\.)?fs\.s3a\.(bucket\..+\.)?(endpoint|access\.key|aws\.credentials\.provider)$/i;
const STATUS_QUERY = '/jmx?qry=Hadoop:service=NameNode,name=NameNodeStatus';

/** A path with no scheme means a file of this machine. A `file:` URL means one of the cluster's. */
export const isLocalPath = (path: string): boolean => schemeOf(path) === undefined;

/** Whether the client has a file system for the path. The cluster may know many more. */
export function isReachable(path: string, { connectors, job }: Action): boolean {
  const scheme = schemeOf(path) ?? 'file';
  // Unless the session says how to reach it, a bucket's name may mean another store here than on the cluster.
  if (S3.test(path)) return job.settings.conf.keys().some((key) => S3_ACCESS.test(key));
  return scheme === 'file' || connectors.fileSystems.has(scheme);
}

export const fileUrl = (absolute: string): string => `file://${absolute.startsWith('/') ? '' : '/'}${absolute}`;

/** Spark's error on looking at a path, if any. */
async function failureAt(url: string, action: Action): Promise<SparkError | undefined> {
  const request = { format: 'text', paths: [url], options: new Options() };
  try {
    await action.schema(plan({ kind: 'read', request }));
    return undefined;
  } catch (error) {
    if (
      error instanceof SparkError &&
      !/^(CANNOT_CONNECT|CONNECTION_LOST|UNAUTH|INVALID_HANDLE)/.test(error.errorClass)
    )
      return error;
    throw error;
  }
}

export function isSeenByCluster(url: string, action: Action): Promise<boolean> {
  return failureAt(url, action).then((failure) => failure?.errorClass !== 'PATH_NOT_FOUND');
}

/** Whether the whole cluster is one process that has this machine's files, as a server for development is. */
export function sharesThisMachine(action: Action): Promise<boolean> {
  const { session, job } = action;
  return session.remember('shares this machine', async () => {
    if (!((await session.conf.get('spark.master', job)) ?? 'local').startsWith('local')) return false;
    const folder = job.temporaryPath();
    await mkdir(folder, { mode: 0o700 });
    await writeFile(join(folder, 'marker'), 'here');
    return (await failureAt(fileUrl(join(folder, 'marker')), action)) === undefined;
  });
}

/** The port that a NameNode serves `hdfs://` on, if its web port tells. */
async function rpcPortOf(origin: string): Promise<string | undefined> {
  try {
    const response = await fetch(origin + STATUS_QUERY, { redirect: 'error', signal: AbortSignal.timeout(5000) });
    const { beans } = (await response.json()) as { beans: { HostAndPort: string }[] };
    return /:(\d+)$/.exec(beans[0]!.HostAndPort)?.[1];
  } catch {
    return undefined;
  }
}

/** Spark comes without hadoop-aws, and with that knows only `s3a://`. */
function s3Scheme(given: string, bucket: string, action: Action): Promise<string | undefined> {
  return action.session.remember(`${given}://`, async () => {
    for (const scheme of new Set([given, 's3a'])) {
      const failure = await failureAt(`${scheme}:${bucket}/firesteel-probe`, action);
      if (!/ClassNotFound|NoClassDefFound|Class \S+ not found|No FileSystem for scheme/.test(failure?.message ?? ''))
        return scheme;
    }
    return undefined;
  });
}

/** The path as the cluster can open it, or undefined if it cannot. */
export async function clusterUrl(path: string, action: Action): Promise<string | undefined> {
  const { connectors, job, session } = action;
  if (isLocalPath(path)) return fileUrl((await locate(path, connectors, job)).path);
  if (!connectors.isBuiltIn(`${schemeOf(path)}://`) && isReachable(path, action)) return undefined;
  // Hadoop's own client for HTTP gives no file's length, so Spark would find no rows.
  if (/^https?:/i.test(path)) return undefined;
  const [, scheme, bucket = '', key] = S3.exec(path) ?? [];
  if (scheme !== undefined) {
    const usable = await s3Scheme(scheme.toLowerCase(), bucket, action);
    return usable && `${usable}:${bucket}${key}`;
  }
  const [, secure, authority, host, rest = '/'] = WEB_HDFS.exec(path) ?? [];
  if (authority === undefined) return path;
  const given = `${secure}webhdfs://${authority}`;
  const prefix = await session.remember(given, async () => {
    // The Hadoop client that Spark 4.2 ships lacks a class that WebHDFS needs.
    const failure = await failureAt(`${given}/firesteel-probe`, action);
    if (!failure || !/ClassNotFound|NoClassDefFound|InInitializer|RuntimeDelegate/.test(failure.message)) return given;
    const port = await rpcPortOf(`http${secure}://${authority}`);
    return port && `hdfs://${host}:${port}`;
  });
  return prefix && prefix + rest;
}
