import type { IncomingMessage } from 'node:http';
import { backOffMillis, pause, type SparkError } from 'firesteel/connector';
import { type LocalBody, readText, send } from '../http-request.ts';
import type { HdfsConfig } from './config.ts';
import { explain, httpFailure, mayPass, networkFailure, RequestFailure } from './errors.ts';
import { Login } from './login.ts';

export interface Call {
  readonly method: 'GET' | 'PUT' | 'DELETE';
  readonly op: string;
  readonly path: string;
  readonly parameters?: Readonly<Record<string, string | number | boolean | undefined>>;
  /** Sent to where the NameNode redirects. */
  readonly body?: LocalBody;
  readonly signal?: AbortSignal;
}

export interface Answer {
  readonly origin: string;
  readonly response: IncomingMessage;
}

const MAX_REDIRECTS = 4;
const MAX_ERROR_BYTES = 1 << 16;
const MAX_JSON_BYTES = 1 << 28;

/** A server that has not answered yet is likelier down or misspelt than busy, so it gets few tries and little time. */
const FIRST_CONTACT = { rounds: 5, millis: 4000, timeoutMillis: 10_000 };
const BACK_OFF = { firstMillis: 40, longestMillis: 3000 };

/** The NameNode that last served each cluster, so that later actions start with it. */
const lastActive = new Map<string, number>();

const encode = (text: string): string => encodeURIComponent(text.toWellFormed());

/** Speaks WebHDFS to one cluster: logins, redirects, fail-over and retries. */
export class WebHdfsClient {
  readonly #login: Login;
  readonly #cluster: string;
  /** The servers that have answered. */
  readonly #known = new Set<string>();

  constructor(
    readonly config: HdfsConfig,
    private readonly cancelled: AbortSignal,
  ) {
    this.#login = new Login(config);
    this.#cluster = config.origins.join();
  }

