import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { masked, SparkError } from 'firesteel/connector';
import { messageOf } from '../support.ts';
import type { HdfsConfig } from './config.ts';

/** The part of the optional `kerberos` package that SPNEGO needs. */
interface Kerberos {
  readonly GSS_MECH_OID_SPNEGO: number;
  initializeClient(service: string, options: { mechOID: number }): Promise<{ step(input: string): Promise<string> }>;
}

/** A global `firesteel` command finds it in the user's project too. */
function loadKerberos(origin: string): Kerberos {
  let cause: unknown;
  for (const base of [import.meta.url, join(process.cwd(), 'index.js')]) {
    try {
      return createRequire(base)('kerberos');
    } catch (error) {
      cause = error;
    }
  }
  throw new SparkError('HDFS_AUTHENTICATION_FAILED', `${origin} asks for Kerberos, which needs the kerberos package.`, {
    hint: 'Run npm install kerberos, or set firesteel.hdfs.delegationToken.',
    cause,
  });
}

async function negotiate(origin: string): Promise<string> {
  const kerberos = loadKerberos(origin);
  const service = `HTTP${process.platform === 'win32' ? '/' : '@'}${new URL(origin).hostname}`;
  try {
    const client = await kerberos.initializeClient(service, { mechOID: kerberos.GSS_MECH_OID_SPNEGO });
    return `Negotiate ${await client.step('')}`;
  } catch (cause) {
    throw new SparkError('HDFS_AUTHENTICATION_FAILED', `No Kerberos ticket for ${service}: ${messageOf(cause)}`, {
      hint: 'Run kinit, or name a keytab in KRB5_CLIENT_KTNAME. The URL must have the host name of that principal.',
      cause,
    });
  }
}

const SESSION_COOKIE = /^(hadoop\.auth|KNOXSESSIONID|JSESSIONID)=[^;]{3,}/;

/** Says who is asking. It is for NameNodes and gateways alone: a DataNode finds what it needs in the redirect. */
export class Login {
  #usesKerberos = false;
  readonly #cookies = new Map<string, string>();

  constructor(private readonly config: HdfsConfig) {}

  get parameters(): Record<string, string | undefined> {
    const { delegationToken, password, user, proxyUser } = this.config;
    if (delegationToken) return { delegation: delegationToken };
    // A secure server refuses a user.name that differs from the login's.
    return { 'user.name': this.#usesKerberos || password !== undefined ? undefined : user, doas: proxyUser };
  }

  async headers(origin: string): Promise<OutgoingHttpHeaders> {
    const cookie = this.#cookies.get(origin);
    if (this.#usesKerberos) return cookie ? { cookie } : { authorization: await negotiate(origin) };
    const basic = this.#basicCredentials;
    return basic ? { authorization: `Basic ${basic}`, ...(cookie && { cookie }) } : {};
  }

  /** Notes an answer to a request with these headers. True if it refused them, and another try will do better. */
  learnFrom(origin: string, sent: OutgoingHttpHeaders, { statusCode, headers }: IncomingMessage): boolean {
    if (statusCode !== 401) {
      const cookies = (headers['set-cookie'] ?? []).flatMap((line) => SESSION_COOKIE.exec(line)?.[0] ?? []);
      if (cookies.length > 0) this.#cookies.set(origin, cookies.join('; '));
      return false;
    }
    this.#cookies.delete(origin);
    const hasOtherLogin = this.config.delegationToken || this.config.password !== undefined;
    if (hasOtherLogin || sent.authorization || !/^negotiate/i.test(headers['www-authenticate'] ?? '')) return false;
    this.#usesKerberos = true;
    return true;
  }

  redact(text: string): string {
    const secrets = [this.config.delegationToken, this.#basicCredentials, this.config.password];
    return masked(text, ...secrets).replace(/\b(delegation|token|_)=[^\s&]+/g, '$1=***');
  }

  get #basicCredentials(): string | undefined {
    const { user = '', password } = this.config;
    return password === undefined ? undefined : Buffer.from(`${user}:${password}`).toString('base64');
  }
}
