import { locate } from '../../storage/locate.ts';
import type { Action } from './action.ts';

const REMOTE_SCHEME = /^(?!file:)[a-z][a-z\d+.-]+:\//i;

export const isLocalPath = (path: string): boolean => !REMOTE_SCHEME.test(path);

/** A path with no scheme means this machine's file, whatever the server's working folder and default file system. */
export async function clusterPath(path: string, { connectors, job }: Action): Promise<string> {
  if (!isLocalPath(path)) return path;
  const absolute = (await locate(path, connectors, job)).path;
  return `file://${absolute.startsWith('/') ? '' : '/'}${absolute}`;
}

/** Whether the client has a file system of its own for the path. The cluster may know many more. */
export const isReachable = (path: string, { connectors }: Action): boolean =>
  isLocalPath(path) || connectors.fileSystems.has(path.slice(0, path.indexOf(':')).toLowerCase());
