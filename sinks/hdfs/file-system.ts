import { stat } from 'node:fs/promises';
import { posix } from 'node:path';
import {
  type ByteRange,
  type FileStatus,
  fileChanged,
  fileTooShort,
  fileVanished,
  type RenameOutcome,
  type RenamingFileSystem,
  SparkError,
} from 'firesteel/connector';
import type { Call, WebHdfsClient } from './client.ts';
import { isKind, networkFailure, RequestFailure } from './errors.ts';

interface StatusJson {
  readonly pathSuffix: string;
  readonly type: string;
  readonly length: number;
  readonly modificationTime: number;
  readonly fileId?: number;
}

interface StatusesJson {
  readonly FileStatuses: { readonly FileStatus: readonly StatusJson[] };
}

interface Page {
  readonly entries: readonly StatusJson[];
  readonly hasMore: boolean;
}

type BooleanJson = { readonly boolean: boolean };

const ABSENT = ['FileNotFoundException', 'ParentNotDirectoryException'];

function statusFrom(path: string, { type, length, modificationTime, fileId }: StatusJson): FileStatus {
  if (!Number.isSafeInteger(length) || typeof type !== 'string') throw new TypeError('Not a FileStatus.');
  const version = `${fileId} ${length} ${modificationTime}`;
  return { path, isDirectory: type === 'DIRECTORY', size: length, modifiedMillis: modificationTime, version };
}

function unlessAbsent(error: unknown): undefined {
  if (!isKind(error, ...ABSENT)) throw error;
}

/** HDFS refuses these. Since nothing can be at such a path, a look-up need not ask. */
const isImpossible = (path: string): boolean => path.includes(':');

export class HdfsFileSystem implements RenamingFileSystem {
  readonly isLocal = false;
  /** HttpFS ignores `renameoptions`. Which kind of server this is shows in its first answer to a rename. */
  #renamesStrictly = false;
  #listsInPages = true;

  constructor(
    private readonly client: WebHdfsClient,
    /** `scheme://authority`, as the user wrote it. */
    private readonly prefix: string,
    private readonly signal: AbortSignal,
  ) {}

  display(path: string): string {
    return this.prefix + path;
  }

