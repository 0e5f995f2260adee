import type { Sql } from '../../functions/definition.ts';
import { CleanUps } from '../../types/clean-up.ts';
import type { DataType } from '../../types/data-types.ts';
import { messageOf, SparkError } from '../../types/errors.ts';
import { sharedAbortController } from '../../types/tasks.ts';
import { type Batch, rowAt, type Value } from '../../types/values.ts';
import { type Connection, type DataChunk, duckdb, type Result } from './bindings.ts';
import { withPlace } from './compile/places.ts';
import { sparkErrorOf } from './errors.ts';
import type { Execution } from './execution.ts';
import type { JsCall } from './js-functions.ts';
import { loadBatches } from './loading.ts';
import { TYPED, typedColumns } from './sql-values.ts';
import { SqlWriter } from './sql-writer.ts';
import type { Part } from './table.ts';
import { chunkReader } from './vector-reader.ts';

const PROGRESS_MILLIS = 200;
const INTERRUPT_MILLIS = 20;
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
  private holdsStream = false;

  constructor(
    readonly execution: Execution,
    readonly connection: Connection,
    parentSignal: AbortSignal,
  ) {
    super(execution.job.settings);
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
    const abort = (): void => this.controller.abort(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    return () => signal.removeEventListener('abort', abort);
  }

  /** Runs when the statement ends, well or badly. */
  defer(cleanUp: () => void | Promise<void>): void {
    this.cleanUps.add(cleanUp);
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
  async run(sql: Sql): Promise<number> {
    return duckdb.rows_changed(await this.query(sql));
  }

  async rows(sql: Sql, types: readonly DataType[]): Promise<Value[][]> {
    const rows: Value[][] = [];
    for await (const batch of this.whole(sql, types)) {
      for (let index = 0; index < batch.length; index++) rows.push(rowAt(batch, index));
    }
    return rows;
  }

  /** Runs the query to its end, on all cores, before the first batch. */
  async *whole(sql: Sql, types: readonly DataType[]): AsyncGenerator<Batch> {
    const result = await this.query(typed(sql, types));
    const read = chunkReader(types);
    const count = duckdb.result_chunk_count(result);
    for (let index = 0; index < count; index++) yield read(duckdb.result_get_chunk(result, index));
  }

  /** Runs the query no further ahead than its batches are taken. */
  async *stream(sql: Sql, types: readonly DataType[]): AsyncGenerator<Batch> {
    const query = typed(sql, types);
    const prepared = await this.awaited(() => duckdb.prepare(this.connection, query));
    this.holdsStream = true;
    let ahead: Promise<DataChunk | null> | undefined;
    try {
      const result = await this.awaited(() => duckdb.execute_prepared_streaming(prepared));
      const read = chunkReader(types);
      const fetch = (): Promise<DataChunk | null> => {
        const next = this.awaited(() => duckdb.fetch_chunk(result));
        // It is awaited only after the consumer's turn.
        next.catch(() => {});
        return next;
      };
      ahead = fetch();
      for (let chunk = await ahead; chunk && duckdb.data_chunk_get_size(chunk) > 0; chunk = await ahead) {
        ahead = fetch();
        yield read(chunk);
        this.signal.throwIfAborted();
      }
      // A stream that fails just ends, and only this tells the two apart.
      if (duckdb.result_return_type(result) === duckdb.ResultType.INVALID) throw await this.hiddenFailure(query);
      this.holdsStream = false;
    } finally {
      // A connection that is closed while it works hangs.
      if (this.holdsStream && ahead) await this.interrupt(ahead);
      duckdb.destroy_prepare_sync(prepared);
    }
  }

  /** A part as a SELECT. Batches can be read through it until the statement ends. */
  sqlOf(part: Part, types: readonly DataType[]): Promise<Sql> {
    return 'sql' in part ? part.sql(this) : loadBatches(this, part, types);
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
    this.execution.database.release(this.connection, !this.holdsStream && !this.signal.aborted);
    for (const error of await this.cleanUps.run()) this.execution.job.notice(`A clean-up failed: ${messageOf(error)}`);
  }

  protected register(call: Omit<JsCall, 'onError'>): { name: string; id: number } {
    const { jsFunctions } = this.execution.database;
    const added = jsFunctions.add({
      ...call,
      onError: (error) => this.messageFor(withPlace(error, this.failing)),
    });
    this.defer(() => jsFunctions.remove(added.id));
    return added;
  }

  private async query(sql: Sql): Promise<Result> {
    const report = (): void => {
      const { percentage } = duckdb.query_progress(this.connection);
      if (percentage > 0) this.execution.job.progress({ fraction: percentage / 100 });
    };
    const reporter = setInterval(report, PROGRESS_MILLIS);
    try {
      return await this.awaited(() => duckdb.query(this.connection, sql));
    } finally {
      clearInterval(reporter);
    }
  }

  /** Waits for DuckDB, interrupts it if the signal aborts, and turns its errors into ours. */
  private async awaited<Outcome>(start: () => Promise<Outcome>): Promise<Outcome> {
    this.signal.throwIfAborted();
    const work = start();
    const interrupt = (): void => void this.interrupt(work);
    this.signal.addEventListener('abort', interrupt);
    try {
      return await work;
    } catch (error) {
      throw this.signal.aborted ? this.signal.reason : this.explained(error);
    } finally {
      this.signal.removeEventListener('abort', interrupt);
    }
  }

  /** An interrupt that comes before the work has begun is forgotten, so it is repeated until the work ends. */
  private async interrupt(work: Promise<unknown>): Promise<void> {
    duckdb.interrupt(this.connection);
    const repeater = setInterval(() => duckdb.interrupt(this.connection), INTERRUPT_MILLIS);
    await work.catch(() => {});
    clearInterval(repeater);
  }

  private explained(error: unknown): unknown {
    const message = messageOf(error);
    const jsFailure = new RegExp(`^[\\w ]*Error: ${JS_FAILURE}(\\d+)`).exec(message);
    if (jsFailure) return this.thrownByJs[Number(jsFailure[1])];
    for (const explain of this.explainers) {
      const explained = explain(message);
      if (explained) return explained;
    }
    return sparkErrorOf(error);
  }

  /** DuckDB keeps a stream's error to itself. Running the query again, with its rows thrown away, brings it out. */
  private async hiddenFailure(query: Sql): Promise<unknown> {
    this.signal.throwIfAborted();
    if (this.thrownByJs.length > 0) return this.thrownByJs.at(-1);
    await this.query(`SELECT max(hash(*COLUMNS(*))) FROM (${query})`);
    return new SparkError(
      'INTERNAL_ERROR',
      'The query failed part-way, and did not fail again when it was run to find out why.',
    );
  }
}

/** Vectors are read as raw memory, so each column must have exactly the type that it claims. */
function typed(sql: Sql, types: readonly DataType[]): Sql {
  if (sql.startsWith(TYPED)) return sql;
  const names = types.map((_, index) => `c${index}`);
  const columns = typedColumns(names, types);
  return `SELECT ${columns} FROM (${sql}) AS result${names.length > 0 ? `(${names.join(', ')})` : ''}`;
}
