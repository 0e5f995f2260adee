import { fromBinary } from '@bufbuild/protobuf';
import { anyUnpack, durationMs } from '@bufbuild/protobuf/wkt';
import { Metadata, type ServiceError, status } from '@grpc/grpc-js';
import { AnalysisError, SparkError } from '../../../core/errors.ts';
import { backOffMillis, pause } from '../../../core/waiting.ts';
import { FAILURE_MARK, type TaskFailure } from '../executors/task.ts';
import type { FetchErrorDetailsResponse, FetchErrorDetailsResponse_Error } from '../generated/connect_pb.ts';
import { ErrorInfoSchema, RetryInfoSchema, type Status, StatusSchema } from '../generated/status_pb.ts';
import { tooDeep } from '../protocol/nesting.ts';

export const isRpcError = (error: unknown): error is ServiceError =>
  error instanceof Error && 'metadata' in error && error.metadata instanceof Metadata;

function detailsOf(error: ServiceError): Status['details'] {
  const [bytes] = error.metadata.get('grpc-status-details-bin');
  return bytes instanceof Uint8Array ? fromBinary(StatusSchema, bytes).details : [];
}

/** What Spark says of its own error: `errorClass`, `classes`, `errorId`. */
export function errorInfoOf(error: ServiceError): Readonly<Record<string, string | undefined>> | undefined {
  return detailsOf(error)
    .map((detail) => anyUnpack(detail, ErrorInfoSchema))
    .find(Boolean)?.metadata;
}

function advisedDelayOf(error: ServiceError): number | undefined {
  const advice = detailsOf(error)
    .map((detail) => anyUnpack(detail, RetryInfoSchema))
    .find(Boolean);
  return advice && (advice.retryDelay ? durationMs(advice.retryDelay) : 0);
}

/** Whether the connection failed, as opposed to the request. */
function isTransient(error: unknown): error is ServiceError {
  if (!isRpcError(error)) return false;
  if (error.code === status.UNAVAILABLE || advisedDelayOf(error) !== undefined) return true;
  if (error.details.includes('INVALID_CURSOR.DISCONNECTED')) return true;
  // grpc-js reports a socket that closed under a call by the HTTP/2 code that Node gave the stream.
  // "Bandwidth exhausted" is a server's answer to too many pings, after which grpc-js sends half as many.
  const dropped = /^(Call cancelled|Received RST_STREAM|Connection dropped|Write error|Bandwidth exhausted)/;
  return dropped.test(error.details) && errorInfoOf(error) === undefined;
}

const BACK_OFF = { firstMillis: 100, longestMillis: 5000 };

/** Paces the attempts of one call, for as long as an outage may last. */
export class Backoff {
  #outage: { deadline: number; waits: number } | undefined;

  constructor(private readonly patienceMillis: number) {}

  reset(): void {
    this.#outage = undefined;
  }

