import { AsyncLocalStorage } from 'node:async_hooks';
import { DataFrame } from '../api/dataframe.ts';
import { cancelOnInterrupt, untilInterruptEnds } from '../api/interrupts.ts';
import type { SparkSession } from '../api/session.ts';
import { messageOf, SparkError } from '../core/errors.ts';
import { sharedAbortController } from '../core/tasks.ts';
import { printNotice } from '../core/terminal.ts';
import type { ExplainMode } from '../engines/engine.ts';
import { Waiters } from './api/manager.ts';
import type { MicroBatches } from './batches.ts';
import { BatchTimer, type StreamingQueryProgress, type StreamingQueryStatus } from './progress.ts';
import type { Schedule } from './trigger.ts';

const REPORTS_KEPT = 100;
/** An idle query spends about a tenth of its time looking for input, within these bounds on the wait. */
const POLL_MILLIS = { least: 100, most: 1000 };

const statusOf = (message: string, isDataAvailable = false, isTriggerActive = false): StreamingQueryStatus => ({
  message,
  isDataAvailable,
  isTriggerActive,
});

/** What `start` hands to the query. @internal */
export interface Launch {
  readonly name: string | undefined;
  readonly schedule: Schedule;
  readonly batches: MicroBatches;
  /** Whether the sink calls a function of the user's, which may stop the query. */
  readonly callsUser: boolean;
  /** Gives up the checkpoint. It may be called twice. */
  release(): Promise<void>;
}

/** A stream that has been started. While it is active, it keeps the process alive. */
export class StreamingQuery {
  /** The same in every run from one checkpoint. */
  readonly id: string;
  /** New for each run. */
  readonly runId: string;
  readonly name: string | null;
  readonly #launch: Launch;
  readonly #controller = sharedAbortController();
  readonly #reports: StreamingQueryProgress[] = [];
  /** Is set within a batch, where waiting for the query to end would never end. */
  readonly #inBatch = new AsyncLocalStorage<boolean>();
  readonly #sleep = new Waiters();
  readonly #idle = new Waiters();
  readonly #end = new Waiters();
  /** How often the query has begun to look for input, and the last of those looks that found none. */
  #looks = { begun: 0, lastEmpty: 0 };
  #status = statusOf('Initializing sources');
  #isActive = true;
  #failure: SparkError | undefined;

  /** @internal */
  constructor(
    readonly sparkSession: SparkSession,
    launch: Launch,
  ) {
    this.id = launch.batches.queryId;
    this.runId = launch.batches.runId;
    this.name = launch.name ?? null;
    this.#launch = launch;
    sparkSession.streams.started(this);
    void this.#run();
  }

  get isActive(): boolean {
    return this.#isActive;
  }

  get status(): StreamingQueryStatus {
    return this.#status;
  }

