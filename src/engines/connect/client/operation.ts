import { randomUUID } from 'node:crypto';
import type { MessageInitShape } from '@bufbuild/protobuf';
import {
  type ExecutePlanResponse,
  InterruptRequest_InterruptType as InterruptType,
  type PlanSchema,
} from '../generated/connect_pb.ts';
import { type Caller, type Connection, RPC } from './connection.ts';
import { isRpcError } from './failures.ts';

/** Each release is a call of its own, so they are spaced out. The server keeps 10 MB behind the reader anyway. */
const RELEASE_EVERY_BYTES = 8 * 2 ** 20;

const says = (error: unknown, condition: RegExp): boolean => isRpcError(error) && condition.test(error.details);

/**
 * Runs a plan and gives each response exactly once, across broken connections. It ends only after the server has
 * said that the result is complete. Leaving early, or aborting, stops the work on the server.
 */
export async function* runOperation(
  connection: Connection,
  plan: MessageInitShape<typeof PlanSchema>,
  caller: Caller,
): AsyncGenerator<ExecutePlanResponse> {
  const { channel } = connection;
  const { signal } = caller;
  await connection.ready(signal);
  const operationId = randomUUID();
  const start = (): AsyncIterable<ExecutePlanResponse> =>
    channel.stream(
      RPC.executePlan,
      {
        ...connection.header,
        operationId,
        plan,
        requestOptions: [
          { requestOption: { case: 'reattachOptions', value: { reattachable: true } } },
          { requestOption: { case: 'resultChunkingOptions', value: { allowArrowBatchChunking: true } } },
        ],
      },
      signal,
    );
  const backoff = connection.backoff(caller);
  let lastResponseId: string | undefined;
  let unreleasedBytes = 0;
  let hasEnded = false;
  try {
    for (let isStarted = false; ; ) {
      const isReattaching: boolean = isStarted;
      const responses = isReattaching
        ? channel.stream(RPC.reattachExecute, { ...connection.header, operationId, lastResponseId }, signal)
        : start();
      isStarted = true;
      try {
        for await (const response of responses) {
          connection.witness(response);
          lastResponseId = response.responseId;
          hasEnded = response.responseType.case === 'resultComplete';
          yield response;
          if (hasEnded) return;
          backoff.reset();
          if (response.responseType.case === 'arrowBatch') unreleasedBytes += response.responseType.value.data.length;
          if (unreleasedBytes < RELEASE_EVERY_BYTES) continue;
          unreleasedBytes = 0;
          const release = { case: 'releaseUntil', value: { responseId: lastResponseId } } as const;
          void connection.courtesy(RPC.releaseExecute, { operationId, release });
        }
      } catch (error) {
        // The session is the same one and has no such operation, so the request never arrived.
        if (isReattaching && lastResponseId === undefined && says(error, /OPERATION_NOT_FOUND/)) isStarted = false;
        else if (!says(error, /OPERATION_ALREADY_EXISTS/)) await backoff.pause(error, signal);
      }
    }
  } catch (error) {
    hasEnded = isRpcError(error);
    throw await connection.explain(error);
  } finally {
    if (!hasEnded) {
      const interrupt = { case: 'operationId', value: operationId } as const;
      await connection.courtesy(RPC.interrupt, { interruptType: InterruptType.OPERATION_ID, interrupt });
    }
    void connection.courtesy(RPC.releaseExecute, { operationId, release: { case: 'releaseAll', value: {} } });
  }
}
