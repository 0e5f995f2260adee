import { SparkError } from '../../../core/errors.ts';
import { systemUser } from '../../../core/system.ts';

export interface Endpoint {
  /** `host:port`. It is all of the URL that may be shown. */
  readonly address: string;
  readonly tls: boolean;
  readonly token: string | undefined;
  readonly userId: string;
  readonly userAgent: string;
  readonly sessionId: string | undefined;
  readonly maxMessageBytes: number;
  readonly keepaliveMillis: number | undefined;
  readonly keepaliveTimeoutMillis: number;
  readonly headers: ReadonlyMap<string, string>;
}

const DEFAULT_PORT = 15002;
/** Spark's gRPC server drops a client that pings more often than once in five minutes. */
const KEEPALIVE_MILLIS = 310_000;
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

function invalidUrl(detail: string): SparkError {
  return new SparkError('INVALID_CONNECT_URL', `The Spark Connect URL is invalid: ${detail}.`, {
    hint: 'Write it as sc://host:15002, or with parameters as sc://host:15002/;use_ssl=true;token=...',
  });
}

/** Errors name a parameter by position or key alone, since any value may be a secret. */
function parseParameters(text: string): Map<string, string> {
  const parameters = new Map<string, string>();
  for (const [index, pair] of text.split(';').filter(Boolean).entries()) {
    const [, key, value] = /^([\w.-]+)=(.+)$/s.exec(pair) ?? [];
    if (key === undefined || value === undefined) throw invalidUrl(`parameter ${index + 1} is not key=value`);
    try {
      parameters.set(key, decodeURIComponent(value));
    } catch {
      throw invalidUrl(`the value of '${key}' is not percent-encoded`);
    }
    if (/[^ -~]/.test(parameters.get(key)!) && key !== 'user_id') {
      throw invalidUrl(`the value of '${key}' has characters that a header cannot carry`);
    }
  }
  return parameters;
}

/** Reads `sc://host:port/;key=value;key=value`. */
export function parseConnectionString(url: string): Endpoint {
  const match = /^sc:\/\/(\[[0-9a-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?(?:\/(;.*)?)?$/is.exec(url.trim());
  if (!match) throw invalidUrl('it must have a host, no user and no path');
  const port = Number(match[2] ?? DEFAULT_PORT);
  if (port < 1 || port > 65_535) throw invalidUrl(`there is no port ${port}`);
  const parameters = parseParameters(match[3] ?? '');
  const take = (key: string, form = /./, expected = ''): string | undefined => {
    const value = parameters.get(key);
    parameters.delete(key);
    if (value !== undefined && !form.test(value)) throw invalidUrl(`'${key}' must be ${expected}`);
    return value;
  };
  const flag = (key: string, fallback: boolean): boolean =>
    (take(key, /^(true|false)$/i, 'true or false')?.toLowerCase() ?? String(fallback)) === 'true';
  const count = (key: string, fallback: number): number =>
    Number(take(key, /^[1-9]\d{0,9}$/, 'a positive whole number') ?? fallback);

  const host = match[1]!;
  const token = take('token') ?? (process.env.SPARK_CONNECT_AUTHENTICATE_TOKEN || undefined);
  // As in Spark's clients, a token travels unencrypted only within this machine.
  const isLoopback = /^(localhost|127(\.\d+){3}|\[::1\])$/i.test(host);
  const keepaliveMillis = count('grpc_keepalive_time_ms', KEEPALIVE_MILLIS);
  take('grpc_keepalive_without_calls');
  return {
    address: `${host}:${port}`,
    tls: flag('use_ssl', false) || (token !== undefined && !isLoopback),
    token,
    userId: take('user_id') ?? process.env.SPARK_USER ?? systemUser() ?? '',
    userAgent: `${take('user_agent') ?? 'firesteel'} node/${process.versions.node}`,
    sessionId: take('session_id', UUID, 'a UUID'),
    maxMessageBytes: count('grpc_max_message_size', 128 * 2 ** 20),
    keepaliveMillis: flag('grpc_keepalive_enabled', true) ? keepaliveMillis : undefined,
    keepaliveTimeoutMillis: count('grpc_keepalive_timeout_ms', 20_000),
    headers: parameters,
  };
}
