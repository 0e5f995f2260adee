import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { AnalysisError, nearest, Options, type OptionValue, SparkError } from 'firesteel/connector';
import { messageOf, splitList } from '../support.ts';

const prefixed = (names: string): string[] => splitList(names, ' ').map((name) => `es.${name}`);

export const HEADER_PREFIX = 'es.net.http.header.';

/** What a client of the user's own settles for itself, as it does the headers. */
const CLIENT_OPTIONS = prefixed(`
  nodes port nodes.path.prefix nodes.wan.only nodes.discovery nodes.resolve.hostname cloud.id
  net.http.auth.user net.http.auth.pass net.http.auth.api.key http.timeout http.compression
  net.ssl net.ssl.cert.allow.self.signed net.ssl.truststore.location
  net.ssl.keystore.location net.ssl.keystore.pass`);

/** What `ElasticsearchSink` takes too. */
export const BULK_OPTIONS = [
  ...CLIENT_OPTIONS,
  ...prefixed(`
  http.retries batch.size.bytes batch.size.entries batch.concurrency batch.write.refresh
  batch.write.retry.count batch.write.retry.wait batch.write.retry.policy
  index.auto.create ingest.pipeline write.operation write.nan spark.dataframe.write.null`),
];

export const CONNECTOR_OPTIONS = [
  ...BULK_OPTIONS,
  ...prefixed(`
    resource resource.read resource.write write.rejects update.retry.on.conflict
    write.changes sync.where sync.dry.run sync.allow.mass.delete sync.ledger
    mapping.id mapping.routing mapping.version mapping.version.type mapping.include mapping.exclude
    mapping.types mapping.rename mapping.allow.null index.mapping index.settings input.json input.json.schema output.json
    query scroll.size scroll.keepalive input.max.docs.per.partition index.read.missing.as.empty pushdown
    read.field.include read.field.exclude read.field.as.array.include read.field.as.array.exclude
    read.field.empty.as.null read.field.float.as.double
    read.metadata read.metadata.field read.metadata.version mapping.date.rich`),
];

const ADVICE: readonly (readonly [RegExp, string])[] = [
  [
    /^es\.update\.script/,
    'A script that is resent after a lost reply would run twice. Compute the value in the query.',
  ],
  [/^es\.(strict|double\.filtering)$/, 'Leave it out: filters are always exact, and always checked again.'],
  [/^es\.write\.(rest|data)\.error/, "Set 'es.write.rejects' to a file for the refused rows."],
  [/^es\.net\.ssl\.truststore/, "Set 'es.net.ssl.truststore.location' to a PEM file, which needs no type or password."],
  [/^es\.nodes\.\w+\.only$/, "Leave it out: only the nodes in 'es.nodes' are ever used."],
];

/** es-hadoop takes a key with or without its prefix, and reads `_` as `.`. */
function canonicalKey(key: string): string {
  const bare = key.replace(/^(spark\.)?(es|opensearch)[._]/i, '');
  const full = `es.${bare.toLowerCase().replaceAll('_', '.')}`;
  if (full === 'es.path') return 'path';
  return full.startsWith(HEADER_PREFIX) ? HEADER_PREFIX + bare.slice(HEADER_PREFIX.length - 'es.'.length) : full;
}

/** Options under es-hadoop's full names, over those of the session. One that is not in `known` is an error. */
export function esOptions(
  given: Iterable<readonly [string, OptionValue]>,
  known: readonly string[],
  session: Options = new Options(),
): Options {
  const inherited = [...session].filter(([key]) => /^(spark\.)?(es|opensearch)\./i.test(key));
  const options = new Options([...inherited, ...given].map(([key, value]) => [canonicalKey(key), value]));
  for (const [key] of options) {
    if (key === 'path' || known.includes(key) || key.startsWith(HEADER_PREFIX)) continue;
    const advice = ADVICE.find(([pattern]) => pattern.test(key))?.[1];
    throw new AnalysisError('UNSUPPORTED_OPTION', `The option '${key}' is unknown or not supported here.`, {
      hint: advice ?? `The nearest options are ${nearest(key, known, 3).join(', ')}.`,
    });
  }
  return options;
}

/** Beside a user's client, an option for the connection would do nothing. The session's defaults may have them. */
export function refuseClientOptions(given: Iterable<readonly [string, OptionValue]>): void {
  for (const key of Array.from(given, ([name]) => canonicalKey(name))) {
    if (CLIENT_OPTIONS.includes(key) || key.startsWith(HEADER_PREFIX))
      throw invalidOption(key, 'cannot go with a client of your own', 'Set it on the client.');
  }
}

const YES = ['true', 'yes', 'on', '1'];

export function flag(options: Options, key: string, fallback: boolean): boolean {
  return YES.includes(options.choice(key, [...YES, 'false', 'no', 'off', '0'], String(fallback)));
}

const MILLIS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const LONGEST_TIMER = 2 ** 31 - 1;

/** A length of time such as `10s`, in milliseconds. */
export function duration(options: Options, key: string): number | undefined {
  const text = options.get(key)?.trim().toLowerCase();
  if (text === undefined) return undefined;
  const match = /^(\d+(?:\.\d+)?)\s*(ms|s|m|h|d)?$/.exec(text);
  if (!match) throw options.invalid(key, 'a time such as 500ms, 10s or 2m');
  return Math.min(Math.round(Number(match[1]) * MILLIS[match[2] ?? 'ms']!), LONGEST_TIMER);
}

export function list(options: Options, key: string): string[] {
  return splitList(options.get(key));
}

/** Tests a field's dotted path against patterns in which `*` stands for any text. */
export function pathMatcher(patterns: readonly string[]): (path: string) => boolean {
  const literal = (text: string): string => text.replace(/[^\w]/g, '\\$&');
  const tests = patterns.map((pattern) => new RegExp(`^${pattern.split(/\*+/).map(literal).join('.*')}$`, 's'));
  return (path) => tests.some((test) => test.test(path));
}

/** The value may hold a secret, so the message never repeats it. */
export const invalidOption = (key: string, problem: string, hint?: string): SparkError =>
  new SparkError('INVALID_OPTION_VALUE', `'${key}' ${problem}.`, { hint });

/** The bytes of the file that an option names, by path or `file:` URL. */
export function fileOption(options: Options, key: string): Buffer | undefined {
  const location = options.get(key);
  try {
    return location === undefined
      ? undefined
      : readFileSync(location.startsWith('file:') ? fileURLToPath(location) : location);
  } catch (error) {
    throw invalidOption(key, `names a file that cannot be read (${messageOf(error)})`);
  }
}
