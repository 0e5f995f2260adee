import { randomBytes } from 'node:crypto';
import type { OutgoingHttpHeaders } from 'node:http';
import type { Options } from 'firesteel/connector';
import { isRecord, messageOf } from '../support.ts';
import { configOf, type YtConfig, ytOptions } from './config.ts';
import { refusal, YtError } from './errors.ts';
import { type HttpRequest, send, whole } from './http.ts';
import { jsonIn } from './json.ts';
import { Retries, type RetryPolicy } from './retries.ts';
import { parseYson } from './yson/reader.ts';
import { nodeAt, type Yson, type YsonMap } from './yson/value.ts';
import { ysonText } from './yson/writer.ts';

export interface Call {
  /** Completes "Cannot ...", as in `read //home/sales`. */
  readonly what: string;
  readonly signal?: AbortSignal | undefined;
  readonly timeoutMillis?: number | undefined;
}

type Exchange = Pick<HttpRequest, 'method' | 'url' | 'body'> & { readonly headers?: OutgoingHttpHeaders };

const MAX_REDIRECTS = 3;
const HOSTS_LIFE_MILLIS = 60_000;
const BINARY_YSON = '<format=binary>yson';

const newGuid = (): string =>
  Array.from(new Uint32Array(Uint8Array.from(randomBytes(16)).buffer), (word) => word.toString(16)).join('-');

/** Version 4 of YTsaurus' HTTP API. */
export class YtClient implements RetryPolicy {
  hasAnswered = false;
  #heavy: { origins: Promise<string[]>; until: number } | undefined;
  readonly #failedOrigins = new Set<string>();
  readonly #config: YtConfig;

  constructor(config: YtConfig) {
    this.#config = config;
  }

  /** Behind a getter, so that printing a client does not print its token. */
  get config(): YtConfig {
    return this.#config;
  }

  get retries(): number {
    return this.#config.retries;
  }

  /** A command that changes nothing. */
  query(command: string, parameters: YsonMap, call: Call): Promise<Yson> {
    const headers = { 'x-yt-parameters': ysonText(parameters) };
    const url = this.urlOf(command);
    return new Retries(this, call.signal).run(() => this.reply({ method: 'GET', url, headers }, call));
  }

  async get(path: string, parameters: YsonMap, call: Call): Promise<Yson | undefined> {
    return nodeAt(await this.query('get', { path, ...parameters }, call), 'value');
  }

  /** A command that changes something. The cluster knows a repeat by its id, and applies it once. */
  mutate(command: string, parameters: YsonMap, call: Call): Promise<Yson> {
    const id = newGuid();
    return new Retries(this, call.signal).run((retry) =>
      this.post(command, { ...parameters, mutation_id: id, retry }, call),
    );
  }

  /** One attempt at a command whose parameters go in the body. */
  post(command: string, parameters: YsonMap, call: Call): Promise<Yson> {
    const headers = { 'content-type': 'application/x-yt-yson-text' };
    return this.reply({ method: 'POST', url: this.urlOf(command), headers, body: ysonText(parameters) }, call);
  }

  /** One attempt at a command that gives a stream. */
  download(command: string, parameters: YsonMap, call: Call): AsyncGenerator<Buffer> {
    return this.heavyExchange(command, { method: 'GET', headers: { 'x-yt-parameters': ysonText(parameters) } }, call);
  }

  /** One attempt at a command that takes a stream. */
  async upload(command: string, parameters: YsonMap, body: AsyncIterable<Uint8Array>, call: Call): Promise<void> {
    const headers = { 'x-yt-parameters': ysonText(parameters), 'x-yt-input-format': BINARY_YSON };
    await whole(this.heavyExchange(command, { method: 'PUT', headers, body }, call));
  }

