import { rm } from 'node:fs/promises';
import { type CallSite, pointingAt } from '../../../core/call-site.ts';
import { CleanUps } from '../../../core/clean-up.ts';
import { messageOf, SparkError } from '../../../core/errors.ts';
import { onAbort, sharedAbortController } from '../../../core/tasks.ts';
import type { Batch } from '../../../data/batch.ts';
import { allRows } from '../../../data/to-values.ts';
import type { Sql } from '../../../functions/definition.ts';
import { type DataType, StringType } from '../../../types/data-types.ts';
import type { Value } from '../../../types/values.ts';
import { siteOfOverflow, withPlace } from '../compile/places.ts';
import { raisedError, sparkErrorOf } from '../errors.ts';
import type { RowSource } from '../scan/table.ts';
import { TYPED, typedColumns } from '../sql-values.ts';
import { SqlWriter } from '../sql-writer.ts';
import type { Page } from '../wire/protocol.ts';
import type { Connection } from './connection.ts';
import type { Execution } from './execution.ts';
import { JS_FUNCTION_PREFIX, type JsCall, JsFunction } from './js-functions.ts';
import { loadBatches } from './loading.ts';

const PROGRESS_MILLIS = 200;
const RAISER_PREFIX = 'firesteel_raise_';
const JS_FAILURE = 'firesteel-js-failure-';

/** `running`: some rows are about to be given out, and more may follow. */
export type Stage = 'running' | 'succeeded' | 'failed';
type InputCheck = (stage: Stage) => void;

/** A connection of one's own, with everything that its SQL depends on. */
export class Statement extends SqlWriter {
  private readonly controller = sharedAbortController();
  private readonly cleanUps = new CleanUps();
  private readonly checks: InputCheck[] = [];
  private readonly explainers: ((message: string) => SparkError | undefined)[] = [];
  private readonly thrownByJs: unknown[] = [];
  private readonly jsFunctions: JsFunction[] = [];
  private readonly loading: Promise<void>[] = [];
  private readonly raisers = new Map<CallSite | undefined, JsFunction>();
  private isReading = false;

  constructor(
    readonly execution: Execution,
    readonly connection: Connection,
    parentSignal: AbortSignal,
  ) {
    super(execution.job.settings);
    this.signal.addEventListener('abort', () => connection.interrupt());
    this.defer(this.follow(parentSignal));
  }

  get signal(): AbortSignal {
    return this.controller.signal;
  }

  /** Does some of the statement's work, whose cancellation is the whole statement's. */
  async abortingOn<Outcome>(signal: AbortSignal, work: () => Promise<Outcome>): Promise<Outcome> {
    const unfollow = this.follow(signal);
    try {
      return await work();
    } finally {
      unfollow();
    }
  }

  private follow(signal: AbortSignal): () => void {
    return onAbort(signal, (reason) => this.controller.abort(reason));
  }

  /** Runs when the statement ends, well or badly. */
  defer(cleanUp: () => void | Promise<void>): void {
    this.cleanUps.add(cleanUp);
  }

  /** A path for a file that is removed when the statement ends. */
  scratchPath(suffix?: string): string {
    const path = this.execution.job.temporaryPath(suffix);
    this.defer(() => rm(path, { force: true }));
    return path;
  }

  /** Adds a check that what the statement reads has not changed. If it throws, that is the statement's error. */
  checkInputs(check: InputCheck): void {
    this.checks.push(check);
  }

  /** Adds a way to turn one of DuckDB's messages into an error that speaks of the user's files. */
  explainErrors(explain: (message: string) => SparkError | undefined): void {
    this.explainers.push(explain);
  }

  /** Gives the number of rows changed, or copied. */
  run(sql: Sql): Promise<number> {
    return this.reportingProgress(() => this.connection.run(sql));
  }

  rows(sql: Sql, types: readonly DataType[]): Promise<Value[][]> {
    return allRows(this.whole(sql, types), types);
  }

  /** Runs the query to its end, on all cores, before the first batch. */
  async *whole(sql: Sql, types: readonly DataType[]): AsyncGenerator<Batch> {
    yield* this.batches(await this.reportingProgress(() => this.connection.query(typed(sql, types), false)));
  }

  /** Runs the query little further ahead than its batches are taken. */
  async *stream(sql: Sql, types: readonly DataType[]): AsyncGenerator<Batch> {
    const query = typed(sql, types);
    const end = yield* this.batches(await this.awaited(() => this.connection.query(query, true)));
    if (end === 'failed') throw await this.streamFailure(query);
  }

  /** A source as a SELECT. Batches can be read through it until the statement ends. */
  sqlOf(source: RowSource, types: readonly DataType[]): Promise<Sql> {
    return 'sql' in source ? source.sql(this) : loadBatches(this, source, types);
  }

  /** If JavaScript that DuckDB has called fails with this message, the statement throws `error`. */
  messageFor(error: unknown): string {
    return `${JS_FAILURE}${this.thrownByJs.push(error) - 1}`;
  }

