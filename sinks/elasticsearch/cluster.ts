import type { Client } from '@elastic/elasticsearch';
import { type Options, SparkError } from 'firesteel/connector';
import { addressOf, destroyClient, forAnyServer, newClient, type Request, send } from './client.ts';
import type { ElasticsearchClient } from './connector.ts';
import { endpointOf } from './endpoint.ts';
import { printJson } from './json.ts';
import { Patience, type RetryPolicy, retryPolicyOf, type Setback } from './patience.ts';
import { causeIn, isDiskFull, isNodeLoss, ServerError } from './server-errors.ts';

export interface Call extends Omit<Request, 'body'> {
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

const parseReply = (reply: Buffer): unknown => JSON.parse(reply.toString());

const NOTICE_AFTER_MILLIS = 3000;
/** How long to try a cluster that has never answered: most likely the address is wrong or nothing runs there. */
const FIRST_CONTACT_MILLIS = { unconnected: 500, cut: 4000 };
/** A 413 for a request that cannot be split is believed when it has come this often. */
export const TOO_LARGE_ATTEMPTS = 6;

// When every address of a host refuses, Node's error has no message.
const NEVER_CONNECTED = /^$|ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH|EADDRNOTAVAIL|Connect Timeout/;
const TLS_REFUSAL = /certificate|altnames|SSL routines/i;

/** One cluster for the length of one job. The client carries each request, and this decides what is sent again. */
export class Cluster {
  readonly address: string;
  readonly #client: Client;
  readonly #policy: RetryPolicy;
  readonly #closed = new AbortController();
  #hasAnswered = false;

  constructor(
    options: Options,
    private readonly usersClient: ElasticsearchClient | undefined,
    readonly context: ClusterContext,
  ) {
    this.#policy = retryPolicyOf(options);
    this.#client = forAnyServer((usersClient as Client | undefined) ?? newClient(endpointOf(options)));
    this.address = addressOf(this.#client.connectionPool.connections);
  }

  /** Sends a request that is safe to repeat, until it is answered. */
  async call<Json>(call: Call, parse: (reply: Buffer) => unknown = parseReply): Promise<Json> {
    const patience = this.patience();
    for (;;) {
      const outcome = await this.attempt(call);
      if (Buffer.isBuffer(outcome)) return this.parsed<Json>(outcome, call, parse);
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

  parsed<Json>(reply: Buffer, call: Call, parse: (reply: Buffer) => unknown = parseReply): Json {
    try {
      return parse(reply) as Json;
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
    if (!this.#hasAnswered && patience.failures + 1 >= this.#client.connectionPool.size) {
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
    const { method, path, body } = call;
    // A signal for this request alone: the client fires it to end a request that has timed out.
    const signal = AbortSignal.any([call.signal ?? this.context.signal, this.#closed.signal]);
    const content = body && (body instanceof Uint8Array ? body : printJson(body));
    const reply = await send(this.#client, { method, path, body: content }, signal);
    const failed = `Could not ${call.purpose} at ${reply.address}`;
    if ('error' in reply) return silence(failed, reply.error, this.#hasAnswered);
    const { status } = reply;
    const gateway = status === 502 || status === 504;
    this.#hasAnswered ||= !gateway;
    if (status < 300) return reply.body;
    const cause = causeIn(reply.body.toString());
    const error = new ServerError(failed, status, cause);
    if (gateway || status === 503 || status === 408 || isNodeLoss(cause.type)) {
      return { setback: gateway ? 'silent' : 'busy', status, uncertain: true, error };
    }
    if (status === 413 || (status === 429 && !isDiskFull(cause)))
      return { setback: 'busy', status, uncertain: false, error };
    throw error;
  }

  async close(): Promise<void> {
    this.#closed.abort();
    if (!this.usersClient) await destroyClient(this.#client);
  }
}

function silence(failed: string, { message }: Error, hasAnswered: boolean): Failure {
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
