import { type IncomingMessage, type OutgoingHttpHeaders, request } from 'node:http';
import { Readable } from 'node:stream';
import { agentFor } from '../http-agent.ts';
import { messageOf, readUpTo, systemCodeOf } from '../support.ts';
import { brokenConnection } from './errors.ts';

export interface HttpRequest {
  /** Completes "Cannot ...". */
  readonly what: string;
  readonly method: 'GET' | 'POST' | 'PUT';
  readonly url: URL;
  readonly headers: OutgoingHttpHeaders;
  readonly body?: string | AsyncIterable<Uint8Array> | undefined;
  readonly signal?: AbortSignal | undefined;
  /** How long the connection may be silent. */
  readonly timeoutMillis: number;
}

export interface HttpResponse {
  readonly message: IncomingMessage;
  /** Fails if the connection breaks. The message has its trailers once this has ended. */
  readonly body: AsyncIterable<Buffer>;
}

const CONNECT_TIMEOUT_MILLIS = 10_000;
/** An error and all its causes come in one header. */
const MAX_HEADER_BYTES = 2 ** 20;
const MAX_REPLY_BYTES = 256 * 2 ** 20;

/** One request, with no retry. It is on node:http because `fetch` hides trailers. */
export async function send(http: HttpRequest): Promise<HttpResponse> {
  const { what, method, url, headers, body, signal, timeoutMillis } = http;
  const agent = await agentFor(url.protocol);
  signal?.throwIfAborted();
  const failure = (error: unknown): unknown => {
    if (signal?.aborted) return signal.reason;
    const reason = systemCodeOf(error) ?? messageOf(error);
    const broken = brokenConnection(what, `the connection to ${url.host} failed (${reason})`);
    return Object.assign(broken, { cause: error });
  };
  async function* chunksOf(message: IncomingMessage): AsyncGenerator<Buffer> {
    try {
      yield* message;
    } catch (error) {
      throw failure(error);
    }
  }
  const timeout = Math.min(timeoutMillis, CONNECT_TIMEOUT_MILLIS);
  const outgoing = request(url, { method, headers, agent, signal, timeout, maxHeaderSize: MAX_HEADER_BYTES });
  return new Promise((resolve, reject) => {
    let incoming: IncomingMessage | undefined;
    outgoing.on('error', (error) => reject(failure(error)));
    outgoing.on('response', (message) => {
      incoming = message;
      // The connection is of no further use if the answer came before the whole body had gone.
      message.on('close', () => outgoing.writableEnded || outgoing.destroy());
      resolve({ message, body: chunksOf(message) });
    });
    outgoing.setTimeout(timeoutMillis, () => (incoming ?? outgoing).destroy(new Error('no answer in time')));
    if (typeof body !== 'object') return void outgoing.end(body);
    const source = Readable.from(body, { objectMode: false });
    source.on('error', (error) => {
      reject(error);
      outgoing.destroy();
    });
    outgoing.on('close', () => source.destroy());
    source.pipe(outgoing);
  });
}

export async function whole(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  const bytes = await readUpTo(chunks, MAX_REPLY_BYTES);
  if (bytes.length <= MAX_REPLY_BYTES) return bytes;
  throw new Error(`A reply is longer than ${MAX_REPLY_BYTES / 2 ** 20} MiB.`);
}