  url(path: string): string {
    return this.prefix + encodeURI(path.toWellFormed()).replace(/[?#]/g, encodeURIComponent);
  }

  status(path: string): Promise<FileStatus | undefined> {
    return this.client.persist(`read ${this.display(path)}`, () => this.#status(path));
  }

  async list(folder: string, prefix = ''): Promise<FileStatus[]> {
    const pages: FileStatus[][] = [];
    // Names come in order, so those with the prefix follow the name that is one character short of it.
    for (let after = prefix.slice(0, -1); ; ) {
      const page = await this.client.persist(`list ${this.display(folder)}`, () => this.#page(folder, after));
      const entries = page?.entries.filter(({ pathSuffix }) => pathSuffix !== '' && pathSuffix.startsWith(prefix));
      pages.push(entries?.map((entry) => statusFrom(posix.join(folder, entry.pathSuffix), entry)) ?? []);
      const last = page?.entries.at(-1)?.pathSuffix;
      const isPastPrefix = last !== undefined && last > prefix && !last.startsWith(prefix);
      if (!page?.hasMore || last === undefined || isPastPrefix)
        return pages.flat().sort((a, b) => (a.path < b.path ? -1 : 1));
      if (last === after) throw new SparkError('FILE_SYSTEM_ERROR', `The listing of ${this.display(folder)} repeats.`);
      after = last;
    }
  }

  /** A transfer that is cut goes on from where it was. Each is of the file that was there when it began. */
  async *read(path: string, range?: ByteRange, _into?: Uint8Array, version?: string): AsyncIterable<Uint8Array> {
    const shown = this.display(path);
    const end = range?.end ?? (await this.status(path))?.size;
    if (end === undefined) throw fileVanished(shown);
    let position = range?.start ?? 0;
    while (position < end) {
      const { first, rest } = await this.client.persist(`read ${shown}`, () =>
        this.#open(path, { start: position, end }, version),
      );
      try {
        await this.#checkVersion(path, version);
        for (let next: Buffer | undefined = first; next; next = (await rest.next().catch(() => undefined))?.value) {
          const chunk = next.subarray(0, end - position);
          if (chunk.length === 0) break;
          position += chunk.length;
          yield chunk;
        }
      } finally {
        await rest.return?.();
      }
    }
  }

  async #checkVersion(path: string, version: string | undefined): Promise<void> {
    if (version === undefined) return;
    const status = await this.status(path);
    if (status?.version !== version) throw (status ? fileChanged : fileVanished)(this.display(path));
  }

  async upload(localPath: string, path: string): Promise<void> {
    this.#checkName(path);
    const { client, signal } = this;
    const body = { path: localPath, size: (await stat(localPath)).size };
    const { replication, blocksize } = client.config.newFiles;
    const parameters = { overwrite: true, replication, blocksize, ...this.#permission(0o666) };
    const call: Call = { method: 'PUT', op: 'CREATE', path, parameters, body, signal };
    await client.persist(`write ${this.display(path)}`, async () => {
      const { origin, response } = await client.request(call);
      response.on('error', () => undefined).resume();
      // HDFS keeps a cut upload as a short file that looks like any other, and a proxy may report it as a success.
      const stored = body.size === 0 ? 0 : ((await this.#status(path))?.size ?? 0);
      if (stored !== body.size) {
        throw new RequestFailure(`it stored ${stored} of ${body.size} bytes`, origin, 'SHORT_UPLOAD', false);
      }
    });
  }

  async makeDirectories(path: string): Promise<void> {
    this.#checkName(path);
    const call: Call = { method: 'PUT', op: 'MKDIRS', path, parameters: this.#permission(0o777) };
    await this.client.persist(`create ${this.display(path)}`, () =>
      this.client.json(call, (json?: BooleanJson) => json?.boolean || undefined),
    );
  }

  rename(from: string, to: string): Promise<RenameOutcome> {
    return this.client.persist(`move ${this.display(from)}`, async (isInDoubt) => {
      const outcome = await this.#rename(from, to);
      if (outcome === 'renamed' || !isInDoubt) return outcome;
      // The answer to an earlier try was lost.
      return !(await this.#status(from)) && (await this.#status(to)) ? 'renamed' : outcome;
    });
  }

  async remove(path: string): Promise<void> {
    const call: Call = { method: 'DELETE', op: 'DELETE', path, parameters: { recursive: true } };
    await this.client.persist(`remove ${this.display(path)}`, () =>
      this.client.json(call, (json?: BooleanJson) => json?.boolean).catch(unlessAbsent),
    );
  }

  /** The NameNode logs each change before it answers. */
  async flush(): Promise<void> {}

  async realPath(path: string): Promise<string> {
    return path;
  }

  async protectedAs(path: string): Promise<string | undefined> {
    if (path === '/') return 'the root folder';
    if (path === '/tmp') return 'the temporary folder';
    return /^\/(user|home)(\/[^/]+)?$/.test(path) ? 'a home folder' : undefined;
  }

  /** Under a default ACL, HDFS goes by the rights without the mask. */
  #permission(rights: number): Call['parameters'] {
    const { umask } = this.client.config.newFiles;
    if (umask === undefined) return {};
    return { permission: (rights & ~umask).toString(8), unmaskedpermission: rights.toString(8) };
  }

  #checkName(path: string): void {
    if (!isImpossible(path)) return;
    throw new SparkError('FILE_SYSTEM_ERROR', `Cannot create ${this.display(path)}: an HDFS name cannot hold a colon.`);
  }

  async #status(path: string): Promise<FileStatus | undefined> {
    if (isImpossible(path)) return undefined;
    const pick = (json?: { FileStatus: StatusJson }): FileStatus | undefined =>
      json && statusFrom(path, json.FileStatus);
    return this.client.json({ method: 'GET', op: 'GETFILESTATUS', path }, pick).catch(unlessAbsent);
  }

  async #page(path: string, after: string): Promise<Page | undefined> {
    if (isImpossible(path)) return undefined;
    const pageOf = ({ FileStatuses }: StatusesJson, hasMore: boolean): Page => ({
      entries: [...FileStatuses.FileStatus],
      hasMore,
    });
    if (!this.#listsInPages) {
      const call: Call = { method: 'GET', op: 'LISTSTATUS', path };
      return this.client.json(call, (json?: StatusesJson) => json && pageOf(json, false)).catch(unlessAbsent);
    }
    // The manual spells it startAfter, which Hadoop 3.5 ignores.
    const call: Call = { method: 'GET', op: 'LISTSTATUS_BATCH', path, parameters: { startafter: after || undefined } };
    const pick = (json?: {
      DirectoryListing: { partialListing: StatusesJson; remainingEntries: number };
    }): Page | undefined =>
      json && pageOf(json.DirectoryListing.partialListing, json.DirectoryListing.remainingEntries > 0);
    try {
      return await this.client.json(call, pick);
    } catch (error) {
      // Hadoop before 2.8, and some gateways, know only the listing in one piece.
      const isUnknown = isKind(
        error,
        'IllegalArgumentException',
        'UnsupportedOperationException',
        'QueryParamException',
      );
      if (!isUnknown || (after !== '' && !error.message.includes(call.op))) return unlessAbsent(error);
      this.#listsInPages = false;
      return this.#page(path, after);
    }
  }

  /** It has the first bytes in hand, so that a server that never sends any counts as failing. */
  async #open(
    path: string,
    { start, end }: ByteRange,
    version: string | undefined,
  ): Promise<{ first: Buffer; rest: AsyncIterator<Buffer> }> {
    const { client, signal } = this;
    const call: Call = { method: 'GET', op: 'OPEN', path, parameters: { offset: start, length: end - start }, signal };
    try {
      const { origin, response } = await client.request(call);
      const rest: AsyncIterator<Buffer> = response[Symbol.asyncIterator]();
      const { value: first } = await rest.next().catch((error) => {
        throw networkFailure(error, origin);
      });
      if (first) return { first, rest };
      throw new RequestFailure(`it sent nothing from byte ${start}`, origin, 'SHORT_READ', false);
    } catch (error) {
      signal.throwIfAborted();
      if (isKind(error, ...ABSENT)) throw fileVanished(this.display(path));
      const status = isKind(error, 'SHORT_READ', 'IOException', 'EOFException') ? await this.#status(path) : undefined;
      if (status && (version ?? status.version) !== status.version) throw fileChanged(this.display(path));
      throw status && status.size < end ? fileTooShort(this.display(path), end, status.size) : error;
    }
  }

  async #rename(from: string, to: string): Promise<RenameOutcome> {
    let destination = to;
    if (!this.#renamesStrictly) {
      // A plain rename onto a folder moves the source into it. Moving into the parent on purpose never does that.
      if (await this.#status(to)) return 'taken';
      if (posix.basename(from) === posix.basename(to)) {
        destination = posix.dirname(to);
        if (!(await this.#status(destination))?.isDirectory) return 'missing';
      }
    }
    const parameters = { destination, renameoptions: destination === to ? 'NONE' : undefined };
    try {
      const pick = (json?: BooleanJson): boolean | 'strict' => (json ? json.boolean : 'strict');
      const answer = await this.client.json({ method: 'PUT', op: 'RENAME', path: from, parameters }, pick);
      if (answer === 'strict') this.#renamesStrictly = true;
      if (answer) return 'renamed';
      return (await this.#status(from)) && (await this.#status(posix.dirname(to))) ? 'taken' : 'missing';
    } catch (error) {
      if (isKind(error, ...ABSENT)) return 'missing';
      // A file against a folder is a bare IOException.
      if (isKind(error, 'FileAlreadyExistsException')) return 'taken';
      if (isKind(error, 'IOException') && (await this.#status(to))) return 'taken';
      throw error;
    }
  }
}
