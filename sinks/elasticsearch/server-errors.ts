import { SparkError } from 'firesteel/connector';

/** An error as the server words it. */
export interface ServerCause {
  readonly type?: string;
  readonly reason?: string | null;
  readonly caused_by?: ServerCause;
  readonly root_cause?: readonly ServerCause[];
}

export function causeIn(body: string): ServerCause {
  try {
    const { error } = JSON.parse(body) as { error?: ServerCause | string };
    if (error) return typeof error === 'string' ? { reason: error } : error;
  } catch {
    // A gateway's page, or nothing at all.
  }
  return {
    reason: body
      .replace(/<[^<>]*>/g, ' ')
      .replace(/\s+/g, ' ')
      .trim(),
  };
}

const MAX_REASON = 400;

export const shortened = (text: string, length = MAX_REASON): string =>
  (text.length > length ? `${text.slice(0, length)}...` : text).replace(/\p{Cc}/gu, (control) =>
    JSON.stringify(control).slice(1, -1),
  );

/** The outermost reason, and the innermost where it says more. */
export function reasonOf(cause: ServerCause): string {
  let root = cause.caused_by ? cause : (cause.root_cause?.[0] ?? cause);
  while (root.caused_by) root = root.caused_by;
  const reasons = new Set([cause.reason ?? cause.type, root.reason].filter((reason) => reason));
  return [...reasons].map((reason) => shortened(reason!.replace(/^\[\d+:\d+\] /, '').replace(/\.$/, ''))).join(': ');
}

/** A flood-stage block comes as a 429, but waiting does not lift it. */
export const isDiskFull = (cause: ServerCause): boolean =>
  cause.type === 'cluster_block_exception' && /flood|disk usage|read-only \/ allow delete/.test(cause.reason ?? '');

function classify(status: number, cause: ServerCause): [errorClass: string, hint?: string] {
  if (isDiskFull(cause)) return ['ES_DISK_FULL', "The server's disk is full. Free some space, then run the job again."];
  if (status === 401) {
    return ['ES_AUTHENTICATION_FAILED', 'Set FIRESTEEL_ES_USER and FIRESTEEL_ES_PASSWORD, or FIRESTEEL_ES_API_KEY.'];
  }
  if (status === 403 && cause.type !== 'cluster_block_exception') return ['ES_ACCESS_DENIED'];
  if (cause.type === 'index_not_found_exception') return ['ES_INDEX_NOT_FOUND'];
  if (/No handler for type|mapper type \[.*\] .* does not exist/i.test(reasonOf(cause)))
    return ['ES_UNKNOWN_FIELD_TYPE', 'Check its spelling. Some types come with a module or a plugin.'];
  if (status === 429 || (status >= 502 && status <= 504)) {
    return ['ES_OVERLOADED', "Try again later, or raise 'es.batch.write.retry.count' (-1 waits for ever)."];
  }
  return ['ES_REQUEST_FAILED'];
}

/** The server answered, and its answer was no. */
export class ServerError extends SparkError {
  readonly type: string | undefined;

  /** `failure` says what could not be done, and where. */
  constructor(
    failure: string,
    readonly status: number,
    cause: ServerCause,
  ) {
    const [errorClass, hint] = classify(status, cause);
    super(errorClass, `${failure}: ${reasonOf(cause) || 'no reason given'} (HTTP ${status}).`, { hint });
    this.type = cause.type;
  }
}

export const isDenied = (error: unknown): error is ServerError =>
  error instanceof ServerError && error.errorClass === 'ES_ACCESS_DENIED';

/** For `catch`: gives undefined for these statuses, and throws anything else on. */
export function ignoring(...statuses: number[]): (error: unknown) => undefined {
  return (error) => {
    if (error instanceof ServerError && statuses.includes(error.status)) return undefined;
    throw error;
  };
}

/** A node left the cluster while it served the request. */
export const isNodeLoss = (type: string | undefined): boolean =>
  /^(node_(closed|disconnected|not_connected)|connect_transport|already_closed)_exception$/.test(type ?? '');
