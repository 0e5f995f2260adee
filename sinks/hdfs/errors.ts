import { SparkError } from 'firesteel/connector';
import { messageOf, systemCodeOf } from '../support.ts';

/** A failed request, before it is retried or put into words for the user. */
export class RequestFailure extends Error {
  constructor(
    message: string,
    readonly origin: string,
    /** Java's exception class, Node's error code, or `HTTP 502`. */
    readonly kind: string,
    /** Whether the server said no. Otherwise it is unknown whether the request took effect. */
    readonly isAnswer: boolean,
  ) {
    super(message);
  }
}

const NETWORK_REASONS: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'connection refused',
  ECONNRESET: 'the connection was cut',
  EPIPE: 'the connection was cut',
  ENOTFOUND: 'the name does not resolve',
  EAI_AGAIN: 'the name does not resolve',
  EHOSTUNREACH: 'no route to the host',
  ENETUNREACH: 'no route to the host',
  EPROTO: 'it does not speak HTTPS',
  HPE_INVALID_CONSTANT: 'it does not speak plain HTTP',
};

export function networkFailure(error: unknown, origin: string): unknown {
  if (error instanceof SparkError || error instanceof RequestFailure) return error;
  const code = systemCodeOf(error) ?? 'ECONNRESET';
  return new RequestFailure(NETWORK_REASONS[code] ?? messageOf(error), origin, code, false);
}

/** HttpFS, Knox and the token check pass these on inside exceptions of their own, where only the text tells. */
const WRAPPED: readonly (readonly [string, RegExp])[] = [
  ['StandbyException', /StandbyException|^Operation category \w+ is not supported in state/],
  ['SafeModeException', /Name node is in safe mode/],
  ['QuotaExceededException', /^The .*quota .* is exceeded/],
  ['ParentNotDirectoryException', /^Parent path is not a directory|\(is not a directory\)/],
];

function remoteException(body: string): { exception: string; message: string } | undefined {
  try {
    const { exception, message } = JSON.parse(body).RemoteException;
    return typeof exception === 'string' ? { exception, message: String(message ?? exception) } : undefined;
  } catch {
    return undefined;
  }
}

export function httpFailure(status: number, body: string, origin: string): RequestFailure {
  const remote = remoteException(body);
  if (!remote) {
    const title = /<title>([^<]{1,200})/i.exec(body)?.[1];
    const isRpcPort = body.includes('Hadoop IPC port');
    const reason = isRpcPort ? 'that is the RPC port' : `HTTP ${status}${title ? ` (${title.trim()})` : ''}`;
    return new RequestFailure(reason, origin, `HTTP ${status}`, status < 500);
  }
  const { exception, message } = remote;
  const wrapped = exception === 'RetriableException' ? undefined : WRAPPED.find(([, text]) => text.test(message))?.[0];
  return new RequestFailure(message.split('\n')[0]!.slice(0, 600), origin, wrapped ?? exception, true);
}

export const isKind = (error: unknown, ...kinds: string[]): error is RequestFailure =>
  error instanceof RequestFailure && kinds.includes(error.kind);

const isCertificateProblem = ({ kind }: RequestFailure): boolean => /CERT|SIGNATURE|^ERR_SSL|^EPROTO$/.test(kind);

const PASSING_ANSWERS = [
  'StandbyException',
  'ObserverRetryOnActiveException',
  'RetriableException',
  'AlreadyBeingCreatedException',
  'RecoveryInProgressException',
  // What a DataNode or a gateway says when it cannot reach the server behind it.
  'ConnectException',
  'ConnectTimeoutException',
  'SocketTimeoutException',
  'EOFException',
  'HTTP 408',
  'HTTP 429',
];

export function mayPass(failure: RequestFailure): boolean {
  return failure.isAnswer ? PASSING_ANSWERS.includes(failure.kind) : !isCertificateProblem(failure);
}

