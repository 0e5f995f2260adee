import type { Connectors } from '../connector/connectors.ts';
import type { Location } from '../connector/file-system.ts';
import { invalidArgument, unsupported } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import { absoluteLocalPath, localFileSystem } from './local-file-system.ts';
import { schemeOf } from './paths.ts';

const local = (path: string): Location => ({ fileSystem: localFileSystem, path: absoluteLocalPath(path) });

/** Hadoop takes the text of a `file:` URL as it stands, but Node's URLs are percent-encoded. Both work. */
async function locateFileUrl(url: string): Promise<Location> {
  const [, host = '', path = ''] = /^file:(?:\/\/([^/]*))?(.*)$/is.exec(url)!;
  if (host !== '' && host.toLowerCase() !== 'localhost') {
    throw invalidArgument(`${url} names a host.`, 'A local path takes three slashes, as in file:///data/sales.');
  }
  const literal = local(process.platform === 'win32' ? path.replace(/^\/(?=[A-Za-z]:)/, '') : path || '/');
  if (!path.includes('%') || (await localFileSystem.status(literal.path))) return literal;
  try {
    return local(decodeURIComponent(literal.path));
  } catch {
    return literal;
  }
}

/** The file system that a user's path or URL names, and the path within it. */
export async function locate(url: string, connectors: Connectors, job: Job): Promise<Location> {
  if (url === '') throw invalidArgument('The path is empty.');
  if (url.includes('\0')) throw invalidArgument(`The path ${JSON.stringify(url)} holds a NUL character.`);
  const scheme = schemeOf(url);
  if (scheme === undefined) return local(url);
  if (scheme === 'file') return locateFileUrl(url);
  const provider = connectors.fileSystems.get(scheme);
  if (provider) return provider(url, job);
  const known = ['file', ...connectors.fileSystems.keys()].map((name) => `${name}://`);
  throw unsupported(`The file system ${scheme}://`, `Use a local path, or one of ${known.join(', ')}.`);
}
