import { randomInt } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { get as httpGet, type IncomingMessage } from 'node:http';
import { get as httpsGet } from 'node:https';
import { connect, createServer } from 'node:net';
import { text } from 'node:stream/consumers';

export const HOST = '127.0.0.1';

const handedOut = new Set<number>();

export function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer();
    server.once('error', () => resolve(false));
    server.listen(port, HOST, () => server.close(() => resolve(true)));
  });
}

/** Picks below the ephemeral range, where no outgoing connection can take the port during a restart. */
export async function freePort(): Promise<number> {
  for (let attempt = 0; attempt < 100; attempt++) {
    const port = randomInt(20_000, 32_000);
    if (handedOut.has(port)) continue;
    handedOut.add(port);
    if (await isFree(port)) return port;
  }
  throw new Error(`Found no free port on ${HOST} in 100 tries.`);
}

export function isListening(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, HOST, () => {
      socket.destroy();
      resolve(true);
    });
    socket.once('error', () => resolve(false));
  });
}

export interface Access {
  /** `user:password` */
  readonly auth?: string | undefined;
  readonly certificateFile?: string | undefined;
  readonly signal?: AbortSignal;
}

/** Gives the body of a 200 answer. Unlike `fetch`, it takes a certificate and has no time limit of its own. */
export async function getText(url: string, { certificateFile, ...options }: Access = {}): Promise<string> {
  const ca = certificateFile && (await readFile(certificateFile));
  const get = url.startsWith('https:') ? httpsGet : httpGet;
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    get(url, { ...options, ca, agent: false }, resolve).once('error', reject);
  });
  const body = await text(response);
  if (response.statusCode !== 200) throw new Error(`${url} answered ${response.statusCode}: ${body}`);
  return body;
}

export function answersWith(url: string, expected: RegExp, access: Access = {}): Promise<boolean> {
  return getText(url, { ...access, signal: AbortSignal.timeout(5000) }).then(
    (body) => expected.test(body),
    () => false,
  );
}