  /**
   * Repeats `attempt` while its failure may pass, moving on to the next NameNode. `action` completes "Cannot ...".
   * The attempt is told whether an earlier one may have taken effect unseen.
   */
  async persist<T>(action: string, attempt: (isInDoubt: boolean) => Promise<T>): Promise<T> {
    const { origins, retryMillis } = this.config;
    const failures = new Map<string, RequestFailure>();
    let firstFailure: number | undefined;
    let isInDoubt = false;
    for (let tries = 1; ; tries++) {
      const active = this.#active;
      try {
        return await attempt(isInDoubt);
      } catch (error) {
        if (!(error instanceof RequestFailure)) throw error;
        failures.delete(error.origin);
        failures.set(error.origin, error);
        if (!mayPass(error)) throw this.#explain([error], action);
        isInDoubt = true;
        firstFailure ??= Date.now();
        if (error.isAnswer || origins.includes(error.origin)) lastActive.set(this.#cluster, active + 1);
        if (tries % origins.length !== 0) continue;

        const rounds = tries / origins.length;
        const waited = Date.now() - firstFailure;
        const isSilentNameNode = error.kind === 'ETIMEDOUT' && origins.includes(error.origin);
        const isHopeless = rounds >= FIRST_CONTACT.rounds || waited >= FIRST_CONTACT.millis || isSilentNameNode;
        if (waited >= retryMillis || (isHopeless && !this.#deservesPatience(error))) {
          // The clean-up that follows should not wait all over again.
          this.#known.clear();
          throw this.#explain([...failures.values()], action);
        }
        await pause(backOffMillis(BACK_OFF, rounds));
      }
    }
  }

  /** One try, with its redirects. Any answer but a success is a RequestFailure. */
  async request(call: Call): Promise<Answer> {
    const nameNode = this.config.origins[this.#active]!;
    let redirect: { origin: string; target: string } | undefined;
    for (let step = 0; step < MAX_REDIRECTS; step++) {
      const { origin, target } = redirect ?? { origin: nameNode, target: this.#targetOf(call) };
      const credentials = origin === nameNode ? await this.#login.headers(origin) : {};
      const isKnown = this.#known.has(origin) || redirect !== undefined;
      const { timeoutMillis, trustedCertificates } = this.config;
      try {
        const response = await send({
          ...{ method: call.method, origin, target, trustedCertificates, signal: call.signal },
          headers: { ...credentials, 'x-xsrf-header': 'firesteel' },
          body: redirect && call.body,
          timeoutMillis: isKnown ? timeoutMillis : Math.min(timeoutMillis, FIRST_CONTACT.timeoutMillis),
        });
        const status = response.statusCode ?? 0;
        const triesAgain = origin === nameNode && this.#login.learnFrom(origin, credentials, response);
        if (status < 500) this.#known.add(origin);
        if (status < 300 && (redirect || !call.body)) return { origin, response };
        const text = await readText(response, MAX_ERROR_BYTES);
        const { location } = response.headers;
        if (status >= 300 && status < 400 && location) redirect = this.#follow(location, origin);
        else if (!triesAgain) throw httpFailure(status, text, origin);
      } catch (error) {
        call.signal?.throwIfAborted();
        throw networkFailure(error, origin);
      }
    }
    throw new RequestFailure('it redirects without end', nameNode, 'HTTP 307', true);
  }

  /** One try at a call that answers with JSON. `pick` gives undefined for JSON that is not what it should be. */
  async json<Shape, T>(call: Call, pick: (json: Shape | undefined) => T | undefined): Promise<T> {
    const { origin, response } = await this.request(call);
    const text = await readText(response, MAX_JSON_BYTES).catch((error) => {
      throw networkFailure(error, origin);
    });
    try {
      const picked = pick(text === '' ? undefined : JSON.parse(text));
      if (picked !== undefined) return picked;
    } catch {
      // Reported below, with every other wrong shape.
    }
    throw new RequestFailure(`its answer to ${call.op} is something else`, origin, 'HTTP 200', true);
  }

  get #active(): number {
    return (lastActive.get(this.#cluster) ?? 0) % this.config.origins.length;
  }

  #deservesPatience({ origin, kind }: RequestFailure): boolean {
    const { origins } = this.config;
    if (this.cancelled.aborted || (kind === 'StandbyException' && origins.length === 1)) return false;
    // Once one DataNode has answered, a silent one is down rather than misnamed, and the next redirect may avoid it.
    return [...this.#known].some((other) => origins.includes(other) === origins.includes(origin));
  }

  #targetOf({ op, path, parameters }: Call): string {
    const query = Object.entries({ op, ...this.#login.parameters, ...parameters }).flatMap(([name, value]) =>
      value === undefined ? [] : `${name}=${encode(String(value))}`,
    );
    return `${this.config.gatewayPath}/webhdfs/v1${path.split('/').map(encode).join('/')}?${query.join('&')}`;
  }

  #follow(location: string, from: string): { origin: string; target: string } {
    const url = URL.canParse(location, from) ? new URL(location, from) : undefined;
    if (!url || (url.protocol !== 'https:' && url.protocol !== new URL(from).protocol)) {
      throw new RequestFailure('it redirects to an address that is invalid or lacks TLS', from, 'HTTP 307', true);
    }
    const { dataNodes, origins } = this.config;
    const originOf = ({ protocol, hostname, port }: URL): string =>
      `${protocol}//${hostname}:${port || (protocol === 'https:' ? 443 : 80)}`;
    const gateway = origins.find((origin) => originOf(new URL(origin)) === originOf(url));
    const mapped = dataNodes.get(url.host) ?? dataNodes.get(url.hostname) ?? dataNodes.get('*');
    if (mapped) url.host = mapped;
    return { origin: gateway ?? originOf(url), target: url.pathname + url.search };
  }

  #explain(failures: readonly RequestFailure[], action: string): SparkError {
    return explain(failures, { action, nameNodes: this.config.origins, redact: (text) => this.#login.redact(text) });
  }
}
