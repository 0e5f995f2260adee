import { open } from 'node:fs/promises';
import { type ClientRequest, type IncomingMessage, type OutgoingHttpHeaders, request } from 'node:http';
import { fileTooShort, localFileError } from 'firesteel/connector';
import { agentFor } from './http-agent.ts';
import { readUpTo } from './support.ts';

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

const CHUNK_BYTES = 1 << 20;
const CONNECT_TIMEOUT_MILLIS = 5000;
/** Some proxies never answer `Expect`. */
const CONTINUE_TIMEOUT_MILLIS = 1000;

const timedOut = (millis: number): Error =>
  Object.assign(new Error(`no answer in ${millis / 1000} seconds`), { code: 'ETIMEDOUT' });

/** A fault of the connection ends it quietly, since the request reports that itself. */
async function writeBody(outgoing: ClientRequest, { path, size }: LocalBody): Promise<void> {
  let settle = (_error?: Error | null): void => {};
  // A write that is pending when the connection closes may never call back.
  outgoing.on('close', () => settle());
  const file = await open(path);
  try {
    // One buffer for all: new ones would have V8 collect its whole heap again and again.
    const buffer = Buffer.allocUnsafeSlow(Math.min(CHUNK_BYTES, size));
    for (let sent = 0; sent < size; ) {
      const { bytesRead } = await file.read(buffer, 0, Math.min(buffer.length, size - sent), sent);
      if (bytesRead === 0) throw fileTooShort(path, size, sent);
      if (outgoing.destroyed) return;
      const failure = await new Promise<Error | null | undefined>((resolve) => {
        settle = resolve;
        outgoing.write(buffer.subarray(0, bytesRead), resolve);
      });
      if (failure) return;
      sent += bytesRead;
    }
  } finally {
    await file.close();
  }
  outgoing.end();
}

/**
 * The body waits for `100 Continue`. A server that refuses an upload closes the connection, and its reason would be
 * lost behind the broken pipe.
 */
function sendBody(outgoing: ClientRequest, body: LocalBody): void {
  let hasStarted = false;
  const start = (): void => {
    if (hasStarted || outgoing.destroyed) return;
    hasStarted = true;
    writeBody(outgoing, body).catch((error) => outgoing.destroy(localFileError(`read ${body.path}`, error) as Error));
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
  const outgoing = request(http.origin, { ...options, agent: await agentFor(new URL(http.origin).protocol) });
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
  return (await readUpTo(response, limit)).toString();
}
