import { addAbortListener } from 'node:events';
import { createRequire } from 'node:module';
import { addAbortSignal, type Readable } from 'node:stream';
import { promisify } from 'node:util';
import { unzip } from 'node:zlib';
import type * as Elastic from '@elastic/elasticsearch';
import { masked } from 'firesteel/connector';
import type { Endpoint } from './endpoint.ts';

export interface Request {
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  readonly path: string;
  /** JSON, or the bytes of a bulk. */
  readonly body?: string | Uint8Array | undefined;
}

/** What came of one request: a reply, or the client's error. */
export type Exchange = Readonly<{ address: string } & ({ status: number; body: Buffer } | { error: Error })>;

type Meta = Elastic.DiagnosticResult['meta'];

/** How long a node that failed is passed over. The client doubles it for each further failure. */
const DEAD_MILLIS = 2000;

/** The package takes 0.3 s to load, so it is loaded only now. */
export function newClient({ nodes, headers, tls, timeoutMillis, compress }: Endpoint): Elastic.Client {
  const elastic = createRequire(import.meta.url)('@elastic/elasticsearch') as typeof Elastic;
  return new elastic.Client({
    // The client's debug log shows its own headers, and not those of a node.
    nodes: nodes.map((url, position) => ({ id: String(position), url, headers })),
    headers: { 'user-agent': headers['user-agent'] ?? 'firesteel' },
    enableMetaHeader: false,
    tls,
    requestTimeout: timeoutMillis,
    compression: compress,
    resurrectStrategy: 'optimistic',
    ConnectionPool: class extends elastic.ClusterConnectionPool {
      override resurrectTimeout = DEAD_MILLIS;
    },
  });
}

/** OpenSearch's client is a fork of Elastic's version 7. It takes any server, and knows no `AbortSignal`. */
const isOpenSearchClient = (client: object): boolean => !('diagnostic' in client);

/** The same client, on the same connections, without its refusal of OpenSearch and of Elasticsearch before 7.14. */
export function forAnyServer(client: Elastic.Client): Elastic.Client {
  if (isOpenSearchClient(client)) return client;
  class Transport extends (client.transport.constructor as typeof Elastic.Transport) {
    constructor(options: ConstructorParameters<typeof Elastic.Transport>[0]) {
      super({ ...options, productCheck: undefined });
    }
  }
  // The connections hold the login already.
  return client.child({ Transport, auth: undefined, sniffOnStart: false });
}

/** Unlike `close()`, it does not wait for a node that has yet to accept its connection. */
export async function destroyClient({ connectionPool }: Elastic.Client): Promise<void> {
  await Promise.all((connectionPool.connections as Elastic.UndiciConnection[]).map(({ pool }) => pool.destroy()));
}

/** The nodes' addresses, without their logins. */
export const addressOf = (nodes: readonly Elastic.BaseConnection[]): string =>
  nodes.map(({ url }) => (url.origin + url.pathname).replace(/\/$/, '')).join(', ');

/** Gives a reply as it starts. The signal ends the request, or the reply's body. */
async function start(
  client: Elastic.Client,
  { method, path: target, body }: Request,
  signal: AbortSignal,
): Promise<Elastic.TransportResult<Readable>> {
  // OpenSearch and Elasticsearch 7 refuse the client's own media types.
  const type = typeof body === 'string' ? 'application/json' : 'application/x-ndjson';
  const headers = { accept: 'application/json', ...(body && { 'content-type': type }) };
  // A connection that signs requests looks for the query apart from the path.
  const [path, querystring = ''] = target.split('?') as [string, string?];
  const options = { headers, signal, maxRetries: 0, asStream: true, meta: true } as const;
  signal.throwIfAborted();
  const started = client.transport.request<Readable>({ method, path, querystring, body }, options);
  if (!isOpenSearchClient(client)) return started;
  const listener = addAbortListener(signal, () => void (started as unknown as { abort(): unknown }).abort());
  const reply = await started.finally(() => listener[Symbol.dispose]());
  addAbortSignal(signal, reply.body);
  return reply;
}

/** Sends a request once: the client would resend a write unasked. The reply stays bytes, since it would round numbers. */
export async function send(client: Elastic.Client, request: Request, signal: AbortSignal): Promise<Exchange> {
  const pool = client.connectionPool;
  // The client judges a node only by the replies that it parses.
  const judge = (meta: Meta | undefined, isAlive: boolean): string => {
    const node = pool.connections.find(({ id }) => id === meta?.connection?.id);
    if (node && isAlive) pool.markAlive(node);
    else if (node?.status === 'alive') pool.markDead(node);
    return addressOf(node ? [node] : pool.connections);
  };
  let meta: Meta | undefined;
  try {
    const reply = await start(client, request, signal);
    meta = reply.meta;
    const status = reply.statusCode;
    const bytes = Buffer.concat(await reply.body.toArray());
    const body = /gzip|deflate/.test(reply.headers['content-encoding'] ?? '') ? await promisify(unzip)(bytes) : bytes;
    return {
      address: judge(meta, status < 502 || status > 504),
      status,
      body: status < 300 ? body : Buffer.from(masked(body.toString(), ...secretsOf(meta))),
    };
  } catch (thrown) {
    signal.throwIfAborted();
    const error = thrown as Elastic.errors.ConnectionError;
    return { address: judge(meta ?? error.meta?.meta, false), error };
  }
}

/** What a request carried that no message may show. A gateway's error page may repeat it. */
function secretsOf({ connection, request }: Meta): string[] {
  const headers = { ...connection?.headers, ...request.params.headers };
  const [scheme, token = ''] = headers.authorization?.split(' ') ?? [];
  const password =
    scheme === 'Basic'
      ? Buffer.from(token, 'base64')
          .toString()
          .replace(/^[^:]*:/, '')
      : '';
  const custom = Object.entries(headers).filter(([name]) => !/^(accept|content-|user-agent$)/.test(name));
  return [...custom.map(([, value]) => String(value)), token, password].filter((secret) => secret.length >= 6);
}
