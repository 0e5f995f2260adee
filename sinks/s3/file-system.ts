import { posix } from 'node:path';
import type { Readable } from 'node:stream';
import type { S3 } from '@aws-sdk/client-s3';
import {
  type ByteRange,
  type Content,
  type FileStatus,
  fileChanged,
  fileTooShort,
  fileVanished,
  type HeldUpload,
  type ObjectStore,
  runTasks,
  SparkError,
  type UploadId,
  unsupported,
} from 'firesteel/connector';
import { type Download, NEVER_ABORTED, parseContentRange } from '../transfers.ts';
import type { BucketClient } from './client.ts';
import { isMissingKey, statusOf } from './errors.ts';
import {
  byPath,
  folderAt,
  hasKeys,
  listFolder,
  listKeys,
  listTree,
  listUploads,
  objectAt,
  versionOf,
} from './listing.ts';
import { discard, Upload } from './uploads.ts';

const MAX_KEY_BYTES = 1024;
const KEYS_PER_DELETE = 1000;
const DELETES_AT_ONCE = 8;
const PROBE = '.firesteel-probe';
const PROBE_TRIES = 6;
const NOTHING = new Uint8Array();

const asFolder = (path: string): string => (path.endsWith('/') ? path : `${path}/`);

/** S3 refuses these. Since nothing can be at such a path, a look-up need not ask. */
const isImpossible = (path: string): boolean => Buffer.byteLength(path) > MAX_KEY_BYTES;

const isRefusal = (error: unknown): error is SparkError =>
  error instanceof SparkError && /^(PERMISSION_DENIED|FILE_SYSTEM_ERROR|S3_WRONG_REGION)$/.test(error.errorClass);

export class S3FileSystem implements ObjectStore {
  readonly isLocal = false;
  #heedsConditions = false;

  constructor(private readonly client: BucketClient) {}

  display(path: string): string {
    return this.client.prefix + path;
  }

