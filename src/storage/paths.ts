import { posix } from 'node:path';

/** In lower case. It has two letters at least, since `C:/` is a Windows drive. */
export const schemeOf = (url: string): string | undefined => /^([a-z][a-z\d+.-]+):\//i.exec(url)?.[1]?.toLowerCase();

export const nameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

/** A root is its own parent. On Windows it keeps its slash, as `C:` alone is a relative path. */
export const parentOf = (path: string): string => posix.dirname(path).replace(/^[A-Za-z]:$|^\.$/, `${path[0]}:/`);

export const childOf = (folder: string, relative: string): string =>
  folder.endsWith('/') ? folder + relative : `${folder}/${relative}`;

/** Whether `path` is `folder` or lies under it. */
export const isWithin = (path: string, folder: string): boolean =>
  path === folder || path.startsWith(childOf(folder, ''));

/** The path up to the first name that may be a pattern. */
export const fixedFolderOf = (glob: string): string => glob.replace(/\/[^/]*[*?[{].*$/s, '');

export function byPath(a: { readonly path: string }, b: { readonly path: string }): number {
  return a.path < b.path ? -1 : Number(a.path > b.path);
}

/** Names that Spark leaves out of a listing. */
export function isHiddenName(name: string): boolean {
  return name.startsWith('.') || (name.startsWith('_') && !name.includes('=')) || name.endsWith('._COPYING_');
}

/** Bytes of a name that are not UTF-8 come as the replacement character. */
export const isUndecodable = (name: string): boolean => name.includes('\uFFFD');
