import type { IncomingHttpHeaders, IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { unescape as percentDecoded } from 'node:querystring';
import { pipeline } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import {
  type ByteRange,
  type FileStatus,
  type FileSystem,
  fileChanged,
  fileTooShort,
  fileVanished,
  localFileError,
  unsupported,
} from 'firesteel/connector';
import { type Download, parseContentRange, type Transfers, Transient } from '../transfers.ts';
import { get } from './get.ts';
import { LocalCopy } from './local-copy.ts';

/** The file as it was last seen. Without a `copy`, it is read from the server by ranges. */
interface Seen {
  readonly status: FileStatus;
  readonly copy?: LocalCopy;
  /** The strong ETag of a copy, by which the server can say that it is still current. */
  readonly etag?: string | undefined;
}

const isGone = ({ statusCode }: IncomingMessage): boolean => statusCode === 404 || statusCode === 410;
const encodingOf = (headers: IncomingHttpHeaders): string => headers['content-encoding']?.toLowerCase() ?? 'identity';
const strongEtagOf = ({ etag }: IncomingHttpHeaders): string | undefined => (etag?.startsWith('W/') ? undefined : etag);

/** The range in an answer, with a version if the server says enough to tell a changed file. */
function rangeIn({
  statusCode,
  headers,
}: IncomingMessage): { start: number; size: number; version: string } | undefined {
  const range = statusCode === 206 ? parseContentRange(headers['content-range']) : undefined;
  const validator = headers.etag ?? headers['last-modified'];
  if (!range || !validator || encodingOf(headers) !== 'identity') return undefined;
  return { ...range, version: `${range.size} ${validator}` };
}

/** The file at one URL. Its query and login are sent with each request, and are never shown. */
export class HttpFile implements FileSystem {
  readonly isLocal = false;
  readonly path: string;
  #seen: Seen | undefined;

  constructor(
    private readonly address: URL,
    private readonly transfers: Transfers,
    private readonly timeoutMillis: number,
  ) {
    this.path = percentDecoded(address.pathname);
  }

  display(path: string): string {
    return this.url(path);
  }

  url(path: string): string {
    return this.address.origin + (path === this.path ? this.address.pathname : encodeURI(path.toWellFormed()));
  }

  async status(path: string): Promise<FileStatus | undefined> {
    if (path !== this.path) return undefined;
    this.#seen = await this.transfers.persist(this.#action, () => this.#look(), this.transfers.signal);
    return this.#seen?.status;
  }

  async list(): Promise<FileStatus[]> {
    return [];
  }

  async *read(path: string, range?: ByteRange, _into?: Uint8Array, version?: string): AsyncIterable<Uint8Array> {
    const shown = this.display(path);
    if (!this.#seen) await this.status(path);
    if (!this.#seen || path !== this.path) throw fileVanished(shown);
    const { status, copy } = this.#seen;
    if ((version ?? status.version) !== status.version) throw fileChanged(shown);
    const { start, end } = range ?? { start: 0, end: status.size };
    if (end > status.size) throw fileTooShort(shown, end, status.size);
    if (copy) yield* copy.read({ start, end });
    else if (start < end) yield* this.transfers.download(this.#action, start, (from) => this.#open(from, end, status));
  }

  get #action(): string {
    return `read ${this.display(this.path)}`;
  }

  #get(headers: OutgoingHttpHeaders): Promise<IncomingMessage> {
    const { address, timeoutMillis, transfers } = this;
    return get(address, { action: this.#action, headers, signal: transfers.signal, timeoutMillis });
  }

  /** It asks for one byte rather than with HEAD, which a signed URL does not allow. */
  async #look(): Promise<Seen | undefined> {
    const known = this.#seen;
    let response = await this.#get({ range: 'bytes=0-0', ...(known?.etag && { 'if-none-match': known.etag }) });
    if (response.statusCode !== 200) {
      response.resume();
      if (isGone(response)) return undefined;
      if (response.statusCode === 304 && known) return known;
      const range = rangeIn(response);
      if (range) return { status: this.#statusOf(response, range.size, range.version) };
      response = await this.#get({});
    }
    if (response.statusCode !== 200) {
      response.destroy();
      throw new Transient(`the server answered ${response.statusCode} when asked for all of it`, true);
    }
    const copy = await this.#download(response).finally(() => response.destroy());
    return { status: this.#statusOf(response, copy.size, copy.digest), copy, etag: strongEtagOf(response.headers) };
  }

  #statusOf({ headers }: IncomingMessage, size: number, version: string): FileStatus {
    const modifiedMillis = Date.parse(headers['last-modified'] ?? '') || 0;
    return { path: this.path, isDirectory: false, size, modifiedMillis, version };
  }

  async #download(response: IncomingMessage): Promise<LocalCopy> {
    const body = this.#decoded(response);
    return LocalCopy.of(body).catch((error) => {
      if (error.syscall && !response.errored) throw localFileError(`keep a copy of ${this.display(this.path)}`, error);
      throw new Transient('its download was cut short or damaged', true);
    });
  }

  /** A store sends the encoding that a file was uploaded with. If the name says so too, the format undoes it. */
  #decoded(response: IncomingMessage): AsyncIterable<Buffer> {
    const encoding = encodingOf(response.headers);
    if (encoding === 'identity' || (encoding.endsWith('gzip') && /\.gz(ip)?$/.test(this.path))) return response;
    if (/^((x-)?gzip|deflate|br)$/.test(encoding))
      return pipeline(response, encoding === 'br' ? createBrotliDecompress() : createUnzip(), () => {});
    // Some servers name a character set here.
    if (!/zstd|compress|,/.test(encoding)) return response;
    throw unsupported(`The content encoding ${encoding.slice(0, 40)} of ${this.display(this.path)}`);
  }

  async #open(from: number, end: number, { version }: FileStatus): Promise<Download> {
    const response = await this.#get({ range: `bytes=${from}-${end - 1}` });
    const range = rangeIn(response);
    if (range?.version === version && range.start === from) return { body: response, end };
    const { statusCode, headers } = response;
    // A server may ignore a range at any time, as a cache does for a file that it has dropped.
    const whole = `${headers['content-length']} ${headers.etag ?? headers['last-modified']}`;
    if (statusCode === 200 && whole === version) return { body: skipping(response, from), end };
    response.destroy();
    throw (isGone(response) ? fileVanished : fileChanged)(this.display(this.path));
  }
}

async function* skipping(chunks: AsyncIterable<Buffer>, count: number): AsyncIterable<Buffer> {
  let left = count;
  for await (const chunk of chunks) {
    if (chunk.length > left) yield chunk.subarray(left);
    left = Math.max(0, left - chunk.length);
  }
}
