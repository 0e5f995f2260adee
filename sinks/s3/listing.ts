import type { _Object as StoredObject } from '@aws-sdk/client-s3';
import { type FileStatus, type ObjectStore, runTasks, SparkError } from 'firesteel/connector';
import { NEVER_ABORTED } from '../transfers.ts';
import type { BucketClient } from './client.ts';

export interface ListRequest {
  /** How the paths start. */
  readonly prefix: string;
  /** Whether the objects in subfolders come too, in place of those folders. */
  readonly isDeep: boolean;
  /** Enough entries to stop at. */
  readonly limit?: number;
}

interface Page {
  readonly entries: readonly FileStatus[];
  readonly hasMore: boolean;
}

const LANES = 16;
const FEW_SUBFOLDERS = 10;

export const folderAt = (path: string): FileStatus => ({
  path,
  isDirectory: true,
  size: 0,
  modifiedMillis: 0,
  version: '',
});

/** Stores differ in whether a listing has the quotes of an ETag. */
export const versionOf = (etag = ''): string => etag.replaceAll('"', '');

export function objectAt(path: string, { Size = 0, LastModified, ETag }: StoredObject): FileStatus {
  const modifiedMillis = LastModified?.getTime() ?? 0;
  return { path, isDirectory: path.endsWith('/'), size: Size, modifiedMillis, version: versionOf(ETag) };
}

/** XML cannot hold every key, so keys are asked for URL-encoded. Not every store obliges. */
const pathOf = (key = '', encoding: string | undefined): string =>
  `/${encoding === 'url' ? decodeURIComponent(key.replaceAll('+', ' ')) : key}`;

const malformed = (action: string, problem: string): SparkError =>
  new SparkError('FILE_SYSTEM_ERROR', `Cannot ${action}: ${problem}.`, { hint: 'Check fs.s3a.endpoint.' });

export const byPath = (a: FileStatus, b: FileStatus): number => (a.path < b.path ? -1 : 1);

/** A folder's path ends with `/`. */
async function* pagesOf(client: BucketClient, { prefix, isDeep, limit }: ListRequest): AsyncGenerator<Page> {
  const action = client.action('list', prefix.replace(/\/(\.firesteel-write-)?$/, '') || '/');
  const request = {
    ...client.bucket,
    Prefix: prefix.slice(1),
    Delimiter: isDeep ? undefined : '/',
    MaxKeys: limit ?? client.config.keysPerPage,
    EncodingType: 'url',
  } as const;
  for (let ContinuationToken: string | undefined; ; ) {
    const page = await client.call(action, (s3) => s3.listObjectsV2({ ...request, ContinuationToken }));
    const { Contents = [], CommonPrefixes = [], EncodingType, IsTruncated, NextContinuationToken } = page;
    if (IsTruncated === undefined) throw malformed(action, 'the server does not answer as S3 does');
    const entries = [
      ...CommonPrefixes.map(({ Prefix }) => folderAt(pathOf(Prefix, EncodingType))),
      ...Contents.map((object) => objectAt(pathOf(object.Key, EncodingType), object)),
    ];
    yield { entries: entries.filter(({ path }) => path.startsWith(prefix)), hasMore: IsTruncated };
    if (!IsTruncated) return;
    if (!NextContinuationToken || NextContinuationToken === ContinuationToken)
      throw malformed(action, 'the server does not say how its listing goes on');
    ContinuationToken = NextContinuationToken;
  }
}

/** Each path once and in order, which not every store sees to. */
const tidied = (entries: readonly FileStatus[]): FileStatus[] =>
  [...new Map(entries.map((entry) => [entry.path, entry])).values()].sort(byPath);

export async function listKeys(client: BucketClient, request: ListRequest): Promise<FileStatus[]> {
  const found: FileStatus[] = [];
  for await (const { entries } of pagesOf(client, request))
    if (found.push(...entries) >= (request.limit ?? Number.POSITIVE_INFINITY)) break;
  return tidied(found);
}