export interface FailureContext {
  /** Completes "Cannot ...". */
  readonly action: string;
  readonly nameNodes: readonly string[];
  redact(text: string): string;
}

const ADDRESS_HINT =
  "Check that HDFS runs, and that this is the NameNode's web address (port 9870, or 9871 for HTTPS).";
const LOGIN_HINT =
  'Run kinit, or check firesteel.hdfs.user, firesteel.hdfs.password and firesteel.hdfs.delegationToken.';

function unreachableHint(failure: RequestFailure, isDataNode: boolean): string {
  if (failure.kind === 'EPROTO') return 'Use webhdfs:// for a server without TLS.';
  if (failure.kind === 'HPE_INVALID_CONSTANT') return 'Use swebhdfs:// for a server with TLS.';
  if (isCertificateProblem(failure)) return 'To trust a private authority, name its PEM file in firesteel.hdfs.caFile.';
  if (!isDataNode) return ADDRESS_HINT;
  return `If that DataNode has another address from here, set firesteel.hdfs.dataNodes to ${new URL(failure.origin).hostname}=<address>.`;
}

/** `failures` holds the last one of each server that was tried, and ends with the very last. */
export function explain(
  failures: readonly RequestFailure[],
  { action, nameNodes, redact }: FailureContext,
): SparkError {
  const last = failures.at(-1)!;
  const reasonOf = ({ kind, message }: RequestFailure): string =>
    kind === 'StandbyException' ? 'it is a standby' : redact(message).replace(/\.+$/, '');
  const reason = reasonOf(last);
  const error = (errorClass: string, why: string, hint?: string): SparkError =>
    new SparkError(errorClass, `Cannot ${action}: ${why}.`, { hint });

  if (/Name node is in safe mode/.test(last.message)) {
    const hint = 'Wait for it to leave safe mode, or ask its administrator (hdfs dfsadmin -safemode get).';
    return error('HDFS_SAFE_MODE', `the NameNode at ${last.origin} is in safe mode`, hint);
  }
  if (/^(AccessControlException|AuthorizationException|HTTP 403)$/.test(last.kind)) {
    return new SparkError('PERMISSION_DENIED', `Cannot ${action}: ${reason}.`, {
      hint: 'Choose a path that this user may use, or set firesteel.hdfs.user.',
    });
  }
  if (/^(SecurityException|InvalidToken|AuthenticationException|HTTP 401)$/.test(last.kind)) {
    return error('HDFS_AUTHENTICATION_FAILED', `${last.origin} refused the login: ${reason}`, LOGIN_HINT);
  }
  if (last.kind.endsWith('QuotaExceededException')) {
    return error('HDFS_QUOTA_EXCEEDED', reason, 'An overwrite needs room for the old data and the new.');
  }
  if (last.kind === 'ParentNotDirectoryException') {
    return error('FILE_SYSTEM_ERROR', 'a part of the path is a file, not a folder');
  }
  if (last.isAnswer && last.kind.startsWith('HTTP ') && !mayPass(last)) {
    return error('HDFS_UNAVAILABLE', `${last.origin} does not answer as WebHDFS does: ${reason}`, ADDRESS_HINT);
  }
  if (last.isAnswer && !mayPass(last)) return error('FILE_SYSTEM_ERROR', reason);
  const isDataNode = !nameNodes.includes(last.origin);
  const tried = failures
    .filter(({ origin }) => nameNodes.includes(origin) !== isDataNode)
    .map((failure) => `${failure.origin} (${reasonOf(failure)})`);
  const hint =
    last.kind === 'StandbyException' && nameNodes.length === 1
      ? 'Name the name service in the URL, so that every NameNode is tried.'
      : unreachableHint(last, isDataNode);
  return error(
    'HDFS_UNAVAILABLE',
    `no service from ${isDataNode ? 'the DataNode' : 'HDFS'} at ${tried.join(' or ')}`,
    hint,
  );
}
