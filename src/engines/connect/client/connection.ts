import { randomUUID } from 'node:crypto';
import type { DescMessage, MessageInitShape, MessageShape } from '@bufbuild/protobuf';
import type { Job } from '../../../core/job.ts';
import { masked } from '../../../core/secrets.ts';
import { SparkConnectService } from '../generated/connect_pb.ts';
import { Channel, type Method } from './channel.ts';
import type { Endpoint } from './connection-string.ts';
import { Backoff, errorInfoOf, isRpcError, remoteError, sessionLost, transportError, unreachable } from './failures.ts';

export const RPC = SparkConnectService.method;

/** What a call needs of its action. */
export type Caller = Pick<Job, 'settings' | 'signal'>;

export interface SessionHeader {
  readonly sessionId: string;
  readonly userContext: Readonly<{ userId: string }>;
  readonly clientType: string;
  readonly clientObservedServerSideSessionId: string | undefined;
}

const DEFAULT_RETRY_SECONDS = 20;
const COURTESY_MILLIS = 3000;
const SESSION_GONE = /INVALID_HANDLE\.SESSION_(CHANGED|CLOSED|NOT_FOUND)/;

/** One session on a server: its identity, retries, and its errors as ours. */
export class Connection {
  readonly channel: Channel;
  /** The server no longer has the session, so nothing that it held can be relied on. */
  isLost = false;
  readonly #sessionId: string;
  #serverSessionId: string | undefined;
  #hasConnected = false;
  readonly #courtesies = new Set<Promise<unknown>>();

  constructor(readonly endpoint: Endpoint) {
    this.channel = new Channel(endpoint);
    this.#sessionId = endpoint.sessionId ?? randomUUID();
  }

  get header(): SessionHeader {
    return {
      sessionId: this.#sessionId,
      userContext: { userId: this.endpoint.userId },
      clientType: this.endpoint.userAgent,
      clientObservedServerSideSessionId: this.#serverSessionId,
    };
  }

  /** A server that has never answered is more likely a wrong address than an outage, so it gets no second try. */
  backoff({ settings }: Caller): Backoff {
    const seconds = settings.conf.integer('firesteel.connect.retrySeconds', DEFAULT_RETRY_SECONDS, 0);
    return new Backoff(this.#hasConnected ? seconds * 1000 : 0);
  }

  async ready(signal: AbortSignal): Promise<void> {
    if (this.#hasConnected || (await this.channel.settle(signal))) return;
    throw unreachable(this.endpoint.address, 'connecting timed out');
  }

  /** Checks that a response comes from the session that the earlier ones came from. */
  witness(response: object): void {
    this.#hasConnected = true;
    if (!('serverSideSessionId' in response) || typeof response.serverSideSessionId !== 'string') return;
    this.#serverSessionId ??= response.serverSideSessionId || undefined;
    if (!response.serverSideSessionId || response.serverSideSessionId === this.#serverSessionId) return;
    this.isLost = true;
    throw sessionLost(this.endpoint.address);
  }

  /** Repeats an attempt that is safe to repeat, while the connection is at fault. */
  async retrying<Response extends object>(caller: Caller, attempt: () => Promise<Response>): Promise<Response> {
    await this.ready(caller.signal);
    const backoff = this.backoff(caller);
    try {
      for (;;) {
        try {
          const response = await attempt();
          this.witness(response);
          return response;
        } catch (error) {
          await backoff.pause(error, caller.signal);
        }
      }
    } catch (error) {
      throw await this.explain(error);
    }
  }

  call<Input extends DescMessage, Output extends DescMessage>(
    method: Method<Input, Output>,
    request: MessageInitShape<Input>,
    caller: Caller,
  ): Promise<MessageShape<Output>> {
    return this.retrying(caller, () => this.channel.unary(method, { ...this.header, ...request }, caller.signal));
  }

  /** One short attempt at a call whose failure costs only what the server's own timeouts will recover. */
  courtesy<Input extends DescMessage, Output extends DescMessage>(
    method: Method<Input, Output>,
    request: MessageInitShape<Input>,
  ): Promise<MessageShape<Output> | undefined> {
    const attempt = this.channel
      .unary(method, { ...this.header, ...request }, AbortSignal.timeout(COURTESY_MILLIS))
      .catch(() => undefined)
      .finally(() => this.#courtesies.delete(attempt));
    this.#courtesies.add(attempt);
    return attempt;
  }

  /** The error to show for a failed call. */
  async explain(error: unknown): Promise<unknown> {
    if (!isRpcError(error)) return error;
    const { address, token } = this.endpoint;
    error.details = masked(error.details, token);
    if (SESSION_GONE.test(error.details)) {
      this.isLost = true;
      return sessionLost(address);
    }
    const failure = transportError(error, address, this.#hasConnected);
    if (failure) return failure;
    const errorId = errorInfoOf(error)?.errorId;
    if (!errorId) return remoteError(error, undefined);
    const details = this.channel.unary(RPC.fetchErrorDetails, { ...this.header, errorId }, AbortSignal.timeout(20_000));
    return remoteError(error, await details.catch(() => undefined));
  }

  async close(): Promise<void> {
    await Promise.all(this.#courtesies);
    // A session that the URL names belongs to whoever named it.
    if (this.#hasConnected && this.endpoint.sessionId === undefined) await this.courtesy(RPC.releaseSession, {});
    this.channel.close();
  }
}
