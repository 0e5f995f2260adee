// Requests to a server of files that are tried again, and downloads that go on where they were cut.

import { backOffMillis, type Job, pause, SparkError } from 'firesteel/connector';
import { messageOf, systemCodeOf } from './support.ts';

/** A failure that may pass. Its message completes "Cannot read x: ...". */
export class Transient extends Error {
  constructor(
    reason: string,
    /** The server answered, so it is busy rather than away. */
    readonly isAnswer: boolean,
    readonly leastWaitMillis = 0,
  ) {
    super(reason);
  }
}

export interface Download {
  readonly body: AsyncIterable<Buffer>;
  /** The position at which the file or the range ends. */
  readonly end: number;
}

const BACK_OFF = { firstMillis: 40, longestMillis: 5000 };
/** For a server that has not answered yet or was given up on, and for the clean-up of a cancelled job. */
const BRIEF_PATIENCE_MILLIS = 3000;
export const NEVER_ABORTED: AbortSignal = new AbortController().signal;

const NETWORK_REASONS: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'refused the connection',
  ECONNRESET: 'closed the connection',
  EPIPE: 'closed the connection',
  ERR_STREAM_PREMATURE_CLOSE: 'closed the connection',
  ETIMEDOUT: 'did not answer in time',
  EHOSTUNREACH: 'cannot be reached',
  ENETUNREACH: 'cannot be reached',
  EAI_AGAIN: 'cannot be looked up just now',
};

/** Words the failure of a connection. `hint` is for one that will not pass. */
export function connectionFailure(action: string, server: string, cause: unknown, hint?: string): Error {
  const code = (cause as Error).name === 'TimeoutError' ? (systemCodeOf(cause) ?? 'ETIMEDOUT') : systemCodeOf(cause);
  const reason = NETWORK_REASONS[code ?? ''];
  if (reason) return new Transient(`${server} ${reason}`, false);
  const said = code === 'ENOTFOUND' ? 'its host name is unknown' : messageOf(cause).split('\n')[0];
  return new SparkError('CANNOT_CONNECT', `Cannot ${action}: no connection to ${server}: ${said}.`, {
    hint: /CERT|UNABLE_TO_VERIFY/.test(code ?? '') ? 'To trust its certificate, name it in NODE_EXTRA_CA_CERTS.' : hint,
    cause,
  });
}

/** One file system's requests to its server. */
export class Transfers {
  /** The job's, while that lasts. Files that it has listed are also read by later jobs. */
  signal: AbortSignal;
  #server: 'unknown' | 'answering' | 'givenUp' = 'unknown';

  constructor(
    job: Job,
    private readonly retryMillis: number,
  ) {
    this.signal = job.signal;
    job.defer(() => {
      this.signal = NEVER_ABORTED;
    });
  }

  /**
   * Repeats `attempt` while it throws a `Transient`, or until `signal` aborts. `action` completes "Cannot ...".
   * The attempt is told whether an earlier one may have taken effect unseen.
   */
  async persist<T>(action: string, attempt: (isInDoubt: boolean) => Promise<T>, signal?: AbortSignal): Promise<T> {
    let firstFailure: number | undefined;
    for (let failures = 0; ; failures++) {
      try {
        signal?.throwIfAborted();
        const result = await attempt(failures > 0);
        this.#server = 'answering';
        return result;
      } catch (error) {
        signal?.throwIfAborted();
        if (!(error instanceof Transient)) throw error;
        firstFailure ??= Date.now();
        if (error.isAnswer && this.#server === 'unknown') this.#server = 'answering';
        if (Date.now() - firstFailure + error.leastWaitMillis >= this.#patienceMillis) {
          this.#server = 'givenUp';
          const errorClass = error.isAnswer ? 'FILE_SYSTEM_ERROR' : 'CANNOT_CONNECT';
          const tries = failures === 0 ? '' : `, in ${failures + 1} tries`;
          throw new SparkError(errorClass, `Cannot ${action}: ${error.message}${tries}.`);
        }
        await pause(Math.max(backOffMillis(BACK_OFF, failures), error.leastWaitMillis), signal);
      }
    }
  }

  /** The bytes from `start`. Whenever they stop short, `open` is asked for the rest. */
  async *download(action: string, start: number, open: (from: number) => Promise<Download>): AsyncIterable<Buffer> {
    const { signal } = this;
    // It has the first bytes in hand, so that a server that never sends any counts as failing.
    const begin = async (from: number): Promise<[Buffer | undefined, AsyncIterator<Buffer>, number]> => {
      const { body, end } = await open(from);
      const rest = body[Symbol.asyncIterator]();
      const first = await nextOf(rest);
      if (first || from >= end) return [first, rest, end];
      throw new Transient(`the server sent nothing from byte ${from}`, true);
    };
    for (let position = start; ; ) {
      const [first, rest, end] = await this.persist(action, () => begin(position), signal);
      try {
        for (let chunk = first; chunk && position < end; chunk = await nextOf(rest)) {
          const wanted = chunk.subarray(0, end - position);
          position += wanted.length;
          yield wanted;
        }
      } finally {
        await rest.return?.();
      }
      if (position >= end) return;
    }
  }

  get #patienceMillis(): number {
    const isPatient = this.#server === 'answering' && !this.signal.aborted;
    return isPatient ? this.retryMillis : Math.min(this.retryMillis, BRIEF_PATIENCE_MILLIS);
  }
}

const nextOf = async (chunks: AsyncIterator<Buffer>): Promise<Buffer | undefined> =>
  (await chunks.next().catch(() => undefined))?.value;

/** A `Content-Range` of bytes. `end` is exclusive. */
export function parseContentRange(header = ''): { start: number; end: number; size: number } | undefined {
  const [, first, last, size] = /^bytes (\d{1,15})-(\d{1,15})\/(\d{1,15})$/i.exec(header) ?? [];
  return size === undefined ? undefined : { start: Number(first), end: Number(last) + 1, size: Number(size) };
}
