import { posix } from 'node:path';
import { type FileSystem, type FileSystemProvider, invalidArgument, type Job } from 'firesteel/connector';
import { BucketClient } from './client.ts';
import { configFor } from './config.ts';
import { S3FileSystem } from './file-system.ts';

/** An action's paths in one bucket share a client. */
const opened = new WeakMap<Job, Map<string, Promise<FileSystem>>>();

/** As in Hadoop, the text after the bucket is the key as it stands, and is not URL-decoded. */
function parse(url: string): { prefix: string; bucket: string; path: string } {
  const [, scheme = '', bucket = '', path = ''] = /^(\w+):\/\/([^/]*)(.*)$/s.exec(url) ?? [];
  if (/^[\w][\w.-]*$/.test(bucket)) {
    const normal = posix.normalize(`/${path}`).replace(/(?<=.)\/$/, '');
    return { prefix: `${scheme.toLowerCase()}://${bucket}`, bucket, path: normal.toWellFormed() };
  }
  // The URL is not quoted, since it may hold keys.
  throw invalidArgument(
    'An S3 path is written as s3a://bucket/folder, with nothing but the name of the bucket before the folder.',
    'Keys go in fs.s3a.access.key and fs.s3a.secret.key, and a host in fs.s3a.endpoint.',
  );
}

async function open(bucket: string, prefix: string, job: Job): Promise<FileSystem> {
  return new S3FileSystem(new BucketClient(await configFor(bucket, job.settings.conf), prefix, job));
}

/** For the schemes `s3a` and `s3`. */
export const s3: FileSystemProvider = async (url, job) => {
  const { prefix, bucket, path } = parse(url);
  const fileSystems = opened.get(job) ?? new Map<string, Promise<FileSystem>>();
  opened.set(job, fileSystems);
  if (!fileSystems.has(prefix)) fileSystems.set(prefix, open(bucket, prefix, job));
  return { fileSystem: await fileSystems.get(prefix)!, path };
};