  /** The reports of the last 100 batches of this run, the oldest first. */
  get recentProgress(): StreamingQueryProgress[] {
    return [...this.#reports];
  }

  get lastProgress(): StreamingQueryProgress | undefined {
    return this.#reports.at(-1);
  }

  /** What ended the query, if it failed. Its `cause` is the error of the batch. */
  exception(): SparkError | undefined {
    return this.#failure;
  }

  /** Waits until the query has ended, and rejects if it failed. False if the time ran out first. */
  async awaitTermination(timeoutMillis?: number): Promise<boolean> {
    const hasEnded = !this.#isActive || (await this.#end.wait(timeoutMillis));
    if (this.exception()) throw this.#failure;
    return hasEnded;
  }

  /** Waits until all that is in the sources now has been written. It rejects if the query fails. */
  async processAllAvailable(): Promise<void> {
    const { begun } = this.#looks;
    while (this.#isActive && this.#looks.lastEmpty <= begun) {
      if (this.#launch.schedule.intervalMillis === 0) this.#sleep.wakeAll();
      await this.#idle.wait();
    }
    if (this.exception()) throw this.#failure;
  }

  /** Cancels the batch that is running, which the next run does again, and waits until the query has ended. */
  async stop(): Promise<void> {
    this.#interrupt();
    if (this.#isActive && !this.#inBatch.getStore()) await this.#end.wait();
  }

  /** Prints the operators of the latest batch. */
  async explain(mode?: boolean | ExplainMode): Promise<void> {
    const { lastPlan } = this.#launch.batches;
    if (lastPlan) await new DataFrame(this.sparkSession, lastPlan).explain(mode);
    else console.log('No physical plan. Waiting for data.');
  }

  #interrupt(): void {
    this.#controller.abort(new SparkError('OPERATION_CANCELED', 'The query has been stopped.'));
    this.#sleep.wakeAll();
  }

  async #run(): Promise<void> {
    const { runtime, streams } = this.sparkSession;
    const stop = (): Promise<void> => this.stop();
    runtime.closers.add(stop);
    // While the process dies of a signal, a cancelled action never returns, so the batch cannot be waited for.
    const stopListening = cancelOnInterrupt({
      cancel: () => {
        this.#interrupt();
        return this.#launch.release();
      },
    });
    try {
      await this.#loop();
    } catch (cause) {
      if (!this.#controller.signal.aborted && !runtime.isStopped) {
        const detail = `The query ${this.name ?? this.id} has failed: ${messageOf(cause)}`;
        this.#failure = new SparkError('STREAM_FAILED', detail, { cause });
      }
    }
    await this.#launch.release();
    stopListening();
    runtime.closers.delete(stop);
    await untilInterruptEnds();

    const failure = this.#failure;
    this.#status = statusOf(failure ? `Terminated with exception: ${messageOf(failure.cause)}` : 'Stopped');
    this.#isActive = false;
    if (failure && this.#end.isEmpty && this.#idle.isEmpty && !streams.isAwaited) printNotice(failure.message);
    streams.terminated(this);
    for (const waiters of [this.#end, this.#idle]) waiters.wakeAll();
  }

  async #loop(): Promise<void> {
    const { signal } = this.#controller;
    const { intervalMillis, isBounded } = this.#launch.schedule;
    while (!signal.aborted) {
      const [timer, look] = [new BatchTimer(), ++this.#looks.begun];
      this.#status = statusOf('Getting offsets', false, true);
      const hasData = await this.#launch.batches.plan(timer, signal);
      if (hasData) await this.#runBatch(timer);
      else if (isBounded) return;
      else {
        this.#looks.lastEmpty = look;
        this.#idle.wakeAll();
      }
      if (signal.aborted) return;
      this.#status = statusOf(intervalMillis > 0 ? 'Waiting for next trigger' : 'Waiting for data to arrive');
      // As in Spark, triggers fall on the multiples of their interval, and one that was missed follows at once.
      if (intervalMillis > 0)
        await this.#sleepUntil((Math.floor(timer.startedAt / intervalMillis) + 1) * intervalMillis);
      else if (!hasData)
        await this.#sleep.wait(Math.min(Math.max(timer.elapsedMillis * 10, POLL_MILLIS.least), POLL_MILLIS.most));
    }
  }

  async #runBatch(timer: BatchTimer): Promise<void> {
    const { batches, callsUser } = this.#launch;
    const run = (): ReturnType<MicroBatches['run']> => batches.run(timer, this.#controller.signal);
    this.#status = statusOf('Processing new data', true, true);
    // The storage slows every promise of the process for as long as it is enabled.
    const report = await (callsUser ? this.#inBatch.run(true, run).finally(() => this.#inBatch.disable()) : run());
    const progress = timer.progress(this, report, this.lastProgress);
    if (this.#reports.push(progress) > REPORTS_KEPT) this.#reports.shift();
    this.sparkSession.streams.progressed(progress);
  }

  async #sleepUntil(millis: number): Promise<void> {
    while (Date.now() < millis && !this.#controller.signal.aborted)
      await this.#sleep.wait(Math.min(Math.max(millis - Date.now(), 0), 3_600_000));
  }
}