  verify(stage: Stage): void {
    if (stage === 'failed' && this.signal.aborted) return;
    for (const check of this.checks) check(stage);
  }

  async close(): Promise<void> {
    // A query that was left still reads what the clean-ups remove.
    await this.connection.release(this.isReading);
    for (const error of await this.cleanUps.run()) this.execution.job.notice(`A clean-up failed: ${messageOf(error)}`);
  }

  protected register(call: Omit<JsCall, 'onError'>): { name: string; id: number } {
    const added = new JsFunction(
      { ...call, onError: (error) => this.messageFor(withPlace(error, this.failing)) },
      this.settings,
    );
    this.jsFunctions.push(added);
    if (added.loading) this.loading.push(added.loading);
    this.defer(() => added.remove());
    return { name: this.connection.functionName(JS_FUNCTION_PREFIX, call.type, call.volatile), id: added.id };
  }

  protected raise(message: Sql): Sql {
    return `error(${this.connection.functionName(RAISER_PREFIX, StringType, true)}(${this.raiserFor(this.failing?.site).id}, ${message}))`;
  }

  /** Throws the error that our SQL raises, so that a stream does not lose it. */
  private raiserFor(site: CallSite | undefined): JsFunction {
    const known = this.raisers.get(site);
    if (known) return known;
    const raiser = new JsFunction(
      {
        type: StringType,
        argumentTypes: [StringType],
        takesNulls: false,
        volatile: false,
        kernel: (message: string) => {
          throw raisedError(message);
        },
        onError: (error) => this.messageFor(pointingAt(error, site)),
      },
      this.settings,
    );
    this.raisers.set(site, raiser);
    this.defer(() => raiser.remove());
    return raiser;
  }

  private async *batches(first: Page): AsyncGenerator<Batch, Page['state']> {
    for (let page = first; ; ) {
      this.isReading = page.state === 'open';
      const next = this.isReading ? this.awaited(() => this.connection.fetch()) : undefined;
      // It is awaited only after the consumer's turn.
      next?.catch(() => {});
      for (const batch of page.batches) {
        yield batch;
        this.signal.throwIfAborted();
      }
      if (!next) return page.state;
      page = await next;
    }
  }

  private async reportingProgress<Outcome>(start: () => Promise<Outcome>): Promise<Outcome> {
    const report = async (): Promise<void> => {
      const percentage = await this.connection.progress().catch(() => 0);
      if (percentage > 0) this.execution.job.progress({ fraction: percentage / 100 });
    };
    const reporter = setInterval(report, PROGRESS_MILLIS);
    return this.awaited(start).finally(() => clearInterval(reporter));
  }

  /** Waits for DuckDB, and turns its errors into ours. */
  private async awaited<Outcome>(start: () => Promise<Outcome>): Promise<Outcome> {
    const loading = this.loading.splice(0);
    if (loading.length > 0) await Promise.all(loading);
    this.signal.throwIfAborted();
    try {
      return await start();
    } catch (error) {
      throw this.signal.aborted ? this.signal.reason : this.explained(error);
    }
  }

  private explained(error: unknown): unknown {
    if (error instanceof SparkError) return error;
    const message = messageOf(error);
    const jsFailure = new RegExp(`^[\\w ]*Error: ${JS_FAILURE}(\\d+)`).exec(message);
    if (jsFailure) return this.thrownByJs[Number(jsFailure[1])];
    for (const explain of this.explainers) {
      const explained = explain(message);
      if (explained) return explained;
    }
    return pointingAt(sparkErrorOf(error), siteOfOverflow(message, this.placed));
  }

  /**
   * The bindings withhold a stream's error, so ours pass through JavaScript as they are raised. One of DuckDB's own,
   * such as an overflow, shows only in a replay, which gives no rows and calls no function of the user's.
   */
  private async streamFailure(query: Sql): Promise<unknown> {
    this.signal.throwIfAborted();
    if (this.thrownByJs.length > 0) return this.thrownByJs.at(-1);
    for (const jsFunction of this.jsFunctions) jsFunction.replay();
    const error = await this.run(`SELECT max(hash(*COLUMNS(*))) FROM (${query})`).catch((thrown: unknown) => thrown);
    if (error instanceof Error && this.thrownByJs.length === 0) return error;
    return new SparkError('INTERNAL_ERROR', 'The query failed part-way, and the embedded engine did not say why.', {
      hint: 'The usual causes are an overflow and a damaged file. An action that does not stream, such as a write, names it.',
    });
  }
}

/** Vectors are read as raw memory, so each column must have exactly the type that it claims. */
function typed(sql: Sql, types: readonly DataType[]): Sql {
  if (sql.startsWith(TYPED)) return sql;
  const names = types.map((_, index) => `c${index}`);
  const columns = typedColumns(names, types);
  return `SELECT ${columns} FROM (${sql}) AS result${names.length > 0 ? `(${names.join(', ')})` : ''}`;
}
