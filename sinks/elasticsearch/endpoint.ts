import { validateHeaderName, validateHeaderValue } from 'node:http';
import { type ConnectionOptions, createSecureContext } from 'node:tls';
import type { Options } from 'firesteel/connector';
import { messageOf } from '../support.ts';
import { duration, fileOption, flag, HEADER_PREFIX, invalidOption, list } from './options.ts';

/** Where a cluster is and how to log in. The addresses hold no secret. */
export interface Endpoint {
  readonly nodes: readonly URL[];
  readonly headers: Readonly<Record<string, string>>;
  readonly tls: ConnectionOptions;
  readonly timeoutMillis: number;
  readonly compress: boolean;
}

function cloudNode(id: string): URL {
  const [host = '', cluster = ''] = Buffer.from(id.slice(id.lastIndexOf(':') + 1), 'base64')
    .toString()
    .split('$');
  const [domain, hostPort = '443'] = host.split(':');
  const [name, port = hostPort] = cluster.split(':');
  const address = `https://${name}.${domain}:${port}`;
  if (/^https:\/\/[\w-]+\.[\w.-]+:\d+$/.test(address) && URL.canParse(address)) return new URL(address);
  throw invalidOption('es.cloud.id', 'is not a cloud id', "Copy it whole from the deployment's page.");
}

function listedNodes(options: Options): URL[] {
  const entries = options.has('es.nodes') ? list(options, 'es.nodes') : ['localhost'];
  const malformed = invalidOption(
    'es.nodes',
    'is not a list of addresses such as http://localhost:9200',
    'Percent-encode a password inside an address, or set FIRESTEEL_ES_USER and FIRESTEEL_ES_PASSWORD.',
  );
  // A password with a bare comma or slash would otherwise be taken for a host, and printed.
  if (entries.length === 0 || (!entries[0]!.includes('@') && entries.some((entry) => entry.includes('@'))))
    throw malformed;
  return entries.map((entry) => {
    const hasScheme = entry.includes('://');
    const text = hasScheme ? entry : `${flag(options, 'es.net.ssl', false) ? 'https' : 'http'}://${entry}`;
    const url = URL.canParse(text) ? new URL(text) : undefined;
    if (!url || !/^https?:$/.test(url.protocol) || url.search || url.hash || url.pathname.includes('@'))
      throw malformed;
    const hasPort = /^\w+:\/\/[^/]*:\d+(\/|$)/.test(text);
    if (!hasPort && (!hasScheme || options.has('es.port'))) url.port = String(options.integer('es.port', 9200, 1));
    url.pathname = options.get('es.nodes.path.prefix') ?? url.pathname;
    return url;
  });
}

const base64 = (text: string): string => Buffer.from(text).toString('base64');
const apiKeyHeader = (key: string): string => `ApiKey ${key.includes(':') ? base64(key.trim()) : key.trim()}`;
const percentDecoded = (text: string): string =>
  text.replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());

function authorization(options: Options, nodes: readonly URL[]): string | undefined {
  const { FIRESTEEL_ES_USER, FIRESTEEL_ES_PASSWORD, FIRESTEEL_ES_API_KEY } = process.env;
  const login = nodes.find((node) => node.username);
  const apiKey = options.get('es.net.http.auth.api.key');
  if (apiKey) return apiKeyHeader(apiKey);
  const named = options.get('es.net.http.auth.user') ?? (login && percentDecoded(login.username));
  if (!named && FIRESTEEL_ES_API_KEY) return apiKeyHeader(FIRESTEEL_ES_API_KEY);
  const user = named || FIRESTEEL_ES_USER;
  const password =
    options.get('es.net.http.auth.pass') || percentDecoded(login?.password ?? '') || FIRESTEEL_ES_PASSWORD;
  return user ? `Basic ${base64(`${user}:${password ?? ''}`)}` : undefined;
}

function headersOf(options: Options, nodes: readonly URL[]): Record<string, string> {
  const login = authorization(options, nodes);
  const headers: Record<string, string> = login ? { authorization: login } : {};
  for (const [key, value] of options) {
    if (key.startsWith(HEADER_PREFIX)) headers[key.slice(HEADER_PREFIX.length).toLowerCase()] = value;
  }
  for (const [name, value] of Object.entries(headers)) {
    try {
      validateHeaderName(name);
      validateHeaderValue(name, value);
    } catch {
      throw invalidOption(HEADER_PREFIX + name, 'holds a character that an HTTP header cannot');
    }
  }
  return headers;
}

const PEM_MARK = '-----BEGIN CERTIFICATE-----';

function tlsOf(options: Options): ConnectionOptions {
  const [trust, keys] = ['es.net.ssl.truststore.location', 'es.net.ssl.keystore.location'];
  const ca = options.get(trust)?.includes(PEM_MARK) ? options.get(trust) : fileOption(options, trust);
  if (ca && !ca.includes(PEM_MARK)) {
    throw invalidOption(
      trust,
      'is not a PEM file',
      'Export a Java trust store with: keytool -list -rfc -keystore FILE > ca.pem',
    );
  }
  const identity = { pfx: fileOption(options, keys), passphrase: options.get('es.net.ssl.keystore.pass') };
  try {
    if (identity.pfx) createSecureContext(identity);
  } catch (error) {
    throw invalidOption(keys, `is not a PKCS#12 file with that password (${messageOf(error)})`);
  }
  const lenient = flag(options, 'es.net.ssl.cert.allow.self.signed', false);
  return { ca, ...identity, ...(lenient && { rejectUnauthorized: false }) };
}

export function endpointOf(options: Options): Endpoint {
  const cloudId = options.get('es.cloud.id');
  if (cloudId !== undefined && options.has('es.nodes')) throw invalidOption('es.cloud.id', "cannot go with 'es.nodes'");
  if (flag(options, 'es.nodes.discovery', false)) {
    throw invalidOption('es.nodes.discovery', 'can only be false', "List every node to use in 'es.nodes'.");
  }
  const nodes = cloudId === undefined ? listedNodes(options) : [cloudNode(cloudId)];
  return {
    nodes: nodes.map(({ origin, pathname }) => new URL(origin + pathname)),
    headers: headersOf(options, nodes),
    tls: tlsOf(options),
    timeoutMillis: duration(options, 'es.http.timeout') ?? 60_000,
    compress: flag(options, 'es.http.compression', cloudId !== undefined),
  };
}
