import type { Socket } from 'node:net';
import type { Job } from 'firesteel/connector';
import type * as Mysql from 'mysql2';
import { loadClient } from '../../clients.ts';
import { messageOf } from '../../support.ts';
import type { Address } from '../address.ts';
import { Connection, opened, type Refusal, type TextRow, tlsFiles } from '../connection.ts';

const SSL_MODES = ['DISABLED', 'PREFERRED', 'REQUIRED', 'VERIFY_CA', 'VERIFY_IDENTITY'] as const;
/** The server shuts down, or has ended the session. */
const ENDS_SESSION = [1053, 1927, 4031];
const DATA_TOO_LONG = 1406;
const CANCEL_MILLIS = 2000;

/** A slow consumer must not time the server out, and no value may be cut to fit. */
const SESSION_SETTINGS = `SET NAMES utf8mb4, SESSION net_write_timeout = 31536, net_read_timeout = 31536, sql_select_limit = DEFAULT,
  autocommit = 1, sql_mode = CONCAT_WS(',', NULLIF(@@sql_mode, ''), 'STRICT_ALL_TABLES')`;

/** It means the same in every `sql_mode`. */
export const textLiteral = (text: string): string => `_utf8mb4 X'${Buffer.from(text).toString('hex')}'`;

/** The fields of the server's ERR packet, as `mysql2` names them. */
export interface ServerError {
  readonly errno: number;
  readonly sqlState: string;
  readonly sqlMessage: string;
}

export class MysqlConnection extends Connection {
  readonly #client: Mysql.Connection & { readonly stream: Socket };

  constructor(
    address: Address,
    private readonly ssl: Mysql.SslOptions | undefined,
  ) {
    const { host, port, database, user, password, options } = address;
    super(address, options.integer('socketTimeout', 0, 0));
    const config = {
      ...{ host, port, database, user, password, ssl },
      connectTimeout: options.integer('connectTimeout', 30_000, 0),
      keepAliveInitialDelay: 60_000,
      rowsAsArray: true,
      typeCast: false,
      // Query attributes would change the layout of the statements that are sent over the wire.
      flags: ['-LOCAL_FILES', '-CLIENT_QUERY_ATTRIBUTES'],
    };
    this.#client = loadClient<typeof Mysql>('mysql2', 'MySQL').createConnection(
      config as Mysql.ConnectionOptions,
    ) as never;
    this.#client.on('error', (error) => this.close(this.failure(error)));
  }

  get socket(): Socket {
    return this.#client.stream;
  }

  #call<Answer>(start: (done: (error: Error | null, answer: Answer) => void) => void): Promise<Answer> {
    return this.wait(
      () => new Promise((resolve, reject) => start((error, answer) => (error ? reject(error) : resolve(answer)))),
    );
  }

  async logIn(): Promise<void> {
    await this.#call<void>((done) => this.#client.connect((error) => done(error)));
    this.isLoggedIn = true;
  }

  async rows(sql: string): Promise<TextRow[]> {
    const rows = await this.#call<unknown>((done) => this.#client.query(sql, done));
    return (rows as (Buffer | null)[][]).map((row) => row.map((value) => value?.toString() ?? null));
  }

  fields(sql: string): Promise<Mysql.FieldPacket[]> {
    return this.#call((done) => this.#client.query(sql, (error, _rows, fields) => done(error, fields)));
  }

  async run(sql: string): Promise<number> {
    return (await this.#call<Mysql.ResultSetHeader>((done) => this.#client.query(sql, done))).affectedRows;
  }

  /** Gives the statement's id. */
  async prepare(sql: string): Promise<number> {
    return ((await this.#call<unknown>((done) => this.#client.prepare(sql, done))) as { id: number }).id;
  }

  protected refusalOf(error: unknown): Refusal | undefined {
    const { errno, sqlState, sqlMessage } = error as ServerError;
    if (sqlMessage === undefined || ENDS_SESSION.includes(errno)) return undefined;
    // The server counts rows within one of our statements.
    const message = sqlMessage.replace(/ at row \d+$/, '');
    const isMisfit = errno === DATA_TOO_LONG || message.startsWith('Incorrect datetime value');
    const hint =
      "A TIMESTAMP holds the years 1970 to 2037, and a BLOB 64 KB. The option 'createTableColumnTypes' gives a new table other types.";
    return { sqlState, message, hint: isMisfit ? hint : undefined };
  }

  protected hangUp(isBusy: boolean): void {
    if (this.isLoggedIn && isBusy && !this.socket.destroyed) this.#cancel();
    else if (this.isLoggedIn && this.socket.writable) this.#client.end(() => {});
    this.socket.destroy();
  }

  /** The server would not notice that its client has gone before the statement has a row to send. */
  #cancel(): void {
    const killer = new MysqlConnection(this.address, this.ssl);
    const timer = setTimeout(() => killer.socket.destroy(), CANCEL_MILLIS);
    const end = (): void => {
      clearTimeout(timer);
      killer.close();
    };
    killer.run(`KILL ${this.#client.threadId}`).then(end, end);
  }
}

function sslModeOf({ options }: Address): (typeof SSL_MODES)[number] {
  const asked = options.boolean('requireSSL', false) ? 'REQUIRED' : 'PREFERRED';
  const older = options.boolean('verifyServerCertificate', false) ? 'VERIFY_CA' : asked;
  return options.choice('sslMode', SSL_MODES, options.boolean('useSSL', true) ? older : 'DISABLED');
}

export async function connect(address: Address, { signal }: Pick<Job, 'signal'>): Promise<MysqlConnection> {
  const variables = address.options.get('sessionVariables');
  const attempt = (ssl?: Mysql.SslOptions): Promise<MysqlConnection> =>
    opened(new MysqlConnection(address, ssl), signal, async (connection) => {
      await connection.logIn();
      await connection.runAll([SESSION_SETTINGS, ...(variables ? [`SET SESSION ${variables}`] : [])]);
    });
  const mode = sslModeOf(address);
  if (mode === 'DISABLED') return attempt();
  const checks = { rejectUnauthorized: mode.startsWith('VERIFY'), verifyIdentity: mode === 'VERIFY_IDENTITY' };
  return attempt({ ...(await tlsFiles(address)), ...checks }).catch((error: unknown) => {
    if (mode !== 'PREFERRED' || !/does not support secure/.test(messageOf(error))) throw error;
    return attempt();
  });
}
