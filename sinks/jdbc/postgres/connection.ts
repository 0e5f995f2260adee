import type { Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { type Job, type Settings, SparkError } from 'firesteel/connector';
import type * as Pg from 'pg';
import { loadClient } from '../../clients.ts';
import type { Address } from '../address.ts';
import { shiftTo } from '../clocks.ts';
import { Connection, opened, type Refusal, type TextRow, tlsFiles } from '../connection.ts';

const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'] as const;
const AS_TEXT = { getTypeParser: () => String } as Pg.CustomTypesConfig;

/** It means the same whatever `standard_conforming_strings` is. */
export const textLiteral = (text: string): string => `E'${text.replace(/['\\]/g, '$&$&')}'`;

/** The fields of the server's ErrorResponse, as `pg` names them. */
export interface ServerError {
  readonly severity: string;
  readonly code: string;
  readonly message: string;
  readonly detail?: string | undefined;
  readonly hint?: string | undefined;
  readonly where?: string | undefined;
}

export class PostgresConnection extends Connection {
  readonly client: Pg.Client;

  constructor(address: Address, ssl: ConnectionOptions | false) {
    const { host, port, database, user, password, options } = address;
    super(address, 1000 * options.integer('socketTimeout', 0, 0));
    this.client = new (loadClient<typeof Pg>('pg', 'PostgreSQL').Client)({
      host,
      port,
      database,
      user,
      password,
      ssl,
      types: AS_TEXT,
      keepAlive: true,
      keepAliveInitialDelayMillis: 60_000,
      client_encoding: 'UTF8',
      application_name: options.get('ApplicationName') ?? 'firesteel',
      options: options.get('options'),
      connectionTimeoutMillis: 1000 * options.integer('connectTimeout', 30, 0),
    });
    this.client.on('error', (error) => this.close(this.failure(error)));
  }

  get socket(): Socket {
    return this.client.connection.stream as Socket;
  }

  async logIn(): Promise<void> {
    await this.wait(() => this.client.connect());
    this.isLoggedIn = true;
  }

  /** The extended protocol takes only one statement, whatever a user's part of the text holds. */
  query(text: string): Promise<Pg.QueryArrayResult> {
    const query = { text, rowMode: 'array', queryMode: 'extended' } as const;
    return this.wait(() => this.client.query(query));
  }

  async rows(sql: string): Promise<TextRow[]> {
    return (await this.query(sql)).rows;
  }

  async run(sql: string): Promise<number> {
    return (await this.wait(() => this.client.query(sql))).rowCount ?? 0;
  }

  override failure(error: unknown): SparkError {
    const lacksPassword = error instanceof Error && /client password must be/.test(error.message);
    const message = 'It asks for a password. Set the option password, or PGPASSWORD';
    return super.failure(lacksPassword ? { severity: 'FATAL', code: '28P01', message } : error);
  }

  protected refusalOf(error: unknown): Refusal | undefined {
    const { severity, code, message, detail, hint, where } = error as ServerError;
    const endsSession = this.isLoggedIn ? /^(57P0|08)/.test(code) && code !== '08P01' : code === '57P03';
    if (severity === undefined || endsSession) return undefined;
    const place = /^COPY .*?, line (\d+), column (.*?)(?::|$)/m.exec(where ?? '');
    const text = place ? `${message}, in the column ${place[2]} of row ${place[1]}` : message;
    return { sqlState: code, message: detail ? `${text}. ${detail}` : text, hint };
  }

  protected hangUp(isBusy: boolean): void {
    if (this.isLoggedIn && !isBusy) this.client.end().catch(() => {});
    this.socket.destroy();
  }
}

/** A name such as UTC+2 has the other sign in PostgreSQL, so all but the names of regions become offsets. */
function timeZoneOf(settings: Settings): string {
  if (/^UTC$|\//.test(settings.timeZone)) return textLiteral(settings.timeZone);
  const now = BigInt(Date.now()) * 1000n;
  return `INTERVAL '${(shiftTo('wall clock', settings)(now) - now) / 60_000_000n} minutes' HOUR TO MINUTE`;
}

/** The second statement has newer servers stop a query whose client has gone. */
function sessionSettings({ options }: Address, settings: Settings): string {
  const schemas = options.get('currentSchema');
  return `SET TIME ZONE ${timeZoneOf(settings)};
    SELECT set_config(name, '2s', false) FROM pg_settings WHERE name = 'client_connection_check_interval' AND version() ~ 'linux';
    SET DateStyle = ISO; SET extra_float_digits = 3;
    ${schemas === undefined ? '' : `SELECT set_config('search_path', ${textLiteral(schemas)}, false)`}`;
}

/** The ways to try, in order, as libpq has them. */
async function tlsChoices(address: Address): Promise<(ConnectionOptions | false)[]> {
  const { options } = address;
  const asked = options.boolean('ssl', false) ? 'verify-full' : (process.env.PGSSLMODE ?? 'prefer');
  const mode = (options.has('sslmode') ? options : options.with({ sslmode: asked })).choice(
    'sslmode',
    SSL_MODES,
    'prefer',
  );
  if (mode === 'disable') return [false];
  const files = await tlsFiles(address);
  if (mode === 'verify-full') return [files];
  if (mode === 'verify-ca' || (mode === 'require' && files.ca))
    return [{ ...files, checkServerIdentity: () => undefined }];
  const unverified = { ...files, rejectUnauthorized: false };
  return mode === 'require' ? [unverified] : mode === 'allow' ? [false, unverified] : [unverified, false];
}

export async function connect(
  address: Address,
  { settings, signal }: Pick<Job, 'settings' | 'signal'>,
): Promise<PostgresConnection> {
  const attempt = (ssl: ConnectionOptions | false): Promise<PostgresConnection> =>
    opened(new PostgresConnection(address, ssl), signal, async (connection) => {
      await connection.logIn();
      await connection.run(sessionSettings(address, settings));
    });
  const [first, second] = await tlsChoices(address);
  return attempt(first!).catch((error: unknown) => {
    const isAboutTls = error instanceof SparkError && /does not support SSL|pg_hba\.conf/.test(error.detail);
    if (second === undefined || !isAboutTls) throw error;
    return attempt(second);
  });
}
