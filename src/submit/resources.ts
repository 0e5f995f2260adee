import { mkdir, realpath, writeFile } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { isCypressUrl } from '../../sinks/ytsaurus/paths.ts';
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

/** The real path of a local file, or of a copy of a remote one that goes when the process ends. */
export async function localCopy(resource: string, conf: Options): Promise<string> {
  if (isCypressUrl(resource)) {
    const local = await downloadPath(resource);
    await (await import('./ytsaurus/files.ts')).downloadFile(resource, local, conf);
    return local;
  }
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
