import { randomUUID } from 'node:crypto';
import type { MessageInitShape } from '@bufbuild/protobuf';
import {
  type ExecutePlanResponse,
  InterruptRequest_InterruptType as InterruptType,
  type PlanSchema,
} from '../generated/connect_pb.ts';
import { type Caller, type Connection, RPC } from './connection.ts';
import { type Backoff, isRpcError } from './failures.ts';

type ProtoPlan = MessageInitShape<typeof PlanSchema>;

/** The server keeps 10 MB behind what it has sent, so a chunk and the flow-control window must fit well inside that. */
const CHUNK_BYTES = 2n ** 20n;
const RELEASE_EVERY_BYTES = 8 * 2 ** 20;
/** An open stream keeps the process alive, so one whose reader has gone quiet is closed until it returns. */
const PARK_AFTER_MILLIS = 1000;
/** The server drops a result that nobody has asked for in five minutes. */
const TOUCH_EVERY_MILLIS = 60_000;

const says = (error: unknown, condition: RegExp): boolean => isRpcError(error) && condition.test(error.details);

/** One execution on the server, and the stream that is attached to it just now. */
class Operation {
  readonly #id = randomUUID();
  readonly #backoff: Backoff;
  readonly #received: ExecutePlanResponse[] = [];
  #attached: { responses: AsyncGenerator<ExecutePlanResponse>; detach: AbortController } | undefined;
  #isSent = false;
  #lastResponseId: string | undefined;
  #unreleasedBytes = 0;
  #isComplete = false;
  #hasFailed = false;

  constructor(
    private readonly connection: Connection,
    private readonly plan: ProtoPlan,
    private readonly caller: Caller,
  ) {
    this.#backoff = connection.backoff(caller);
  }

  #open(signal: AbortSignal, detach: AbortSignal): AsyncGenerator<ExecutePlanResponse> {
    const { channel, header } = this.connection;
    const request = { ...header, operationId: this.#id };
    if (this.#isSent) {
      return channel.stream(RPC.reattachExecute, { ...request, lastResponseId: this.#lastResponseId }, signal, detach);
    }
    this.#isSent = true;
    const chunking = { allowArrowBatchChunking: true, preferredArrowChunkSize: CHUNK_BYTES };
    const requestOptions = [
      { requestOption: { case: 'reattachOptions' as const, value: { reattachable: true } } },
      { requestOption: { case: 'resultChunkingOptions' as const, value: chunking } },
    ];
    return channel.stream(RPC.executePlan, { ...request, plan: this.plan, requestOptions }, signal, detach);
  }

  #accept(response: ExecutePlanResponse): void {
    this.connection.witness(response);
    this.#backoff.reset();
    this.#received.push(response);
    this.#lastResponseId = response.responseId;
    const { responseType } = response;
    this.#isComplete ||= responseType.case === 'resultComplete';
    if (responseType.case === 'arrowBatch') this.#unreleasedBytes += responseType.value.data.length;
    if (this.#unreleasedBytes < RELEASE_EVERY_BYTES) return;
    this.#unreleasedBytes = 0;
    const release = { case: 'releaseUntil', value: { responseId: response.responseId } } as const;
    void this.connection.courtesy(RPC.releaseExecute, { operationId: this.#id, release });
  }

  /** The next response, or undefined after the one that says the result is complete. */
  async next(): Promise<ExecutePlanResponse | undefined> {
    const { signal } = this.caller;
    signal.throwIfAborted();
    while (this.#received.length === 0 && !this.#isComplete) {
      if (!this.#attached) {
        const detach = new AbortController();
        this.#attached = { detach, responses: this.#open(signal, detach.signal) };
      }
      try {
        const { done, value } = await this.#attached.responses.next();
        if (done) this.#attached = undefined;
        else this.#accept(value);
      } catch (error) {
        await this.#detach();
        await this.#recover(error);
      }
    }
    return this.#received.shift();
  }

  async #recover(error: unknown): Promise<void> {
    if (says(error, /OPERATION_ALREADY_EXISTS/)) return;
    if (this.#lastResponseId === undefined && says(error, /INVALID_HANDLE\.OPERATION_NOT_FOUND/)) {
      // The session is the same one and has no such operation, so the request never arrived.
      this.#isSent = false;
      return;
    }
    await this.#backoff.pause(error, this.caller.signal).catch((final: unknown) => {
      this.#hasFailed = isRpcError(final);
      throw final;
    });
  }

  /** Closes the stream, and keeps what had arrived on it. */
  async #detach(): Promise<void> {
    const attached = this.#attached;
    this.#attached = undefined;
    attached?.detach.abort();
    try {
      for await (const response of attached?.responses ?? []) this.#accept(response);
    } catch {
      // Reattaching meets the same failure.
    }
  }

  /** Looks after the operation while its reader is busy. Gives the function to call when it is back. */
  rest(): () => Promise<void> | undefined {
    let parked: Promise<void> | undefined;
    let touching: NodeJS.Timeout | undefined;
    const touch = async (): Promise<void> => {
      if (this.#isComplete) return;
      const responses = this.#open(this.caller.signal, AbortSignal.timeout(PARK_AFTER_MILLIS));
      await responses.next().catch(() => {});
      await responses.return(undefined);
    };
    const parking = setTimeout(() => {
      parked = this.#detach();
      touching = setInterval(touch, TOUCH_EVERY_MILLIS).unref();
    }, PARK_AFTER_MILLIS).unref();
    return () => {
      clearTimeout(parking);
      clearInterval(touching);
      return parked;
    };
  }

  async close(): Promise<void> {
    const { connection } = this;
    const operationId = this.#id;
    await this.#detach();
    if (!this.#isComplete && !this.#hasFailed) {
      const interrupt = { case: 'operationId', value: operationId } as const;
      await connection.courtesy(RPC.interrupt, { interruptType: InterruptType.OPERATION_ID, interrupt });
    }
    void connection.courtesy(RPC.releaseExecute, { operationId, release: { case: 'releaseAll', value: {} } });
  }
}

/**
 * Runs a plan and gives each response exactly once, across broken connections. It ends only after the server has
 * said that the result is complete. Leaving early, or aborting, stops the work on the server.
 */
export async function* runOperation(
  connection: Connection,
  plan: ProtoPlan,
  caller: Caller,
): AsyncGenerator<ExecutePlanResponse> {
  await connection.ready(caller.signal);
  const operation = new Operation(connection, plan, caller);
  try {
    for (let response = await operation.next(); response; response = await operation.next()) {
      const resume = operation.rest();
      try {
        yield response;
      } finally {
        await resume();
      }
    }
  } catch (error) {
    throw await connection.explain(error);
  } finally {
    await operation.close();
  }
}
