import {
  createServer,
  type IncomingHttpHeaders,
  type IncomingMessage,
  type ServerResponse,
  request as send,
} from 'node:http';
import { request as sendSecurely } from 'node:https';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

export interface ProxiedRequest {
  readonly method: string;
  /** With its query string. */
  readonly path: string;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
}

export interface Reply {
  readonly status: number;
  readonly headers?: IncomingHttpHeaders;
  readonly body?: Buffer | string;
}

/** Passes the request, or a changed one, to the real server. */
export type Forward = (changes?: Partial<ProxiedRequest>) => Promise<Required<Reply> & { body: Buffer }>;

export type Fault =
  /** Answers in the server's place. With `afterActing`, the server has handled the request first. */
  | ({ kind: 'reply'; afterActing?: boolean } & Reply)
  /** Drops the connection: before the server hears of it, after it has acted, or half-way through its reply. */
  | { kind: 'cut'; when: 'before' | 'after' | 'midReply' }
  /** The server acts at once and its reply is held back. */
  | { kind: 'slow'; millis: number }
  | { kind: 'custom'; handle(request: ProxiedRequest, forward: Forward): Promise<Reply> };

export type FaultRule = (request: ProxiedRequest) => Fault | undefined;

export interface FaultProxy {
  readonly url: string;
  /** Chooses each request's fault. It may be replaced at any time. */
  rule: FaultRule;
  /** Changes every reply, as to point a redirect at another proxy. */
  rewrite: (reply: Reply) => Reply;
  readonly log: { method: string; path: string; bytes: number; fault: Fault | undefined }[];
  close(): Promise<void>;
}

export function seededRandom(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  };
}

/** Gives `share` of all requests a fault, taking the faults in turn so that a short run meets each. */
export function randomFaults(share: number, faults: readonly Fault[], seed = 1): FaultRule {
  const random = seededRandom(seed);
  let given = 0;
  return () => (random() < share ? faults[given++ % faults.length] : undefined);
}

/** Gives the first `times` matching requests the fault. The pattern sees `METHOD /path?query`. */
export function faultOn(pattern: RegExp, fault: Fault, times = 1): FaultRule {
  let left = times;
  return ({ method, path }) => (pattern.test(`${method} ${path}`) && left-- > 0 ? fault : undefined);
}

function framed(headers: IncomingHttpHeaders, body: Buffer): IncomingHttpHeaders {
  const { 'transfer-encoding': _encoding, connection: _connection, expect: _expect, ...kept } = headers;
  return { ...kept, 'content-length': String(body.length) };
}

function forwarder(target: string, original: ProxiedRequest, ca?: Buffer): Forward {
  return async (changes) => {
    const { method, path, headers, body } = { ...original, ...changes };
    const reply = await new Promise<IncomingMessage>((resolve, reject) => {
      // An AWS signature covers the host.
      const host = headers.authorization?.startsWith('AWS4') ? headers.host : new URL(target).host;
      const options = { method, path, headers: { ...framed(headers, body), host }, agent: false };
      const outgoing = ca ? sendSecurely(target, { ...options, ca }, resolve) : send(target, options, resolve);
      outgoing.on('error', reject).end(body);
    });
    return { status: reply.statusCode!, headers: reply.headers, body: await buffer(reply) };
  };
}

async function replyUnder(
  fault: Fault | undefined,
  request: ProxiedRequest,
  forward: Forward,
): Promise<Reply | undefined> {
  if (fault?.kind === 'custom') return fault.handle(request, forward);
  if (fault?.kind === 'reply' && !fault.afterActing) return fault;
  if (fault?.kind === 'cut' && fault.when === 'before') return undefined;
  const reply = await forward();
  if (fault?.kind === 'slow') await sleep(fault.millis);
  if (fault?.kind === 'cut' && fault.when === 'after') return undefined;
  return fault?.kind === 'reply' ? fault : reply;
}

/**
 * An HTTP proxy on 127.0.0.1 in front of `target`. It holds each body whole. A dead target shows as a cut.
 * An HTTPS target needs its `ca`.
 */
export async function startFaultProxy(
  target: string,
  rule: FaultRule = () => undefined,
  ca?: Buffer,
): Promise<FaultProxy> {
  const serve = async (incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> => {
    const request = {
      method: incoming.method!,
      path: incoming.url!,
      headers: incoming.headers,
      body: await buffer(incoming),
    };
    const fault = proxy.rule(request);
    proxy.log.push({ method: request.method, path: request.path, bytes: request.body.length, fault });
    const reply = await replyUnder(fault, request, forwarder(target, request, ca));
    if (!reply) return void outgoing.destroy();
    const { status, headers = { 'content-type': 'application/json' }, body = '' } = proxy.rewrite(reply);
    const bytes = Buffer.from(body);
    outgoing.writeHead(status, request.method === 'HEAD' ? headers : framed(headers, bytes));
    if (fault?.kind === 'cut' && request.method === 'HEAD') outgoing.destroy();
    else if (fault?.kind === 'cut') outgoing.write(bytes.subarray(0, bytes.length >> 1), () => outgoing.destroy());
    else outgoing.end(bytes);
  };
  const server = createServer((incoming, outgoing) => serve(incoming, outgoing).catch(() => outgoing.destroy()));
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const proxy: FaultProxy = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    rule,
    rewrite: (reply) => reply,
    log: [],
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
  return proxy;
}
