import type { FileSystem, FileSystemProvider, Job } from 'firesteel/connector';
import { type HdfsUrl, parseHdfsUrl } from './address.ts';
import { WebHdfsClient } from './client.ts';
import { configFor } from './config.ts';
import { HdfsFileSystem } from './file-system.ts';

/** An action's paths on one cluster share a login. */
const opened = new WeakMap<Job, Map<string, Promise<FileSystem>>>();

async function open(url: HdfsUrl, prefix: string, { settings, signal }: Job): Promise<FileSystem> {
  const config = await configFor(url, settings.conf, process.env);
  return new HdfsFileSystem(new WebHdfsClient(config, signal), prefix, signal);
}

/** For the schemes `webhdfs`, `swebhdfs` and `hdfs`. */
export const hdfs: FileSystemProvider = async (text, job) => {
  const url = parseHdfsUrl(text);
  const prefix = `${url.scheme}://${url.user ? `${url.user}@` : ''}${url.authority}`;
  const fileSystems = opened.get(job) ?? new Map<string, Promise<FileSystem>>();
  opened.set(job, fileSystems);
  if (!fileSystems.has(prefix)) fileSystems.set(prefix, open(url, prefix, job));
  return { fileSystem: await fileSystems.get(prefix)!, path: url.path };
};
