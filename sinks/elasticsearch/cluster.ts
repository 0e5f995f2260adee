import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import type { UndiciConnection } from '@elastic/elasticsearch';
import { messageOf, SparkError } from '../../src/core/errors.ts';
import type { Options } from '../../src/core/options.ts';
import { addressOf, type Endpoint, endpointOf } from './endpoint.ts';
import { stringifyExact } from './exact-json.ts';
import { Patience, type RetryPolicy, retryPolicyOf, type Setback } from './patience.ts';
import { causeIn, isDiskFull, isNodeLoss, ServerError } from './server-errors.ts';

export interface Call {
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  readonly path: string;
  /** JSON, or the bytes of a bulk. */
  readonly body?: object | undefined;
  /** Completes "Could not ...". */
  readonly purpose: string;
  readonly signal?: AbortSignal;
}

/** A request that may go better another time. */
export interface Failure {
  readonly setback: Setback;
  /** Missing when no reply came. */
  readonly status?: number;
  /** The server may have carried the request out. */
  readonly uncertain: boolean;
  /** What to throw on giving up. */
  readonly error: SparkError;
}

interface ClusterContext {
  readonly signal: AbortSignal;
  notice(message: string): void;
  /** False where the owner may walk away: waiting to retry must then not keep the process alive. */
  readonly holdsProcess?: boolean;
}

interface Node {
  readonly address: string;
  readonly connection: UndiciConnection;
  shunnedUntil: number;
}

interface HttpReply {
  readonly status: number;
  readonly body: Buffer;
}

const parseJson = (reply: Buffer): unknown => JSON.parse(reply.toString());

const SHUN_MILLIS = 5000;
const NOTICE_AFTER_MILLIS = 3000;
/** How long to try a cluster that has never answered: most likely the address is wrong or nothing runs there. */
const FIRST_CONTACT_MILLIS = { unconnected: 500, cut: 4000 };
/** A 413 for a request that cannot be split is believed when it has come this often. */
export const TOO_LARGE_ATTEMPTS = 6;

// When every address of a host refuses, Node's error has no message.
const NEVER_CONNECTED = /^$|ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH|EADDRNOTAVAIL|Connect Timeout/;
const TLS_REFUSAL = /certificate|altnames|SSL routines/i;

/**
 * The nodes of one cluster. It uses the official client's connections without its transport, which resends writes
 * unasked, rounds long numbers and refuses OpenSearch.
 */
export class Cluster {
  readonly address: string;
  readonly #endpoint: Endpoint;
  readonly #policy: RetryPolicy;
  #nodes: Node[] | undefined;
  #turn = 0;
  #hasAnswered = false;

  constructor(
    options: Options,
    readonly context: ClusterContext,
  ) {
    this.#endpoint = endpointOf(options);
    this.#policy = retryPolicyOf(options);
    this.address = this.#endpoint.nodes.map(addressOf).join(', ');
  }

  /** Sends a request that is safe to repeat, until it is answered. */
  async call<Reply>(call: Call, parse: (reply: Buffer) => unknown = parseJson): Promise<Reply> {
    const patience = this.patience();
    for (;;) {
      const outcome = await this.attempt(call);
      if (Buffer.isBuffer(outcome)) return this.parsed<Reply>(outcome, call, parse);
      if (outcome.status === 413 && patience.failures >= TOO_LARGE_ATTEMPTS) throw outcome.error;
      await this.recover(outcome, patience, call.signal);
    }
  }

  /** Tidies up, even after the job was cancelled, and for a short time only. Gives whether it worked. */
  async tidy(work: (signal: AbortSignal) => Promise<unknown>, millis = 10_000): Promise<boolean> {
    return work(AbortSignal.timeout(millis)).then(
      () => true,
      () => false,
    );
  }

  parsed<Reply>(reply: Buffer, call: Call, parse: (reply: Buffer) => unknown = parseJson): Reply {
    try {
      return parse(reply) as Reply;
    } catch {
      throw this.notElasticsearch(call);
    }
  }

  notElasticsearch({ purpose }: Pick<Call, 'purpose'>): SparkError {
    return new SparkError(
      'ES_BAD_REPLY',
      `Could not ${purpose}: the reply from ${this.address} is not Elasticsearch's.`,
      {
        hint: 'Check that the address is that of the REST port, and not of Kibana or a login page.',
      },
    );
  }

