import { mkdir, realpath, writeFile } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { YtClient } from '../../sinks/ytsaurus/client.ts';
import { configOf, ytOptions } from '../../sinks/ytsaurus/config.ts';
import { CODES, hasCode } from '../../sinks/ytsaurus/errors.ts';
import { cypressPath, isCypressUrl } from '../../sinks/ytsaurus/paths.ts';
import { Retries } from '../../sinks/ytsaurus/retries.ts';
import { attemptInTransactions } from '../../sinks/ytsaurus/transaction.ts';
import { Connectors } from '../connector/connectors.ts';
import type { FileSystemProvider } from '../connector/file-system.ts';
import { CleanUps } from '../core/clean-up.ts';
import { AnalysisError } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import type { Options } from '../core/options.ts';
import { Settings } from '../core/settings.ts';
import { temporaryPath } from '../core/temporary.ts';
import { printNotice } from '../core/terminal.ts';
import { locate } from '../storage/locate.ts';
import { schemeOf } from '../storage/paths.ts';

/** A staged file that nothing has touched for a week is removed by the cluster. */
const STAGED_LIFE_MILLIS = 7n * 24n * 3_600_000n;
const hdfs: FileSystemProvider = async (url, job) => (await import('../../sinks/hdfs/index.ts')).hdfs(url, job);
const CONNECTORS = new Connectors({ fileSystems: { hdfs, webhdfs: hdfs, swebhdfs: hdfs } });

/** A URL's query may hold a token. */
const withoutQuery = (resource: string): string => resource.replace(/^(\w+:\/\/[^?]*)\?.*/s, '$1');
export const fileNameOf = (resource: string): string => posix.basename(withoutQuery(resource).replaceAll('\\', '/'));
export const isLocal = (resource: string): boolean => ['file', 'local'].includes(schemeOf(resource) ?? 'file');

const notFound = (resource: string): AnalysisError =>
  new AnalysisError('PATH_NOT_FOUND', `There is no file ${withoutQuery(resource)}.`);

async function downloadPath(resource: string): Promise<string> {
  const folder = temporaryPath();
  await mkdir(folder);
  return join(await realpath(folder), fileNameOf(resource));
}

async function fromCypress(resource: string, conf: Options): Promise<string> {
  const client = new YtClient(configOf(ytOptions(conf)));
  const path = cypressPath(resource);
  const local = await downloadPath(resource);
  await new Retries(client, undefined).run(() =>
    writeFile(local, client.download('read_file', { path }, { what: `read ${path}` })),
  );
  return local;
}

/** The real path of a local file, or of a copy of a remote one that goes when the process ends. */
export async function localCopy(resource: string, conf: Options): Promise<string> {
  if (isCypressUrl(resource)) return fromCypress(resource, conf);
  const cleanUps = new CleanUps();
  const job: Job = {
    settings: new Settings(conf),
    signal: new AbortController().signal,
    notice: printNotice,
    progress: () => {},
    temporaryPath,
    defer: (cleanUp) => cleanUps.add(cleanUp),
  };
  try {
    const { fileSystem, path } = await locate(resource.replace(/^local:/, 'file:'), CONNECTORS, job);
    if ((await fileSystem.status(path))?.isDirectory !== false) throw notFound(resource);
    if (fileSystem.isLocal) return await realpath(path);
    const local = await downloadPath(resource);
    await writeFile(local, fileSystem.read(path));
    return local;
  } finally {
    await cleanUps.run();
  }
}

/** Puts a file in Cypress for jobs to fetch, unless one of that name is there, and gives its path. */
export async function stageFile(
  client: YtClient,
  conf: Options,
  name: string,
  content: () => AsyncIterable<Uint8Array>,
): Promise<string> {
  const folder =
    conf.get('firesteel.yt.staging') ?? `//tmp/firesteel/${(await client.userName()).replace(/[^\w.-]/g, '_')}`;
  const upload = async (path: string): Promise<string> => {
    const call = { what: `upload ${path}` };
    await client.mutate(
      'create',
      { path: cypressPath(folder), type: 'map_node', recursive: true, ignore_existing: true },
      call,
    );
    await attemptInTransactions(client, undefined, call, async (id) => {
      const attributes = { expiration_timeout: STAGED_LIFE_MILLIS };
      await client.mutate('create', { path, type: 'file', attributes, recursive: true, transaction_id: id }, call);
      await client.upload('write_file', { path, transaction_id: id }, content(), call);
    });
    return path;
  };
  const path = `${cypressPath(folder)}/${name}`;
  try {
    return await upload(path);
  } catch (error) {
    if (hasCode(error, CODES.exists)) return path;
    // Another submission is uploading the same file, and may yet fail.
    if (hasCode(error, CODES.lockConflict))
      return upload(`${cypressPath(folder)}/${process.pid}-${Date.now()}-${name}`);
    throw error;
  }
}
