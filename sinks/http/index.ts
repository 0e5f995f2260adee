import { type FileSystemProvider, invalidArgument } from 'firesteel/connector';
import { Transfers } from '../transfers.ts';
import { HttpFile } from './file.ts';

/** For the schemes `http` and `https`. A server lists nothing, so each URL is a file system of one file. */
export const http: FileSystemProvider = async (text, job) => {
  // It is not quoted, since it may hold a password or a token.
  if (!/^https?:\/\/[^/]/i.test(text) || !URL.canParse(text))
    throw invalidArgument('The path starts with http, but is no valid URL.');
  const { conf } = job.settings;
  const transfers = new Transfers(job, conf.integer('firesteel.http.retrySeconds', 60, 0) * 1000);
  const file = new HttpFile(new URL(text), transfers, conf.integer('firesteel.http.timeoutSeconds', 60, 1) * 1000);
  return { fileSystem: file, path: file.path };
};
