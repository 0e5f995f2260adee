import { readFile } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { AnalysisError, localFileError, masked, SparkError } from 'firesteel/connector';
import { messageOf, systemCodeOf } from '../support.ts';
import type { Address } from './address.ts';

/** Values as the server prints them. */
export type TextRow = readonly (string | null)[];

/** What the server answered with, by the fields that both protocols have. */
export interface Refusal {
  readonly sqlState: string;
  readonly message: string;
  readonly hint?: string | undefined;
}

const NO_SUCH_TABLE = ['42P01', '42S02'];
const BAD_LOGIN = /^28/;
const LOST = 'FAILED_JDBC.CONNECTION';

export const isLost = (error: unknown): boolean => error instanceof SparkError && error.errorClass === LOST;

/** One session with a server. Its errors are ours, on one line and without the password. */
export abstract class Connection {
  #ending: { readonly reason: unknown } | undefined;
  #interrupt: ((reason: unknown) => void) | undefined;
  readonly #unwatchers = new Set<() => void>();
  readonly #timeoutMillis: number;
  protected isLoggedIn = false;

  constructor(
    readonly address: Address,
    socketTimeoutMillis: number,
  ) {
    const limits = [socketTimeoutMillis, 1000 * address.options.integer('queryTimeout', 0, 0)];
    this.#timeoutMillis = Math.min(...limits.filter((millis) => millis > 0));
  }

  abstract get socket(): Socket;
  abstract rows(sql: string): Promise<TextRow[]>;
  /** Gives the number of rows that the statement changed. */
  abstract run(sql: string): Promise<number>;
  /** Tells the server's answers from the client's and the network's failures. */
  protected abstract refusalOf(error: unknown): Refusal | undefined;
  /** `isBusy` if a statement is running. */
  protected abstract hangUp(isBusy: boolean): void;

  /** The first value of the first row. */
  async value(sql: string): Promise<string | undefined> {
    return (await this.rows(sql))[0]?.[0] ?? undefined;
  }

  async runAll(statements: readonly string[]): Promise<void> {
    for (const sql of statements) await this.run(sql);
  }

  /** Waits for the server, until the connection is closed or a time limit is reached. */
  async wait<Answer>(start: () => Promise<Answer>): Promise<Answer> {
    if (this.#ending) throw this.#ending.reason;
    const millis = this.#timeoutMillis;
    const giveUp = (): void => this.close(this.failure(new Error(`no answer came in ${millis / 1000} s`)));
    const timer = millis < 2 ** 31 ? setTimeout(giveUp, millis) : undefined;
    try {
      return await new Promise<Answer>((resolve, reject) => {
        this.#interrupt = reject;
        start().then(resolve, (error: unknown) => reject(this.failure(error)));
      });
    } finally {
      clearTimeout(timer);
      this.#interrupt = undefined;
    }
  }

  /** Closes the connection if the signal aborts. It gives the way to call that off. */
  closeOn(signal: AbortSignal): () => void {
    const close = (): void => this.close(signal.reason);
    const unwatch = (): void => {
      signal.removeEventListener('abort', close);
      this.#unwatchers.delete(unwatch);
    };
    signal.addEventListener('abort', close);
    this.#unwatchers.add(unwatch);
    if (signal.aborted) close();
    return unwatch;
  }

  ignoreSignals(): void {
    for (const unwatch of this.#unwatchers) unwatch();
  }

  /** The server rolls back what was not committed. */
  close(reason: unknown = this.failure(new Error('it was closed'))): void {
    if (this.#ending) return;
    this.#ending = { reason };
    this.ignoreSignals();
    this.hangUp(this.#interrupt !== undefined);
    this.#interrupt?.(reason);
  }

  failure(error: unknown): SparkError {
    if (error instanceof SparkError) return error;
    const { description, password } = this.address;
    const oneLine = (text: string): string =>
      masked(text, password)
        .replace(/\s+/g, ' ')
        .replace(/[. ]*$/, '.');
    const refusal = this.refusalOf(error);
    if (!refusal) {
      const what = this.isLoggedIn ? `The connection to ${description} failed` : `Cannot connect to ${description}`;
      return new SparkError(LOST, `${what}: ${oneLine(messageOf(error) || (systemCodeOf(error) ?? 'no reason'))}`);
    }
    const { sqlState, hint } = refusal;
    const message = oneLine(refusal.message);
    if (NO_SUCH_TABLE.includes(sqlState))
      return new AnalysisError('TABLE_OR_VIEW_NOT_FOUND', `${description} says: ${message}`);
    if (!this.isLoggedIn)
      return new SparkError(
        LOST,
        `${description} refused the ${BAD_LOGIN.test(sqlState) ? 'login' : 'connection'}: ${message}`,
      );
    return new SparkError('FAILED_JDBC.UNCLASSIFIED', `${description} says: ${message}`, { hint });
  }
}

/** Opens a connection, and closes it again if that fails. */
export async function opened<Link extends Connection>(
  connection: Link,
  signal: AbortSignal,
  logIn: (connection: Link) => Promise<void>,
): Promise<Link> {
  connection.closeOn(signal);
  try {
    await logIn(connection);
    return connection;
  } catch (error) {
    connection.close();
    throw error;
  }
}

/** The certificates and the key that the options name. */
export async function tlsFiles({ options }: Address): Promise<Record<string, string>> {
  const files: Record<string, string> = {};
  for (const [key, option] of Object.entries({ ca: 'sslrootcert', cert: 'sslcert', key: 'sslkey' })) {
    const path = options.get(option);
    if (path === undefined || path === 'system') continue;
    files[key] = await readFile(path, 'utf8').catch((error: unknown) => {
      throw localFileError(`read ${path}`, error);
    });
  }
  const passphrase = options.get('sslpassword');
  return passphrase === undefined ? files : { ...files, passphrase };
}