  patience(): Patience {
    return new Patience(this.#policy, this.context.holdsProcess ?? true);
  }

  /** Waits until the next attempt is due, or throws the failure. */
  async recover(failure: Failure, patience: Patience, signal = this.context.signal): Promise<void> {
    if (!this.#hasAnswered && patience.failures + 1 >= this.#endpoint.nodes.length) {
      const limit = FIRST_CONTACT_MILLIS[failure.uncertain ? 'cut' : 'unconnected'];
      if (patience.waitedMillis > limit || failure.error.detail.includes('Connect Timeout')) throw failure.error;
    }
    if (this.#hasAnswered && patience.waitedMillis > NOTICE_AFTER_MILLIS) {
      const state = failure.setback === 'busy' ? 'is overloaded' : 'does not answer';
      this.context.notice(`Elasticsearch at ${this.address} ${state}; still trying.`);
    }
    if (!(await patience.pause(failure.setback, signal))) throw failure.error;
  }

  /** Sends a request once, and gives the body of a good reply. A refusal that will not pass is thrown. */
  async attempt(call: Call): Promise<Buffer | Failure> {
    const signal = call.signal ?? this.context.signal;
    const node = this.#nextNode();
    const failed = `Could not ${call.purpose} at ${node.address}`;
    let reply: HttpReply;
    try {
      signal.throwIfAborted();
      reply = await this.#exchange(node, call, signal);
    } catch (error) {
      signal.throwIfAborted();
      node.shunnedUntil = performance.now() + SHUN_MILLIS;
      return silence(failed, messageOf(error), this.#hasAnswered);
    }
    const { status, body } = reply;
    const gateway = status === 502 || status === 504;
    this.#hasAnswered ||= !gateway;
    if (status < 300) return body;
    const cause = causeIn(this.#withoutSecrets(body.toString()));
    const error = new ServerError(failed, status, cause);
    if (gateway || status === 503) node.shunnedUntil = performance.now() + SHUN_MILLIS;
    if (gateway || status === 503 || status === 408 || isNodeLoss(cause.type)) {
      return { setback: gateway ? 'silent' : 'busy', status, uncertain: true, error };
    }
    if (status === 413 || (status === 429 && !isDiskFull(cause)))
      return { setback: 'busy', status, uncertain: false, error };
    throw error;
  }

  async close(): Promise<void> {
    const nodes = this.#nodes;
    this.#nodes = undefined;
    await Promise.all(nodes?.map(({ connection }) => connection.pool.destroy()) ?? []);
  }

  async #exchange({ connection }: Node, call: Call, signal: AbortSignal): Promise<HttpReply> {
    const { method, path, body } = call;
    const headers: Record<string, string> = { accept: 'application/json' };
    let bytes = body && (Buffer.isBuffer(body) ? body : Buffer.from(stringifyExact(body)));
    if (bytes) headers['content-type'] = bytes === body ? 'application/x-ndjson' : 'application/json';
    if (this.#endpoint.compress) headers['accept-encoding'] = 'gzip';
    if (this.#endpoint.compress && bytes) {
      headers['content-encoding'] = 'gzip';
      bytes = await promisify(gzip)(bytes, { level: 1 });
    }
    const reply = await connection.request(
      { method, path, headers, body: bytes },
      { requestId: 0, name: 'firesteel', context: null, signal, asStream: true },
    );
    const content = Buffer.concat(await reply.body.toArray());
    const isPacked = reply.headers['content-encoding'] === 'gzip';
    return { status: reply.statusCode, body: isPacked ? await promisify(gunzip)(content) : content };
  }

  /** Takes the nodes in turn, passing over those that failed lately. If all did, the one that failed first. */
  #nextNode(): Node {
    this.#nodes ??= connect(this.#endpoint);
    const nodes = this.#nodes;
    const sound = nodes.filter((node) => node.shunnedUntil <= performance.now());
    return sound[this.#turn++ % sound.length] ?? nodes.reduce((a, b) => (b.shunnedUntil < a.shunnedUntil ? b : a));
  }

  /** A gateway's error page may repeat the request's headers. */
  #withoutSecrets(text: string): string {
    const [scheme, token = ''] = this.#endpoint.headers.authorization?.split(' ') ?? [];
    const password =
      scheme === 'Basic'
        ? Buffer.from(token, 'base64')
            .toString()
            .replace(/^[^:]*:/, '')
        : '';
    const secrets = [...Object.values(this.#endpoint.headers), token, password].filter((secret) => secret.length >= 6);
    return secrets.reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
  }
}

function silence(failed: string, message: string, hasAnswered: boolean): Failure {
  if (TLS_REFUSAL.test(message)) {
    const plain = /wrong version number|packet length too long/.test(message);
    throw new SparkError('ES_TLS_FAILED', `${failed}: ${plain ? 'it does not speak TLS' : message.trim()}.`, {
      hint: plain
        ? 'Use http:// in the address.'
        : "Name the PEM file of the cluster's CA in 'es.net.ssl.truststore.location'.",
    });
  }
  const uncertain = !NEVER_CONNECTED.test(message);
  const reason = /^$|ECONNREFUSED/.test(message) ? 'the connection was refused' : message.replace(/ - Local: .*/, '');
  const advice = uncertain
    ? 'If the server expects TLS, use https:// in the address.'
    : 'Check that Elasticsearch is running there.';
  const error = new SparkError('ES_UNREACHABLE', `${failed}: ${reason}.`, { hint: hasAnswered ? undefined : advice });
  return { setback: 'silent', uncertain, error };
}

/** The client's own connection class, without the rest of the client and Apache Arrow, which take 0.3 s to load. */
function connectionClass(): typeof UndiciConnection {
  const client = createRequire(import.meta.url).resolve('@elastic/elasticsearch');
  return createRequire(client)('@elastic/transport/lib/connection/UndiciConnection').default;
}

function connect({ nodes, headers, tls, timeoutMillis }: Endpoint): Node[] {
  const Connection = connectionClass();
  return nodes.map((url) => ({
    address: addressOf(url),
    connection: new Connection({
      url,
      headers: { 'user-agent': 'firesteel', ...headers },
      tls,
      timeout: timeoutMillis,
    }),
    shunnedUntil: 0,
  }));
}
