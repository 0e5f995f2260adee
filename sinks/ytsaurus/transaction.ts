import { SparkError } from 'firesteel/connector';
import type { Call, YtClient } from './client.ts';
import { YtError } from './errors.ts';
import { Retries } from './retries.ts';
import { textAt } from './yson/value.ts';

const PINGS_PER_TIMEOUT = 6;
/** A transaction that cannot be aborted in this time is left to expire. */
const ABORT_MILLIS = 4000;

/** A transaction that pings keep alive until it is committed or aborted. */
export class Transaction {
  private readonly timer: NodeJS.Timeout;
  private readonly ended = new AbortController();

  private constructor(
    private readonly client: YtClient,
    readonly id: string,
    private readonly call: Call,
  ) {
    const interval = client.config.transactionMillis / PINGS_PER_TIMEOUT;
    const ping = { what: call.what, signal: this.ended.signal, timeoutMillis: 2 * interval };
    // A ping that fails is followed by another. If the transaction is gone, its next command says so.
    this.timer = setInterval(
      () => client.post('ping_transaction', { transaction_id: id }, ping).catch(() => {}),
      interval,
    );
    this.timer.unref();
  }

  static async start(client: YtClient, parent: string | undefined, call: Call): Promise<Transaction> {
    const parameters = {
      transaction_id: parent,
      timeout: BigInt(client.config.transactionMillis),
      attributes: { title: `Firesteel: ${call.what}` },
    };
    const id = textAt(await client.mutate('start_transaction', parameters, call), 'transaction_id');
    if (id === undefined) throw new YtError('YT_REQUEST_FAILED', `Cannot ${call.what}: no transaction began.`, false);
    return new Transaction(client, id, call);
  }

  /** It is not cancelled once sent, so that its outcome is known. */
  async commit(): Promise<void> {
    const { what, signal } = this.call;
    signal?.throwIfAborted();
    try {
      await this.client.mutate('commit_transaction', { transaction_id: this.id }, { what });
    } catch (cause) {
      if (!(cause instanceof YtError && cause.isTransient)) throw cause;
      throw new SparkError(
        'YT_COMMIT_UNKNOWN',
        `The commit of the transaction ${this.id} got no answer. ${cause.detail}`,
        {
          cause,
          hint: 'All of the write took effect, or none. Look at the table before you append again.',
        },
      );
    }
    this.end();
  }

  /** Does nothing after a commit, and never fails. */
  async abort(): Promise<void> {
    if (this.ended.signal.aborted) return;
    this.end();
    const call = { what: this.call.what, signal: AbortSignal.timeout(ABORT_MILLIS) };
    await this.client.mutate('abort_transaction', { transaction_id: this.id }, call).catch(() => {});
  }

  private end(): void {
    clearInterval(this.timer);
    this.ended.abort();
  }
}

/** Commits if `work` succeeds, and aborts otherwise. */
export async function inTransaction<Result>(
  client: YtClient,
  parent: string | undefined,
  call: Call,
  work: (transactionId: string) => Promise<Result>,
): Promise<Result> {
  const transaction = await Transaction.start(client, parent, call);
  try {
    const result = await work(transaction.id);
    await transaction.commit();
    return result;
  } finally {
    await transaction.abort();
  }
}

/** An upload that got no answer may have been applied, so each attempt has a transaction that can take it back. */
export function attemptInTransactions(
  client: YtClient,
  parent: string | undefined,
  call: Call,
  attempt: (transactionId: string) => Promise<void>,
): Promise<void> {
  return new Retries(client, call.signal).run(() => inTransaction(client, parent, call, attempt));
}
