import { setImmediate } from 'node:timers/promises';
import { type Batch, sizeOfBatch } from '../../../data/batch.ts';
import { type Page, VECTOR_SIZE } from '../wire/protocol.ts';
import { duckdb, type NativeConnection, type PreparedStatement, type Result } from './bindings.ts';
import type { Database } from './database.ts';
import { ReadAhead } from './read-ahead.ts';
import { readBatches, vectorReader } from './read-vector.ts';

const PAGE_BYTES = 1 << 20;
const LARGE_RESULT_BYTES = 16 << 20;
const INTERRUPT_MILLIS = 20;
/** DuckDB counts 16 bytes for a text of any length, so only a buffer of few rows is sure to be a small one. */
const STREAM_BUFFER_BYTES_PER_COLUMN = 2 * VECTOR_SIZE * 16;

/** The bindings do not give a stream's error. */
class StreamFailure extends Error {}

/** A statement's use of a connection. It runs one thing at a time. */
export class Connection {
  private readonly connected: Promise<NativeConnection>;
  private native: NativeConnection | undefined;
  private working: Promise<unknown> | undefined;
  private rows: ReadAhead | undefined;
  private holdsStream = false;
  private isInterrupted = false;
  private wholeBytes = 0;

  constructor(private readonly database: Promise<Database>) {
    this.connected = database.then((opened) => opened.connect());
    // Whatever is run reports a failure to connect.
    this.connected.catch(() => {});
  }

  async run(sql: string): Promise<number> {
    return duckdb.rows_changed(await this.work((native) => duckdb.query(native, sql)));
  }

  query(sql: string, streams: boolean): Promise<Page> {
    this.rows = new ReadAhead(streams ? this.streamed(sql) : this.whole(sql), PAGE_BYTES);
    return this.fetch();
  }

  async fetch(): Promise<Page> {
    const rows = this.rows!;
    await rows.available();
    // Chunks that need no waiting for join the first.
    await setImmediate();
    try {
      return { batches: rows.take(), state: rows.hasEnded ? 'ended' : 'open' };
    } catch (error) {
      if (error instanceof StreamFailure) return { batches: [], state: 'failed' };
      throw error;
    }
  }

  progress(): number {
    return this.native ? duckdb.query_progress(this.native).percentage : 0;
  }

  /** An interrupt that comes before the work has begun is forgotten, so it is repeated until the work ends. */
  async interrupt(): Promise<void> {
    this.isInterrupted = true;
    const { native, working } = this;
    if (!native) return;
    duckdb.interrupt(native);
    const repeater = setInterval(() => duckdb.interrupt(native), INTERRUPT_MILLIS);
    await working?.catch(() => {});
    clearInterval(repeater);
  }

  async release(): Promise<void> {
    const native = await this.connected.catch(() => undefined);
    if (!native) return;
    // A connection that is closed while it works hangs.
    if (this.working || this.holdsStream) await this.interrupt();
    await this.rows?.close();
    // Only another query makes DuckDB stop a stream's tasks and free their memory.
    if (this.holdsStream) await duckdb.query(native, 'SELECT 1').catch(() => {});
    (await this.database).release(native, !this.isInterrupted);
    // A result is freed only when it is collected, and V8 does not see its size.
    if (this.wholeBytes > LARGE_RESULT_BYTES) globalThis.gc?.();
  }

  private async work<Outcome>(start: (native: NativeConnection) => Promise<Outcome>): Promise<Outcome> {
    // Waiting each time lets a function or table that was announced just before be defined first.
    this.native = await this.connected;
    if (this.isInterrupted) throw new Error('The query was interrupted.');
    const working = start(this.native);
    this.working = working;
    try {
      return await working;
    } finally {
      this.working = undefined;
    }
  }

  private async *whole(sql: string): AsyncGenerator<Batch> {
    const result = await this.work((native) => duckdb.query(native, sql));
    const count = duckdb.result_chunk_count(result);
    const readers = readersOf(result);
    for (let index = 0; index < count; index++) {
      for (const batch of readBatches(duckdb.result_get_chunk(result, index), readers)) {
        this.wholeBytes += sizeOfBatch(batch);
        yield batch;
      }
    }
  }

  private async *streamed(sql: string): AsyncGenerator<Batch> {
    const prepared = await this.work((native) => duckdb.prepare(native, sql));
    try {
      const result = await this.startStream(prepared);
      const readers = readersOf(result);
      for (;;) {
        const chunk = await this.work(() => duckdb.fetch_chunk(result));
        if (!chunk || duckdb.data_chunk_get_size(chunk) === 0) break;
        yield* readBatches(chunk, readers);
        // V8 does not see how much a chunk holds, and is in no hurry to collect it.
        duckdb.data_chunk_reset(chunk);
      }
      this.holdsStream = false;
      // A stream that fails just ends, and only this tells the two apart.
      if (duckdb.result_return_type(result) === duckdb.ResultType.INVALID) throw new StreamFailure();
    } finally {
      duckdb.destroy_prepare_sync(prepared);
    }
  }

  private async startStream(prepared: PreparedStatement): Promise<Result> {
    const bytes = duckdb.prepared_statement_column_count(prepared) * STREAM_BUFFER_BYTES_PER_COLUMN;
    await this.run(`SET streaming_buffer_size = '${bytes}B'`);
    const result = await this.work(() => duckdb.execute_prepared_streaming(prepared));
    this.holdsStream = true;
    return result;
  }
}

const readersOf = (result: Result): ReturnType<typeof vectorReader>[] =>
  Array.from({ length: duckdb.column_count(result) }, (_, index) =>
    vectorReader(duckdb.column_logical_type(result, index)),
  );
