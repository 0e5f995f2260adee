import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { unescape as percentDecoded } from 'node:querystring';
import { SparkError } from 'firesteel/connector';
import { send } from '../http-request.ts';
import { connectionFailure, Transient } from '../transfers.ts';

export interface Get {
  /** Completes "Cannot ...". */
  readonly action: string;
  readonly headers: OutgoingHttpHeaders;
  readonly signal: AbortSignal;
  readonly timeoutMillis: number;
}

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];
const PASSING = [408, 429, 500, 502, 503, 504];
/** The caller knows what these mean. */
const EXPECTED = [200, 206, 304, 404, 410, 416];

function loginOf({ username, password }: URL): OutgoingHttpHeaders {
  if (username === '' && password === '') return {};
  return { authorization: `Basic ${Buffer.from(percentDecoded(`${username}:${password}`)).toString('base64')}` };
}

function refusal(action: string, url: URL, { statusCode = 0, statusMessage, headers }: IncomingMessage): Error {
  const answer = `${url.host} answered ${statusCode} ${statusMessage?.slice(0, 60) ?? ''}`.trim();
  if (PASSING.includes(statusCode)) return new Transient(answer, true, Number(headers['retry-after']) * 1000 || 0);
  const isDenied = statusCode === 401 || statusCode === 403;
  return new SparkError(isDenied ? 'PERMISSION_DENIED' : 'FILE_SYSTEM_ERROR', `Cannot ${action}: ${answer}.`);
}

/** Follows redirects. The URL's login goes only to its own origin. */
export async function get(first: URL, { action, headers, ...rest }: Get): Promise<IncomingMessage> {
  const failure = (reason: string): SparkError => new SparkError('FILE_SYSTEM_ERROR', `Cannot ${action}: ${reason}.`);
  for (let [url, redirects] = [first, 0]; redirects <= MAX_REDIRECTS; redirects++) {
    const { origin, host, protocol } = url;
    const response = await send({
      ...rest,
      method: 'GET',
      origin,
      target: url.pathname + url.search,
      headers: {
        ...headers,
        'accept-encoding': 'identity',
        'user-agent': 'firesteel',
        ...(origin === first.origin && loginOf(first)),
      },
      trustedCertificates: undefined,
    }).catch((error) => {
      throw connectionFailure(action, host, error);
    });
    const { statusCode = 0, headers: answered } = response.on('error', () => {});
    if (EXPECTED.includes(statusCode)) return response;
    response.destroy();
    if (!REDIRECTS.includes(statusCode) || answered.location === undefined) throw refusal(action, url, response);
    if (!URL.canParse(answered.location, url.href)) throw failure(`${host} redirects to an invalid URL`);
    url = new URL(answered.location, url);
    if (url.protocol !== 'https:' && url.protocol !== protocol)
      throw failure(`${host} redirects from ${protocol} to ${url.protocol}`);
  }
  throw failure(`it redirects more than ${MAX_REDIRECTS} times`);
}