  async userName(signal?: AbortSignal): Promise<string> {
    if (this.#config.user) return this.#config.user;
    const reply = await this.json('POST', '/auth/whoami', { what: 'find the user of the token', signal });
    return isRecord(reply) && typeof reply.login === 'string' ? reply.login : 'root';
  }

  private urlOf(command: string, origin = this.#config.origin): URL {
    return new URL(`/api/v4/${command}`, origin);
  }

  private async json(method: 'GET' | 'POST', path: string, call: Call): Promise<unknown> {
    const url = new URL(path, this.#config.origin);
    const bytes = await new Retries(this, call.signal).run(() => whole(this.exchange({ method, url }, call)));
    return jsonIn(bytes.toString());
  }

  private async reply(exchange: Exchange, call: Call): Promise<Yson> {
    const bytes = await whole(this.exchange(exchange, call));
    try {
      return bytes.length === 0 ? null : parseYson(bytes);
    } catch (error) {
      const detail = `Cannot ${call.what}: the reply of ${exchange.url.host} is not YSON (${messageOf(error)}).`;
      throw new YtError('YT_REQUEST_FAILED', detail, false, [], "Is that the address of YTsaurus' HTTP proxy?");
    }
  }

  /** The proxies for tables and files, least busy first. A cluster that names none does it all on one. */
  private async heavyOrigins(call: Call): Promise<string[]> {
    const { origin, usesHeavyProxies, proxyRole } = this.#config;
    if (!usesHeavyProxies) return [origin];
    const path = proxyRole ? `/hosts?role=${encodeURIComponent(proxyRole)}` : '/hosts';
    const hosts = await this.json('GET', path, { what: call.what, timeoutMillis: 10_000 }).catch(() => []);
    const origins = (Array.isArray(hosts) ? hosts : [])
      .map((host) => `${new URL(origin).protocol}//${host}`)
      .filter((text) => URL.canParse(text));
    // The named proxy comes last, for networks from which the others cannot be reached.
    return [...origins.slice(0, 3), origin];
  }

  private async *heavyExchange(command: string, exchange: Omit<Exchange, 'url'>, call: Call): AsyncGenerator<Buffer> {
    if (!this.#heavy || Date.now() > this.#heavy.until)
      this.#heavy = { origins: this.heavyOrigins(call), until: Date.now() + HOSTS_LIFE_MILLIS };
    const origins = await this.#heavy.origins;
    if (origins.every((origin) => this.#failedOrigins.has(origin))) this.#failedOrigins.clear();
    const origin = origins.find((candidate) => !this.#failedOrigins.has(candidate))!;
    try {
      yield* this.exchange({ ...exchange, url: this.urlOf(command, origin) }, call);
    } catch (error) {
      if (error instanceof YtError && error.isTransient) this.#failedOrigins.add(origin);
      throw error;
    }
  }

  private async *exchange(exchange: Exchange, call: Call, redirects = 0): AsyncGenerator<Buffer> {
    const { token } = this.#config;
    const { what, signal, timeoutMillis = this.#config.timeoutMillis } = call;
    const headers = {
      'user-agent': 'firesteel',
      'accept-encoding': 'identity',
      'x-yt-header-format': '<format=text>yson',
      ...(exchange.url.pathname.startsWith('/api/') && { 'x-yt-output-format': BINARY_YSON }),
      ...(token && { authorization: `OAuth ${token}` }),
      ...exchange.headers,
    };
    const { message, body } = await send({ ...exchange, what, headers, signal, timeoutMillis });
    this.hasAnswered = true;
    const status = message.statusCode ?? 0;
    if (status >= 300 || message.headers['x-yt-error']) {
      const text = (await whole(body).catch(() => '')).toString();
      const url = redirectOf(exchange, status, message.headers.location);
      if (url && redirects < MAX_REDIRECTS) return yield* this.exchange({ ...exchange, url }, call, redirects + 1);
      throw refusal(what, status, String(message.headers['x-yt-error'] ?? text), token);
    }
    yield* body;
    // Once the status line has gone, the proxy can report a failure only after the body.
    const { 'x-yt-error': error, 'x-yt-response-code': code = '0', 'x-yt-response-message': said } = message.trailers;
    if (error !== undefined || code !== '0')
      throw refusal(what, status, error ?? JSON.stringify({ code, message: said }), token);
  }
}

/** A light proxy sends a read on to a heavy one. The token never follows it out of TLS. */
function redirectOf({ method, url }: Exchange, status: number, location: string | undefined): URL | undefined {
  if (status !== 307 || method !== 'GET' || !location || !URL.canParse(location, url.href)) return undefined;
  const target = new URL(location, url);
  return target.protocol === url.protocol || target.protocol === 'https:' ? target : undefined;
}

/** A client for the cluster that a session's settings name. */
export const clientFor = (conf: Options): YtClient => new YtClient(configOf(ytOptions(conf)));