  /** Waits before the next attempt, or throws the error if there is to be none. */
  async pause(error: unknown, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    this.#outage ??= { deadline: Date.now() + this.patienceMillis, waits: 0 };
    const { deadline } = this.#outage;
    if (!isTransient(error) || Date.now() >= deadline) throw error;
    const wait = Math.max(backOffMillis(BACK_OFF, this.#outage.waits++), advisedDelayOf(error) ?? 0);
    await pause(Math.min(wait, deadline - Date.now()), signal);
  }
}

export function unreachable(address: string, reason: string): SparkError {
  return new SparkError('CANNOT_CONNECT', `No Spark Connect server answers at sc://${address}: ${reason}`, {
    hint: /certificate/i.test(reason)
      ? "Name the server's authority in NODE_EXTRA_CA_CERTS, and use a host that its certificate lists."
      : 'Check the host and port, and that the URL has use_ssl=true if and only if the server speaks TLS.',
  });
}

export function sessionLost(address: string): SparkError {
  return new SparkError(
    'INVALID_HANDLE.SESSION_CHANGED',
    `The server at sc://${address} has lost this session: it restarted, or the session was idle for too long.`,
    { hint: 'Run the action again. Whatever was cached or checkpointed is gone.' },
  );
}

/** A failure that came from gRPC or a proxy, and not from Spark. */
export function transportError(error: ServiceError, address: string, hasConnected: boolean): SparkError | undefined {
  const reason = error.details.replace(
    /^No connection established. Last error: (Error: )?|\.? ?Resolution note:.*$/gs,
    '',
  );
  if (error.code === status.UNAUTHENTICATED || error.code === status.PERMISSION_DENIED) {
    return new SparkError('UNAUTHENTICATED', `The server at sc://${address} refused this client: ${reason}`, {
      hint: 'Give its token as sc://host:port/;token=..., or in SPARK_CONNECT_AUTHENTICATE_TOKEN.',
    });
  }
  if (!hasConnected && errorInfoOf(error) === undefined) return unreachable(address, reason);
  // This is all that gRPC says of a request that it could not parse.
  if (error.code === status.UNKNOWN && reason === 'Application error processing RPC') return tooDeep();
  if (!isTransient(error)) return undefined;
  return new SparkError('CONNECTION_LOST', `The connection to sc://${address} was lost and did not return: ${reason}`, {
    hint: 'firesteel.connect.retrySeconds sets how long to keep trying.',
  });
}

/** The error and its causes, outermost first. */
export function causeChain(
  errors: readonly FetchErrorDetailsResponse_Error[],
  root: number | undefined,
): FetchErrorDetailsResponse_Error[] {
  const chain: FetchErrorDetailsResponse_Error[] = [];
  for (let link = errors[root ?? -1]; link && !chain.includes(link); link = errors[link.causeIdx ?? -1]) {
    chain.push(link);
  }
  return chain;
}

const CLASS_PREFIX = /^(?:\([\w.$]+\)\s+)?\[([A-Z_][A-Z0-9_.]*)\] /;
const JVM_STACK = /\n\s*(?:at [\w.$/<>]+\(|Driver stacktrace:|JVM stacktrace:)[\s\S]*$/;

/** What a function on an executor failed with, from the end of its stderr. */
function scriptFailure(messages: string): SparkError | undefined {
  const encoded = new RegExp(`${FAILURE_MARK}([\\w+/=]+)\n`, 'g');
  for (const [, report] of messages.matchAll(encoded)) {
    try {
      const { errorClass, detail, partitionId }: TaskFailure = JSON.parse(Buffer.from(report!, 'base64').toString());
      return Object.assign(new SparkError(errorClass, `On an executor: ${detail}`), { partitionId });
    } catch {
      // A status message is cut at 2,048 characters, and the details have it whole.
    }
  }
  const stderr = /Subprocess exited with status (\d+)\. Error: ([\s\S]*?)(?:\n\s+at org\.|\.?\n\n|$)/.exec(messages);
  if (!stderr) return undefined;
  return new SparkError('TASK_FAILED', `A script on an executor ended with the status ${stderr[1]}: ${stderr[2]}`, {
    hint: 'Executors need Node and the application: see firesteel.executor.node and firesteel.executor.directory.',
  });
}

/** Spark's error as ours. A job that a task's error aborted is reported as that error. */
export function remoteError(error: ServiceError, details: FetchErrorDetailsResponse | undefined): SparkError {
  const info = errorInfoOf(error);
  const chain = causeChain(details?.errors ?? [], details?.rootErrorIdx);
  const reported = scriptFailure([error.details, ...chain.map((link) => link.message)].join('\n'));
  if (reported) return reported;
  const classified = chain.find((link) => link.sparkThrowable?.errorClass);
  const subject = classified ?? chain.at(-1);
  const message = (subject?.message ?? error.details).replace(JVM_STACK, '').trim();
  const javaClasses = subject?.errorTypeHierarchy.join() ?? info?.classes ?? '';
  const errorClass =
    classified?.sparkThrowable?.errorClass ??
    info?.errorClass ??
    CLASS_PREFIX.exec(message)?.[1] ??
    /\w+(?=["',]|$)/.exec(javaClasses)?.[0] ??
    status[error.code];
  const causes = chain.slice(chain.indexOf(subject!) + 1).map((link) => link.message.replace(JVM_STACK, ''));
  const rootCause = causes.at(-1);
  const detail = message.replace(CLASS_PREFIX, '');
  const Kind = javaClasses.includes('AnalysisException') ? AnalysisError : SparkError;
  return new Kind(errorClass, rootCause && !detail.includes(rootCause) ? `${detail}\nCaused by: ${rootCause}` : detail);
}