  url(path: string): string {
    return this.client.prefix + encodeURI(path.toWellFormed()).replace(/[?#]/g, encodeURIComponent);
  }

  async status(path: string): Promise<FileStatus | undefined> {
    if (isImpossible(path)) return undefined;
    const file = path === '/' ? undefined : await this.#head(path);
    if (file && file !== 'refused') return file;
    // A listing also says what a refusal of HEAD cannot: that the key, the region or the bucket is wrong.
    if ((await hasKeys(this.client, asFolder(path))) || path === '/') return folderAt(path);
    if (!file) return undefined;
    // Without the right to list the whole bucket, a missing key is refused too.
    const listed = await listKeys(this.client, { prefix: path, isDeep: false, limit: 10 }).catch(() => []);
    return listed.find((entry) => entry.path === path);
  }

  async list(path: string, prefix = ''): Promise<FileStatus[]> {
    const folder = asFolder(path);
    if (isImpossible(folder + prefix)) return [];
    return (await listFolder(this.client, folder + prefix))
      .map((entry) => (entry.isDirectory ? folderAt(entry.path.slice(0, -1)) : entry))
      .filter((entry) => entry.path.length > folder.length)
      .sort(byPath);
  }

  async listAll(path: string): Promise<FileStatus[]> {
    return isImpossible(asFolder(path)) ? [] : listTree(this.client, asFolder(path));
  }

  /** A transfer that is cut goes on from where it was, and only with the object that it began with. */
  async *read(path: string, range?: ByteRange, _into?: Uint8Array, version?: string): AsyncIterable<Uint8Array> {
    if (range && range.end <= range.start) return;
    const { client } = this;
    const [shown, action] = [this.display(path), client.action('read', path)];
    const open = async (s3: S3, from: number): Promise<Download> => {
      const Range = range || from > 0 ? `bytes=${from}-${range ? range.end - 1 : ''}` : undefined;
      const request = { ...client.object(path), Range, IfMatch: version ? `"${version}"` : undefined };
      const answer = await s3.getObject(request, { abortSignal: client.transfers.signal }).catch((error) => {
        if (isMissingKey(error)) throw fileVanished(shown);
        if (statusOf(error) === 412) throw fileChanged(shown);
        throw statusOf(error) === 416 ? fileTooShort(shown, range?.end ?? from + 1, from) : error;
      });
      const body = answer.Body as Readable;
      const { start, size } = parseContentRange(answer.ContentRange) ?? { start: 0, size: answer.ContentLength };
      version ||= versionOf(answer.ETag);
      const end = range?.end ?? size ?? 0;
      const isSame = version === versionOf(answer.ETag);
      if (isSame && start === from && size !== undefined && end <= size) return { body, end };
      body.destroy();
      if (!isSame) throw fileChanged(shown);
      if (size !== undefined && size < end) throw fileTooShort(shown, end, size);
      throw new SparkError('FILE_SYSTEM_ERROR', `Cannot ${action}: the server did not send the bytes asked for.`);
    };
    yield* client.transfers.download(action, range?.start ?? 0, (from) => client.once(action, (s3) => open(s3, from)));
  }

  async upload(content: Content, path: string): Promise<void> {
    await this.#uploadTo(path).put(content);
  }

  async uploadIf(content: Content, path: string, version?: string): Promise<boolean> {
    await this.#requireConditions(posix.dirname(path));
    return this.#uploadTo(path).put(content, version ? { IfMatch: `"${version}"` } : { IfNoneMatch: '*' });
  }

  async copy(file: FileStatus, path: string): Promise<void> {
    await this.#uploadTo(path).copy(file);
  }

  async hold(content: Content, path: string): Promise<HeldUpload> {
    return this.#uploadTo(path).hold(content);
  }

  unfinishedUploads(path: string): ReturnType<ObjectStore['unfinishedUploads']> {
    return listUploads(this.client, path);
  }

  discard(upload: UploadId): Promise<void> {
    return discard(this.client, upload);
  }

  /** Writes the marker by which Hadoop and the AWS console know an empty folder. */
  async makeDirectories(path: string): Promise<void> {
    if (path !== '/') await this.upload(NOTHING, asFolder(path));
  }

  async remove(path: string): Promise<void> {
    await this.removeAll((await this.listAll(path)).map((entry) => entry.path));
    await this.removeAll([path]);
  }

  async removeAll(paths: readonly string[]): Promise<void> {
    const batches = Array.from({ length: Math.ceil(paths.length / KEYS_PER_DELETE) }, (_, index) =>
      paths.slice(index * KEYS_PER_DELETE, (index + 1) * KEYS_PER_DELETE),
    );
    await runTasks(batches, DELETES_AT_ONCE, NEVER_ABORTED, async (batch) => {
      if (batch.length > 1 && (await this.#removeAtOnce(batch))) return;
      await runTasks(batch, DELETES_AT_ONCE, NEVER_ABORTED, (path) =>
        this.client.call(this.client.action('remove', path), (s3) =>
          s3.deleteObject(this.client.object(path)).catch((error) => {
            if (!isMissingKey(error)) throw error;
          }),
        ),
      );
    });
  }

  /** An object is durable once its upload is answered. */
  async flush(): Promise<void> {}

  async realPath(path: string): Promise<string> {
    return path;
  }

  async protectedAs(path: string): Promise<string | undefined> {
    return path === '/' ? 'a whole bucket' : undefined;
  }

  #head(path: string): Promise<FileStatus | 'refused' | undefined> {
    return this.client.call(this.client.action('read', path), (s3) =>
      s3.headObject(this.client.object(path)).then(
        (head) => {
          // SeaweedFS has real folders, and answers for them.
          if (head.ContentType?.includes('directory') || !head.ETag) return undefined;
          return objectAt(path, { ...head, Size: head.ContentLength });
        },
        (error) => {
          if (isMissingKey(error)) return undefined;
          if ([301, 400, 403].includes(statusOf(error) ?? 0)) return 'refused' as const;
          throw error;
        },
      ),
    );
  }

  /** False if any key is left. Some stores lack this request, or the checksum that the SDK gives it. */
  async #removeAtOnce(paths: readonly string[]): Promise<boolean> {
    const { client } = this;
    const Delete = { Objects: paths.map((path) => ({ Key: path.slice(1) })), Quiet: true };
    try {
      const action = client.action('remove', paths[0]!);
      return !(await client.call(action, (s3) => s3.deleteObjects({ ...client.bucket, Delete }))).Errors?.length;
    } catch (error) {
      if (isRefusal(error)) return false;
      throw error;
    }
  }

  #uploadTo(path: string): Upload {
    if (!isImpossible(path)) return new Upload(this.client, path);
    const detail = `Cannot write ${this.display(path)}: an S3 key has at most ${MAX_KEY_BYTES} bytes.`;
    throw new SparkError('FILE_SYSTEM_ERROR', detail);
  }

  /** A store that ignores `If-None-Match` would let two writers both think that they had won. */
  async #requireConditions(folder: string): Promise<void> {
    if (this.#heedsConditions) return;
    const path = asFolder(folder) + PROBE;
    const isRefused = (s3: S3): Promise<boolean> =>
      s3
        .putObject({ ...this.client.object(path), ...this.client.config.newObjects, Body: NOTHING, IfNoneMatch: '*' })
        .then(
          () => false,
          (error) => {
            if (statusOf(error) !== 412 && statusOf(error) !== 501) throw error;
            return statusOf(error) === 412;
          },
        );
    // The second try should be refused, unless another writer has just removed the probe.
    for (let tries = 0; tries < PROBE_TRIES && !this.#heedsConditions; tries++)
      if (await this.client.call(this.client.action('write in', folder), isRefused)) this.#heedsConditions = true;
    await this.removeAll([path]).catch(() => {});
    if (this.#heedsConditions) return;
    throw unsupported(
      `Committing in ${this.display(folder)}, on a store that ignores conditional writes (If-None-Match),`,
      "Two writers could replace each other's commits there. Use a newer release of the store, or write a folder of plain files.",
    );
  }
}
