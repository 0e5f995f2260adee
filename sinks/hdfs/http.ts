import { createReadStream } from 'node:fs';
import { Agent, type ClientRequest, type IncomingMessage, type OutgoingHttpHeaders, request } from 'node:http';
import type { RequestOptions } from 'node:https';
import { localFileError } from '../../src/storage/file-errors.ts';

export interface LocalBody {
  readonly path: string;
  readonly size: number;
}

export interface HttpRequest {
  readonly method: string;
  readonly origin: string;
  /** With its query, sent exactly as it is. */
  readonly target: string;
  readonly headers: OutgoingHttpHeaders;
  readonly body?: LocalBody | undefined;
  readonly signal?: AbortSignal | undefined;
  /** How long the connection may be silent. */
  readonly timeoutMillis: number;
  readonly trustedCertificates: string | undefined;
}

const CONNECT_TIMEOUT_MILLIS = 5000;
/** Some proxies never answer `Expect`. */
const CONTINUE_TIMEOUT_MILLIS = 1000;
/** Idle sockets close before a server would close them. */
const AGENT_OPTIONS = { keepAlive: true, timeout: 8000 };

const plainAgent = new Agent(AGENT_OPTIONS);
let secureAgent: Agent | undefined;

async function open(origin: string, options: RequestOptions): Promise<ClientRequest> {
  if (origin.startsWith('http:')) return request(origin, { ...options, agent: plainAgent });
  const https = await import('node:https');
  secureAgent ??= new https.Agent(AGENT_OPTIONS);
  return https.request(origin, { ...options, agent: secureAgent });
}

const timedOut = (millis: number): Error =>
  Object.assign(new Error(`no answer in ${millis / 1000} seconds`), { code: 'ETIMEDOUT' });

/**
 * The body waits for `100 Continue`. A server that refuses an upload closes the connection, and its reason would be
 * lost behind the broken pipe.
 */
function sendBody(outgoing: ClientRequest, body: LocalBody): void {
  let hasStarted = false;
  const start = (): void => {
    if (hasStarted || outgoing.destroyed) return;
    hasStarted = true;
    const file = createReadStream(body.path, { highWaterMark: 1 << 20 });
    file.on('error', (error) => outgoing.destroy(localFileError(`read ${body.path}`, error) as Error));
    outgoing.on('close', () => file.destroy());
    file.pipe(outgoing);
  };
  const timer = setTimeout(start, CONTINUE_TIMEOUT_MILLIS);
  outgoing.on('continue', start).on('close', () => clearTimeout(timer));
  outgoing.on('response', (response) => {
    hasStarted = true;
    // The connection is of no further use if the answer came before the whole body had gone.
    if (!outgoing.writableEnded) response.on('close', () => outgoing.destroy());
  });
  outgoing.flushHeaders();
}

/** One request, with no redirect and no retry. */
export async function send(http: HttpRequest): Promise<IncomingMessage> {
  const { method, body, signal, timeoutMillis } = http;
  const headers = { ...http.headers };
  if (method !== 'GET') headers['content-length'] = body?.size ?? 0;
  if (body) headers['content-type'] = 'application/octet-stream';
  if (body?.size) headers.expect = '100-continue';
  const connectMillis = Math.min(timeoutMillis, CONNECT_TIMEOUT_MILLIS);
  const options = { method, path: http.target, headers, signal, ca: http.trustedCertificates, timeout: connectMillis };
  const outgoing = await open(http.origin, options);
  return new Promise((resolve, reject) => {
    let incoming: IncomingMessage | undefined;
    outgoing.on('error', reject).on('response', (response) => {
      incoming = response;
      resolve(response);
    });
    // This takes over from the `timeout` option once the socket is connected.
    outgoing.setTimeout(timeoutMillis, () => {
      (incoming ?? outgoing).destroy(timedOut(outgoing.socket?.connecting ? connectMillis : timeoutMillis));
    });
    if (body?.size) sendBody(outgoing, body);
    else outgoing.end();
  });
}

/** A body as text, cut off at `limit` bytes. */
export async function readText(response: IncomingMessage, limit: number): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > limit) break;
  }
  return Buffer.concat(chunks).toString();
}
