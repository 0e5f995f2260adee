import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { Options, SparkError } from 'firesteel/connector';
import { messageOf, systemCodeOf } from '../support.ts';

/** Later ones win, and a reader's or writer's own options win over all. */
const SETTING_PREFIXES = ['spark.hadoop.yt.', 'spark.yt.', 'spark.datasource.yt.'];
const UNIT_MILLIS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000 };
/** The longest life that YTsaurus gives a transaction between pings. */
const MAX_MILLIS = 3_600_000;

export interface YtConfig {
  /** The scheme, host and port of the HTTP proxy. */
  readonly origin: string;
  readonly token: string | undefined;
  readonly user: string | undefined;
  readonly usesHeavyProxies: boolean;
  readonly proxyRole: string | undefined;
  /** How long a connection may be silent. */
  readonly timeoutMillis: number;
  readonly transactionMillis: number;
  readonly retries: number;
}

/** A read's or write's options over the session's settings for YTsaurus, without their prefixes. */
export function ytOptions(conf: Options, own = new Options()): Options {
  const under = (prefix: string): [string, string][] =>
    [...conf].flatMap(([key, value]) =>
      key.toLowerCase().startsWith(prefix) ? [[key.slice(prefix.length), value] as [string, string]] : [],
    );
  return new Options([...SETTING_PREFIXES.flatMap(under), ...own]);
}

function millisOf(options: Options, key: string, fallback: number): number {
  const text = options.get(key)?.trim();
  if (text === undefined) return fallback;
  const [, count, unit = 's'] = /^(\d+)\s*(ms|s|min|m|h)?$/.exec(text) ?? [];
  const millis = Number(count) * UNIT_MILLIS[unit]!;
  if (millis > 0 && millis <= MAX_MILLIS) return millis;
  throw options.invalid(key, 'a time such as 500ms, 30s or 2m, up to 1h');
}

function originOf(proxy: string | undefined): string {
  if (!proxy) {
    throw new SparkError('YT_NO_PROXY', 'No YTsaurus cluster is named.', {
      hint: "Set YT_PROXY, the setting spark.hadoop.yt.proxy or the option 'proxy' to its HTTP proxy, such as localhost:8000.",
    });
  }
  const text = proxy.includes('://') ? proxy.trim() : `http://${proxy.trim()}`;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`) return url.origin;
  // It is not quoted, since what is wrong with it may be a password.
  throw new SparkError('YT_INVALID_PROXY', 'The address of the YTsaurus proxy is invalid.', {
    hint: 'Write it as host, host:port or https://host:port, with no user and no path.',
  });
}

function tokenInFile(chosen: string | undefined): string | undefined {
  try {
    return readFileSync(chosen || join(homedir(), '.yt', 'token'), 'utf8');
  } catch (cause) {
    if (!chosen && systemCodeOf(cause) === 'ENOENT') return undefined;
    throw new SparkError('YT_AUTHENTICATION_FAILED', `Cannot read the YTsaurus token: ${messageOf(cause)}`, { cause });
  }
}

export function configOf(options: Options, env: NodeJS.ProcessEnv = process.env): YtConfig {
  const origin = originOf(options.get('proxy') || env.YT_PROXY);
  const token = (options.get('token') || env.YT_TOKEN || tokenInFile(env.YT_TOKEN_PATH))?.trim() || undefined;
  if (token && /[^!-~]/.test(token))
    throw new SparkError('YT_AUTHENTICATION_FAILED', 'The YTsaurus token holds a space or a character outside ASCII.');
  return {
    origin,
    token,
    user: options.get('user') || env.YT_USER || undefined,
    usesHeavyProxies: !/^(0|false)$/i.test(env.YT_USE_HOSTS ?? ''),
    proxyRole: options.get('proxyRole'),
    timeoutMillis: millisOf(options, 'timeout', 120_000),
    transactionMillis: millisOf(options, 'transaction.timeout', 60_000),
    retries: options.integer('retries', 8, 0),
  };
}