const subfoldersAmong = (entries: readonly FileStatus[], prefix: string): FileStatus[] =>
  entries.filter(({ path, isDirectory }) => isDirectory && path !== prefix);

/**
 * SeaweedFS keeps emptied folders for a while, and may end a deep listing early at them without saying so. Only stores
 * that are known to keep plain keys are asked for one. A store names itself in its first answer.
 */
const listsDeep = ({ product }: BucketClient): boolean => /^(AmazonS3|MinIO)/.test(product);

export async function hasKeys(client: BucketClient, prefix: string): Promise<boolean> {
  if (listsDeep(client)) return (await listKeys(client, { prefix, isDeep: true, limit: 1 })).length > 0;
  for await (const { entries } of pagesOf(client, { prefix, isDeep: false, limit: FEW_SUBFOLDERS })) {
    const subfolders = subfoldersAmong(entries, prefix);
    if (subfolders.length < entries.length) return true;
    for (const { path } of subfolders) if (await hasKeys(client, path)) return true;
  }
  return false;
}

/** The objects and subfolders whose paths start with the prefix. */
export async function listFolder(client: BucketClient, prefix: string): Promise<FileStatus[]> {
  const entries = await listKeys(client, { prefix, isDeep: false });
  if (!client.product.startsWith('SeaweedFS')) return entries;
  const areThere = await runTasks(
    entries,
    LANES,
    NEVER_ABORTED,
    async ({ path, isDirectory }) => !isDirectory || hasKeys(client, path),
  );
  return entries.filter((_, index) => areThere[index]);
}

/**
 * Every object under a prefix. Pages come one after another, so where the first shows a few large subfolders, the
 * subfolders are listed side by side instead. Many small ones take far fewer requests as pages.
 */
export async function listTree(client: BucketClient, prefix: string, lanes = LANES): Promise<FileStatus[]> {
  if (!listsDeep(client)) return listSideBySide(client, prefix, lanes);
  const found: FileStatus[] = [];
  for await (const { entries, hasMore } of pagesOf(client, { prefix, isDeep: true })) {
    if (found.length === 0 && hasMore && lanes > 1) {
      const names = new Set(entries.map(({ path }) => path.slice(prefix.length).split('/', 1)[0]));
      if (names.size <= FEW_SUBFOLDERS) return listSideBySide(client, prefix, lanes);
    }
    found.push(...entries);
  }
  return tidied(found);
}

async function listSideBySide(client: BucketClient, prefix: string, lanes: number): Promise<FileStatus[]> {
  const entries = await listKeys(client, { prefix, isDeep: false });
  const subfolders = subfoldersAmong(entries, prefix);
  const below = await runTasks(subfolders, lanes, NEVER_ABORTED, ({ path }) =>
    listTree(client, path, Math.ceil(lanes / subfolders.length)),
  );
  return tidied([...entries.filter(({ path, isDirectory }) => !isDirectory || path === prefix), ...below.flat()]);
}

export async function listUploads(client: BucketClient, path: string): ReturnType<ObjectStore['unfinishedUploads']> {
  const action = client.action('list the uploads to', path);
  const found: Awaited<ReturnType<typeof listUploads>> = [];
  for (let after = {}; ; ) {
    const request = { ...client.bucket, Prefix: path.slice(1), ...after };
    const page = await client.call(action, (s3) => s3.listMultipartUploads(request));
    const { Uploads = [], IsTruncated, NextKeyMarker, NextUploadIdMarker } = page;
    for (const { Key, UploadId, Initiated } of Uploads)
      if (path.endsWith('/') || `/${Key}` === path)
        found.push({ path: `/${Key}`, id: UploadId!, startedMillis: Initiated?.getTime() ?? Date.now() });
    const next = { KeyMarker: NextKeyMarker, UploadIdMarker: NextUploadIdMarker };
    if (!IsTruncated || JSON.stringify(next) === JSON.stringify(after)) return found;
    after = next;
  }
}
